import math
from collections import Counter

import pytest

from ssap import Placement, Plan
from tests.builders import instance, product, shelf
from tests.operators.helpers import facings, individual, paper_toolbox


@pytest.fixture
def toolbox():
    return paper_toolbox(instance([product(name, width=2) for name in "ABCDE"]))


def row(toolbox, counts, fitness=None):
    return individual(
        toolbox, fitness, **{n: (1, int(c)) for n, c in zip("ABCDE", counts, strict=True)}
    )


def broods(cross, one, other):
    pairs = (cross(one, other) for _ in range(60))
    return {tuple("".join(map(str, facings(child))) for child in pair) for pair in pairs}


def test_one_point_cuts_only_between_genes_that_differ(toolbox):
    found = broods(toolbox.one_point, row(toolbox, "71171"), row(toolbox, "72272"))
    assert found == {("71272", "72171"), ("71172", "72271")}


def test_two_point_swaps_a_middle_part(toolbox):
    found = broods(toolbox.two_point, row(toolbox, "11711"), row(toolbox, "22722"))
    assert found == {("12711", "21722"), ("12721", "21712"), ("11721", "22712")}


def test_parents_one_gene_apart_have_no_children(toolbox):
    assert toolbox.one_point(row(toolbox, "11111"), row(toolbox, "11211")) == ()


def test_orientation_travels_with_the_genes():
    toolbox = paper_toolbox(instance([product(name, side=True) for name in "AB"]))
    front, side = (
        toolbox.encode(Plan(Placement(name, "S1", way, 1) for name in "AB"))
        for way in ("front", "side")
    )
    assert [child.side.tolist() for child in toolbox.one_point(front, side)] == [[0, 1], [1, 0]]


def test_two_rankings_pairs_the_richest_with_the_emptiest(toolbox):
    rich, middle, empty = (row(toolbox, counts) for counts in ("99999", "55555", "11111"))
    pairs = toolbox.two_rankings([middle, empty, rich], 4)
    assert pairs == [rich, empty, middle, rich]  # the middle one would have met itself
    assert toolbox.two_rankings([middle, empty, rich], 3) == pairs[:3]


@pytest.mark.parametrize(
    ("profits", "shares"),
    [
        ((1, 3, 0), (0.25, 0.75, 0)),
        ((-4, -3, -1), (0, 0.25, 0.75)),
        ((0, 0, -math.inf), (0.5, 0.5, 0)),
    ],
)
def test_roulette_draws_in_proportion_even_among_losses(toolbox, profits, shares):
    population = [row(toolbox, f"{n + 1}1111", profit) for n, profit in enumerate(profits)]
    drawn = Counter(facings(one)[0] for one in toolbox.roulette(population, 4000))
    assert [drawn[n] / 4000 for n in (1, 2, 3)] == pytest.approx(shares, abs=0.03)


def test_the_better_of_two_wins_three_tournaments_in_four(toolbox):
    weak, strong = row(toolbox, "11111"), row(toolbox, "22222")
    assert toolbox.tournament([weak, strong], 4000).count(strong) == pytest.approx(3000, abs=120)


def test_the_best_distinct_individuals_survive(toolbox):
    pool = [row(toolbox, counts) for counts in ("11111", "33333", "22222", "33333")]
    assert [facings(one)[0] for one in toolbox.survive(pool, 2)] == [3, 2]


def test_evaluation_counts_fewer_caps_than_fit_and_refuses_more():
    toolbox = paper_toolbox(instance([product(max_caps=1)], [shelf()]))
    plans = (Plan([Placement("A", "S1", "front", 4, caps)]) for caps in (1, 2, 3))
    assert [toolbox.evaluate(toolbox.encode(plan))[0] for plan in plans] == [5, 6, -math.inf]
