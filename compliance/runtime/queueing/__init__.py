"""Celery's queues. Each has a worker of its own, so that slow work never holds up a liquidation."""

RISK = "risk"
NOTICES = "notices"
BACKGROUND = "background"
QUEUES = (RISK, NOTICES, BACKGROUND)
