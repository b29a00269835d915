import numpy as np
import pytest

from ssap.paper import chords
from tests.builders import instance, product, shelf
from tests.operators.helpers import facings, individual, paper_toolbox, spots

# Table 2, written out note by note.
TABLE_2 = {
    "C": "+.-.+-.+....",
    "Cm": "+.-+.-.+....",
    "Csus2": "+.+.--.+....",
    "Csus4": "+.-.-+.+....",
    "Cmaj7": "+.-.+-.+.-.+",
    "Cm7": "+.-+.-.+.-+.",
    "C7": "+.-.+-.+.-+.",
    "Cdim7": "+.-+..+-....",
    "C65": "+.-+.-.++...",
    "C43": "+.-+.+.-.+..",
    "C2": "+.+.-.+-.+..",
}
MUTATIONS = {
    "triads": ["C", "Cm", "Csus2", "Csus4"],
    "sevenths": ["Cmaj7", "Cm7", "C7", "Cdim7"],
    "inversions": ["C7", "C65", "C43", "C2"],
}


def changes(name):
    return np.array(["-.+".index(sign) - 1 for sign in TABLE_2[name]])


def row_of(count, profits=None, length=1000, **fields):
    goods = [product(f"P{n}", profit=profits[n] if profits else 1, **fields) for n in range(count)]
    toolbox = paper_toolbox(instance(goods, [shelf(length=length)]))
    return toolbox, individual(toolbox, **{item.id: (1, 2) for item in goods})


def outcomes(toolbox, parent, *names):
    """The changes in facings over many draws of the base product."""
    score, context = chords.score(*names), toolbox._context
    children = (chords.play_chords(score, context, parent, repeats=1)[0] for _ in range(200))
    return {tuple(np.subtract(facings(child), facings(parent)).tolist()) for child in children}


@pytest.mark.parametrize("name", TABLE_2)
def test_a_chord_is_played_from_any_base_and_wraps_around(name):
    expected = {tuple(np.roll(changes(name), base).tolist()) for base in range(12)}
    assert outcomes(*row_of(12), name) == expected


@pytest.mark.parametrize("mutation", MUTATIONS)
def test_the_chord_that_adds_most_profit_is_applied(mutation):
    profits = [2.0**n for n in range(12)]  # no two chords tie
    toolbox, parent = row_of(12, profits)
    best = {
        max(
            (tuple(np.roll(changes(c), base)) for c in MUTATIONS[mutation]),
            key=np.array(profits).dot,
        )
        for base in range(12)
    }
    children = (getattr(toolbox, mutation)(parent)[0] for _ in range(200))
    assert {tuple(np.subtract(facings(child), 2)) for child in children} == best


def test_notes_beyond_the_products_are_skipped():
    assert outcomes(*row_of(3), "C") == {(1, 0, -1), (-1, 1, 0), (0, -1, 1)}


def test_a_change_that_breaks_a_rule_is_skipped():
    assert outcomes(*row_of(3, min_facings=2), "C") == {(1, 0, 0), (0, 1, 0), (0, 0, 1)}
    assert outcomes(*row_of(3, min_facings=2, length=60), "C") == {(0, 0, 0)}


def test_a_product_changes_on_all_its_shelves():
    toolbox = paper_toolbox(instance([product(min_shelves=2)], [shelf("S1"), shelf("S2")]))
    (child,) = toolbox.triads(individual(toolbox, A=([1, 2], 2)))
    assert spots(toolbox, child) == {"A": ([1, 2], 3)}


def test_the_repeats_say_how_many_chords_are_played():
    toolbox = paper_toolbox(instance([product()]), mutation_repeats=4)
    assert facings(toolbox.triads(individual(toolbox, A=(1, 2)))[0]) == [6]


def test_the_control_adds_or_removes_one_facing():
    toolbox = paper_toolbox(instance([product("A"), product("B")]), also=["random_facing"])
    parent = individual(toolbox, A=(1, 2), B=(1, 2))
    seen = {tuple(facings(toolbox.random_facing(parent)[0])) for _ in range(50)}
    assert seen == {(1, 2), (3, 2), (2, 1), (2, 3)}


def test_the_resolution_makes_room_for_the_chord_on_a_full_shelf():
    # Products 3 and 6 give up a facing each, which 1 and 5 take. Then 8 finds no room.
    expected = {tuple(np.roll([1, 0, -1, 0, 1, -1, 0, 0], base).tolist()) for base in range(8)}
    assert outcomes(*row_of(8, length=160), "C") == expected


def test_random_chords_remove_and_add_as_many_facings_as_real_ones_on_other_notes():
    toolbox, parent = row_of(12)
    children = [
        chords.random_chords(toolbox._context, parent, repeats=1, tried=1) for _ in range(99)
    ]
    seen = {tuple(np.subtract(facings(child), 2).tolist()) for (child,) in children}
    assert {(one.count(1), one.count(-1)) for one in seen} == {(3, 2), (4, 2), (4, 3)}
    assert len(seen) > 90


def test_random_chords_gain_more_when_more_are_tried():
    toolbox, parent = row_of(12, list(range(1, 13)))

    def mean_profit(tried):
        play = chords.random_chords
        children = [play(toolbox._context, parent, repeats=1, tried=tried) for _ in range(50)]
        return np.mean([toolbox.evaluate(*child) for child in children])

    assert mean_profit(4) > mean_profit(1) + 4
