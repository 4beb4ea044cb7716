"""The guards that hold on every page and API route, tried on the demo's brokerage."""

import re
from functools import cache

import pytest
from django.conf import settings
from django.contrib import auth
from django.contrib.auth.models import User
from django.contrib.sessions.backends.db import SessionStore
from django.db.models import F, Value
from django.db.models.functions import Concat
from django.template.base import Template
from django.test import Client
from django.utils import timezone, translation

from accounts.models import Account, Trader
from compliance.access import middleware
from compliance.demo.populate import populate
from compliance.runtime.demo_users import create_demo_users
from tests.compliance.access.crawler import crawl, kind_of, starting_paths, writes_undone
from tests.compliance.access.reading import stumbles
from tests.factories import make_user, taipei

MARKUP = "<u id=typed>"
# Standing alone: a business number's eight digits also turn up by chance in a timing or a hash.
ID_NUMBER = re.compile(r"(?<![A-Za-z0-9.])[A-Z]{0,2}[0-9]{8,9}(?![A-Za-z0-9])")
EIGHT_DIGITS = re.compile(r"[0-9]{8,}")
IN_SESSION = taipei("2025-09-17 12:30")  # after a call's deadline, so that an order is at the manual desk
OTHER_HOST = re.compile(r'(?:src|action|<link [^>]*href)="(?:https?:)?//')
# Pages of which these are true by design.
EXPECTED = {
    "does not mark one menu entry": r"/admin/(find|password_change(/done)?|\w+)/(\?.*)?$",
    "shows a code name": r"/admin/(files/import|accounts/customfield)/",  # a file's headings, a field's key
    "has English in its Chinese": r"/admin/(files/import|backups)/",  # the same headings, and a command
}


def client_of(user, language="en"):
    client = Client(raise_request_exception=False, headers={"Accept-Language": language})
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    return client


def shows_an_id_number(body, id_numbers):
    """Every ID ends in eight digits, which few places on a page have."""
    near = " ".join(body[max(0, run.start() - 3) : run.end() + 1] for run in EIGHT_DIGITS.finditer(body))
    personal = (number for number in id_numbers if not number.isdecimal())
    return any(number in near for number in personal) or not id_numbers.isdisjoint(ID_NUMBER.findall(near))


def faults_of_page(page, id_numbers):
    is_html = "html" in page.get("Content-Type", "")
    checks = {
        f"fails: {page.exc_info and page.exc_info[1]!r}": page.status_code >= 500,
        f"is a dead link on {page.source}": page.status_code == 404 and page.source,
        f"writes on a GET: {page.writes}": page.writes,
        "shows a whole ID number": "/original/" not in page.address
        and shows_an_id_number(page.body, id_numbers),
        "takes a name for markup": is_html and MARKUP in page.body,
        "loads from another host": is_html and OTHER_HOST.search(page.body),
    }
    return [f"{page.address} {fault}" for fault, found in checks.items() if found]


def faults_of_wording(page):
    if page.status_code == 200 and page.address.startswith("/admin/") and "<html" in page.body:
        for fault, examples in stumbles(page.body).items():
            if not (fault in EXPECTED and re.match(EXPECTED[fault], page.address)):
                yield f"{page.address} {fault}: {examples[:5]}"


def faults_of_posts(address, superuser, auditor):
    """An empty form is the commonest bad input, and posting to a history is how a version is reverted."""
    if "/do/" in address and "?" not in address:
        with writes_undone():
            if superuser.post(address).status_code >= 500:
                yield f"{address} fails on an empty form"
    if address.endswith("/history/"):
        with writes_undone() as writes:
            superuser.post(address)
            superuser.post(f"{address}1/", {"_change_history": "1"})
        if writes:
            yield f"{address} writes on a POST: {writes}"
    if address.endswith("/change/") and auditor.post(address).status_code != 403:
        yield f"{address} takes an auditor's form"


def whose_secret(body, others):
    """A plain search comes first, since a pattern with a look-behind is slow over a whole page."""
    for number, marked_name in others:
        name = marked_name.removesuffix(MARKUP)
        for text, alone in ((number, rf"(?<![\da-f.]){number}(?![\da-f])"), (name, rf"{name}(?!\w)")):
            if text in body and re.search(alone, body):
                return text
    return None


def faults_of_introducer(paths):
    user = User.objects.get(username="introducer")
    own = Account.objects.filter(introducer__staff=user)
    others = Account.objects.exclude(trader__in=own.values("trader")).values_list("number", "trader__name")
    assert own and others
    offered, refused = {}, set()
    for page in crawl(client_of(user), ["/admin/", *paths]):
        for link in page.links if page.status_code == 200 else ():
            offered.setdefault(kind_of(link), page.address)
        if page.status_code == 403:
            refused.add(kind_of(page.address))
        elif page.status_code >= 500:
            yield f"{page.address} fails for an introducer"
        elif page.status_code == 200 and (found := whose_secret(page.body, others)):
            yield f"{page.address} shows an introducer {found}"
    for kind in refused & offered.keys():
        yield f"{offered[kind]} offers an introducer {kind[0]}, which is refused"


@pytest.fixture
def _less_on_each_request(monkeypatch):
    """Each user is read once: test_permissions signs in afresh. Nothing here reads a template's context."""
    users, get_user = {}, auth.get_user
    sessions, get_session = {}, SessionStore._get_session_from_db

    def known_user(request):
        key = request.COOKIES[settings.SESSION_COOKIE_NAME]
        return users.get(key) or users.setdefault(key, get_user(request))

    def known_session(store):
        return sessions.get(store.session_key) or sessions.setdefault(store.session_key, get_session(store))

    monkeypatch.setattr(auth, "get_user", known_user)
    monkeypatch.setattr(SessionStore, "_get_session_from_db", known_session)
    monkeypatch.setattr(middleware, "user_has_device", cache(middleware.user_has_device))
    monkeypatch.setattr(Template, "_render", lambda template, context: template.nodelist.render(context))


@pytest.mark.django_db
@pytest.mark.usefixtures("_less_on_each_request")
def test_every_page_of_the_demo(monkeypatch):
    """One test, since making the demo is slow."""
    real_now, shift = timezone.now, IN_SESSION - timezone.now()
    monkeypatch.setattr(timezone, "now", lambda: real_now() + shift)
    create_demo_users(timezone.now())
    with translation.override("zh-hant"):
        populate()
    Trader.objects.update(name=Concat(F("name"), Value(MARKUP)))
    id_numbers = set(Trader.objects.values_list("id_number", flat=True))
    assert all(map(ID_NUMBER.fullmatch, id_numbers))
    superuser, auditor = (
        client_of(make_user(is_superuser=True), "zh-hant"),
        client_of(User.objects.get(username="auditor")),
    )

    faults, addresses = [], []
    for page in crawl(superuser, [path for path in starting_paths() if path != "/healthz"]):
        faults += [*faults_of_page(page, id_numbers), *faults_of_posts(page.address, superuser, auditor)]
        faults += faults_of_wording(page)
        addresses += [page.address] if page.status_code == 200 else []
    faults += faults_of_introducer(addresses)
    assert len(addresses) > 300
    assert not faults, "\n".join(faults)
