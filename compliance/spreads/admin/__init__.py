from django.apps import apps
from django.contrib import admin

from compliance.spreads.admin.orders import HaltAdmin, PriceLimitAdmin, SpreadOrderAdmin
from compliance.spreads.admin.replays import ReplayAdmin
from compliance.spreads.models import Halt, PriceLimit, Replay, SpreadOrder
from rules.foundation.discovery import is_enabled

if is_enabled(apps.get_app_config("spreads")):
    admin.site.register(SpreadOrder, SpreadOrderAdmin)
    admin.site.register(Halt, HaltAdmin)
    admin.site.register(PriceLimit, PriceLimitAdmin)
    admin.site.register(Replay, ReplayAdmin)
