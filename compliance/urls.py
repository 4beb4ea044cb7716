from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView

from rules.foundation.discovery import collected

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("api/v1/", include((collected("api", "urlpatterns"), "v1"))),
    path("admin/", include(collected("views", "urlpatterns"))),
    path("admin/", admin.site.urls),
    *collected("urls", "urlpatterns"),
]

handler400 = "compliance.access.pages.errors.bad_request"
handler403 = "compliance.access.pages.errors.forbidden"
handler404 = "compliance.access.pages.errors.not_found"
handler500 = "compliance.access.pages.errors.server_error"
