from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from rules.engine.errors import Refusal
from rules.foundation.admin.proposals import ApprovalForm
from rules.foundation.forms import TypedDateField
from rules.foundation.typed import normalise
from rules.foundation.wording import explain
from rules.policy.directory import Holder, accounts
from rules.policy.layers import Setting
from rules.policy.models import Tier
from rules.policy.values import DEFINITIONS, parse_typed
from rules.rulebooks import RULEBOOKS


def _thresholds() -> list[tuple[str, str]]:
    movable = [(key, gettext(floor.title)) for key, floor in DEFINITIONS.items() if floor.stricter != "fixed"]
    return [("", "—"), *movable]


class ScopeForm(forms.Form):
    tier = forms.ModelChoiceField(
        Tier.objects.order_by("name"), label=_("Tier"), required=False, empty_label=_("The whole firm")
    )
    account = forms.CharField(label=_("Or one account, by its number"), max_length=40, required=False)

    def clean_account(self) -> Holder | None:
        if not (number := normalise(self.cleaned_data["account"])):
            return None
        if (holder := accounts().by_number([number]).get(number)) is None:
            raise forms.ValidationError(_("There is no such account."))
        return holder


class LookupForm(ScopeForm):
    day = TypedDateField(label=_("Date"), required=False)
    field_order = ["day"]


class DatedForm(forms.Form):
    applies_from = TypedDateField(label=_("Applies from"), initial=timezone.localdate)
    reason = forms.CharField(label=_("Reason"), widget=forms.Textarea, max_length=2000)


class ThresholdForm(ScopeForm, DatedForm):
    key = forms.ChoiceField(label=_("Threshold"), choices=_thresholds)
    value = forms.CharField(
        label=_("New value"),
        max_length=40,
        required=False,
        help_text=_("In the threshold's own unit: 30%, 300萬, 65, 11:00, yes or no."),
    )
    remove = forms.BooleanField(label=_("Or take away the value that was set here before"), required=False)
    field_order = ["key", "value", "remove", "tier", "account"]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.errors:
            return data
        if bool(data["value"]) == data["remove"]:
            raise forms.ValidationError({"value": _("Either give a value or take the earlier one away.")})
        try:
            value = parse_typed(data["key"], data["value"], bare_is_percent=True)
        except Refusal as refusal:
            raise forms.ValidationError({"value": explain(refusal)}) from None
        tier, holder = data["tier"], data["account"]
        return {**data, "setting": Setting(data["key"], value, tier and tier.pk, holder and holder.id)}


class AdoptionForm(DatedForm):
    rulebook = forms.ChoiceField(label=_("Rulebook"), choices=[(name, name) for name in RULEBOOKS[1:]])
    field_order = ["rulebook"]


class ImpactApprovalForm(ApprovalForm):
    edition = forms.IntegerField(widget=forms.HiddenInput, label="", required=False)
