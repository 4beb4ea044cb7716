import hashlib
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from accounts import services
from accounts.assessment import Facts
from accounts.models import Evidence
from rules.engine.errors import Refusal
from rules.foundation.roles import Role
from tests.accounts.desk import AT

PDF = b"%PDF-1.4\n%%EOF\n"


def add(desk, application, content=PDF, name="proof.pdf", kind="deposit", **fields):
    fields = {"dated_on": AT.date(), "value": Decimal(1000), **fields}
    return services.add_evidence(
        application, SimpleUploadedFile(name, content), kind, **fields, **desk.by_clerk
    )


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"content": b"<html>a page that calls itself a PDF</html>"}, "file_type"),
        ({"content": b"%PDF-1.4 cut short"}, "file_type"),
        ({"content": b""}, "file_type"),
        ({"content": PDF.ljust(10 * 2**20 + 1)}, "file_too_large"),
        ({"value": None}, "required"),
        ({"value": Decimal(-1)}, "required"),
        ({"kind": "licence"}, "not_valued"),
        ({"kind": "trades", "value": None}, "invalid_trades"),
        ({"dated_on": AT.date() + timedelta(1)}, "future_date"),
        ({"dated_on": AT.date() - timedelta(366)}, "stale_proof"),
    ],
)
def test_bad_evidence_is_refused(desk, fields, code):
    with pytest.raises(Refusal) as refused:
        add(desk, desk.open(), **fields)
    assert (refused.value.code, Evidence.objects.count()) == (code, 0)


def test_a_file_is_known_by_its_content_and_counts_once(desk):
    application = desk.open()
    evidence = add(desk, application, name="存摺.html")
    assert (evidence.name, evidence.content_type) == ("存摺.html.pdf", "application/pdf")
    assert evidence.sha256 == hashlib.sha256(PDF).hexdigest()
    with pytest.raises(Refusal, match="counts once"):
        add(desk, application, name="另存.pdf")


def test_struck_and_stale_proofs_stop_counting(desk):
    application = desk.open()
    desk.prove(application, "deposit", 100, days_old=365)
    desk.prove(application, "real_estate", 20)
    services.strike_evidence(desk.prove(application, "deposit", 3), "傳錯檔案", **desk.by_clerk)
    assert [Facts(application, at).wealth for at in (AT, AT + timedelta(1))] == [120, 20]


@pytest.mark.parametrize("address", ["/admin/accounts/evidence/{}/", "/api/v1/evidence/{}/file/"])
def test_a_file_is_served_only_to_those_who_may_see_it_and_only_as_it_was_uploaded(
    desk, signed_in, client, address
):
    evidence = add(desk, desk.open())
    address, auditor = address.format(evidence.pk), signed_in(Role.AUDITOR)
    assert auditor.get(address).content == PDF
    assert [signed_in(role).get(address).status_code for role in (Role.RISK, Role.INTRODUCER)] == [403, 403]
    assert client.get(address).status_code in (302, 401)
    Path(evidence.file.path).write_bytes(PDF + b"altered")
    assert auditor.get(address).status_code == 409
