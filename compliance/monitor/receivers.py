"""Whatever may change an account's figures sets the monitor off."""

from typing import Any

from django.dispatch import receiver

from accounts.signals import accounts_changed
from compliance.monitor.tasks import WATCHERS
from rules.market.signals import calendar_changed, prices_changed, terms_changed
from rules.policy.signals import policy_changed
from rules.span.signals import risk_arrays_changed


@receiver(
    [accounts_changed, prices_changed, terms_changed, calendar_changed, policy_changed, risk_arrays_changed]
)
def set_off_the_monitor(**details: Any) -> None:
    for watcher in WATCHERS:
        watcher.kick()
