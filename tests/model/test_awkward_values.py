import numpy as np
import pytest

from ssap import InputError, Placement, Plan, check, generate, load, plan_profit
from ssap.model.arrangement import arrange
from tests.builders import instance, product, shelf


@pytest.mark.parametrize("count", [np.int32(42950), np.int16(11)])
def test_numpy_counts_do_not_overflow_in_the_checker(count):
    (broken,) = check(instance([product()]), Plan([Placement("A", "S1", "front", count)]))
    assert broken.rule == "shelf_length"


def test_a_message_keeps_every_digit_of_a_shelf():
    case = instance([product(width=1234.568)], [shelf(length=1234.567)])
    assert "has 1234.567 cm" in check(case, Plan([Placement("A", "S1", "front", 1)]))[0].detail


@pytest.mark.parametrize("plan", [None, Plan([Placement("B", "S1", "front", 1)])])
def test_what_is_no_plan_of_the_instance_has_no_profit(plan):
    with pytest.raises(InputError):
        plan_profit(instance([product()]), plan)


def test_numpy_truth_values_are_flags_and_an_empty_misspelt_field_is_refused():
    assert product(side=np.True_).side is True
    with pytest.raises(ValueError, match="widht"):
        product(widht=None)


def test_the_generator_refuses_a_fractional_count():
    with pytest.raises(InputError, match="products should be"):
        generate(2.5)


def test_generate_writes_the_form_that_the_name_says(cli, tmp_path):
    assert cli("generate", "--products", 4, "--out", tmp_path / "g.xlsx").code == 0
    assert load(tmp_path / "g.xlsx").products == generate(4).products


def test_a_cluster_of_two_categories_stands_where_they_meet():
    kinds = {"A": ("tea", "K"), "B": ("tea", None), "C": ("jam", "K"), "D": ("jam", None)}
    case = instance([product(name, category=c, cluster=k) for name, (c, k) in kinds.items()])
    plan = Plan(Placement(name, "S1", "front", 1) for name in kinds)
    assert [one.product for one, _ in arrange(case, plan)] == list("BACD")
