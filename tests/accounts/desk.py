"""Q18's market, and short ways to take an application through the desk."""

from datetime import date, timedelta
from decimal import Decimal
from itertools import count

from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from accounts import services
from accounts.book.services import FillEntry, record_fills
from accounts.queries import load_profiles
from rules.engine.calendar import local_date
from rules.engine.products import ProductTerms
from rules.foundation.actors import SYSTEM
from rules.foundation.roles import Role
from rules.market.services import install_terms
from tests.factories import make_actor, taipei

AT = taipei("2025-03-11T10:00")
SENIOR = {
    "name": "測試長者",
    "id_number": "A123456789",
    "birth_date": date(1955, 3, 11),
    "phone": "0900000000",
}
_serial = count(1)


def pdf(name="proof.pdf"):
    return SimpleUploadedFile(name, b"%%PDF-1.4\n%% %d\n%%%%EOF\n" % next(_serial))


def set_margins(day=date(2024, 1, 2), **initial):
    limits = {"TX": 5000, "TF": 1000}
    terms = {
        code: ProductTerms(
            initial=Decimal(margin),
            maintenance=Decimal(40000),
            natural_limit=limits[code],
            institution_limit=limits[code],
        )
        for code, margin in (initial or {"TX": 83000, "TF": 61000}).items()
    }
    install_terms(day, terms, actor=SYSTEM, at=taipei(f"{day} 08:00"))


def trade(account, times, at, contract="TX 202612"):
    fills = [
        FillEntry(account.pk, f"E{next(_serial)}", contract, (-1) ** n, Decimal(100), at)
        for n in range(times)
    ]
    record_fills(fills, actor=SYSTEM, at=at)


def terms_of(account, at=AT):
    return load_profiles([account.pk], local_date(at))[account.pk].terms


class Desk:
    """A clerk and an officer. Without a time of their own they work by the clock, as the pages do."""

    def __init__(self, at=None):
        self.at = at or timezone.now()
        self.clerk, self.officer = make_actor(Role.OPENING), make_actor(Role.COMPLIANCE)

    @property
    def by_clerk(self):
        return {"actor": self.clerk, "at": self.at}

    @property
    def by_officer(self):
        return {"actor": self.officer, "at": self.at}

    def open(self, trader=SENIOR, **values):
        return services.enter_opening(trader, {"channels": ["sms"], **values}, **self.by_clerk)

    def prove(self, application, kind, value=None, days_old=1, **proves):
        dated_on, value = local_date(self.at) - timedelta(days_old), value and Decimal(value)
        return services.add_evidence(
            application, pdf(), kind, dated_on, value=value, **proves, **self.by_clerk
        )

    def senior(self, wealth=2_500_000, income=600_000):
        application = self.open(declaration_signed=True)
        self.prove(application, "trades", securities_trades=10)
        self.prove(application, "deposit", wealth)
        self.prove(application, "income", income)
        return application

    def apply(self, account, kind, **values):
        return services.enter_application(account, kind, values, **self.by_clerk)

    def widening(self, account, wealth=10_980_000, kind="deposit", products=("TF",)):
        application = self.apply(account, "widening", indicator=Decimal("0.6"), products=products)
        self.prove(application, "licence")
        self.prove(application, kind, wealth)
        return application

    def submit(self, application):
        return services.submit_application(application, **self.by_clerk)

    def approve(self, application):
        return services.approve_application(self.submit(application), **self.by_officer)
