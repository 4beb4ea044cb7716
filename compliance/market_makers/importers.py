from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from accounts.models import Account
from compliance.imports.kinds import Job, Kind
from compliance.imports.reading.columns import Column
from compliance.imports.reading.contracts import CONTRACT_COLUMNS
from compliance.imports.reading.rows import Line, Row, each_row
from compliance.market_makers.models import DayReport
from compliance.market_makers.services import record_log
from compliance.market_makers.services.reports import day_finder
from rules.engine.contracts import product_of
from rules.engine.duties.market_makers.log import Happening, LogLine
from rules.engine.errors import InvalidInput
from rules.engine.text import N_

_EVENTS = {
    "報價": Happening.QUOTE,
    "取消": Happening.CANCEL,
    "詢價": Happening.REQUEST,
    "成交": Happening.TRADE,
    **{event.value: event for event in Happening},
}


@dataclass(frozen=True, slots=True)
class Logged:
    account: str
    line: LogLine


def _read(row: Row) -> Logged:
    account = row.identifier("account")
    line = LogLine(
        row.moment("date", "time"),
        row.choice("event", _EVENTS),
        row.contract(),
        row.optional(row.number, "bid"),
        row.optional(row.number, "ask"),
        *(row.optional(row.integer, key) or 0 for key in ("bid_lots", "ask_lots", "lots")),
    )
    return Logged(account, line)


def _load(lines: Iterator[Line[Logged]], job: Job) -> None:
    days, day_of = defaultdict(list), day_finder(job.at)
    for line in lines:
        logged = line.record.line
        days[line.record.account, day_of(logged), product_of(logged.contract)].append(line)
    accounts = Account.objects.in_bulk({number for number, *_ in days}, field_name="number")
    earlier = DayReport.objects.filter(
        maker__account__in=accounts.values(), day__any={key[1] for key in days}
    )
    logged_before = set(earlier.values_list("maker__account__number", "day", "maker__product"))
    for (number, *_), day in sorted(days.items()):
        with job.blaming(day[0]):
            if number not in accounts:
                message = N_("There is no account %(number)s.")
                raise InvalidInput("unknown_account", message, field="account", number=number)
            log = [line.record.line for line in day]
            job.made(*record_log(accounts[number], log, actor=job.actor, at=job.at))
    job.note(N_("Daily reports: %(count)s"), count=len(days))
    if replaced := sorted(logged_before & days.keys()):
        text = N_("Earlier logs replaced: %(count)s. The first is %(number)s, %(product)s, %(day)s.")
        number, first_day, product = replaced[0]
        job.note(text, count=len(replaced), number=number, product=product, day=first_day)


KINDS = [
    Kind(
        "market_maker_log",
        N_("Market maker's log"),
        (
            Column("account", "帳號", "造市帳號", example="8000001"),
            Column("date", "日期", unless=("time",), example="2025/04/07"),
            Column("time", "時間", example="08:45:00"),
            Column(
                "event",
                "事件",
                example="報價",
                hint=N_("報價 (quote), 取消 (cancel), 詢價 (request) or 成交 (trade)."),
            ),
            *CONTRACT_COLUMNS,
            Column("bid", "買價", required=False, example="20000"),
            Column("ask", "賣價", required=False, example="20004"),
            Column("bid_lots", "買量", "買進口數", required=False, example="5"),
            Column("ask_lots", "賣量", "賣出口數", required=False, example="5"),
            Column("lots", "成交口數", required=False, hint=N_("Trades only; negative when the maker sold.")),
        ),
        each_row(_read),
        _load,
        permission="market_makers.record_log",
        template=True,
        max_rows=300_000,
    )
]
