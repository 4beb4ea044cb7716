"""A POST repeated under its Idempotency-Key gets the first answer, and does nothing."""

import hashlib
import json
from collections.abc import Callable, Sequence
from typing import Any

import msgspec
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.http import QueryDict
from django.utils import timezone
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from rules.engine.errors import InvalidInput, Refusal
from rules.engine.text import N_
from rules.foundation import prepared
from rules.foundation.locks import locking
from rules.foundation.models import IdempotentRequest
from rules.foundation.wire import Statement

HEADER = "Idempotency-Key"
LONGEST_KEY = 200
_FIND = f"""SELECT fingerprint, status, body FROM {IdempotentRequest._meta.db_table}
            WHERE user_id = %s AND key = %s"""
_KEEP = f"""INSERT INTO {IdempotentRequest._meta.db_table} (user_id, key, fingerprint, status, body, at)
            VALUES (%s, %s, %s, %s, %s, %s)"""


@transaction.atomic
def answer_once(request: Request, act: Callable[[], Response], first: Sequence[Statement] = ()) -> Response:
    """The answer is kept in the action's own transaction. A refusal keeps nothing, so it can be retried."""
    key = request.headers.get(HEADER)
    if key is None:
        if first:
            prepared.run_all(first)
        return act()
    if not 0 < len(key) <= LONGEST_KEY or not key.isprintable():
        raise InvalidInput(
            "invalid_idempotency_key",
            N_("An idempotency key is 1 to 200 printable characters."),
            field=HEADER,
        )
    user_id: Any = request.user.pk
    lock, find = locking(f"idempotency:{user_id}:{key}"), Statement(_FIND, (user_id, key))
    fingerprint = _fingerprint(request)
    for earlier, status, body in prepared.run_all([*first, lock, find])[-1]:
        if earlier != fingerprint:
            raise Refusal(
                "idempotency_key_reused",
                N_("This idempotency key was used for another request."),
                field=HEADER,
            )
        return Response(json.loads(body or "null"), status, headers={"Idempotent-Replay": "true"})
    response = act()
    body = JSONRenderer().render(response.data).decode()
    prepared.run(_KEEP, [user_id, key, fingerprint, response.status_code, body, timezone.now()])
    return response


def _fingerprint(request: Request) -> str:
    data = dict(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
    content = msgspec.json.encode([request.path, data], order="sorted", enc_hook=_digest_of_upload)
    return hashlib.sha256(content).hexdigest()


def _digest_of_upload(upload: "UploadedFile[Any]") -> str:
    digest = hashlib.sha256()
    for chunk in upload.chunks():
        digest.update(chunk)
    upload.seek(0)
    return digest.hexdigest()
