import pytest

from tests.accounts.desk import AT, Desk, set_margins


@pytest.fixture
def desk(db):
    set_margins()
    return Desk(AT)
