import json
import logging
import sys

import pytest

from compliance.runtime.logs import JsonFormatter, TextFormatter, mask


@pytest.mark.parametrize(
    ("text", "masked"),
    [
        ("A123456789", "A1*****789"),
        ("身分證a223456789有誤", "身分證a2*****789有誤"),
        ("resident A823456789 and AC12345678", "resident A8*****789 and AC*****678"),
        ("Ａ１２３４５６７８９", "Ａ１*****７８９"),
        ("Bearer fk_" + "a" * 43, "Bearer fk_*****"),
        ("redis://:secret@cache/0", "redis://:*****@cache/0"),
        ("TX 202504, account 1234567, 123456789 TWD", "TX 202504, account 1234567, 123456789 TWD"),
    ],
)
def test_masking(text, masked):
    assert mask(text) == masked


def failure():
    try:
        raise ValueError("Key (id_number)=(A123456789) already exists")
    except ValueError:
        fields = {"msg": "Row of %s", "args": ("A123456789",), "trader": "A123456789", "line": 3}
        return logging.makeLogRecord({**fields, "exc_info": sys.exc_info()})


@pytest.mark.parametrize("formatter", [TextFormatter(), JsonFormatter()])
def test_arguments_and_tracebacks_are_masked(formatter):
    line = formatter.format(failure())
    assert "A123456789" not in line and "(A1*****789) already exists" in line


def test_json_is_one_line_with_the_extra_fields():
    line = JsonFormatter().format(failure())
    assert "\n" not in line
    assert json.loads(line).items() >= {"message": "Row of A1*****789", "line": 3}.items()
