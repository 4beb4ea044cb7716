from collections.abc import Sequence
from datetime import datetime

from django.conf import settings
from django.utils.translation import gettext_lazy as _

from compliance.liquidation import messages
from compliance.liquidation.models import Gateway, LiquidationOrder
from compliance.liquidation.services.reports import note_refusals
from compliance.liquidation.tasks import run_simulator
from compliance.outbox.contract import Courier, ServerDown
from compliance.outbox.http import post_signed
from compliance.outbox.models import Message


def _post(message: Message) -> str:
    if not settings.ORDER_GATEWAY_URL:
        raise ServerDown("FENGKONG_ORDER_GATEWAY_URL is not set.")
    return post_signed(
        settings.ORDER_GATEWAY_URL, settings.ORDER_GATEWAY_SECRET, message.key, message.payload
    )


def _note_acceptance(delivered: Sequence[Message], at: datetime) -> None:
    LiquidationOrder.objects.filter(reference__any=[message.key for message in delivered]).update(
        accepted_at=at
    )


def _hand_to_simulator(delivered: Sequence[Message], at: datetime) -> None:
    _note_acceptance(delivered, at)
    run_simulator.kick()


COURIERS = [
    Courier(
        messages.HTTP_TOPIC,
        _post,
        "orders",
        delivered=_note_acceptance,
        failed=note_refusals,
        title=Gateway.HTTP.label,
        threads=8,
        is_out_of_date=messages.is_out_of_date,
    ),
    Courier(
        messages.SIMULATOR_TOPIC,
        lambda message: "",
        "orders",
        _hand_to_simulator,
        title=_("Simulator"),
        batch=1000,
    ),
]
