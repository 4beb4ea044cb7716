from collections.abc import Sequence
from datetime import datetime, time
from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from compliance.imports.links import upload_buttons
from compliance.spreads import forms, services
from compliance.spreads.models import Replay
from compliance.spreads.replay_page import replay_sections
from compliance.spreads.services.replays import sequence_of
from rules.engine.calendar import ONE_DAY, TAIPEI, local_date, moment
from rules.engine.contracts import parse_contract
from rules.engine.duties.spreads.pricing import Condition, PriceLimits, limits_around, require_legs
from rules.engine.duties.spreads.sequence import Action, Month, Step, session_hours
from rules.foundation.actors import acting
from rules.foundation.admin import RecordAdmin, verb
from rules.foundation.pages import Button, Section
from rules.market.queries import load_market

_PERMISSION = "spreads.replay_orders"


class ReplayAdmin(RecordAdmin):
    list_display = ("title", "product", "opens")
    search_fields = ("title",)
    facts = ("product", "opens", "decision")

    def buttons(self, request: HttpRequest, record: Any = None) -> list[Button]:
        buttons = super().buttons(request, record)
        return buttons if record else [*buttons, *upload_buttons(request, "order_sequence")]

    def sections(self, request: HttpRequest, record: Replay) -> Sequence[Section]:
        sequence, asked = sequence_of(record), request.GET.get("step", "")
        count = len(sequence.steps)
        return replay_sections(sequence, min(int(asked[:9]), count) if asked.isdecimal() else count)

    @verb(_("Start a replay"), _PERMISSION, form=forms.ReplayForm, on_list=True, primary=True)
    def start(self, request: HttpRequest, record: None, data: dict[str, Any]) -> Replay:
        code, day = data["product"], data["day"]
        product = load_market(moment(day, time.min), (), [code]).product(code)
        near, far = f"{code} {data['near']}", f"{code} {data['far']}"
        require_legs(near, far)
        months = {
            contract: Month(price, limits_around(price, data["rate"], product.tick))
            for contract, price in ((near, data["near_reference"]), (far, data["far_reference"]))
        }
        opens = session_hours(product, day, data["night"])[0]
        return services.start_replay(data["title"], opens, months, **acting(request))

    def add_order_initial(self, request: HttpRequest, record: Replay) -> dict[str, Any]:
        steps = sequence_of(record).steps
        latest = steps[-1].at if steps else record.opens
        taken = {step.id for step in steps}
        number = next(str(n) for n in range(len(steps) + 1, 2 * len(steps) + 2) if str(n) not in taken)
        return {"time": latest.astimezone(TAIPEI).time().isoformat(), "id": number, "lots": 1}

    @verb(_("Add an order"), _PERMISSION, form=forms.ReplayOrderForm, primary=True)
    def add_order(self, request: HttpRequest, record: Replay, data: dict[str, Any]) -> None:
        contract = f"{record.product} {data['contract'].upper().removeprefix(record.product).strip()}"
        ticket = data["side"] * data["lots"], data["price"], Condition(data["condition"])
        step = Step(_when(record, data["time"]), Action.ORDER, data["id"], contract, *ticket)
        services.add_step(record, step, **acting(request))

    @verb(_("Add a cancellation or a halt"), _PERMISSION, form=forms.ReplayEventForm)
    def add_event(self, request: HttpRequest, record: Replay, data: dict[str, Any]) -> None:
        step = Step(_when(record, data["time"]), Action(data["action"]), data["id"])
        services.add_step(record, step, **acting(request))

    @verb(_("Remove a step"), _PERMISSION, form=forms.StepNumberForm)
    def remove_step(self, request: HttpRequest, record: Replay, data: dict[str, Any]) -> None:
        services.remove_step(record, data["number"], **acting(request))

    @verb(_("Add or change a month"), _PERMISSION, form=forms.MonthForm)
    def set_month(self, request: HttpRequest, record: Replay, data: dict[str, Any]) -> None:
        contract = parse_contract(f"{record.product} {data['month']}").name
        month = Month(data["reference"], PriceLimits(data["down"], data["up"]), data["last"])
        services.set_month(record, contract, month, **acting(request))


def _when(replay: Replay, clock: time) -> datetime:
    """In a night session, a time before noon is on the next day."""
    at = moment(local_date(replay.opens), clock)
    return at + ONE_DAY if clock.hour < 12 <= replay.opens.astimezone(TAIPEI).hour else at
