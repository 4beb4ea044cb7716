import pytest

from compliance.spreads.models import Replay
from rules.decisions.models import Decision
from rules.foundation.roles import Role
from tests.duties import assert_replays, import_text, page, submit

pytestmark = pytest.mark.usefixtures("market")

Q13 = """action,date,time,order,contract,side,lots,price,limit_down,limit_up
month,,,,TX 200711,,,8000,7440,8560
month,,,,TX 200712,,,8000,7440,8560
order,2007-10-24,10:00:01,1,TX 200711,B,1,8010,,
order,2007-10-24,10:00:02,2,TX 200712,S,1,8013,,
order,2007-10-24,10:00:03,3,TX 200711/200712,S,1,4,,
order,2007-10-24,10:00:04,4,TX 200711/200712,B,1,5,,
"""
AT_THREE = "1 at 3 (near 8,010, far 8,013)"


def test_q13_from_a_file_and_step_by_step(signed_in):
    assert import_text(Q13) == []
    auditor, url = signed_in(Role.AUDITOR), f"/admin/spreads/replay/{Replay.objects.get().pk}/change/"
    assert AT_THREE in auditor.get(url).text
    assert "Nothing trades." in auditor.get(f"{url}?step=3").text
    assert all(AT_THREE in auditor.get(f"{url}?step={odd}").text for odd in ("99", "-1", "x", "9" * 5000))
    assert_replays("order_replay")


def test_a_file_with_a_faulty_step_leaves_nothing():
    (problem,) = import_text(Q13 + "cancel,2007-10-24,10:00:05,9,,,,,,\n")
    assert "no earlier step placed" in problem
    assert not Replay.objects.exists()


def test_an_officer_builds_a_replay_and_every_version_is_kept(signed_in):
    officer = signed_in(Role.COMPLIANCE)
    months = {"near": "202504", "near_reference": "8000", "far": "202505", "far_reference": "8000"}
    submit(
        officer, "spreads_replay_start", title="A dispute", product="tx", day="114/04/08", rate="7", **months
    )
    pk = Replay.objects.get().pk

    def order(time, number, contract, side, price):
        ticket = {"contract": contract, "side": side, "lots": 1, "price": price, "condition": "ROD"}
        return submit(officer, "spreads_replay_add_order", pk, time=time, id=number, **ticket)

    order("10:00:03", "3", "202504/202505", 1, "5")
    order("10:00:01", "1", "202504", 1, "8010")
    assert AT_THREE in order("10:00:02", "2", "TX 202505", -1, "8013")
    assert "a second time" in order("10:00:04", "2", "202505", -1, "8013")
    assert "no reference price" in order("10:00:04", "4", "202506", -1, "8013")
    assert "Cancelled by the trader" in submit(
        officer, "spreads_replay_add_event", pk, time="10:00:01.5", action="cancel", id="1"
    )
    assert AT_THREE in submit(officer, "spreads_replay_remove_step", pk, number=2)
    assert "TX 202506" in submit(
        officer, "spreads_replay_set_month", pk, month="202506", reference=8000, down=7440, up=8560
    )
    assert 'value="4"' in page(officer, "spreads_replay_add_order", pk)
    assert Decision.objects.filter(kind="order_replay").count() == 7
    assert_replays("order_replay")
