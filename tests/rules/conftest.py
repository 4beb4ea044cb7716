import pytest
from django.utils import timezone

from tests.factories import taipei


@pytest.fixture
def set_clock(monkeypatch):
    """`set_clock("2025-04-07 10:00")` sets the time that requests see."""
    return lambda text: monkeypatch.setattr(timezone, "now", lambda: taipei(text))
