from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from rules.engine.duties.clearing.funds import SMALLEST_UNITS, Funds
from rules.engine.duties.clearing.levels import INITIAL_RATIO, MAINTENANCE_RATIO
from rules.engine.market import CURRENCIES
from rules.foundation.forms import AmountField, PercentField, TypedDateField


class FundsForm(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for currency in CURRENCIES:
            equity, margin = f"{currency} {_('Equity')}", f"{currency} {_('Margin due')}"
            self.fields[f"{currency}_equity"] = AmountField(label=equity, required=False)
            self.fields[f"{currency}_margin"] = AmountField(label=margin, required=False, min_value=0)

    def clean(self) -> dict[str, Any]:
        funds = {}
        for currency in CURRENCIES:
            names = f"{currency}_equity", f"{currency}_margin"
            empty = [name for name in names if self.cleaned_data.get(name) is None]
            if not empty:
                funds[currency] = Funds(*(self.cleaned_data[name] for name in names))
            elif len(empty) == 1 and not self.has_error(empty[0]):
                self.add_error(empty[0], _("Give both figures of a currency, or neither."))
        return {"funds": funds}


class WithdrawalForm(forms.Form):
    currency = forms.ChoiceField(label=_("Currency"), choices={name: name for name in SMALLEST_UNITS})
    amount = AmountField(label=_("Amount"))


class OpenInterestForm(forms.Form):
    day = TypedDateField(label=_("Date"))
    contract = forms.CharField(label=_("Contract"), widget=forms.TextInput({"placeholder": "XEF 202506"}))
    lots = forms.IntegerField(label=_("The market's open interest"), min_value=0, max_value=10**9)


class LevelsForm(forms.Form):
    product = forms.CharField(
        label=_("Product"), max_length=8, widget=forms.TextInput({"placeholder": "XEF"})
    )
    price = AmountField(label=_("Price"))
    risk_coefficient = PercentField(label=_("Risk coefficient"), help_text=_("In percent, such as 3."))
    maintenance_ratio = AmountField(
        label=_("Maintenance as a multiple of clearing margin"), initial=MAINTENANCE_RATIO
    )
    initial_ratio = AmountField(label=_("Initial as a multiple of clearing margin"), initial=INITIAL_RATIO)
    rounding = AmountField(
        label=_("Round up to"), required=False, help_text=_("If empty: USD 10, JPY 1,000 or TWD 1,000.")
    )
