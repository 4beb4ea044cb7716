from django.contrib import admin
from django.urls import path

from compliance.access.pages import first_user, passwords, second_factor

guarded = admin.site.admin_view

urlpatterns = [
    path("login/", first_user.sign_in),
    path("first-user/", first_user.first_user, name="first_user"),
    path("code/", guarded(second_factor.sign_in_code), name="sign_in_code"),
    path("authenticator/", guarded(second_factor.authenticator), name="authenticator"),
    path("password_change/", guarded(passwords.change_own_password)),
]
