import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ssap.io.csv_text import csv_text, plain_text, safe_cell


@pytest.mark.parametrize("text", ["=1+1", "+1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", " =1"])
def test_formula_like_text_is_written_as_text(text):
    assert safe_cell(text).startswith("'")


@pytest.mark.parametrize("text", ["007", "<b>", "$5 $off", "'s-Hertogenbosch", "'quoted'", "a=b"])
def test_other_text_is_left_alone(text):
    assert safe_cell(text) == plain_text(text) == text


def test_numbers_stay_numbers():
    assert csv_text("abc", [(-1.5, None, 0.1 + 0.2)]) == "a,b,c\r\n-1.5,,0.30000000000000004\r\n"


@settings(max_examples=300)
@given(st.text("'= -a\t", max_size=6))
def test_text_survives_a_reader_that_trims_cells(text):
    assert plain_text(safe_cell(text).strip()) == text
