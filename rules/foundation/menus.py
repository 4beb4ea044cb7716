"""One user's menu: the areas of their roles, each with its pages as tabs."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.apps import apps
from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from rules.foundation import prepared
from rules.foundation.discovery import collected

_RECORD_OR_QUERY = re.compile(r"(?:(?<=/)[^/]+/change/)?(?:[?#].*)?$")


@dataclass(frozen=True)
class Area:
    """An entry of a menu.

    `pages` names its tabs, with spaces between: a route's name, or `app_model` for a list.
    `beneath` gives the addresses, under /admin/, of further pages that belong here and have no tab.
    """

    key: str
    title: Any
    icon: str  # a Material Symbols name
    pages: str
    takes: str = ""  # the subject whose links stand here when no area names them
    is_setting: bool = False
    beneath: str = ""


@dataclass(frozen=True)
class Page:
    title: Any
    url: str
    permission: str

    @property
    def app(self) -> str:
        return self.permission.partition(".")[0]


def short_name(url_name: str) -> str:
    return url_name.removeprefix("admin:").removesuffix("_changelist")


@cache
def known_pages() -> dict[str, Page]:
    """Every list, and every page that an app links to, by its short name."""
    pages = {}
    for model, listing in admin.site._registry.items():
        app, name = model._meta.app_label, model._meta.model_name
        if hasattr(listing, "verbs"):
            url = reverse(f"admin:{app}_{name}_changelist")
            pages[f"{app}_{name}"] = Page(model._meta.verbose_name_plural, url, f"{app}.view_{name}")
    for link in collected("desk", "LINKS"):
        pages[short_name(link.url_name)] = Page(link.title, reverse(link.url_name), link.permission)
    return pages


@cache
def _permissions() -> dict[str, str]:
    """What each of the known pages asks for, and each action on a list, by address."""
    needed = {page.url: page.permission for page in known_pages().values()}
    listings: Any = admin.site._registry
    for listing in listings.values():
        for name, verb in getattr(listing, "verbs", dict)().items():
            if verb.on_list:
                needed[reverse(f"admin:{listing.url_name(name)}")] = verb.permission
    return needed


@cache
def _arranged() -> list[tuple[Area, list[Page]]]:
    areas, pages = collected("desk", "AREAS"), known_pages()
    named = {name for area in areas for name in area.pages.split()}
    links = sorted(collected("desk", "LINKS"), key=lambda link: link.order)
    others = [(link.menu, name) for link in links if (name := short_name(link.url_name)) not in named]
    arranged = []
    for area in areas:
        names = [*area.pages.split(), *(name for subject, name in others if subject == area.takes)]
        arranged.append((area, [pages[name] for name in names if name in pages]))
    return arranged


@cache
def _standing_query() -> tuple[list[str], str]:
    """Every page asks this, so the user's roles and the duties in use come in one statement."""
    signs = [apps.get_model(label)._meta for label in collected("desk", "SIGNS_OF_USE")]
    roles = """ARRAY(SELECT name FROM auth_group JOIN auth_user_groups ON auth_group.id = group_id
                     WHERE user_id = %s)"""
    columns = [roles, *(f"EXISTS (SELECT FROM {each.db_table})" for each in signs)]
    return [each.app_label for each in signs], f"SELECT {', '.join(columns)}"


class UserMenu:
    def __init__(self, request: HttpRequest) -> None:
        self._path, self._user = request.path, request.user
        optional, query = _standing_query()
        ((roles, *used),) = prepared.run(query, [self._user.pk])
        self.roles: set[str] = set(roles)
        self._unused = set(optional) - {app for app, is_used in zip(optional, used, strict=True) if is_used}
        self._open = [(area, list(filter(self.may_see, pages))) for area, pages in _arranged()]

    def may_see(self, page: Page) -> bool:
        return self._user.has_perm(page.permission)

    def may_open(self, url: str) -> bool:
        """False for a page, an action on a list or a record that this user would be refused."""
        permission = _permissions().get(_RECORD_OR_QUERY.sub("", url))
        return permission is None or self._user.has_perm(permission)

    def place(self) -> tuple[Any, str] | None:
        """The title and address of the area that this page is in."""
        here = self._here()[0]
        return next(
            ((area.title, pages[0].url) for area, pages in self._open if area is here and pages), None
        )

    def areas(self) -> list[tuple[Area, list[Page]]]:
        """With the pages that this user may see, but for the optional duties that the firm has not used."""
        areas = [(area, [p for p in pages if p.app not in self._unused]) for area, pages in self._open]
        return [(area, pages) for area, pages in areas if pages]

    def unused_pages(self) -> list[Page]:
        return [page for _area, pages in self._open for page in pages if page.app in self._unused]

    def entries(self) -> list[dict[str, Any]]:
        here, areas = self._here()[0], self.areas()
        keys = self._own_keys()
        own = sorted(
            (each for each in areas if each[0].key in keys), key=lambda each: keys.index(each[0].key)
        )
        is_elsewhere = here is not None and all(area is not here for area, _pages in own)
        is_setting = here is not None and here.is_setting
        entries = [self._entry(_("Today's work"), "home", reverse("admin:index"))]
        entries += [self._entry(area.title, area.icon, pages[0].url, area is here) for area, pages in own]
        if any(area.is_setting and area.key not in keys for area, _pages in areas):
            entries.append(
                self._entry(_("Settings"), "settings", reverse("settings"), is_elsewhere and is_setting)
            )
        entries.append(
            self._entry(_("All pages"), "apps", reverse("every_page"), is_elsewhere and not is_setting)
        )
        return entries

    def tabs(self) -> list[Page]:
        """The pages beside this one. A record's own page has none."""
        area, page = self._here()
        if page is None or page.url != self._path:
            return []
        pages = next(pages for each, pages in self._open if each is area)
        shown = [each for each in pages if each.app not in self._unused or each.app == page.app]
        return shown if len(shown) > 1 else []

    def _own_keys(self) -> list[str]:
        is_superuser = getattr(self._user, "is_superuser", False)
        menus = (keys for role, keys in collected("desk", "MENUS") if is_superuser or role in self.roles)
        return " ".join(menus).split()

    def _here(self) -> tuple[Area | None, Page | None]:
        above = [
            (area, page) for area, pages in self._open for page in pages if self._path.startswith(page.url)
        ]
        if above:
            return max(above, key=lambda pair: len(pair[1].url))
        inner = self._path.removeprefix(reverse("admin:index"))
        return next(
            (area for area, _pages in self._open if inner.startswith(tuple(area.beneath.split()))), None
        ), None

    def _entry(self, title: Any, icon: str, url: str, is_here: bool = False) -> dict[str, Any]:
        return {"title": title, "icon": icon, "link": url, "active": is_here or url == self._path}


def menu_for(request: HttpRequest) -> UserMenu:
    if "_menu" not in vars(request):
        vars(request)["_menu"] = UserMenu(request)
    menu: UserMenu = vars(request)["_menu"]
    return menu
