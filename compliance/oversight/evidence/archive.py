"""The evidence pack as a ZIP: the report, the records behind it, and a hash of every file."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from hashlib import sha256
from pathlib import Path
from typing import Any

import msgspec
from django.contrib.staticfiles import finders
from django.db import models

from compliance.notices.models import Notice
from compliance.oversight.evidence.dossier import Dossier
from compliance.oversight.evidence.report import render_report, thresholds_in_force
from compliance.oversight.integrity.seals import file_text
from rules.decisions.hashing import stored_form
from rules.decisions.models import SharedInput
from rules.decisions.services import REFERENCE, SHARED_FIELDS
from rules.engine.calendar import TAIPEI
from rules.foundation.packing import PackField

SUMS = "SHA256SUMS"
_HERE = Path(__file__).parent


def _row(record: models.Model) -> dict[str, Any]:
    fields = [field for field in record._meta.concrete_fields if not isinstance(field, PackField)]
    return {field.attname: getattr(record, field.attname) for field in fields}


def _notice_row(notice: Notice) -> dict[str, Any]:
    attempts = [_row(each) | {"result": each.outcome} for each in notice.attempts.all()]
    telling = notice.telling and notice.telling.value
    return _row(notice) | {"telling": telling, "told_at": notice.told_at, "attempts": attempts}


def _json(value: Any) -> bytes:
    return msgspec.json.format(stored_form(value), indent=1) + b"\n"


def _rows(records: Iterable[models.Model]) -> bytes:
    return _json([_row(record) for record in records])


def _files(d: Dossier, actor_name: str) -> Iterator[tuple[str, bytes]]:
    yield "README.txt", (_HERE / "pack_readme.txt").read_bytes()
    yield "report.html", render_report(d, actor_name, standalone=True).encode()
    yield "paper.css", Path(str(finders.find("notices/paper.css"))).read_bytes()
    decisions = list(d.decisions)
    parts = (
        each.inputs.get(name) for each in decisions if isinstance(each.inputs, dict) for name in SHARED_FIELDS
    )
    shared = SharedInput.objects.filter(pk__any={part[REFERENCE] for part in parts if part})
    yield "data/decisions.json", _rows(decisions)
    yield "data/shared-inputs.json", _json(dict(shared.values_list("pk", "body")))
    yield (
        "data/notices.json",
        _json([*map(_notice_row, d.notices)]),
    )
    yield "data/thresholds.json", _json({str(day): each for day, each in thresholds_in_force(d).items()})
    for name, records in {
        "agreement": d.agreements,
        "entitlements": d.entitlements,
        "liquidations": d.liquidations,
        "liquidation-orders": d.liquidation_orders,
        "margin-calls": d.calls,
        "deficits": d.deficits,
        "closes": d.closes,
        "orders": d.orders,
        "fills": d.movements,
        "ledger": d.ledger,
        "settlement-prices": d.settlements,
        "prices": d.ticks(),
    }.items():
        yield f"data/{name}.json", _rows(records)
    if d.seal:
        yield "data/seal.json", file_text(d.seal).encode()


def build_archive(dossier: Dossier, actor_name: str) -> bytes:
    output, sums = io.BytesIO(), []
    stamp = dossier.at.astimezone(TAIPEI).timetuple()[:6]
    with zipfile.ZipFile(output, "w") as archive:

        def add(name: str, content: bytes) -> None:
            entry = zipfile.ZipInfo(name, stamp)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)

        for name, content in _files(dossier, actor_name):
            add(name, content)
            sums.append(f"{sha256(content).hexdigest()}  {name}\n")
        add(SUMS, "".join(sums).encode())
    return output.getvalue()
