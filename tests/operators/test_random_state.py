import numpy as np
import pytest

from ssap.operators.random_state import draw_each, split


def test_split_gives_the_published_numbers_of_splitmix64():
    seeds = split(np.array([1234567], np.uint64), 3)
    assert seeds.tolist() == [6457827717110365317, 3203168211198807973, 9817491932198370423]


def test_each_stream_draws_by_the_weights_as_it_would_alone():
    edges, seeds = np.cumsum([1.0, 6.0, 3.0]), split(np.array([1], np.uint64), 20_000)
    alone = [draw_each(edges, seeds[[stream]]).item() for stream in range(50)]
    drawn = draw_each(edges, seeds)
    assert np.bincount(drawn) / len(drawn) == pytest.approx([0.1, 0.6, 0.3], abs=0.01)
    assert drawn[:50].tolist() == alone
