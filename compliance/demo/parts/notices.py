"""An edited template, and traders who are told by phone."""

from accounts.services import EntitlementEntry
from accounts.services.entitlements import withdraw_entitlement
from compliance.demo.context import Demo
from compliance.notices.models import Attempt, NoticeKind, NoticeTemplate
from compliance.notices.services import edit_template, log_contact
from compliance.notices.wording.templates import default_wording


def populate(demo: Demo) -> None:
    officer, dealer = demo.actor("compliance"), demo.actor("risk")

    wording = default_wording()[NoticeKind.EARLY_WARNING]
    template = NoticeTemplate.objects.get(kind=NoticeKind.EARLY_WARNING)
    edited = wording._replace(subject="{firm}開盤前風險提醒（帳號 {account}）")
    edit_template(template, edited, "主旨加上公司名稱", actor=officer, at=demo.now)

    calls = {
        "示範電話甲": (Attempt.Result.UNANSWERED, "響鈴無人接聽"),
        "示範電話乙": (Attempt.Result.REACHED, "本人接聽，已逐項告知"),
    }
    for name, (result, note) in calls.items():
        account = demo.open_account(name, channels=("phone",), entitlements=[EntitlementEntry("day_trade")])
        withdraw_entitlement(account.entitlements.get(), "交易人申請終止", actor=officer, at=demo.now)
        log_contact(account.notices.get(), result=result, note=note, actor=dealer, at=demo.now)
