from dataclasses import replace
from decimal import Decimal as D
from io import BytesIO
from pathlib import Path

import marginism
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from rules.engine.errors import InvalidInput
from rules.engine.span.parameters import Credit
from rules.engine.span.portfolio import span_breakdown
from rules.span.reading import read_span_file
from tests import span_files as files
from tests.asking import held, question
from tests.span_files import USUAL

SCHEMA = Path(__file__).parents[4] / "shared" / "data" / "reference" / "spanrisk_schema.xsd"


def read(text, encoding="utf-8"):
    return read_span_file(BytesIO(text.encode(encoding)))


@pytest.mark.skipif(not SCHEMA.exists(), reason="The schema is not here.")
def test_the_made_up_file_follows_the_published_schema():
    etree.XMLSchema(etree.parse(SCHEMA)).assertValid(etree.fromstring(USUAL))


def test_arrays_groups_and_credits_are_read_under_our_own_contract_names():
    parameters, is_settlement, problems = read(USUAL)
    assert (str(parameters.day), is_settlement, problems) == ("2025-03-11", True, [])
    assert list(parameters.arrays["TX 202504"].losses) == files.TX_LOSSES
    assert parameters.arrays["MTX 202503"].delta == D("0.25")
    assert parameters.arrays["TXO 202503W2 7800 P"].group == "TX"
    assert parameters.groups["TX"].short_option_minimum == 5
    assert parameters.groups["TX"].month_spreads[0].charge == 18000
    assert parameters.credits == (Credit("TX", "TE", D("0.5"), D(1), D("1.32")),)


def test_big5_and_a_namespace_read_the_same():
    text = '<?xml version="1.0" encoding="Big5"?>' + USUAL.replace("<spanFile>", '<spanFile xmlns="urn:x">')
    assert read(text, "cp950") == read(USUAL)


def test_of_several_rate_classes_the_first_is_used():
    both = files.array([1] * 16, 1, rate_class=2) + files.array(files.TX_LOSSES, 1)
    text = files.span_file(
        files.futures(1, "TXF", 200, files.future(202503, both)), files.group("TX", {1: 1})
    )
    assert list(read(text).parameters.arrays["TX 202503"].losses) == files.TX_LOSSES


@pytest.mark.parametrize(
    ("old", "new", "left_out"),
    [
        ("<cvf>200</cvf>", "<cvf>100</cvf>", "TX 202503"),
        ("<pe>202504</pe><p>", "<pe>202503</pe><p>", "TX 202503"),
        ("<chargeMeth>F", "<chargeMeth>S", "TXO 202503 8200 C"),
        (
            "</ccDef>",
            "<spotRate><r>1</r><pe>202503</pe><sprd>0</sprd><outr>9</outr></spotRate></ccDef>",
            "TX 202503",
        ),
    ],
)
def test_what_cannot_be_used_is_left_out_with_its_reason(old, new, left_out):
    parameters, _, problems = read(USUAL.replace(old, new, 1))
    assert left_out not in parameters.arrays
    assert "TE 202503" in parameters.arrays
    assert "left out" in str(problems[0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (USUAL[:-30], "not plain, complete XML"),
        ('<!DOCTYPE x [<!ENTITY a "b">]>' + USUAL, "not plain, complete XML"),
        (USUAL.replace("<a>0</a>", "", 1), "has 15 scenarios"),
        (USUAL.replace("<a>0</a>", "<a>NaN</a>", 1), "cannot be “NaN”"),
        (USUAL.replace("20250311", "20251311"), "cannot be “20251311”"),
        (USUAL.replace("</spanFile>", "<pointInTime/></spanFile>"), "more than one point in time"),
        ("<spanFile/>", "no usable risk array"),
    ],
    ids=range(7),
)
def test_a_damaged_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(text)


@pytest.fixture(scope="module")
def both_readings(tmp_path_factory):
    """marginism knows one code a group and no inter-commodity credit, so it gets the same file under one."""
    text = files.span_file(
        files.futures(1, "TXF", 200, files.future(202503), files.future(202504))
        + files.options(2, "TXO", files.series(202503), files.series(202504)),
        files.group("TX", {1: 1, 2: 1}, 3000, files.MONTH_SPREAD),
    )
    path = tmp_path_factory.mktemp("span") / "made-up.spn"
    path.write_text(text.replace("TXF", "TX").replace("TXO", "TX"), encoding="utf-8")
    return read(text).parameters, marginism.SpanCalculator.from_file(str(path))


OURS_AND_THEIRS = {
    name: {"instrument": instrument, "expiry": month, "strike": strike}
    for month in ("202503", "202504")
    for name, instrument, strike in [
        (f"TX {month}", "FUT", 0),
        (f"TXO {month} 8200 C", "CE", 8200),
        (f"TXO {month} 7800 P", "PE", 7800),
    ]
}


@given(
    st.dictionaries(st.sampled_from(sorted(OURS_AND_THEIRS)), st.integers(-30, 30).filter(bool), min_size=1)
)
def test_marginism_agrees_on_any_portfolio_in_one_group(both_readings, lots):
    parameters, calculator = both_readings
    q = question(*(held(name, count, 40) for name, count in lots.items()))
    breakdown = span_breakdown(q.account.positions, replace(q.market, span=parameters), q.at)
    positions = [marginism.Position("TX", quantity=n, **OURS_AND_THEIRS[name]) for name, n in lots.items()]
    (ours,), theirs = breakdown.groups, calculator.calculate(positions).by_commodity["TX"]
    assert list(ours.losses) == theirs.scenario_losses
    assert ours.inter_month_charge == theirs.calendar_spread_charge
    assert ours.short_option_minimum == theirs.short_option_minimum
    assert ours.net_option_value == theirs.net_option_value
    assert breakdown.clearing_margin == theirs.span_risk
