import re
from datetime import timedelta

import pytest
from django.apps import apps
from django.test import Client
from django.utils import timezone

from compliance.access.authentication import Allowance
from compliance.access.models import ApiClient, ApiToken
from compliance.access.scopes import AREA_OF_APP, permissions_by_scope
from compliance.access.services.clients import create_client, issue_token
from rules.engine.errors import InvalidInput
from rules.foundation.actors import SYSTEM
from rules.foundation.roles import Role

pytestmark = pytest.mark.django_db

PRODUCTS = "/api/v1/products/"


def bearer(token):
    return Client(headers={"Authorization": f"Bearer {token}"})


def client_with(*scopes, name="orders", per_minute=1000, **options):
    now = {"actor": SYSTEM, "at": timezone.now()}
    client = create_client(name, requests_per_minute=per_minute, **now)
    return bearer(issue_token(client, scopes, **options, **now))


def test_a_token_is_shown_once_and_works_until_it_is_revoked(signed_in):
    administrator = signed_in(Role.ADMINISTRATOR)

    def post(path, **fields):
        return administrator.post(f"/admin/access/{path}/", fields, format="multipart")

    post("apiclient/do/create", name="Quotes", requests_per_minute=100)
    record = f"apiclient/{ApiClient.objects.get().pk}"
    token = re.search(r"fk_[\w-]{43}", post(f"{record}/do/issue_token", scopes=["market:read"]).text).group()
    assert token not in administrator.get(f"/admin/access/{record}/change/").text
    assert token not in str(ApiToken.objects.values().get())
    assert bearer(token).get(PRODUCTS).status_code == 200
    post(f"apitoken/{ApiToken.objects.get().pk}/do/revoke", reason="Retired")
    answer = bearer(token).get(PRODUCTS)
    assert (answer.status_code, answer.json()["code"]) == (401, "invalid_token")


def test_a_token_does_only_what_its_scopes_allow():
    reader, writer = client_with("market:read"), client_with("market:write", name="quotes")
    assert [client.get(PRODUCTS).status_code for client in (reader, writer)] == [200, 403]
    pushes = [client.post("/api/v1/prices/", {}, "application/json") for client in (reader, writer)]
    assert [answer.status_code for answer in pushes] == [403, 400]
    assert reader.get("/metrics").status_code == 403
    assert reader.get("/admin/").status_code == 302


@pytest.mark.parametrize("route", ["decisions", "seals", "evidence-packs", "complaints"])
def test_the_audit_routes_are_not_open_to_the_order_gateways_scope(route):
    auditor, gateway = client_with("audit:read"), client_with("risk:read", "risk:write", name="gateway")
    assert [client.get(f"/api/v1/{route}/").status_code for client in (auditor, gateway)] == [200, 403]


def test_every_app_that_is_given_an_area_exists():
    labels = {app.label for app in apps.get_app_configs()}
    assert set(AREA_OF_APP) <= labels


def test_a_read_scope_holds_nothing_but_viewing():
    for scope, permissions in permissions_by_scope().items():
        assert not scope.endswith(":read") or all(".view_" in permission for permission in permissions)


def test_an_unknown_scope_is_refused_with_the_known_ones():
    with pytest.raises(InvalidInput, match="market:read"):
        client_with("markets")


def test_an_expired_token_says_so():
    answer = client_with("all", expires_at=timezone.now() - timedelta(seconds=1)).get(PRODUCTS)
    assert (answer.status_code, answer.json()["code"]) == (401, "token_expired")


def test_each_client_has_its_own_rate_limit():
    busy, other = client_with("all", per_minute=2), client_with("all", name="other", per_minute=2)
    answers = [busy.get(PRODUCTS) for _ in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert 0 < int(answers[-1]["Retry-After"]) <= 30
    assert other.get(PRODUCTS).status_code == 200


def test_an_allowance_refills_evenly_and_no_further_than_full():
    allowance = Allowance()
    assert [allowance.take(2, 100) for _ in range(3)] == [0, 0, 30]
    assert [allowance.take(2, 130) for _ in range(2)] == [0, 30]
    assert [allowance.take(2, 9999) for _ in range(3)] == [0, 0, 30]
