from django.contrib import admin
from django.urls import path
from django.views.i18n import set_language
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerView
from rest_framework.renderers import JSONRenderer

urlpatterns = [
    path("language/", set_language, name="set_language"),
    path("api/schema/", SpectacularAPIView.as_view(renderer_classes=[JSONRenderer]), name="schema"),
    path("api/docs/", admin.site.admin_view(SpectacularSwaggerView.as_view()), name="api_reference"),
]
