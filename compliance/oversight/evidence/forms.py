from datetime import datetime, time

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from compliance.oversight.evidence.dossier import EARLIEST
from rules.engine.calendar import moment
from rules.foundation.forms import TypedDateField


class PeriodForm(forms.Form):
    first_day = TypedDateField(label=_("First day"))
    last_day = TypedDateField(label=_("Last day"))


class PackForm(PeriodForm):
    account = forms.CharField(label=_("Account number"), max_length=40)
    purpose = forms.CharField(label=_("Purpose"), max_length=200, help_text=_("Who asked for it, and why."))
    field_order = ("account",)


class MomentForm(forms.Form):
    day = TypedDateField(label=_("Date"))
    clock = forms.TimeField(
        label=_("Time"), required=False, help_text=_("Such as 09:01:05. Empty is the day's end.")
    )

    def clean(self) -> dict[str, datetime]:
        if self.errors:
            return {}
        day, clock, now = self.cleaned_data["day"], self.cleaned_data["clock"], timezone.now()
        if day < EARLIEST or moment(day, clock or time.min) > now:
            raise forms.ValidationError(_("Give a moment between 1998 and now."))
        # The whole of the second that was named.
        last = time.max if clock is None else clock.replace(microsecond=clock.microsecond or 999999)
        return {"moment": min(moment(day, last), now)}
