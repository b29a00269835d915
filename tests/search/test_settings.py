import numpy as np
import pytest

import ssap
from ssap.search.catalog import ENTRIES
from ssap.search.description import members_in_use
from ssap.search.own_code import resolve
from ssap.search.settings import parse_settings
from ssap.search.settings_file import parse_assignments


@pytest.mark.parametrize(
    ("products", "expected"),
    [
        (10, (0.4, 0.09, 1, "roulette", 4, 2, 10)),
        (20, (0.6, 0.09, 1, "roulette", 4, 2, 20)),
        (30, (0.6, 0.07, 2, "two_rankings", 6, 3, 30)),
        (40, (0.4, 0.1, 1, "roulette", 4, 2, 40)),
        (50, (0.8, 0.03, 1, "tournament", 4, 2, 50)),
        (1, (0.4, 0.09, 1, "roulette", 1, 1, 1)),
        (27, (0.6, 0.07, 2, "two_rankings", 5, 3, 27)),
        (900, (0.8, 0.03, 18, "tournament", 72, 36, 900)),
        (4000, (0.8, 0.03, 40, "tournament", 160, 80, 1000)),
    ],
)
def test_defaults_are_the_nearest_column_of_table_3(products, expected):
    s = ssap.make_toolbox(ssap.generate(products), algorithm="paper").settings
    rates = s.crossover_rate, s.mutation_rate, s.mutation_repeats, s.selection
    assert (*rates, s.products_moved, s.products_paired, s.improvement_tries) == expected
    assert (s.generations, s.stall_generations, s.improved, s.max_improved) == (500, 18, 1, 5)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"mutation_rat": 0.1}, "mutation_rat is unknown; did you mean 'mutation_rate'"),
        ({"mutation_rate": 2}, "mutation_rate should be less than or equal to 1, not 2"),
        ({"time_limit": float("nan")}, "time_limit should be"),
        ({"seed": True}, "seed should be a valid integer"),
        ({"without": ["improvment"]}, "did you mean 'improvement'"),
        ({"operators": {"shake": "m:f"}}, "write e.g. 'mutation.shake'"),
        ({"operators": {"mutation.map": "m:f"}}, "'map' cannot name a new operator"),
        ({"profit_function": "f"}, "should look like 'module:function'"),
    ],
)
def test_a_mistake_is_named(values, message):
    with pytest.raises(ssap.InputError, match=message):
        parse_settings(values, "my.toml")


def test_numpy_scalars_are_numbers():
    assert ssap.Settings(seed=np.int64(3), mutation_rate=np.float32(0.5)).seed == 3


def test_an_operator_outweighs_its_group():
    settings = ssap.Settings(algorithm="paper", without=["mutation"], also=["triads"])
    assert members_in_use(settings)["mutation"] == ["triads"]


def test_no_new_operator_can_hide_a_part_of_the_toolbox():
    # An own operator may take a built-in one's name, so that a new release breaks no program.
    # So it may those that are newer than such programs, and which no run calls.
    newer = "profit", "state", "individual_of", "options", "prices", "count_moves"
    for name in set(dir(ssap.make_toolbox(ssap.generate(3)))) - {*ENTRIES, *newer}:
        with pytest.raises(ssap.InputError, match="cannot name"):
            parse_settings({"operators": {f"mutation.{name}": "m:f"}}, "settings")


def test_set_takes_toml_values_and_bare_words():
    words = ["seed=3", "selection=roulette", "without=[repair,triads]", "operators.mutation.a=m:f"]
    settings = parse_settings(parse_assignments(words), "--set")
    assert (settings.seed, settings.selection) == (3, "roulette")
    assert (settings.without, settings.operators) == (("repair", "triads"), {"mutation.a": "m:f"})


@pytest.mark.parametrize(
    ("reference", "message"),
    [("nowhere:f", "cannot import"), ("math:sqr", "mean 'sqrt'"), ("math:pi", "not a function")],
)
def test_missing_own_code_is_named(reference, message):
    with pytest.raises(ssap.InputError, match=message):
        resolve(reference)
