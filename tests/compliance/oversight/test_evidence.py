import io
import json
import zipfile
from datetime import date
from decimal import Decimal
from hashlib import sha256
from pathlib import Path

import pytest
from django.urls import reverse

from accounts.models import Account
from compliance.liquidation.models import LiquidationOrder
from compliance.notices.services import log_contact
from compliance.oversight.evidence.archive import build_archive
from compliance.oversight.evidence.dossier import Dossier
from compliance.oversight.evidence.models import Pack
from compliance.oversight.evidence.past import question_at
from compliance.oversight.evidence.report import render_report
from compliance.oversight.evidence.services import make_pack
from compliance.oversight.integrity.seals import make_seal
from compliance.scenarios.clock import Clock
from rules.decisions.models import Decision
from rules.foundation.actors import SYSTEM
from rules.foundation.roles import Role
from rules.market.models import PriceTick
from rules.market.services.packing import pack_ticks
from rules.policy.services import install_thresholds
from tests.accounts.book import trading
from tests.compliance.oversight.tampering import tamper
from tests.factories import make_account, make_actor, taipei
from tests.scripts import MONDAY, TUESDAY, TX, deposit, fill, settle, told

DAY, LATER = date(2025, 3, 10), taipei("2025-06-01 09:00")


def report(account, first=DAY, last=DAY):
    return render_report(Dossier(account, first, last, LATER), "auditor", standalone=True)


def test_it_says_why_and_that_the_notice_was_only_simulated(wiped_out):
    text = report(wiped_out)
    assert "At 2025-03-10 10:00:00 the risk indicator was -20.49%, below the agreed 25%." in text
    for words in (
        "Simulated; nothing was sent",
        "✓ The same result",
        "✓ Intact",
        "21,500",
        "盤中高風險帳戶通知",
        "買賣報告書",
    ):
        assert words in text
    assert wiped_out.trader.id_number not in text and "Told first" not in text
    assert "There was no liquidation" in report(wiped_out, date(2025, 3, 11), date(2025, 3, 12))


def test_it_says_so_when_an_order_went_before_the_notice(wiped_out):
    LiquidationOrder.objects.update(sent_at=taipei("2025-03-10 09:59:59"))
    assert "✕ Not told first" in report(wiped_out)


def test_it_says_so_when_the_record_has_been_changed(wiped_out):
    tamper("""UPDATE decisions_decision SET figures = figures || '{"equity": "1"}' WHERE kind = 'risk'""")
    text = report(wiped_out)
    assert "✕ The record has been changed" in text and "✕ Faults found" in text


def test_a_calls_liquidation_brings_in_the_notices_of_the_day_before(db):
    steps = [deposit(MONDAY, "08:50", 83000), fill(MONDAY, "09:00", TX, 1, 22000), settle(MONDAY, TX, 21900)]
    told([*steps, deposit(TUESDAY, "09:00", 5000)], (TUESDAY, "12:30"))
    text = report(Account.objects.get(), date(2025, 3, 11), date(2025, 3, 11))
    assert "asked for 20,000 by 2025-03-11 12:00:00. By then 5,000 had been paid" in text
    assert "Simulated; nothing was sent" in text and "盤後保證金追繳通知書" in text


def test_a_day_trades_close_is_answered_by_its_reminder(db):
    steps = [deposit(MONDAY, "08:50", 50000), fill(MONDAY, "09:00", TX, 1, 22000, day_trade=True)]
    told(steps, (MONDAY, "13:40"))
    text = report(Account.objects.get())
    assert "day trades were still open" in text and "Simulated; nothing was sent" in text


@pytest.mark.parametrize(
    ("channel", "result", "verdict"),
    [
        ("phone", "reached", "Told first, but not by an agreed channel"),
        ("in_person", "reached", "✓ Told first"),
        ("in_person", "deemed", "counted as given"),
    ],
)
def test_it_does_not_flatter_a_notice_that_was_given_another_way(db, channel, result, verdict):
    trading.open_market()
    account, dealer = make_account(agreement={"channels": ["in_person"]}), make_actor(Role.RISK)
    clock = Clock(trading.at("09:00"))
    with clock.step(trading.at("10:00")):
        trading.pay(account, 200000)
        trading.fill(account, trading.TX, 1, 20000)
        trading.push({trading.TX: 19200})
    clock.run_until(trading.at("10:01"))
    assert "No order was sent" in report(account, trading.DAY, trading.DAY)
    with clock.step(trading.at("10:02")):
        log_contact(account.notices.get(), channel, result, "Tried", actor=dealer, at=trading.at("10:02"))
    clock.run_until(trading.at("10:03"))
    text = report(account, trading.DAY, trading.DAY)
    assert verdict in text and ("✓ Told first" in text) == ("✓" in verdict) and dealer.name in text


def test_the_evidence_is_the_same_once_its_prices_are_packed(wiped_out):
    def evidence():
        return build_archive(Dossier(wiped_out, DAY, DAY, LATER), "auditor")

    before = evidence()
    assert json.loads(zipfile.ZipFile(io.BytesIO(before)).read("data/prices.json"))
    pack_ticks(LATER)
    assert not PriceTick.objects.exists() and evidence() == before


def test_an_outsider_can_check_the_zip_by_its_readme(wiped_out):
    make_seal(LATER)
    pack = make_pack(wiped_out, DAY, DAY, "Court", actor=make_actor(Role.AUDITOR), at=LATER)
    content = pack.file.read()
    assert Decision.objects.get(kind="evidence_pack").figures["file_digest"] == sha256(content).hexdigest()
    archive = zipfile.ZipFile(io.BytesIO(content))
    sums = dict(line.split("  ")[::-1] for line in archive.read("SHA256SUMS").decode().splitlines())
    assert sums == {n: sha256(archive.read(n)).hexdigest() for n in archive.namelist() if n != "SHA256SUMS"}

    def data(name):
        return json.loads(archive.read(f"data/{name}.json"))

    def digest(value):
        return sha256(
            json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode()
        ).hexdigest()

    formula = archive.read("README.txt").decode().split("  [")[1].split("]")[0]
    names, head = [name.strip() for name in formula.split(",")], data("decisions")[0]["previous_hash"]
    for decision in data("decisions"):
        assert (decision["previous_hash"], decision["hash"]) == (head, digest([decision[n] for n in names]))
        head = decision["hash"]
    assert data("shared-inputs") and all(digest(body) == key for key, body in data("shared-inputs").items())
    assert "21500" in [tick["price"] for tick in data("prices")]
    assert (len(data("fills")), data("seal")["number"]) == (2, 1)


def test_a_pack_is_made_and_fetched_in_the_admin_and_the_api(wiped_out, signed_in):
    client = signed_in(Role.COMPLIANCE)
    asked = {"account": wiped_out.number, "first_day": MONDAY, "last_day": MONDAY, "purpose": "Court"}
    make = reverse("admin:evidence_pack_make")
    assert "There is no account" in client.post(make, {**asked, "account": "?"}, "multipart").text
    for bad in ({"last_day": "2025-03-09"}, {"last_day": "9999-12-31"}, {"first_day": "0001-01-01"}):
        assert list(client.post("/api/v1/evidence-packs/make/", {**asked, **bad}).json()["errors"]) == list(
            bad
        )
    client.post(make, asked, "multipart")
    pack = Pack.objects.get()
    url = f"/api/v1/evidence-packs/{pack.pk}/file/"
    assert sha256(client.get(url).getvalue()).hexdigest() == pack.digest
    Path(pack.file.path).write_bytes(b"another")
    assert client.get(url).json()["code"] == "file_changed"
    assert signed_in(Role.INTRODUCER).get(reverse("evidence_report", args=[wiped_out.pk])).status_code == 403


def test_a_past_moment_has_that_moments_book_prices_and_agreement(wiped_out, signed_in):
    client = signed_in(Role.AUDITOR)
    wiped_out.agreement.history.update(history_date=taipei("2025-03-01 09:00"))
    wiped_out.agreement.liquidation_ratio = Decimal("0.6")
    wiped_out.agreement.save_by(SYSTEM, taipei("2025-03-12 09:00"))

    def at(moment):
        return client.get("/api/v1/past-statements/", {"account": wiped_out.number, "at": moment}).json()

    before, after = at("2025-03-10T09:59:59+08:00"), at("2025-03-10T10:00:01+08:00")
    assert (before["equity"], len(before["positions"])) == ("83000", 1)
    assert (after["equity"], after["positions"]) == ("-17000", [])
    assert list(at("2999-01-01T00:00:00Z")["errors"]) == ["at"]
    page = reverse("admin:accounts_account_change", args=[wiped_out.pk])
    then = client.get(page, {"tab": "past", "day": "114/03/10", "clock": "09:30"}).text
    assert ">25%<" in then and ">60%<" not in then
    assert ">60%<" in client.get(page, {"tab": "past", "day": "2025-03-12"}).text
    assert "between 1998 and now" in client.get(page, {"tab": "past", "day": "2199-01-01"}).text
    assert "Simulated; nothing was sent" in client.get(page, {"tab": "evidence"}).text


def test_a_past_moment_is_not_judged_by_a_threshold_approved_later_that_day(wiped_out):
    install_thresholds({"liquidation_ratio": "0.4"}, actor=SYSTEM, at=taipei("2025-03-10 11:00"))

    def ratio(clock):
        return question_at(wiped_out, taipei(f"2025-03-10 {clock}")).thresholds.liquidation_ratio

    assert (ratio("10:59"), ratio("11:00")) == (Decimal("0.25"), Decimal("0.4"))
