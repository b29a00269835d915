import pytest

import ssap
from ssap.clock import Clock
from ssap.exact.feasibility_model import FeasibilityModel
from ssap.exact.reductions import minimal_options
from ssap.exact.remedy import Change, changed
from ssap.exact.shortages import least_areas
from ssap.exact.solver import solve_among
from ssap.model.lengths import PER_CM
from ssap.model.problem import Problem
from tests.builders import brute_force, instance, product, random_instance, random_store, shelf

TWO = [shelf("S1"), shelf("S2")]
BAYS = [shelf("S1", bay="left"), shelf("S2", bay="right")]


def solvable(case):
    outcome = solve_among(Problem(case).table, None, Clock(), mip_max_improving_sols=1)
    return outcome.choice is not None


def assert_remedies_work(case, diagnosis):
    assert diagnosis.status == "infeasible"
    assert diagnosis.causes
    assert diagnosis.remedies
    for remedy in diagnosis.remedies:
        assert ssap.check(remedy.apply(case), remedy.plan) == []


@pytest.mark.parametrize("name", ["p20_l250", "p30_l250", "p40_l250", "p50_l250", "p50_l375"])
def test_each_remedy_makes_an_impossible_cell_of_the_suite_solvable(name):
    case = ssap.load(f"paper:{name}")
    diagnosis = ssap.diagnose(case, None)
    assert_remedies_work(case, diagnosis)
    assert [str(remedy).split()[0] for remedy in diagnosis.remedies[:2]] == ["lengthen", "drop"]
    assert all(solvable(remedy.apply(case)) for remedy in diagnosis.remedies)


CASES = {
    "height": (
        instance([product(height=35)]),
        "A fits no shelf; at best, on S1: A is 35 cm high, S1 has 30 cm",
        "raise height of S1 to 35 cm",
    ),
    "depth": (instance([product(depth=41)]), "A is 41 cm deep", "raise depth of S1 to 41 cm"),
    "tier": (
        instance([product(price_tier=3)], [shelf(price_tier=2)]),
        "A is of tier 3, S1 takes up to tier 2",
        "raise price_tier of S1 to 3",
    ),
    "wide": (
        instance([product(min_facings=11)]),
        "A takes 110 cm with 11 facings, S1 has 100 cm",
        "lengthen S1 by 10 cm",
    ),
    "supply": (
        instance([product(min_facings=3, supply=2)]),
        "A needs 3 items, its supply is 2",
        "raise supply of A to 3",
    ),
    "few shelves": (
        instance([product(min_shelves=2)]),
        "A must stand on at least 2 shelves",
        "lower min_shelves of A to 1",
    ),
    "odd facings on two shelves": (
        instance([product(min_shelves=2, min_facings=3, max_facings=3)], TWO),
        "A needs 4 facings, its max_facings is 3",
        "raise max_facings of A to 4",
    ),
    "no room for caps": (
        instance([product(height=25, min_caps=1, max_caps=1)]),
        "A with its caps is 35 cm high",
        "raise height of S1 to 35 cm",
    ),
    "too few facings for nests": (
        instance([product(min_nests=3, max_nests=1, nest_height=2, max_facings=2)]),
        "A needs 3 facings with its nests",
        "raise max_facings of A to 3",
    ),
    "cluster": (
        instance(
            [product(cluster="K", height=32), product("B", cluster="K", depth=50, min_facings=0)],
            [shelf("S1", height=40), shelf("S2", depth=50)],
        ),
        "cluster K (A and B) has no shelves in common",
        "raise height of S2 to 32 cm",
    ),
    "misfit on a full shelf": (
        instance([product(height=31, width=60), product("B", width=60)]),
        "with that put right, the products need at least 120 cm, the shelves have 100 cm",
        "raise height of S1 to 31 cm; also lengthen S1 by 20 cm",
    ),
    "tier is full": (
        instance(
            [product(name, price_tier=2, width=60) for name in "AB"],
            [shelf("S1", price_tier=1), shelf("S2", price_tier=2)],
        ),
        "products of tier 2 need at least 120 cm, their shelf S2 has 100 cm",
        "lengthen S2 by 20 cm",
    ),
    "tall shelf is full": (
        instance([product(n, width=60) for n in "AB"], [shelf("S1"), shelf("S2", height=10)]),
        "products that fit only S1 (A and B) need at least 120 cm, there is 100 cm",
        "lengthen S1 by 20 cm",
    ),
    "small category": (
        instance([product(category="C", max_facings=2)], C=0.3),
        "its products fill 20 cm of the 30 cm needed",
        "lower min_share of C to 0.2",
    ),
    "shares beyond the whole": (
        instance([product(name, category=name) for name in "AB"], A=0.6, B=0.6),
        "cannot be arranged to meet the minimum shares of A and B",
        "lower min_share of",
    ),
    "packing": (
        instance([product(name, width=60) for name in "ABC"], TWO),
        "however whole products are divided",
        "by 20 cm",
    ),
    "weight": (
        instance([product(weight=2.5)], [shelf(max_unit_weight=2)]),
        "A weighs 2.5 kg, S1 takes up to 2 kg",
        "raise max_unit_weight of S1 to 2.5 kg",
    ),
    "two shelves, but in two bays": (
        instance([product(min_shelves=2)], BAYS),
        "A must stand on at least 2 shelves",
        "lower min_shelves of A to 1",
    ),
    "wide in a bay": (
        instance([product(min_facings=11)], TWO).with_layout("blocks"),
        "A takes 110 cm with 11 facings, S1 has 100 cm",
        "lengthen S1 by 10 cm and S2 by 10 cm",
    ),
    "columns": (
        instance([product(n, width=60, category=n) for n in "AB"], TWO).with_layout("columns"),
        "only the layout 'columns' is at fault: under 'free' a plan exists\n"
        "  - side by side, the categories' columns need at least 120 cm, there is 100 cm",
        "lengthen S1 by 20 cm and S2 by 20 cm\n  - drop",
    ),
    "a category beyond one bay": (
        instance([product(n, width=60, category="C") for n in "AB"], BAYS).with_layout("blocks"),
        "category C must stand in one bay, and would be at least 120 cm wide in one of 100 cm",
        "use the layout 'free'",
    ),
    "blocks": (
        instance(
            [product("A", width=70), product("B", width=35), product("C", width=60, category="C")],
            TWO,
        ).with_layout("blocks"),
        "only the layout 'blocks' is at fault",
        "lengthen S1 by 5 cm and S2 by 5 cm",
    ),
    "minimum facings": (
        instance([product(min_facings=6), product("B", width=50)]),
        "need at least 110 cm",
        "lower min_facings of A to 5",
    ),
}


@pytest.mark.parametrize(("case", "cause", "remedy"), CASES.values(), ids=CASES)
def test_each_kind_of_impossibility_is_named_with_a_remedy(case, cause, remedy):
    diagnosis = ssap.diagnose(case)
    assert_remedies_work(case, diagnosis)
    assert cause in str(diagnosis)
    assert remedy in str(diagnosis)


def test_lengthening_allows_for_the_shares_that_grow_with_the_shelf():
    # At 110 cm, which would do under the old minimum of 50 cm, C needs a sixth facing.
    case = instance([product(category="C"), product("B", width=60)], C=0.5)
    assert ssap.diagnose(case).remedies[0].changes == (Change("shelves", "S1", "length", 100, 120),)
    for length in range(100, 120):
        assert not solvable(changed(case, [Change("shelves", "S1", "length", 100, length)]))


def test_agrees_with_brute_force_on_tiny_instances():
    impossible = 0
    for seed in range(80):
        case = random_instance(seed, length=14)
        diagnosis = ssap.diagnose(case, None)
        if brute_force(case) is None:
            impossible += 1
            assert_remedies_work(case, diagnosis)
        else:
            assert diagnosis.status == "feasible"
            assert ssap.check(case, diagnosis.plan) == []
    assert 20 < impossible < 70


@pytest.mark.parametrize("layout", ["columns", "blocks"])
def test_blames_the_layout_exactly_when_brute_force_does(layout):
    blamed = 0
    for seed in 0, 10, 18, 20, 25, 35:
        case = random_store(seed, layout)
        diagnosis = ssap.diagnose(case, None)
        if brute_force(case) is not None:
            assert ssap.check(case, diagnosis.plan) == []
            continue
        assert_remedies_work(case, diagnosis)
        at_fault = brute_force(case.with_layout("free")) is not None
        assert diagnosis.causes[0].startswith("only the layout") == at_fault
        blamed += at_fault
    assert blamed


def test_columns_give_way_to_blocks_before_they_give_way_to_free():
    assert str(ssap.diagnose(CASES["columns"][0]).remedies[-1]) == "use the layout 'blocks'"


def test_a_profit_function_that_forbids_displays_is_named():
    def six_or_more(_, display):
        return 1.0 if display.facings >= 6 else None

    one, two = instance([product()]), instance([product(), product("B")])
    assert ssap.diagnose(one, profit_function=six_or_more).plan.placements[0].facings >= 6
    crowded = ssap.diagnose(two, profit_function=six_or_more)
    assert crowded.causes[0] == "a plan exists only with displays that the profit function forbids"
    assert str(crowded.remedies[0]) == "lengthen S1 by 20 cm"
    never = ssap.diagnose(instance([product(max_facings=5)]), profit_function=six_or_more)
    assert never.causes == ("the profit function forbids every display of A",)
    assert [str(remedy) for remedy in never.remedies] == ["drop A"]


def test_a_large_instance_gets_a_plan_or_remedies_near_the_least():
    roomy, tight = ssap.generate(200, 6), ssap.generate(200, 6, 700)
    table = Problem(tight).table
    assert FeasibilityModel(Problem(tight), minimal_options(table)).is_large
    assert ssap.check(roomy, ssap.diagnose(roomy, None).plan) == []
    diagnosis = ssap.diagnose(tight, None)
    assert_remedies_work(tight, diagnosis)
    added = sum(change.new - change.old for change in diagnosis.remedies[0].changes)
    lacking = (least_areas(table).sum() - table.lengths.sum()) / PER_CM
    assert lacking <= added <= 1.05 * lacking


def test_a_remedy_beyond_the_limits_on_input_is_left_out():
    diagnosis = ssap.diagnose(instance([product(min_facings=10**9), product("B")]))
    assert [str(remedy) for remedy in diagnosis.remedies] == ["drop A"]


def test_nothing_is_claimed_without_the_time_to_prove_it():
    diagnosis = ssap.diagnose(CASES["packing"][0], time_limit=1e-9)
    assert diagnosis.status == "unknown"
    assert "nor a proof" in str(diagnosis)


def test_the_command_exits_with_3_when_there_is_no_plan(cli):
    code, out, _ = cli("diagnose", "paper:p20_l250")
    assert code == 3
    assert "products of tier 3 need at least 304 cm, their shelf S3 has 250 cm" in out
    assert "lengthen S3 by 54 cm" in out
    assert cli("diagnose", "paper:p10_l250") == (0, "A plan exists.\n", "")
    assert cli("diagnose", "paper:p10_l250", "--time-limit", "0").code == 2
