"""schemathesis makes requests from our own schema, valid and not. None may get a 500."""

import json
import os
from urllib.parse import quote, urlencode

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from schemathesis import GenerationMode

from tests.compliance.access.crawler import writes_undone
from tests.factories import make_account

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "3"))


def send(client, case):
    path = case.path.format_map({k: quote(str(v), safe="%") for k, v in (case.path_parameters or {}).items()})
    query = urlencode(case.query, doseq=True) if isinstance(case.query, dict) else ""
    body = json.dumps(case.body, default=repr) if case.media_type else ""
    with writes_undone():
        return client.generic(case.method, f"{path}?{query}", body, "application/json")


def faults_of(client, operation):
    faults = []

    @settings(max_examples=2 * EXAMPLES, phases=[Phase.generate])
    @given(operation.as_strategy() | operation.as_strategy(GenerationMode.NEGATIVE))
    def fuzz(case):
        answer = send(client, case)
        if answer.status_code >= 500:
            faults.append(f"{operation.label} {case.query} {case.body!r}: {answer.exc_info[1]!r}")
        elif answer.status_code >= 400 and answer.json().keys() != {"code", "message", "errors"}:
            faults.append(f"{operation.label} answers with {answer.text}")

    fuzz()
    return faults[:1]


@pytest.mark.parametrize("method", ["GET", "POST"])
def test_no_request_gets_a_500(signed_in, method):
    make_account()
    client = signed_in(is_superuser=True)
    client.raise_request_exception = False
    schema = schemathesis.openapi.from_dict(client.get("/api/schema/").json()).include(method=method)
    operations = [result.ok() for result in schema.get_all_operations()]
    assert len(operations) > 40
    faults = [fault for operation in operations for fault in faults_of(client, operation)]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("path", ["/api/v1/decisions/", "/api/v1/notices/"])
def test_a_time_with_any_offset_is_read_or_refused_by_name(signed_in, path):
    client = signed_in(is_superuser=True)
    assert client.get(path, {"since": "2025-04-07T09:00:00-21:14"}).status_code == 200
    assert list(client.get(path, {"since": "9999-12-31T23:00:00-21:14"}).json()["errors"]) == ["since"]
