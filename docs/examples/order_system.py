"""An order system's round trip: pay in, check an order, report its fill, cancel the rest, read the result.

    FENGKONG_TOKEN=fk_... python order_system.py http://127.0.0.1:8000 ACCOUNT

It needs only the standard library, and a token with book:read, book:write and market:read.
It writes to the book, so point it at the demo.
"""

import json
import os
import sys
import time
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.parse import urlencode
from urllib.request import Request, urlopen
from uuid import uuid4

ATTEMPTS = 5


class Refused(Exception):
    def __init__(self, answer: dict[str, Any]) -> None:
        super().__init__(f"{answer['code']}: {answer['message']}")
        self.code = answer["code"]


class Client:
    def __init__(self, address: str, token: str) -> None:
        self.root = f"{address.rstrip('/')}/api/v1/"
        self.headers = {"Authorization": f"Bearer {token}", "Accept-Language": "en"}

    def get(self, route: str, **query: Any) -> Any:
        return self.send(Request(f"{self.root}{route}?{urlencode(query)}", headers=self.headers))

    def post(self, route: str, **body: Any) -> Any:
        """Every attempt carries the same key, so a retry after a lost answer does nothing twice."""
        headers = {**self.headers, "Content-Type": "application/json", "Idempotency-Key": str(uuid4())}
        return self.send(Request(self.root + route, json.dumps(body).encode(), headers))

    def send(self, request: Request) -> Any:
        for attempt in range(ATTEMPTS):
            try:
                with urlopen(request, timeout=10) as response:
                    return json.load(response)
            except HTTPError as error:
                if error.code < 500 and error.code != 429:
                    raise Refused(json.load(error)) from None
                time.sleep(int(error.headers.get("Retry-After", 2**attempt)))
            except (URLError, TimeoutError, ConnectionError):
                time.sleep(2**attempt)
        raise ConnectionError(f"No answer from {request.full_url}")


def trade(api: Client, account: str) -> None:
    quotes = [row for row in api.get("prices/", product="MTX")["results"] if row["last"]]
    latest = max(quotes, key=lambda row: row["last_at"])
    ticket = {"account": account, "contract": latest["contract"], "price": latest["last"]}
    reference = uuid4().hex

    api.post("deposits/", account=account, amount="1000000", reference=f"bank-{reference}")
    try:
        api.post("orders/", **ticket, lots=1000, reference=f"large-{reference}")
    except Refused as refusal:
        print("1,000 lots:", refusal.code)

    order = api.post("orders/", **ticket, lots=3, reference=reference)
    print("3 lots:", order["outcome"], "and holding", order["required_margin"])

    # The order goes to the exchange here. Two lots fill, and the last is cancelled.
    api.post("fills/", **ticket, lots=2, reference=f"fill-{reference}", order_reference=reference)
    api.post("orders/cancel/", account=account, reference=reference)

    book = api.get("book/", account=account)
    print("Positions:", book["net_lots"], "and order margin", book["order_margin"])
    print("Equity:", api.get(f"accounts/{account}/statement/")["figures"]["equity"])


if __name__ == "__main__":
    if len(sys.argv) != 3 or "FENGKONG_TOKEN" not in os.environ:
        sys.exit(__doc__)
    try:
        trade(Client(sys.argv[1], os.environ["FENGKONG_TOKEN"]), sys.argv[2])
    except (Refused, ConnectionError) as failure:
        sys.exit(str(failure))
