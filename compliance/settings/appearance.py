"""The workbench's look."""

from django.templatetags.static import static
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

UNFOLD = {
    "SITE_TITLE": _("Fengkong"),
    "SITE_HEADER": _("Fengkong"),
    "SITE_SYMBOL": "shield",
    "SITE_URL": None,
    "SITE_FAVICONS": [{"rel": "icon", "href": lambda request: static("fengkong/icon.svg")}],
    "SHOW_LANGUAGES": True,
    "ACCOUNT": {
        "navigation": [
            {"title": _("Change password"), "link": reverse_lazy("admin:password_change")},
            {"title": _("Two-step sign-in"), "link": reverse_lazy("authenticator")},
        ]
    },
    "SHOW_VIEW_ON_SITE": False,
    "STYLES": [lambda request: static("fengkong/fengkong.css")],
    "SCRIPTS": [lambda request: static("fengkong/fengkong.js")],
    "SIDEBAR": {"navigation": "rules.foundation.workbench.navigation"},
    "COLORS": {
        "primary": {
            "50": "#eff6ff",
            "100": "#dbeafe",
            "200": "#bfdbfe",
            "300": "#93c5fd",
            "400": "#60a5fa",
            "500": "#3b82f6",
            "600": "#1d5fc4",
            "700": "#1a4fa3",
            "800": "#1a4283",
            "900": "#19386b",
            "950": "#112446",
        }
    },
}
