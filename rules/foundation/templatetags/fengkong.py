import re
from typing import Any

from django import template
from django.urls import reverse
from django.utils import timezone
from django.utils.html import conditional_escape
from django.utils.safestring import SafeString
from django.utils.text import capfirst

from rules.foundation import display
from rules.foundation.menus import menu_for

_LINK = re.compile(r'<a class="fk-link" href="([^"]*)">(.*?)</a>')
_APP_INDEX = re.compile(r"\w+/")

register = template.Library()
for name in ("amount", "percent", "show", "show_stored", "label", "badge", "countdown"):
    register.filter(name, getattr(display, name))


@register.simple_tag(takes_context=True)
def related_pages(context: Any) -> list[Any]:
    request = context.get("request")
    return menu_for(request).tabs() if request and request.user.is_authenticated else []


@register.simple_tag(takes_context=True)
def for_this_reader(context: Any, body: Any) -> SafeString:
    """A link that would only be refused is shown as its words."""
    body, request = conditional_escape(body), context.get("request")
    if not hasattr(request, "user") or not request.user.is_authenticated:
        return body
    menu = menu_for(request)
    return SafeString(_LINK.sub(lambda found: found[0] if menu.may_open(found[1]) else found[2], body))


@register.simple_tag(takes_context=True)
def trail(context: Any, parts: list[dict[str, Any]]) -> list[tuple[str, str]]:
    """The theme's heading begins with a Django app. Ours begins with the menu's entry."""
    menu, root = menu_for(context["request"]), reverse("admin:index")
    steps = [_step(part["title"], str(part.get("link", ""))) for part in parts]
    if steps[1:] and _APP_INDEX.fullmatch(steps[0][1].removeprefix(root)):
        del steps[0]
    if (place := menu.place()) and (first := _step(*place))[0] != steps[0][0]:
        steps.insert(0, first)
    return [(title, url if menu.may_open(url) else "") for title, url in steps]


def _step(title: Any, url: str) -> tuple[str, str]:
    """A record's one-word name, such as a token or a username, keeps its case."""
    words = conditional_escape(title)
    is_name = url.endswith("/change/") and " " not in words
    return words if is_name else SafeString(capfirst(words)), url


@register.simple_tag
def server_milliseconds() -> str:
    return str(int(timezone.now().timestamp() * 1000))
