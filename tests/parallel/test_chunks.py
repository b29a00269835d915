import pytest

from ssap.parallel.chunks import Chunks


@pytest.mark.parametrize(
    ("item_seconds", "sizes"),
    [
        (0, [20, 20]),
        (0.005, [20, 20]),
        (0.015, [15, 15, 5, 5]),
        (0.05, [10, 10, 7, 7, 2, 2, 1, 1]),
        (1, [1] * 40),
    ],
)
def test_items_of_a_known_length_are_dealt_in_tapering_rounds(item_seconds, sizes):
    chunks = list(Chunks(40, 2, item_seconds))
    assert list(map(len, chunks)) == sizes
    assert sorted(index for chunk in chunks for index in chunk) == list(range(40))


@pytest.mark.parametrize("items", [1, 2, 7, 41])
@pytest.mark.parametrize("item_seconds", [1e-4, 0.03])
def test_every_item_is_dealt_once_whatever_their_number(items, item_seconds):
    chunks = list(Chunks(items, 3, item_seconds))
    assert all(chunks)
    assert sorted(index for chunk in chunks for index in chunk) == list(range(items))


@pytest.mark.parametrize(("item_seconds", "size"), [(1e-6, 100), (0.004, 25), (1, 1)])
def test_chunks_grow_once_the_first_reply_is_in(item_seconds, size):
    chunks = Chunks(800, 2, None)
    coming = iter(chunks)
    assert next(coming) == chunks.done(0, item_seconds) == range(1)
    assert next(coming) == range(1, 1 + size)
