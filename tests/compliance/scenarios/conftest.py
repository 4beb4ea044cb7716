import pytest


@pytest.fixture(autouse=True)
def _sandbox(db, settings):
    settings.SANDBOX = True
