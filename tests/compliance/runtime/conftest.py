import pytest

from tests.compliance.runtime.installation import Installation


@pytest.fixture
def installation():
    installed = Installation()
    yield installed
    installed.remove()
