from base64 import b32decode
from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.contrib.auth.models import User
from django.db.models import F
from django.test import Client
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from compliance.access.models import AccessEvent, Staff
from compliance.access.pages.first_user import first_user_path
from compliance.access.services.staff import remove_authenticator
from rules.foundation.actors import SYSTEM
from rules.foundation.roles import Role
from tests.factories import PASSWORD, make_user

pytestmark = pytest.mark.django_db

LOGIN = "/admin/login/?next=/admin/"


def sign_in(username, password=PASSWORD):
    client = Client()
    client.answer = client.post(LOGIN, {"username": username, "password": password})
    return client


def is_in(client):
    return client.get("/admin/password_change/").status_code == 200


def events(user):
    return list(AccessEvent.objects.filter(user=user).order_by("pk").values_list("kind", flat=True))


def lock_out(user):
    for _ in range(5):
        sign_in(user.username, "wrong")


def code_of(key, drift=0):
    return f"{totp(key, drift=drift):06}"


def test_five_wrong_passwords_lock_that_user_out_for_a_quarter_of_an_hour():
    user, colleague = make_user(Role.RISK), make_user(Role.RISK)
    lock_out(user)
    refused = sign_in(user.username)
    assert refused.answer.status_code == 429 and not is_in(refused)
    assert not is_in(sign_in(f" {user.username} "))
    assert is_in(sign_in(colleague.username))
    assert "locked_out" in events(user)
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=16))
    assert is_in(sign_in(user.username))


def test_a_sign_in_forgets_earlier_slips():
    user = make_user(Role.RISK)
    for _ in range(2):
        for _ in range(4):
            sign_in(user.username, "wrong")
        assert is_in(sign_in(user.username))


def test_an_administrator_unlocks_a_user(signed_in):
    user = make_user(Role.RISK)
    lock_out(user)
    signed_in(Role.ADMINISTRATOR).post(f"/admin/access/staff/{user.pk}/do/unlock/")
    assert is_in(sign_in(user.username))
    assert events(user)[-2:] == ["unlocked", "signed_in"]


@pytest.mark.parametrize("username", ["", "a\x00b", "x" * 1000])
def test_an_odd_username_is_just_refused(username):
    make_user(Role.RISK)
    assert sign_in(username).answer.status_code == 200


def test_once_enrolled_a_password_alone_opens_neither_pages_nor_the_api():
    user = make_user(Role.RISK)
    client = sign_in(user.username)
    key = b32decode(client.get("/admin/authenticator/").context["key"])
    client.post("/admin/authenticator/", {"code": "abc"})
    assert not TOTPDevice.objects.exists()
    client.post("/admin/authenticator/", {"code": code_of(key)})
    assert is_in(client)

    again = sign_in(user.username)
    assert again.get("/admin/").url.startswith("/admin/code/")
    assert again.get("/api/schema/").json()["code"] == "second_factor_required"
    assert again.get("/admin/authenticator/").url == "/admin/code/"
    answer = again.post("/admin/code/?next=//elsewhere.invalid/", {"code": code_of(key, drift=1)})
    assert answer.url == "/admin/" and is_in(again)


def test_a_code_works_once_and_guessing_is_slowed():
    user = make_user(Role.RISK)
    code = code_of(TOTPDevice.objects.create(user=user).bin_key)
    first, second = sign_in(user.username), sign_in(user.username)
    first.post("/admin/code/", {"code": code})
    assert "has been used" in second.post("/admin/code/", {"code": code}).text
    assert is_in(first) and not is_in(second)
    TOTPDevice.objects.update(throttling_failure_count=10)
    assert "Too many wrong codes. Try again after 20" in second.post("/admin/code/", {"code": code}).text


def test_removing_an_authenticator_signs_its_user_out_and_nobody_else():
    user = make_user(Role.RISK)
    code = code_of(TOTPDevice.objects.create(user=user).bin_key)
    lost_phone, colleague = sign_in(user.username), sign_in(make_user(Role.RISK).username)
    lost_phone.post("/admin/code/", {"code": code})
    assert is_in(lost_phone)
    remove_authenticator(Staff.objects.get(pk=user.pk), actor=SYSTEM, at=timezone.now())
    assert (is_in(lost_phone), is_in(colleague)) == (False, True)


def test_where_an_authenticator_is_required_enrolling_comes_first(settings):
    settings.REQUIRE_TOTP = True
    assert sign_in(make_user(Role.RISK).username).get("/admin/").url.startswith("/admin/authenticator/")


def test_changing_ones_password_is_logged():
    user, new = make_user(Role.RISK), "another made-up one"
    fields = {"old_password": PASSWORD, "new_password1": new, "new_password2": new}
    sign_in(user.username).post("/admin/password_change/", fields)
    assert events(user)[-1] == "password_set" and is_in(sign_in(user.username, new))


def test_only_the_printed_link_makes_the_first_user_and_only_once(client):
    fields = {"username": "first", "password": PASSWORD, "password_again": PASSWORD}
    assert client.get("/admin/", follow=True).request["PATH_INFO"] == "/admin/first-user/"
    client.post("/admin/first-user/?key=guess", fields)
    assert (
        "too short" in client.post(first_user_path(), fields | {"password": "a", "password_again": "a"}).text
    )
    assert not User.objects.exists()
    client.post(first_user_path(), fields)
    Client().post(first_user_path(), fields | {"username": "second"})
    assert is_in(client) and User.objects.get().is_superuser
