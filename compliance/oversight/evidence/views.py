from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.models import Account
from accounts.scope import visible
from compliance.oversight.evidence.dossier import Dossier
from compliance.oversight.evidence.forms import PeriodForm
from compliance.oversight.evidence.report import render_report
from rules.engine.errors import Refusal
from rules.foundation.forms import add_refusal
from rules.foundation.pages import form_section, page, render_page


@page("evidence.view_pack")
def report(request: HttpRequest, pk: int) -> HttpResponse:
    account = get_object_or_404(visible(Account.objects.all(), request.user, "pk"), pk=pk)
    form = PeriodForm(request.GET or None)
    if form.is_valid():
        try:
            dossier = Dossier(account, at=timezone.now(), **form.cleaned_data)
        except Refusal as refusal:
            add_refusal(form, refusal)
        else:
            return HttpResponse(render_report(dossier, request.user.get_username(), standalone=False))
    return render_page(
        request, _("Evidence pack"), [form_section(request, account, form, _("Read or print"), "get")]
    )


urlpatterns = [path("evidence/report/<int:pk>/", report, name="evidence_report")]
