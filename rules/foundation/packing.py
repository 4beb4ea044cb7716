"""Frequent rows keep their long values in one compressed column, and read as if they did not.

Such rows are nearly alike, so Zstandard learns a dictionary from a hundred of one family, each month, and a
row then stores only what sets it apart. A family that is rare never earns one, and stays in plain columns.
A query can select a packed value, but a filter cannot see inside it.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import lru_cache
from hashlib import sha256
from threading import local
from typing import Any

import msgspec
import zstandard
from django.db import models
from django.db.models.query_utils import DeferredAttribute

from rules.foundation import prepared
from rules.foundation.models import PackingDictionary

SAMPLES = 100
LONGEST_SAMPLE = 32_768
_DICTIONARY_BYTES, _USUAL_BYTES = 16_384, 2500
_PLAIN, _PACKED = b"\0", b"\1"  # a packed value goes on with its dictionary's key, and then its frame
_KEY_BYTES = 8
_FRAME_START = b"\x28\xb5\x2f\xfd"  # the same in every frame, so it is not stored
_TABLE = PackingDictionary._meta.db_table
DICTIONARIES_OF_MONTH = f"SELECT family, key FROM {_TABLE} WHERE month = %(month)s"

_samples: dict[str, list[bytes]] = defaultdict(list)
_parts = msgspec.json.Decoder(list[msgspec.Raw]).decode


def month_of(at: datetime) -> int:
    return at.year * 100 + at.month


class Packer:
    """For one transaction. `known` is the answer to DICTIONARIES_OF_MONTH, for a caller who has it."""

    def __init__(self, at: datetime, known: Iterable[tuple[str, int]] | None = None) -> None:
        self._month = month_of(at)
        if known is None:
            known = prepared.run(DICTIONARIES_OF_MONTH, {"month": self._month})
        self._keys = dict(sorted(known))

    def pack(self, family: str, text: bytes, *, tightly: bool = False) -> bytes | None:
        """`text` is a JSON array, of the row's parts. None means that they go in their own columns.

        Packing `tightly` saves a tenth more, and takes four times as long.
        """
        if (key := self._keys.get(family)) is None and (key := self._learn(family, text)) is None:
            return None
        prefix, compressor = _codecs.compressor(key, tightly)
        return prefix + compressor.compress(text)[len(_FRAME_START) :]

    def _learn(self, family: str, text: bytes) -> int | None:
        samples = _samples[family]
        if len(text) <= LONGEST_SAMPLE:
            samples.append(text)
        if len(samples) < SAMPLES or _samples.pop(family, None) is not samples:  # or another thread has them
            return None
        body = _trained(list(samples))
        self._keys[family] = key = _key_of(family, self._month, body)
        prepared.run(
            f"""INSERT INTO {_TABLE} (key, family, month, body) VALUES (%s, %s, %s, %s)
                ON CONFLICT DO NOTHING""",
            [key, family, self._month, body],
        )
        return key


def _trained(samples: Sequence[bytes]) -> bytes:
    try:
        options: dict[str, Any] = {"k": 2048, "d": 8, "f": 16, "steps": 1, "split_point": 1.0}
        return zstandard.train_dictionary(_DICTIONARY_BYTES, list(samples), **options).as_bytes()
    except zstandard.ZstdError:  # too little to learn from; any text serves as a dictionary
        return b"".join(samples)[-_DICTIONARY_BYTES:]


def _key_of(family: str, month: int, body: bytes) -> int:
    return int.from_bytes(sha256(f"{family} {month} ".encode() + body).digest()[:_KEY_BYTES], signed=True)


def _dictionary(key: int) -> zstandard.ZstdCompressionDict:
    rows = prepared.run(f"SELECT family, month, body FROM {_TABLE} WHERE key = %s", [key])
    if not rows or _key_of(*rows[0]) != key:
        raise zstandard.ZstdError(f"The packing dictionary {key} is missing or has been changed.")
    return zstandard.ZstdCompressionDict(rows[0][2])


def _compressor(key: int, tightly: bool) -> tuple[bytes, zstandard.ZstdCompressor]:
    effort = {"strategy": zstandard.STRATEGY_LAZY, "search_log": 3, "min_match": 6} if tightly else {}
    parameters = zstandard.ZstdCompressionParameters.from_level(
        3, source_size=_USUAL_BYTES, dict_size=_DICTIONARY_BYTES, **effort
    )
    compressor = zstandard.ZstdCompressor(dict_data=_dictionary(key), compression_params=parameters)
    return _PACKED + key.to_bytes(_KEY_BYTES, signed=True), compressor


class _Codecs(local):
    """Each thread has its own, since two may not share one. A key is its dictionary's hash."""

    def __init__(self) -> None:
        self.compressor = lru_cache(64)(_compressor)
        self.decompressor = lru_cache(512)(lambda key: zstandard.ZstdDecompressor(_dictionary(key)))
        self.unpacked = lru_cache(1)(self._unpack)  # a row's fields ask one after another

    def _unpack(self, packed: bytes) -> list[msgspec.Raw]:
        key = int.from_bytes(packed[1 : 1 + _KEY_BYTES], signed=True)
        return _parts(self.decompressor(key).decompress(_FRAME_START + packed[1 + _KEY_BYTES :]))


_codecs = _Codecs()


def unpack(packed: bytes) -> list[Any]:
    """The parts, for a row that has no Packable fields."""
    return [msgspec.json.decode(part) for part in _codecs.unpacked(packed)]


def forget_dictionaries() -> None:
    """So that a check of history reads them from the database, and not from this thread's memory."""
    _codecs.__init__()  # type: ignore[misc]


def forget_samples() -> None:
    _samples.clear()


class PackField(models.BinaryField[bytes | None, bytes | None]):
    """The column that holds other fields' values. It is read through them, and so loads as None."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{**kwargs, "null": True})

    def select_format(self, compiler: Any, sql: str, params: Any) -> Any:
        return "NULL::bytea", params


class Packable(models.Field[Any, Any]):
    """Its own column is null in a row whose `pack` column has it, as the part numbered `part`."""

    pack = "packed"

    def __init__(self, *args: Any, part: int, **kwargs: Any) -> None:
        self.part = part
        super().__init__(*args, **{**kwargs, "null": True})

    def deconstruct(self) -> Any:
        name, path, args, kwargs = super().deconstruct()
        del kwargs["null"]
        return name, path, args, {**kwargs, "part": self.part}

    def select_format(self, compiler: Any, sql: str, params: Any) -> Any:
        table, _dot, column = sql.rpartition(".")
        if column != f'"{self.column}"':  # a subquery, which has done this already
            return sql, params
        return self.either(sql, f'{table}."{self.pack}"'), params

    def either(self, own: str, pack: str) -> str:
        return f"coalesce('\\x00'::bytea || convert_to({own}::text, 'UTF8'), {pack})"

    def unpacked(self, packed: bytes, unreadable: Any) -> Any:
        """What cannot be unpacked reads as empty. Its hash then fails, so a check of history reports it."""
        try:
            return msgspec.json.decode(_codecs.unpacked(packed)[self.part])
        except (zstandard.ZstdError, msgspec.MsgspecError, IndexError, MemoryError):
            return unreadable


class _DecodedWhenRead(DeferredAttribute):
    def __get__(self, record: Any, cls: Any = None) -> Any:
        if record is None or "_text" not in vars(record):
            return super().__get__(record, cls)
        part = _parts(record._text)[self.field.part]  # type: ignore[attr-defined]
        return vars(record).setdefault(self.field.attname, msgspec.json.decode(part))


def decode_when_read(record: models.Model, text: bytes, names: Iterable[str]) -> None:
    """For a new record whose JSON fields are the parts of `text`. Few of a large batch are ever read."""
    known = vars(record)
    known["_text"] = text
    for name in names:
        del known[name]


class PackableJSON(Packable, models.JSONField):
    descriptor_class = _DecodedWhenRead

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        if not isinstance(value, bytes):
            return super().from_db_value(value, expression, connection)
        return msgspec.json.decode(value[1:]) if value.startswith(_PLAIN) else self.unpacked(value, {})


class PackableText(Packable, models.TextField[str, str]):
    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        if not isinstance(value, bytes):
            return value
        return value[1:].decode() if value.startswith(_PLAIN) else self.unpacked(value, "")


class PackableHash(Packable, models.CharField[str, str]):
    """A SHA-256 in hex. Packed, it is 32 bytes of the column `hashes`."""

    pack = "hashes"

    def either(self, own: str, pack: str) -> str:
        return f"coalesce({own}, encode(substring({pack} FROM {1 + 32 * self.part} FOR 32), 'hex'))"
