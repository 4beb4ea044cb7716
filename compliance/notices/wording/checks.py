"""What each kind of notice must say. A template that leaves any of it out cannot be saved."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from compliance.notices.kinds import HANDLING
from compliance.notices.kinds import NoticeKind as K
from compliance.notices.wording.placeholders import PLACEHOLDER, names_for

# A figure of money, or a time or date by which to pay.
_AMOUNT_OR_DEADLINE = re.compile(
    r"\d[\d,]*\s*[萬千]?元|NT\$|\d\s*[:：]\s*\d\d\s*[以之]?前"
    r"|[\d一二兩三四五六七八九十]\s*(?:[點時分日]|分鐘|小時)\s*[以之]?[前內]|期限"
)


@dataclass(frozen=True)
class Content:
    """Words and placeholders that every version must hold, and those that only the full text must."""

    source: str
    everywhere: tuple[str, ...]
    in_full: tuple[str, ...] = ()


_CALL = Content(
    "Q31–Q35", ("追繳", "{day}", "{amount}", "{deadline}", "原始保證金", "代為沖銷"), ("維持保證金",)
)
_CORRECTION = Content("Q32", ("更正", "{day}", "{amount}", "{deadline}", "代為沖銷"))
REQUIRED: dict[str, Content] = {
    K.HIGH_RISK: Content(
        "Q9, Q26",
        (
            "高風險",
            "權益數",
            "維持保證金",
            "儘速",
            "補足",
            "原始保證金",
            "注意",
            "風險指標",
            "約定比率",
            "代為沖銷",
        ),
    ),
    K.MARGIN_CALL: _CALL,
    K.CALL_LETTER: _CALL,
    K.CALL_CORRECTED: _CORRECTION,
    K.CORRECTION_LETTER: _CORRECTION,
    K.CALL_WITHDRAWN: Content("", ("{day}", "撤銷")),
    K.DEADLINE_MOVED: Content("", ("{deadline}",)),
    K.ADDITIONAL_MARGIN: Content(
        "Q20", ("{amount}", "可動用餘額減少", "風險指標", "分母", "入金", "先用於補足", "收盤後", "釋放")
    ),
    K.LIQUIDATION_REPORT: Content("Q36", ("代為沖銷", "{lots}", "{equity}"), ("{fills}", "{reason}")),
    K.TRADE_REPORT: Content("Q36", ("{name}", "{fills}", "權益數", "{equity}")),
    K.DEFICIT: Content("Q37", ("{amount}", "{due}", "全額", "違約")),
    K.DAY_TRADE_REMINDER: Content("", ("{forced_from}", "自行沖銷", "強制平倉")),
    K.DAY_TRADE_TOP_UP: Content("", ("{amount}", "{deadline}", "強制平倉")),
    K.EARLY_WARNING: Content("Q12", ("{shock}", "高風險")),
    K.AFTER_HOURS_UNSIGNED: Content(
        "", ("檢核表", "盤後交易時段", "不執行高風險帳戶通知", "不執行代為沖銷", "無法平倉")
    ),
    K.REVIEW_REMINDER: Content("Q19", ("{due}",)),
    K.WIDENING_LAPSED: Content("Q19", ("加收保證金指標",)),
    K.WIDENING_LOWERED: Content("Q19", ("{indicator}",)),
    K.ENTITLEMENT_WITHDRAWN: Content("", ("{entitlement}",)),
    K.SENIOR_REMINDER: Content("", ("{day}", "{income}", "{assets}")),
    K.LONG_OPTIONS_ONLY: Content("", ("{day}", "買進選擇權")),
    K.COMPLAINT_ANSWER: Content(
        "Q38", ("{answer}", "期貨商業同業公會", "期貨交易人保護中心", "仲裁協會", "金融消費評議中心", "法院")
    ),
}


def required_in(kind: str, *, full: bool) -> tuple[str, ...]:
    content = REQUIRED[kind]
    return ("{account}", *content.everywhere, *(content.in_full if full else ()))


def check_wording(kind: str, subject: str, body: str, short_text: str) -> None:
    problems = {
        "subject": list(_faults(kind, subject, ())),
        "body": list(_faults(kind, body, required_in(kind, full=True))),
    }
    if not HANDLING[kind].written:
        problems["short_text"] = list(_faults(kind, short_text, required_in(kind, full=False)))
    if problems := {field: found for field, found in problems.items() if found}:
        raise ValidationError(problems)


def _faults(kind: str, text: str, required: tuple[str, ...]) -> Iterator[str]:
    if unknown := [f"{{{name}}}" for name in PLACEHOLDER.findall(text) if name not in names_for(kind)]:
        yield _("This kind of notice has no placeholder %(names)s.") % {"names": "、".join(unknown)}
    if {"{", "}"} & set(PLACEHOLDER.sub("", text)):
        yield _("A brace is out of place. Write a placeholder as {account}.")
    if missing := [words for words in required if words not in text]:
        yield _("The rules require this notice to say: %(words)s.") % {"words": "、".join(missing)}
    if kind == K.HIGH_RISK and (found := _AMOUNT_OR_DEADLINE.search(text)):
        yield _("A high-risk notice names no amount and no deadline (Q9): remove “%(words)s”.") % {
            "words": found.group()
        }
