import io
import json
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest
from django.core.management import CommandError, call_command
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from accounts.book.models import Lot
from accounts.book.queries import load_questions
from compliance.imports.exchange.ticks import Tick
from compliance.imports.models import Replay
from compliance.imports.replay import watch
from compliance.imports.replay.player import Player
from compliance.imports.replay.stage import Stage
from compliance.imports.replay.tape import record_tape
from compliance.imports.tasks import play_replays
from compliance.notices.models import Notice
from compliance.scenarios.playing import play
from compliance.scenarios.reading import read_scenario
from rules.decisions.models import Decision
from rules.engine.account import Position
from rules.engine.statement import compute_statement
from rules.foundation.actors import SYSTEM
from rules.foundation.roles import Role
from rules.policy.services import Setting, propose_thresholds
from tests import scripts
from tests.accounts.book import trading
from tests.compliance.imports.bringing import SAMPLES, imported
from tests.factories import make_account, taipei
from tests.scripts import MONDAY, TE, TUESDAY, TX, UDF

pytestmark = pytest.mark.django_db
HEADER = "成交日期,商品代號,到期月份(週別),成交時間,成交價格,成交數量(B+S)\n"
REPLAYED = ("high_risk_notice", "liquidation", "deficit_notice", "margin_call")


def tick_file(ticks):
    """Sorted by product, as the exchange's are."""
    by_product = sorted(ticks, key=lambda tick: tick[2])
    rows = (f"{day},{name.replace(' ', ',')},{clock},{price},2\n" for day, clock, name, price in by_product)
    return HEADER + "".join(rows)


def replayed(tmp_path, ticks, *options):
    path, output = tmp_path / "ticks.csv", io.StringIO()
    path.write_text(tick_file(ticks), encoding="utf-8")
    call_command("replay_ticks", str(path), "--json", *options, stdout=output)
    return json.loads(output.getvalue())


def essence(event, account):
    orders = [(order["contract"], str(order["lots"])) for order in event.get("orders", ())]
    return event["at"], account, event["event"], event.get("amount"), event.get("reason"), orders


def test_a_replay_gives_what_the_real_services_give(tmp_path):
    books = {
        "exempt at night": (90000, [(TX, 1)], {}),
        "liquidated at night": (42000, [(UDF, 1)], {}),
        "spared at night": (240000, [(TX, 1), (UDF, 4)], {}),
        "no checklist": (42000, [(UDF, 1)], {"checklist_signed": False}),
        "a high ratio": (200000, [(TX, 1)], {"liquidation_ratio": "0.9"}),
        "called": (150000, [(TX, 1)], {}),
        "short": (90000, [(TX, -1)], {}),
        "gapped": (70000, [(TE, 1)], {}),
        "sound": (900000, [(TX, 1), (TE, -1)], {}),
    }
    opening = {TX: 22000, UDF: 42000, TE: 1200}
    evening = [
        *(scripts.deposit(MONDAY, "08:50:00", cash, name) for name, (cash, *_) in books.items()),
        *(
            scripts.fill(MONDAY, "09:00:00", contract, lots, opening[contract], name)
            for name, (_cash, held, _terms) in books.items()
            for contract, lots in held
        ),
        scripts.step(MONDAY, "14:30:00", settle=opening),
    ]
    ticks = [
        (MONDAY, "15:00:00", TX, 21990),
        (MONDAY, "21:00:00", UDF, 41300),
        (MONDAY, "22:00:00", TX, 21700),
        (TUESDAY, "01:00:00", UDF, 40300),
        (TUESDAY, "04:00:00", UDF, 41000),
        (TUESDAY, "08:45:00", TX, 21800),
        (TUESDAY, "09:10:00", TE, 1170),
        (TUESDAY, "10:00:00", TX, 22150),
        (TUESDAY, "11:00:00", TX, 21640),
        (TUESDAY, "12:00:00", TX, 21370),
        (TUESDAY, "13:40:00", TX, 21500),
    ]
    accounts = [{"id": name, **terms} for name, (_cash, _held, terms) in books.items()]
    with transaction.atomic():
        play(read_scenario(scripts.scenario(evening, (MONDAY, "14:40:00"), accounts)))
        ours = replayed(tmp_path, ticks)["events"]
        transaction.set_rollback(True)
    close = scripts.step(TUESDAY, "13:45:00", settle={name: price for *_at, name, price in ticks})
    steps = [*evening, *(scripts.price(*tick) for tick in ticks), close]
    theirs = play(read_scenario(scripts.scenario(steps, (TUESDAY, "14:00:00"), accounts)))

    names = list(books)
    expected = sorted(essence(each, each["account"]) for each in theirs if each["event"] in REPLAYED)
    assert sorted(essence(each, names[int(each["account"]) - 1]) for each in ours) == expected
    assert {each[2] for each in expected} == set(REPLAYED)


def test_looking_only_when_prices_have_moved_enough_misses_nothing(monkeypatch):
    trading.open_market()
    random, account = Random(7), make_account()
    prices = {trading.TX: 20000, trading.MTX: 20000, trading.CALL: 300, trading.PUT: 50}
    for contract, price in prices.items():
        trading.fill(account, contract, 1, price)
    today = load_questions([account.pk], trading.at("10:00"))[account.pk]
    before, ticks = trading.exact(prices), []
    for step in range(240):
        contract = random.choice(list(prices))
        prices[contract] = max(prices[contract] + random.randint(-45, 45), 1)
        ticks.append(
            Tick(contract, trading.at("09:00") + timedelta(seconds=step // 2), Decimal(prices[contract]), 1)
        )
    stage = Stage(record_tape(ticks, lambda name: True), trading.DAY, today.market.calendar, before, {})

    def made_up_account():
        held = random.sample(list(before), random.randint(1, 3))
        positions = tuple(Position(name, random.choice((-3, -1, 1, 2)), before[name]) for name in held)
        terms = replace(today.account.terms, liquidation_ratio=Decimal(random.randint(25, 90)) / 100)
        q = replace(today, account=replace(today.account, balances={}, positions=positions, terms=terms))
        cash = compute_statement(q).maintenance_margin + random.randint(0, 12) * 1000
        return replace(q, account=replace(q.account, balances={"TWD": cash}))

    def at_every_tick(stage, q, statement, notified, after, before):
        return min(track.first_outside(0, 0, after, before) for track in stage.tape.tracks.values())

    questions = [made_up_account() for _ in range(40)]
    screened = [list(Player(stage, q).play(with_close=False)) for q in questions]
    monkeypatch.setattr(watch, "next_look", at_every_tick)
    assert screened == [list(Player(stage, q).play(with_close=False)) for q in questions]
    assert sum(event.at > ticks[10].at for events in screened for event in events) > 10


@pytest.fixture
def holder():
    """One TX lot at 20,000 with 200,000: the notice comes below 19,750, and liquidation below 19,250."""
    trading.open_market()
    account = make_account()
    trading.pay(account, 200000)
    trading.fill(account, trading.TX, 1, 20000)
    return account


FALL = [
    ("2025-04-08", f"09:00:0{second}", trading.TX, price)
    for second, price in enumerate((19750, 19749, 19390, 19250, 19900))
]


def test_stricter_thresholds_show_the_liquidations_that_they_would_bring(holder, tmp_path):
    def events(*options):
        return [(each["at"][11:19], each["event"]) for each in replayed(tmp_path, FALL, *options)["events"]]

    notice = ("09:00:01", "high_risk_notice")
    assert events() == [notice]
    assert events("--set", "liquidation_ratio=40%") == [notice, ("09:00:02", "liquidation")]
    settings = [Setting("liquidation_ratio", Decimal("0.3"))]
    change = propose_thresholds(settings, date(2099, 1, 2), "test", actor=SYSTEM, at=timezone.now())
    assert events("--proposal", str(change.pk)) == [notice, ("09:00:03", "liquidation")]
    with pytest.raises(CommandError, match="looser"):
        events("--set", "liquidation_ratio=10%")


def test_day_trades_are_closed_before_the_bell_and_a_gap_in_the_data_is_named(holder, tmp_path):
    trading.fill(holder, trading.MTX, 1, 20000, day_trade=True)
    trading.fill(unmargined := make_account(), "TE 202504", 1, 1000)
    ticks = [
        ("2025-04-08", clock, name, 20000)
        for clock in ("09:00:00", "13:44:00")
        for name in (trading.MTX, "TE 202504")
    ]
    report = replayed(tmp_path, ticks)
    unjudged, closed = report["events"]
    assert (unjudged["account"], unjudged["event"]) == (unmargined.number, "not_judged") and "TE" in unjudged[
        "error"
    ]
    assert essence(closed, "") == (
        "2025-04-08T13:30:00+08:00",
        "",
        "liquidation",
        None,
        "day_trade",
        [(trading.MTX, "-1")],
    )
    assert "1 (TX 202504)" in report["notes"][0]


def test_what_cannot_be_played_is_refused(holder, tmp_path):
    with pytest.raises(CommandError, match="several business days"):
        replayed(tmp_path, [*FALL, ("2025-04-09", "09:00:00", trading.TX, 1)])
    with pytest.raises(CommandError, match=r"Exchange rates.*not a tick file"):
        call_command("replay_ticks", str(SAMPLES / "exchange_rates.csv"))


def test_the_page_reports_a_replay_and_the_real_book_stays_as_it_was(holder, signed_in):
    file, client = imported(tick_file(FALL), at=taipei("2025-04-08T15:00")), signed_in(Role.RISK)
    start, decisions = reverse("admin:imports_replay_start"), Decision.objects.count()
    assert (
        "looser"
        in client.post(start, {"futures_ticks": file.pk, "liquidation_ratio": "10"}, format="multipart").text
    )
    page = client.post(start, {"futures_ticks": file.pk, "liquidation_ratio": "40"}, format="multipart").url
    assert "Waiting for the worker" in client.get(page).text
    play_replays(timezone.now())
    assert "Sell 1 TX 202504 at 19,390" in client.get(page).text
    events = client.get(
        reverse("admin:imports_replayevent_changelist"), {"replay__id__exact": Replay.objects.get().pk}
    )
    assert events.context["cl"].result_count == 2
    assert (Lot.objects.count(), Notice.objects.count(), Decision.objects.count()) == (1, 0, decisions)
    assert signed_in(Role.AUDITOR).post(start, {"futures_ticks": file.pk}).status_code == 403
