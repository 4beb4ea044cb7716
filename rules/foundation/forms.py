"""Form fields that read what people type, and forms that look like the admin's own."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from rules.engine.errors import InvalidInput, Refusal
from rules.engine.text import plain
from rules.foundation.typed import normalise, parse_amount, parse_date
from rules.foundation.wording import explain


class AmountField(forms.DecimalField):
    widget = widgets.UnfoldAdminTextInputWidget

    def to_python(self, value: Any) -> Any:
        if value in self.empty_values or not str(value).strip():
            return None
        try:
            return parse_amount(plain(value) if isinstance(value, Decimal) else str(value))
        except InvalidInput as refusal:
            raise forms.ValidationError(explain(refusal), code=refusal.code) from None

    def prepare_value(self, value: Any) -> Any:
        return f"{Decimal(plain(value)):,f}" if isinstance(value, Decimal) else value


class PercentField(AmountField):
    """25 and 25% both give 0.25."""

    def to_python(self, value: Any) -> Any:
        if isinstance(value, Decimal):
            return value
        percent = super().to_python(normalise(str(value or "")).removesuffix("%"))
        return None if percent is None else percent / 100

    def prepare_value(self, value: Any) -> Any:
        return f"{plain(value * 100)}%" if isinstance(value, Decimal) else value


class TypedDateField(forms.DateField):
    """Takes western and ROC years."""

    def __init__(self, **kwargs: Any) -> None:
        kwargs["widget"] = widgets.UnfoldAdminTextInputWidget(attrs={"placeholder": "2025-04-07 / 114/04/07"})
        super().__init__(**kwargs)

    def to_python(self, value: Any) -> date | None:
        if not isinstance(value, str) or not value.strip():
            return value if isinstance(value, date) else None
        try:
            return parse_date(value)
        except InvalidInput as refusal:
            raise forms.ValidationError(explain(refusal), code=refusal.code) from None


_STYLED: dict[type, Any] = {
    forms.TextInput: widgets.UnfoldAdminTextInputWidget,
    forms.EmailInput: widgets.UnfoldAdminEmailInputWidget,
    forms.NumberInput: widgets.UnfoldAdminIntegerFieldWidget,
    forms.TimeInput: widgets.UnfoldAdminTextInputWidget,
    forms.DateTimeInput: widgets.UnfoldAdminTextInputWidget,
    forms.Textarea: widgets.UnfoldAdminTextareaWidget,
    forms.CheckboxInput: widgets.UnfoldBooleanWidget,
    forms.NullBooleanSelect: widgets.UnfoldAdminNullBooleanSelectWidget,
    forms.Select: widgets.UnfoldAdminSelectWidget,
    forms.RadioSelect: widgets.UnfoldAdminRadioSelectWidget,
    forms.CheckboxSelectMultiple: widgets.UnfoldAdminCheckboxSelectMultipleWidget,
    forms.ClearableFileInput: widgets.UnfoldAdminFileFieldWidget,
}


def style(form: forms.BaseForm) -> forms.BaseForm:
    """Give Django's plain widgets the admin's look."""
    for field in form.fields.values():
        plain_widget = field.widget
        if (styled := _STYLED.get(type(plain_widget))) is not None:
            attrs = {**plain_widget.attrs, "rows": 4} if isinstance(plain_widget, forms.Textarea) else None
            field.widget = styled(attrs=attrs or plain_widget.attrs)
            if isinstance(field, forms.ChoiceField):
                field.widget.choices = field.choices
    return form


def add_refusal(form: forms.BaseForm, refusal: Refusal) -> None:
    form.add_error(refusal.field if refusal.field in form.fields else None, explain(refusal))


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), widget=forms.Textarea, max_length=2000)
