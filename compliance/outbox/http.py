"""Signed POSTs to the firm's gateways, over connections that are kept open."""

import hmac
import time
from collections.abc import Mapping
from functools import cache
from typing import Any
from urllib.parse import quote, urlsplit
from urllib.request import getproxies, proxy_bypass

import urllib3
from django.conf import settings

from compliance.outbox.contract import ServerDown, TryAgain, Undeliverable
from rules.foundation.fields import canonical_json

TIMEOUT_SECONDS = 5.0
_LONGEST_ANSWER = 65536
_ABOUT_THE_SERVER = {401, 403, 404, 405, 407, 408, 429, 502, 503, 504}
_STILL_IN_HAND = {409, 425}


def signature(secret: str, timestamp: str, key: str, body: bytes) -> str:
    return hmac.new(secret.encode(), f"{timestamp}.{key}.".encode() + body, "sha256").hexdigest()


@cache
def _connections(url: str) -> urllib3.PoolManager:
    parts = urlsplit(url)
    proxy = getproxies().get(parts.scheme)
    if proxy and parts.hostname not in ("127.0.0.1", "localhost") and not proxy_bypass(parts.netloc):
        return urllib3.ProxyManager(proxy, maxsize=16)
    return urllib3.PoolManager(maxsize=16)


def post_signed(url: str, secret: str, key: str, payload: Mapping[str, Any]) -> str:
    """The body of a 2xx answer. A redirect is not followed."""
    if settings.SANDBOX:
        raise Undeliverable("Nothing leaves a sandbox.")
    body, timestamp, key = canonical_json(payload), str(int(time.time())), quote(key, safe=":/")
    headers = {
        "Content-Type": "application/json",
        "Idempotency-Key": key,
        "X-Fengkong-Timestamp": timestamp,
        "X-Fengkong-Signature": signature(secret, timestamp, key, body),
    }
    try:
        response = _connections(url).request(
            "POST", url, body=body, headers=headers, timeout=TIMEOUT_SECONDS, retries=False, redirect=False
        )
    except urllib3.exceptions.HTTPError as error:
        # The error's own text can hold the address, and so a credential.
        raise ServerDown(f"{urlsplit(url).hostname}: {type(error).__name__}") from error
    status, text = response.status, response.data[:_LONGEST_ANSWER].decode(errors="replace")
    if 200 <= status < 300:
        return text
    detail = f"HTTP {status} {text[:300]}".strip()
    if status in _ABOUT_THE_SERVER or status < 400:
        raise ServerDown(detail)
    raise (TryAgain if status >= 500 or status in _STILL_IN_HAND else Undeliverable)(detail)
