"""A POST repeated under its Idempotency-Key gets the first answer, and does nothing."""

import hashlib
import json
from collections.abc import Callable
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
from rules.foundation import packing, prepared
from rules.foundation.locks import locking
from rules.foundation.models import IdempotentRequest
from rules.foundation.wire import Statement

HEADER = "Idempotency-Key"
LONGEST_KEY = 200
_FINGERPRINT_KEPT = 32  # of its 64 characters. Earlier releases kept them all.
_TABLE = IdempotentRequest._meta.db_table
_FIND = f"SELECT fingerprint, status, body, packed FROM {_TABLE} WHERE user_id = %s AND key = %s"
_KEEP = f"""INSERT INTO {_TABLE} (user_id, key, fingerprint, status, body, packed, at)
            VALUES (%s, %s, %s, %s, %s, %s, %s)"""


@transaction.atomic
def answer_once(request: Request, act: Callable[[], Response], is_frequent: bool = False) -> Response:
    """The answer is kept in the action's own transaction. A refusal keeps nothing, so it can be retried."""
    first = [prepared.PLAN_FOR_FEW_ROWS] if is_frequent else []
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
    user_id, at, fingerprint = request.user.pk, timezone.now(), _fingerprint(request)
    *_done, dictionaries, found = prepared.run_all(
        [
            *first,
            locking(f"idempotency:{user_id}:{key}"),
            Statement.of(packing.DICTIONARIES_OF_MONTH, {"month": packing.month_of(at)}),
            Statement(_FIND, (user_id, key)),
        ]
    )
    for earlier, status, body, packed in found:
        if earlier[:_FINGERPRINT_KEPT] != fingerprint:
            raise Refusal(
                "idempotency_key_reused",
                N_("This idempotency key was used for another request."),
                field=HEADER,
            )
        answer = packing.unpack(packed)[0] if packed else json.loads(body or "null")
        return Response(answer, status, headers={"Idempotent-Replay": "true"})
    response = act()
    text, packed = JSONRenderer().render(response.data), None
    if is_frequent:
        packed = packing.Packer(at, dictionaries).pack(f"answer:{request.path_info}", b"[%b]" % text)
    prepared.run(
        _KEEP, [user_id, key, fingerprint, response.status_code, "" if packed else text.decode(), packed, at]
    )
    return response


def _fingerprint(request: Request) -> str:
    data = dict(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
    content = msgspec.json.encode([request.path, data], order="sorted", enc_hook=_digest_of_upload)
    return hashlib.sha256(content).hexdigest()[:_FINGERPRINT_KEPT]


def _digest_of_upload(upload: "UploadedFile[Any]") -> str:
    digest = hashlib.sha256()
    for chunk in upload.chunks():
        digest.update(chunk)
    upload.seek(0)
    return digest.hexdigest()
