"""The forms of the verbs on traders, accounts, agreements and defaults."""

from django import forms
from django.utils.translation import gettext_lazy as _

from accounts.forms.fields import AgreedTermsForm, radios
from accounts.models import IntroducingBroker
from accounts.models.traders import CATEGORIES
from rules.foundation.forms import AmountField, TypedDateField
from rules.policy.models import Tier


def _reason(*, required: bool) -> forms.CharField:
    return forms.CharField(label=_("Reason"), required=required, max_length=200)


class TraderForm(forms.Form):
    category = forms.ChoiceField(label=_("Category"), choices=CATEGORIES, widget=radios())
    name = forms.CharField(label=_("Name"), max_length=120)
    id_number = forms.CharField(
        label=_("ID or business number"), max_length=40, widget=forms.TextInput({"autocomplete": "off"})
    )
    birth_date = TypedDateField(label=_("Date of birth"), required=False)
    foreign_id = forms.BooleanField(
        label=_("It is a passport or foreign registration number"), required=False
    )
    phone = forms.CharField(label=_("Phone"), max_length=30, required=False)
    email = forms.EmailField(label=_("Email"), required=False)
    address = forms.CharField(label=_("Address"), max_length=200, required=False)


class TraderChangeForm(TraderForm):
    id_number = forms.CharField(
        label=_("ID or business number"),
        max_length=40,
        required=False,
        help_text=_("Leave it empty to keep the number on file."),
        widget=forms.TextInput({"autocomplete": "off"}),
    )
    reason = _reason(required=False)


class TraitsForm(forms.Form):
    tier = forms.ModelChoiceField(Tier.objects.order_by("name"), label=_("Tier"), required=False)
    introducer = forms.ModelChoiceField(
        IntroducingBroker.objects.order_by("name"), label=_("Introducing broker"), required=False
    )
    opened_online = forms.BooleanField(label=_("Opened online"), required=False)
    offshore = forms.BooleanField(label=_("Offshore foreigner's account"), required=False)
    omnibus = forms.BooleanField(label=_("Omnibus account"), required=False)
    proprietary = forms.BooleanField(label=_("Proprietary account"), required=False)
    market_maker = forms.BooleanField(label=_("Market maker's account (identity code 8)"), required=False)


class AccountChangeForm(TraitsForm):
    reason = _reason(required=True)


class AgreementChangeForm(AgreedTermsForm):
    reason = _reason(required=False)


class DefaultForm(forms.Form):
    reported_on = TypedDateField(label=_("Reported on"))
    amount = AmountField(label=_("Amount"), required=False)
    note = forms.CharField(
        label=_("Note"), max_length=200, required=False, help_text=_("Such as the broker that reported it.")
    )


class SettlementForm(forms.Form):
    settled_on = TypedDateField(label=_("Settled on"))
