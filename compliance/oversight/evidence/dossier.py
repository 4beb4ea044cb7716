"""The records of one account over a period. The report and the data files are both written from these."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Any

from django.db.models import Prefetch, Q, QuerySet

from accounts.book.models import LedgerEntry, Movement, WorkingOrder
from accounts.models import Account, Entitlement
from compliance.calls.models import MarginCall
from compliance.closing.models import AccountClose
from compliance.deficits.models import Deficit
from compliance.liquidation.models import Liquidation, LiquidationOrder
from compliance.notices.models import Attempt, Notice
from compliance.oversight.evidence.past import question_at
from compliance.oversight.integrity.chains import Walk
from compliance.oversight.integrity.faults import Fault
from compliance.oversight.integrity.models import Seal, SealedEnd
from compliance.oversight.integrity.records import changed_records, naming_records, removed_records
from rules.decisions.models import Decision, account_chain
from rules.decisions.services import subject_of
from rules.engine.account import AccountQuestion
from rules.engine.calendar import ONE_DAY, moment
from rules.engine.errors import InvalidInput
from rules.engine.text import N_
from rules.market.history import ticks_between
from rules.market.models import PriceTick, Settlement

LONGEST_PERIOD = timedelta(days=366)
EARLIEST = date(1998, 1, 1)  # the exchange opened in 1998
PRICES_AROUND = timedelta(minutes=5)


def check_period(first_day: date, last_day: date, at: datetime) -> None:
    if first_day < EARLIEST or moment(first_day, time.min) > at:
        raise InvalidInput("invalid_period", N_("Give a day between 1998 and today."), field="first_day")
    if not timedelta() <= last_day - first_day < LONGEST_PERIOD:
        text = N_("The period must end on or after its first day, and within a year of it.")
        raise InvalidInput("invalid_period", text, field="last_day")


@dataclass
class Dossier:
    account: Account
    first_day: date
    last_day: date
    at: datetime

    def __post_init__(self) -> None:
        check_period(self.first_day, self.last_day, self.at)
        self.since = moment(self.first_day, time.min)
        self.until = min(moment(self.last_day + ONE_DAY, time.min) - timedelta(microseconds=1), self.at)

    def _during(self, model: Any, column: str) -> QuerySet[Any]:
        within = {f"{column}__range": (self.since, self.until)}
        return model.objects.filter(account_id=self.account.pk, **within).order_by(column, "pk")

    def _open_during(self, model: Any, start: str) -> QuerySet[Any]:
        lasted = Q(closed_at=None) | Q(closed_at__gte=self.since)
        begun = {f"{start}__lte": self.until}
        return model.objects.filter(lasted, account=self.account, **begun).order_by("pk")

    @cached_property
    def liquidations(self) -> list[Liquidation]:
        return list(self._open_during(Liquidation, "opened_at").select_related("cause", "notice"))

    @cached_property
    def calls(self) -> list[MarginCall]:
        """With those that led to the period's liquidations."""
        subjects = {each.cause.subject for each in self.liquidations}
        ours = MarginCall.objects.filter(account=self.account).exclude(liquidation=None)
        causes = MarginCall.objects.filter(pk__in=[call.pk for call in ours if subject_of(call) in subjects])
        return list(self._open_during(MarginCall, "raised_at") | causes)

    @cached_property
    def deficits(self) -> list[Deficit]:
        return list(self._open_during(Deficit, "demanded_at"))

    @cached_property
    def notices(self) -> list[Notice]:
        """With any earlier one on which the period's liquidations, calls and deficits rest."""
        matters: list[Any] = [*self.liquidations, *self.calls, *self.deficits]
        relied_on = Notice.objects.filter(pk__in=[each.notice_id for each in matters if each.notice_id])
        issued_together = Q(decision__in=relied_on.values("decision")) | Q(pk__in=relied_on)
        notices = self._during(Notice, "issued_at") | self.account.notices.filter(issued_together)
        return list(notices.prefetch_related(Prefetch("attempts", Attempt.objects.order_by("at", "pk"))))

    @cached_property
    def decisions(self) -> QuerySet[Decision]:
        """An unbroken run of the account's chain, from the earliest cause to the last result."""
        chain = Decision.objects.filter(chain=account_chain(self.account.pk))
        causes = [*(n.decision_id for n in self.notices), *(each.cause_id for each in self.liquidations)]
        ends = [self.until, *(each.closed_at or self.at for each in self.liquidations)]
        wanted = Q(at__range=(self.since, max(ends))) | Q(pk__in=[*causes, *(c.close_id for c in self.calls)])
        places = list(chain.filter(wanted).values_list("sequence", flat=True)) or [0]
        return chain.filter(sequence__range=(min(places), max(places))).order_by("sequence")

    @cached_property
    def liquidation_orders(self) -> list[LiquidationOrder]:
        return list(LiquidationOrder.objects.filter(liquidation__in=self.liquidations).order_by("pk"))

    @cached_property
    def orders(self) -> list[WorkingOrder]:
        return list(self._during(WorkingOrder, "placed_at"))

    @cached_property
    def movements(self) -> list[Movement]:
        references = [order.reference for order in self.liquidation_orders]
        forced = Movement.objects.filter(account=self.account, order_reference__in=references)
        return list(self._during(Movement, "filled_at") | forced)

    @cached_property
    def ledger(self) -> list[LedgerEntry]:
        return list(self._during(LedgerEntry, "at"))

    @cached_property
    def closes(self) -> list[AccountClose]:
        days = self.account.closes.filter(day__range=(self.first_day, self.last_day))
        return list(days.select_related("decision").order_by("day"))

    @cached_property
    def entitlements(self) -> list[Entitlement]:
        lasted = Q(ends_on=None) | Q(ends_on__gt=self.first_day)
        return list(self.account.entitlements.filter(lasted, starts_on__lte=self.last_day).order_by("pk"))

    @cached_property
    def agreements(self) -> list[Any]:
        """The version in force at the start, and each later one."""
        versions = list(self.account.agreement.history.order_by("history_date", "history_id"))
        first = max(
            (i for i, version in enumerate(versions) if version.history_date <= self.since), default=0
        )
        return [v for i, v in enumerate(versions) if i == first or self.since < v.history_date <= self.until]

    @cached_property
    def opening(self) -> AccountQuestion:
        return question_at(self.account, self.since)

    @cached_property
    def closing(self) -> AccountQuestion:
        return question_at(self.account, self.until)

    @cached_property
    def contracts(self) -> set[str]:
        return {p.contract for p in self.opening.account.positions} | {m.contract for m in self.movements}

    @cached_property
    def settlements(self) -> list[Settlement]:
        days = (self.opening.market.calendar.before(self.first_day), self.last_day)
        rows = Settlement.objects.filter(contract__any=self.contracts, day__range=days)
        return list(rows.order_by("day", "contract", "pk"))

    def ticks(self) -> list[PriceTick]:
        """Every price around each notice of high risk and each liquidation."""
        moments = {n.issued_at for n in self.notices if n.kind == "high_risk"}
        moments |= {each.opened_at for each in self.liquidations}
        return ticks_between(self.contracts, [(at - PRICES_AROUND, at + PRICES_AROUND) for at in moments])

    @cached_property
    def faults(self) -> list[Fault]:
        found = list(Walk(exact=account_chain(self.account.pk)).faults())
        shown: dict[Any, list[Any]] = {
            Notice: self.notices,
            MarginCall: self.calls,
            Deficit: self.deficits,
            Liquidation: self.liquidations,
        }
        for model, records in shown.items():
            found += changed_records(model, [record.pk for record in records])
        named = naming_records().filter(account_id=self.account.pk).values_list("subject", flat=True)
        return [*found, *removed_records(list(named))]

    @cached_property
    def seal(self) -> Seal | None:
        """The first that covers all of these decisions."""
        last = self.decisions.values_list("sequence", flat=True).last()
        ends = SealedEnd.objects.filter(chain=account_chain(self.account.pk), length__gte=last or 0)
        end = ends.order_by("length").first() if last else None
        return Seal.objects.filter(number=end.seal_number).first() if end else None
