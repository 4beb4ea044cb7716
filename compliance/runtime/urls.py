from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import re_path
from django.utils import timezone
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from rest_framework.request import Request
from rest_framework.views import APIView

from compliance.runtime import health, metrics


@require_safe
def healthz(request: HttpRequest) -> JsonResponse:
    report = health.report(timezone.now())
    return JsonResponse(report, status=200 if report["status"] == "ok" else 503)


class MetricsView(APIView):
    permission = "runtime.view_metrics"
    schema = None

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)

    def get(self, request: Request) -> HttpResponse:
        return HttpResponse(generate_latest(metrics.REGISTRY), content_type=CONTENT_TYPE_LATEST)


urlpatterns = [
    re_path(r"^healthz/?$", healthz, name="healthz"),
    re_path(r"^metrics/?$", MetricsView.as_view(), name="metrics"),
]
