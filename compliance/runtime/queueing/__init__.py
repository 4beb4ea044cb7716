"""Celery's queues. Each has a worker of its own, so that slow work never holds up a liquidation."""

from django.conf import settings

RISK = "risk"
ORDERS = "orders"
NOTICES = "notices"
BACKGROUND = "background"
SHARD_QUEUES = tuple(f"shard_{shard}" for shard in range(settings.SHARDS)) if settings.SHARDS > 1 else ()
QUEUES = (RISK, ORDERS, NOTICES, BACKGROUND, *SHARD_QUEUES)
