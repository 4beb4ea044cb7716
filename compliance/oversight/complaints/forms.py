from django import forms
from django.contrib.auth.models import User
from django.utils.translation import gettext_lazy as _

from compliance.oversight.complaints.models import Complaint
from rules.foundation.forms import TypedDateField
from rules.foundation.roles import Role


class ComplaintForm(forms.Form):
    account = forms.CharField(label=_("Account number"), max_length=40)
    received_on = TypedDateField(label=_("Received on"))
    route = forms.ChoiceField(label=_("How it came"), choices=Complaint.Route.choices)
    summary = forms.CharField(label=_("The complaint"), widget=forms.Textarea, max_length=8000)
    first_day = TypedDateField(label=_("Disputed from"))
    last_day = TypedDateField(
        label=_("Disputed until"), help_text=_("The evidence pack will cover these days.")
    )


class AssignForm(forms.Form):
    assignee = forms.ModelChoiceField(
        User.objects.filter(is_active=True, groups__name=Role.COMPLIANCE).order_by("username"),
        label=_("Investigator"),
    )


class FindingForm(forms.Form):
    note = forms.CharField(label=_("Note"), widget=forms.Textarea, max_length=8000)


class DocumentForm(forms.Form):
    file = forms.FileField(label=_("Document"))


class AnswerForm(forms.Form):
    answer = forms.CharField(
        label=_("The answer"),
        widget=forms.Textarea,
        max_length=8000,
        help_text=_("The trader reads this. The five outside routes are added below it."),
    )
