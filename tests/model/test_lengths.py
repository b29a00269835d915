from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from ssap.limits import MAX_LENGTH_CM
from ssap.model.lengths import PER_CM, centimetres, in_cm, micrometres

lengths = st.integers(1, MAX_LENGTH_CM * PER_CM)


@given(lengths)
def test_a_length_written_with_four_decimals_is_held_exactly(length):
    written = Decimal(length) / PER_CM
    assert micrometres(float(written)) == length
    assert centimetres(length) == float(written)


@given(lengths)
def test_a_message_loses_no_digit(length):
    assert Decimal(in_cm(length).removesuffix(" cm")) * PER_CM == length


def test_finer_lengths_go_to_the_nearest_micrometre():
    assert (micrometres(1.00004), micrometres(1.00006)) == (10_000, 10_001)
