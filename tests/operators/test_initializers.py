import pytest

from ssap import check, generate, solve
from ssap.operators.filling import RULES
from tests.builders import instance, product, shelf
from tests.operators.helpers import facings, paper_toolbox

# By unit profit A B C; by width C B A; by profit per cm B (0.8) C (0.75) A (0.5).
# The lower bounds take 10 + 5 + 2 * 4 = 23 cm.
TRIO = [
    product("A", width=10, profit=5, max_facings=4),
    product("B", width=5, profit=4, max_facings=4),
    product("C", width=4, profit=3, min_facings=2, max_facings=5),
]


def filled(rule, spare, start=0, goods=TRIO):
    toolbox = paper_toolbox(instance(goods, [shelf(length=23 + spare)]))
    return facings(getattr(toolbox, rule)(start))


@pytest.mark.parametrize(
    ("rule", "spare", "expected"),
    [
        ("hup_f", 25, [3, 2, 2]),  # A 20, B 5
        ("lwd_f", 25, [1, 3, 5]),  # C 12, B 10
        ("hupwdr_f", 25, [1, 4, 4]),  # B 15, C 8
        ("hup_sf", 29, [3, 2, 3]),  # a round of 19, then A
        ("lwd_sf", 23, [2, 2, 4]),  # a round, then C
        ("hupwdr_sf", 24, [2, 3, 3]),  # a round, then B
        ("hup_ff", 25, [2, 1, 5]),  # C's two items earn 6, so it leads: C 12, A 10
        ("lwd_ff", 14, [1, 3, 3]),  # lengths 10 5 8: B makes 10 10 8, C 10 10 12, then B
        ("hupwdcnr_f", 17, [1, 2, 5]),  # C has 1.5 a cm: C 12, B 5
        ("hup_fsf", 14, [2, 1, 3]),  # 5 4 6: C, A
        ("lwd_fsf", 8, [1, 2, 2]),  # 10 5 8: B, and C no longer fits
        ("hupwdcnr_sf", 8, [1, 1, 4]),  # 0.5 0.8 1.5: C; B does not fit; C again
    ],
)
def test_each_rule_fills_in_its_own_order(rule, spare, expected):
    assert filled(rule, spare) == expected


def test_each_round_is_ranked_anew():
    # The first round goes C A B and leaves earnings of 10 8 9, so the second begins with A.
    assert filled("hup_fsf", 29) == [3, 2, 3]


@pytest.mark.parametrize(("start", "expected"), [(0, [2, 1, 2]), (1, [1, 3, 2]), (2, [1, 1, 4])])
def test_the_start_picks_the_first_product_of_the_order(start, expected):
    assert filled("hup_f", 10, start) == expected


def test_random_fill_leaves_no_room_and_differs_by_seed():
    case = instance(TRIO, [shelf(length=43)])
    plans = {tuple(facings(paper_toolbox(case, seed=s).random_fill())) for s in range(12)}
    assert len(plans) > 2
    assert all(c == 5 or 43 - 10 * a - 5 * b - 4 * c < 4 for a, b, c in plans)


def test_a_round_spends_a_turn_on_a_nest_before_the_next_facing():
    goods = [product("A", profit=9, max_nests=2, nest_height=1), product("B")]
    toolbox = paper_toolbox(instance(goods, [shelf(length=40)]))
    made = toolbox.hup_sf()
    assert (facings(made), made.extras.tolist()) == ([1, 3], [[2, 0]])


def test_optional_products_enter_only_if_they_earn():
    goods = [product("A", min_facings=0, max_facings=2), product("B", min_facings=0, profit=-1)]
    assert facings(paper_toolbox(instance(goods)).hup_f()) == [2, 0]


def test_the_population_is_thirteen_rules_by_three_starts():
    result = solve(generate(20), algorithm="paper", generations=0)
    assert len(RULES) == 13
    calls = {name: one.calls for name, one in result.accounts.items()}
    assert calls == dict.fromkeys(RULES, 3) | {"two_phase": 39}


def test_a_plan_is_found_when_the_lower_bounds_fill_the_shelves_exactly():
    widths = [26, 31, 43, 22, 37, 41, 28, 33, 39, 19, 34, 47]  # four triples of 100
    goods = [product(f"P{n}", width=width) for n, width in enumerate(widths)]
    case = instance(goods, [shelf(f"S{level}") for level in range(4)])
    toolbox = paper_toolbox(case)
    assert [check(case, toolbox.plan(one)) for one in toolbox.population()] == [[]] * 39


def test_an_impossible_instance_gives_an_empty_population():
    assert paper_toolbox(instance([product(height=99)])).population() == []


def test_optional_products_are_called_in_to_make_up_a_share():
    goods = [product("A", category="C", max_facings=2), product("B", category="C", min_facings=0)]
    case = instance(goods, [shelf("S1", length=400), shelf("S2", length=400)], C=0.5)
    assert solve(case, algorithm="paper", generations=0).status == "feasible"


@pytest.mark.parametrize("name", ["paper:p10_l250", "paper:p20_l750"])
def test_category_shares_do_not_pile_the_first_population_onto_some_shelves(name):
    population = paper_toolbox(name).population()
    assert all(one.placed.any(axis=1).all() for one in population)
    assert len({one.genes.tobytes() for one in population}) >= 28


def test_shelves_are_drawn_at_random_among_those_with_room():
    goods = [product("A", min_facings=6, max_facings=6), product("B", max_facings=1)]
    shelves = [shelf("S1"), shelf("S2", length=50), shelf("S3")]
    toolbox = paper_toolbox(instance(goods, shelves))
    drawn = {tuple(toolbox.hup_f().facings.argmax(axis=0).tolist()) for _ in range(60)}
    assert drawn == {(0, 1), (0, 2), (2, 0), (2, 1)}  # A is too long for S2, and none share


@pytest.mark.parametrize("algorithm", ["paper", "random_search", "simulated_annealing"])
def test_a_share_that_only_the_wider_orientation_reaches_is_met(algorithm):
    alone = product(depth=6, category="C", max_facings=5, side=True)
    case = instance([alone], [shelf(length=80)], C=0.5)
    assert solve(case, algorithm=algorithm, evaluations=20).profit == 5
