from django.contrib import admin
from django.urls import path

from compliance.desk.pages.home import claim, home
from compliance.desk.pages.search import search

urlpatterns = [
    path("", admin.site.admin_view(home), name="home"),  # stands before the admin's own index
    path("claim/", claim, name="claim"),
    path("find/", search, name="find"),
]
