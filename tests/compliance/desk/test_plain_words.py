import pytest
from django.utils import timezone, translation
from django.utils.html import strip_tags

from compliance.calls.models import MarginCall
from compliance.imports.reading.values import integer
from compliance.liquidation.admin.orders import instruction
from compliance.outbox.models import SIMULATED, Message
from compliance.oversight.integrity.models import Verification
from compliance.oversight.integrity.services import start_verification
from rules.decisions.display import checks_section
from rules.engine.errors import InvalidInput
from rules.foundation.actors import SYSTEM
from rules.foundation.display import show_stored, url_of
from rules.foundation.roles import Role
from rules.foundation.wording import explain, fill_in
from tests.factories import taipei
from tests.floor import last_order
from tests.scripts import TX


def test_a_dealer_sees_whose_order_it_is_with_the_lots_first(floor, signed_in):
    account = floor.holder()
    floor.controls(gateway="manual")
    floor.price(21600, "09:30")
    order = last_order()
    with translation.override("zh-hant"):
        assert instruction(order) == f"賣出 3 口 {TX}"
    form = signed_in(Role.RISK).get(f"/admin/liquidation/liquidationorder/{order.pk}/do/fill/").text
    assert account.number in form
    assert f"Sell 3 of {TX}" in form
    rows = checks_section(order.liquidation.cause.checks).body.split("<tr>")
    (row,) = (each for each in rows if "Contracts that may be acted on now" in each)
    assert "May be acted on" in row
    assert "Failed" not in row


def test_a_history_check_asks_again_until_it_is_done(db, signed_in):
    client, check = signed_in(Role.AUDITOR), start_verification([], actor=SYSTEM, at=timezone.now())
    assert "data-pending" in client.get(url_of(check)).text
    Verification.objects.update(finished_at=timezone.now())
    assert "data-pending" not in client.get(url_of(check)).text


def test_a_dividend_is_money_and_not_a_share():
    assert (
        strip_tags(show_stored("6", "cash_per_share")),
        strip_tags(show_stored("0.3", "rebate_share")),
    ) == ("6", "30%")


def test_a_simulated_message_is_not_called_delivered(floor, signed_in):
    floor.holder()
    floor.price(21650, "09:30")
    message = Message.objects.filter(receipt=SIMULATED).first()
    page = signed_in(Role.RISK).get(url_of(message)).text
    assert ("Simulated; nothing was sent" in page, "Delivered" in page) == (True, False)


def test_a_call_takes_its_deposit_with_the_account_filled_in(floor, signed_in):
    account = floor.holder()
    floor.settle(21880)
    url, deposit = url_of(MarginCall.objects.get()), f"/do/deposit/?account={account.number}"
    assert [deposit in signed_in(role).get(url).text for role in (Role.RISK, Role.AUDITOR)] == [True, False]


def test_a_bad_count_of_lots_is_not_called_a_bad_amount():
    with pytest.raises(InvalidInput) as refused:
        integer("two")
    assert explain(refused.value) == "“two” is not a whole number."


@pytest.mark.parametrize(
    "at", ["2025-03-10T01:30:00.123Z", "2025-03-10T09:30:00+08:00", taipei("2025-03-10 09:30")]
)
def test_a_message_gives_a_time_as_people_write_it(at):
    assert fill_in("At %(at)s", {"at": at}) == "At 2025-03-10 09:30:00"
    assert fill_in("At %(at)s", {"at": "2025-13-10T09:30Z"}) == "At 2025-13-10T09:30Z"
