import re
from datetime import time
from typing import Any

from django import forms
from django.contrib.admin import HORIZONTAL
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from accounts.models import Channel
from rules.foundation.forms import PercentField
from rules.foundation.typed import normalise

PHONE_ONLY = _(
    "The phone is the only quick way to reach this trader. A liquidation waits until the notice is given, "
    "so a missed call invites a dispute. Agree SMS or email as well (期貨交易人Q&A Q30)."
)
_WIRE = {True: "yes", False: "no", None: "unknown"}


def is_phone_only(channels: Any) -> bool:
    return Channel.PHONE in channels and not {Channel.SMS, Channel.EMAIL} & set(channels)


def radios() -> Any:
    return widgets.UnfoldAdminRadioSelectWidget(radio_style=HORIZONTAL)


class AnswerField(forms.ChoiceField):
    """Yes, no, or not known yet, which is not a no."""

    def __init__(self, label: Any, help_text: Any = "") -> None:
        choices = [("yes", _("Yes")), ("no", _("No")), ("unknown", _("Not known yet"))]
        super().__init__(label=label, help_text=help_text, choices=choices, required=False, widget=radios())

    def prepare_value(self, value: Any) -> Any:
        return _WIRE.get(value, value)

    def clean(self, value: Any) -> bool | None:
        return {"yes": True, "no": False}.get(super().clean(value))


class CodesField(forms.CharField):
    """Product codes, apart by commas or spaces."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(required=False, **kwargs)

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        return list(dict.fromkeys(re.findall(r"[^\s,、;]+", normalise(super().clean(value)).upper())))


class ClockField(forms.TimeField):
    def to_python(self, value: Any) -> time | None:
        return super().to_python(normalise(value) if isinstance(value, str) else value)


class AgreedTermsForm(forms.Form):
    channels = forms.MultipleChoiceField(
        label=_("Notice channels"), choices=Channel.choices, widget=forms.CheckboxSelectMultiple
    )
    email_replaces_letter = forms.BooleanField(label=_("Email in place of letters"), required=False)
    liquidation_ratio = PercentField(
        label=_("Liquidation ratio"), required=False, help_text=_("Leave it empty for the firm's own.")
    )
    call_deadline = ClockField(
        label=_("Call deadline"),
        required=False,
        widget=forms.TimeInput(format="%H:%M"),
        help_text=_("A time on the next business day. Leave it empty for the firm's own."),
    )
    liquidation_order = CodesField(
        label=_("Order of liquidation"),
        help_text=_("Product codes, such as MTX, TX. Without any, what frees most margin is closed first."),
    )
    converts_currency = forms.BooleanField(label=_("The firm may convert currency"), required=False)
