import pytest
from django.utils import timezone

from tests.compliance.faults.clock import SharedClock
from tests.compliance.faults.firm import Firm


@pytest.fixture
def firm(mail_server, sms_gateway, order_gateway, processes, tmp_path, monkeypatch):
    clock = SharedClock(tmp_path)
    firm = Firm(processes, clock, tmp_path, mail_server, sms_gateway, order_gateway)
    monkeypatch.setattr(timezone, "now", clock.now)
    return firm
