"""Accounts are shared out by id. The `risk` worker watches every shard that has no worker of its own."""

from datetime import timedelta
from typing import NamedTuple

from django.conf import settings
from django.db.models import Q
from django.utils import timezone

from compliance.runtime import heartbeats
from compliance.runtime.models import Heartbeat
from compliance.runtime.queueing import SHARD_QUEUES

# Short, since two workers on one shard only repeat each other's calculations: the account's lock decides.
SILENCE = timedelta(seconds=10)
STUCK = timedelta(seconds=60)


class Shards(NamedTuple):
    total: int
    ours: frozenset[int]

    def covers(self, account_id: int) -> bool:
        return account_id % self.total in self.ours


def every_shard() -> Shards:
    return Shards(settings.SHARDS, frozenset(range(settings.SHARDS)))


def unattended_shards() -> Shards:
    if not SHARD_QUEUES:
        return every_shard()
    now = timezone.now()
    working = Heartbeat.objects.filter(
        Q(busy_since=None) | Q(busy_since__gt=now - STUCK), at__gt=now - SILENCE
    )
    alive = set(working.values_list("component", flat=True))
    lost = (shard for shard, queue in enumerate(SHARD_QUEUES) if heartbeats.worker(queue) not in alive)
    return Shards(settings.SHARDS, frozenset(lost))
