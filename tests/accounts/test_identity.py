import pytest
from hypothesis import given
from hypothesis import strategies as st

from accounts.identity import clean_id_number, made_up_id_number, mask
from rules.engine.errors import InvalidInput


@pytest.mark.parametrize(
    ("typed", "category", "stored"),
    [
        ("A123456789", "natural", "A123456789"),
        (" ａ１２３-４５６ ７８９", "natural", "A123456789"),
        ("I100000003", "natural", "I100000003"),  # I, O and W are out of alphabetical order
        ("O100000004", "natural", "O100000004"),
        ("W100000001", "natural", "W100000001"),
        ("A800000014", "natural", "A800000014"),  # a resident's
        ("AC01234567", "natural", "AC01234567"),  # a resident's older card
        ("04595257", "corporate", "04595257"),
        ("04595252", "corporate", "04595252"),  # divides by 5 only, as issued since 2023
        ("10458574", "professional", "10458574"),  # a 7 in the seventh place counts either way
        ("10458575", "professional", "10458575"),
    ],
)
def test_a_good_number_has_one_spelling(typed, category, stored):
    assert clean_id_number(typed, category) == stored


@pytest.mark.parametrize(
    ("typed", "category"),
    [
        ("A123456788", "natural"),
        ("A323456783", "natural"),
        ("A12345678", "natural"),
        ("04595257", "natural"),
        ("04595258", "corporate"),
        ("A123456789", "corporate"),
        ("", "natural"),
    ],
)
def test_a_bad_number_is_refused(typed, category):
    with pytest.raises(InvalidInput):
        clean_id_number(typed, category)


def test_a_passport_has_no_check_digit_but_is_no_way_round_one():
    assert clean_id_number("tk 1234567", "natural", foreign=True) == "TK1234567"
    with pytest.raises(InvalidInput):
        clean_id_number("A123456788", "natural", foreign=True)


@given(st.integers(0, 9_999_999), st.sampled_from(["natural", "corporate"]))
def test_a_made_up_number_is_well_formed(serial, category):
    number = made_up_id_number(serial, category)
    assert clean_id_number(number, category) == number


def test_a_mask_hides_the_middle():
    assert [mask(n) for n in ("A123456789", "04595257", "AB123")] == ["A1*****789", "0*****57", "A**23"]
