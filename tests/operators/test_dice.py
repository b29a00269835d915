import numpy as np

from ssap.operators.dice import split


def test_split_gives_the_published_numbers_of_splitmix64():
    seeds = split(np.array([1234567], np.uint64), 3)
    assert seeds.tolist() == [6457827717110365317, 3203168211198807973, 9817491932198370423]
