import re
from functools import cache
from html import unescape

import pytest
from django.conf import settings
from django.urls import reverse
from lxml import html

from compliance.desk import arrangement
from compliance.desk import desk as own
from compliance.spreads.models import Halt
from rules.foundation import menus
from rules.foundation.discovery import collected
from rules.foundation.roles import Role
from rules.foundation.workbench import Link, Menu
from tests.factories import taipei

PEOPLE = [role for role in Role if role != Role.API]


def links_on(client, url):
    response = client.get(url)
    assert response.status_code == 200, url
    return set(map(unescape, re.findall(r'href="(/[^"#]*)"', response.text)))


def menu_of(client):
    (group,) = client.get("/admin/").context["sidebar_navigation"]
    return {str(item["title"]): item["link"] for item in group["items"]}


@pytest.mark.parametrize("role", PEOPLE)
def test_a_short_menu_brings_every_page_of_a_role_within_two_clicks(role, db, signed_in):
    client = signed_in(role)
    menu = menu_of(client)
    assert len(menu) <= 13
    assert set(menu.values()) <= links_on(client, "/admin/")
    reached = set().union(*(links_on(client, url) for url in menu.values()))
    allowed = [link for link in collected("desk", "LINKS") if client.user.has_perm(link.permission)]
    assert allowed
    assert [link.url_name for link in allowed if reverse(link.url_name) not in reached] == []


def test_the_arrangement_names_only_what_exists():
    areas = {area.key: area for area in arrangement.AREAS}
    assert {name for area in areas.values() for name in area.pages.split()} <= menus.known_pages().keys()
    assert {key for _role, keys in arrangement.MENUS for key in keys.split()} <= areas.keys()
    assert sorted(area.takes for area in areas.values() if area.takes) == sorted(Menu)


def test_related_lists_are_tabs_of_one_page(db, signed_in):
    page = signed_in(Role.RISK).get("/admin/book/balance/")
    tabs = re.search(r'<nav class="fk-tabs.*?</nav>', page.text, re.DOTALL)[0]
    assert '/admin/book/balance/" aria-current' in tabs
    assert "/admin/book/ledgerentry/" in tabs
    (group,) = page.context["sidebar_navigation"]
    assert [str(item["title"]) for item in group["items"] if item["active"]] == ["Cash and collateral"]


def test_a_link_that_no_area_names_stands_with_its_subject(db, signed_in, monkeypatch):
    link = Link(Menu.BOOK, "Something new", "star", "authenticator", "book.view_lot")
    monkeypatch.setattr(own, "LINKS", [*own.LINKS, link])
    for name in ("known_pages", "_arranged"):
        monkeypatch.setattr(menus, name, getattr(menus, name).__wrapped__)
    assert "Something new" in signed_in(Role.RISK).get("/admin/book/lot/").text


def test_a_duty_joins_the_menu_when_it_is_first_used(db, signed_in):
    client = signed_in(Role.RISK)
    assert "The firm's duties" not in menu_of(client)
    assert "/admin/spreads/halt/" in links_on(client, "/admin/settings/")
    Halt.objects.create(product="TX", started_at=taipei("2025-03-10 09:00"), reason="A test")
    tabs = links_on(client, menu_of(client)["The firm's duties"])
    assert "/admin/spreads/halt/" in tabs
    assert "/admin/market_makers/maker/" not in tabs


def test_search_reaches_a_page_or_an_action_in_either_language(db, signed_in):
    risk, administrator = signed_in(Role.RISK), signed_in(Role.ADMINISTRATOR)
    for typed, url in (
        ("FEE schedule", "/admin/book/feerate/"),
        ("手續費率", "/admin/book/feerate/"),
        ("pause liquidation", "/admin/liquidation/controls/do/pause/"),
    ):
        assert risk.get("/admin/find/", {"q": typed})["Location"] == url
        assert "No page has that name" in administrator.get("/admin/find/", {"q": typed}).text
    assert {"/admin/market/heldprice/", "/admin/market/settlement/"} <= links_on(risk, "/admin/find/?q=price")


GUIDE_SECTIONS = {
    **dict.fromkeys(["Account opening", "開戶人員"], (Role.OPENING,)),
    **dict.fromkeys(["Risk desk", "風控人員"], (Role.RISK,)),
    **dict.fromkeys(["Compliance", "法遵人員", "上線", "自訂規則"], (Role.COMPLIANCE,)),
    **dict.fromkeys(["Auditors", "稽核人員"], (Role.AUDITOR,)),
    "更正錯誤": (Role.RISK,),
    **dict.fromkeys(
        ["Introducing brokers and administrators", "期貨交易輔助人與系統管理員"],
        (Role.INTRODUCER, Role.ADMINISTRATOR),
    ),
}


@pytest.mark.parametrize(("guide", "language"), [("guide.md", "en"), ("guide.zh-Hant.md", "zh-hant")])
def test_each_path_in_the_guide_is_two_clicks_from_home_for_its_role(guide, language, db, signed_in):
    clients = {role: signed_in(role) for role in PEOPLE}

    @cache
    def links(role, url):
        page = html.fromstring(clients[role].get(url, headers={"Accept-Language": language}).text)
        return {
            a.xpath("normalize-space((.//text()[normalize-space()])[last()])"): a.get("href")
            for a in page.xpath("//a[starts-with(@href, '/')]")
        }

    def leads(role, entry, tab):
        return entry in links(role, "/admin/") and tab in links(role, links(role, "/admin/")[entry])

    sections = re.findall(
        r"^## (.+)\n((?:(?!## ).*\n)*)", (settings.BASE_DIR / "docs" / guide).read_text(), re.M
    )
    paths = [
        (title, *path)
        for title, text in sections
        for path in re.findall(r"[*「]([^*「」]+) › ([^*「」]+)[*」]", text)
    ]
    assert len(paths) > 12
    assert [
        path for path in paths if not any(leads(role, *path[1:]) for role in GUIDE_SECTIONS[path[0]])
    ] == []


def test_a_page_without_a_tab_marks_its_area_and_is_headed_by_it(db, signed_in):
    page = signed_in(Role.RISK).get("/admin/market/margin/")
    (group,) = page.context["sidebar_navigation"]
    assert [str(item["title"]) for item in group["items"] if item["active"]] == ["Products and margins"]
    assert html.fromstring(page.text).xpath("//h1//a/@href") == ["/admin/margins/", "/admin/market/margin/"]


def test_a_link_that_would_be_refused_is_shown_as_its_words(db, signed_in):
    checklist = "/admin/going_live/modechange/"
    assert "/admin/book/feerate/" in links_on(signed_in(Role.COMPLIANCE), checklist)
    client = signed_in(Role.ADMINISTRATOR)
    offered = [url for url in links_on(client, checklist) if url.startswith("/admin/")]
    assert [url for url in offered if client.get(url).status_code == 403] == []
