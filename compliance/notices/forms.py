from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from compliance.notices.services.staff import CONTACT_CHANNELS, CONTACT_RESULTS


class ContactForm(forms.Form):
    channel = forms.ChoiceField(label=_("Channel"), choices=[(c.value, c.label) for c in CONTACT_CHANNELS])
    result = forms.ChoiceField(
        label=_("Result"),
        choices=[(result.value, result.label) for result in CONTACT_RESULTS],
        widget=forms.RadioSelect,
        help_text=_("Once the notice is given, a liquidation that was waiting for it goes ahead."),
    )
    note = forms.CharField(
        label=_("Note"),
        required=False,
        max_length=2000,
        widget=forms.Textarea,
        help_text=_("Who answered, what was said, and the recording's number."),
    )


class PostingForm(forms.Form):
    note = forms.CharField(
        label=_("Note"), required=False, max_length=2000, help_text=_("The registered-mail number, if any.")
    )


class WordingForm(forms.Form):
    subject = forms.CharField(label=_("Subject line"), max_length=200)
    body = forms.CharField(label=_("Full text"), max_length=8000, widget=forms.Textarea)
    short_text = forms.CharField(
        label=_("SMS text"),
        max_length=600,
        required=False,
        widget=forms.Textarea,
        help_text=_("A notice that is only given in writing needs none."),
    )
    reason = forms.CharField(label=_("Reason"), max_length=100)
    previewed = forms.CharField(required=False, widget=forms.HiddenInput)

    def clean(self) -> dict[str, Any]:
        return {name: text.replace("\r\n", "\n") for name, text in self.cleaned_data.items()}
