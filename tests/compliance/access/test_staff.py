from io import StringIO

import pytest
from django.contrib.auth.models import User
from django.core.management import call_command
from django.utils import timezone
from django_otp.plugins.otp_totp.models import TOTPDevice

from compliance.access.models import AccessEvent, Staff
from compliance.access.services import staff as services
from rules.engine.errors import Refusal
from rules.foundation.actors import Actor
from rules.foundation.roles import Role, roles_of
from tests.factories import PASSWORD, make_actor, make_user

pytestmark = pytest.mark.django_db

ADD = "/admin/access/staff/do/create/"
NEW = {"username": "mei", "roles": ["risk"], "password": PASSWORD, "password_again": PASSWORD}


def test_an_administrator_adds_a_user_and_changes_the_roles_on_the_record(signed_in):
    client = signed_in(Role.ADMINISTRATOR)
    client.post(ADD, NEW, format="multipart")
    user = Staff.objects.get(username="mei")
    change = {"roles": ["compliance"], "reason": "Moved desks"}
    client.post(f"/admin/access/staff/{user.pk}/do/set_roles/", change, format="multipart")
    assert roles_of(user) == {"compliance"} and not user.is_superuser
    assert list(user.access_events.order_by("pk").values_list("kind", "roles", "actor")) == [
        ("created", [], client.user.username),
        ("roles_given", ["risk"], client.user.username),
        ("roles_given", ["compliance"], client.user.username),
        ("roles_taken", ["risk"], client.user.username),
    ]
    assert "Moved desks" in client.get(f"/admin/access/staff/{user.pk}/change/").text


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"username": "System"}, "This username is taken"),
        ({"username": "api:orders"}, "Enter a valid username"),
        ({"roles": ["auditor", "risk"]}, "can have no other role"),
        ({"roles": ["api"]}, "Select a valid choice"),
        ({"password_again": "something else"}, "The two passwords differ"),
    ],
)
def test_a_refused_user_is_not_half_made(signed_in, fields, complaint):
    assert complaint in signed_in(Role.ADMINISTRATOR).post(ADD, NEW | fields, format="multipart").text
    assert User.objects.count() == 1


def test_nobody_changes_their_own_roles_or_takes_over_a_superuser():
    administrator, superuser = make_user(Role.ADMINISTRATOR), make_user(is_superuser=True)
    now = {"actor": Actor.of(administrator), "at": timezone.now()}
    with pytest.raises(Refusal, match="own access"):
        services.set_roles(administrator, [Role.COMPLIANCE], **now)
    with pytest.raises(Refusal, match="Only a superuser"):
        services.set_password(superuser, "a new made-up one", **now)
    assert not AccessEvent.objects.exists()


@pytest.mark.parametrize(("service", "value"), [(services.set_active, False), (services.set_password, "new")])
def test_deactivating_or_a_new_password_ends_the_session(signed_in, service, value):
    client = signed_in(Role.RISK)
    service(client.user, value, actor=make_actor(Role.ADMINISTRATOR), at=timezone.now())
    assert client.get("/admin/").url.startswith("/admin/login/")


def test_the_console_recovers_a_user():
    user, output = make_user(Role.ADMINISTRATOR), StringIO()
    TOTPDevice.objects.create(user=user)
    call_command("recover_user", user.username, stdout=output)
    user.refresh_from_db()
    assert user.check_password(output.getvalue().strip()) and not TOTPDevice.objects.exists()
