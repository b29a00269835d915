import math

import numpy as np
import pytest

from ssap import Category, InputError, Instance, limits
from ssap.model.parsing import parse_instance
from tests.builders import instance, product, shelf

SHELF = {"id": "S1", "length": 100, "height": 30, "depth": 40}
PRODUCT = {"id": "A", "width": 10, "height": 20, "depth": 5, "profit": 1}


def problems(**tables):
    with pytest.raises(InputError) as refusal:
        parse_instance({"shelves": [SHELF], "products": [PRODUCT], **tables}, "tea.json")
    assert refusal.value.source == "tea.json"
    return refusal.value.problems


def test_defaults():
    assert product().model_dump() == PRODUCT | {
        "name": "A", "category": None, "price_tier": 1, "cluster": None, "supply": None,
        "min_facings": 1, "max_facings": None, "min_caps": 0, "max_caps": 0, "min_nests": 0,
        "max_nests": 0, "nest_height": 0, "front": True, "side": False, "min_shelves": 1,
        "max_shelves": 1, "elasticity": 1, "weight": 0, "max_stack": 1, "demand": None,
        "attributes": {},
    }  # fmt: skip
    assert shelf().model_dump() == SHELF | {
        "price_tier": None,
        "visibility": 1,
        "bay": None,
        "max_unit_weight": None,
        "attributes": {},
    }
    assert Category(id="tea").min_share == 0
    assert product(min_shelves=3).max_shelves == 3


def test_none_stands_for_the_default():
    assert product(min_facings=None, front=None, max_shelves=None) == product()


def test_counts_may_come_as_whole_floats_or_from_numpy():
    made = product(supply=5.0, max_facings=np.int64(3), width=np.float64(2.5))
    assert (made.supply, made.max_facings, made.width) == (5, 3, 2.5)
    assert type(made.supply) is type(made.max_facings) is int


def test_a_minimum_per_shelf_may_exceed_a_maximum_per_group():
    assert product(min_caps=3, max_caps=1).min_caps == 3


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"width": 0}, "width should be greater than 0"),
        ({"height": -1}, "height should be greater than 0"),
        ({"depth": 0.00001}, "depth should be at least 0.0001 cm"),
        ({"width": limits.MAX_LENGTH_CM + 1}, "width should be less than or equal to"),
        ({"width": "10"}, "width should be a valid number"),
        ({"width": True}, "width should be a valid number"),
        ({"width": None}, "width is missing"),
        ({"profit": math.nan}, "profit should be a finite number"),
        ({"profit": math.inf}, "profit should be a finite number"),
        ({"supply": 2.5}, "supply should be a valid integer"),
        ({"supply": -1}, "supply should be greater than or equal to 0"),
        ({"side": "yes"}, "side should be a valid boolean"),
        ({"category": 7}, "category should be a valid string"),
        ({"widht": 1}, "widht is unknown; did you mean 'width'?"),
        ({"min_facings": 3, "max_facings": 2}, "max_facings is 2, below min_facings 3"),
        ({"min_shelves": 2, "max_shelves": 1}, "max_shelves is 1, below min_shelves 2"),
        ({"min_shelves": 0}, "min_shelves should be greater than or equal to 1"),
        ({"min_caps": 1}, "max_caps is 0, below min_caps 1"),
        ({"min_nests": 1}, "max_nests is 0, below min_nests 1"),
        ({"max_nests": 1}, "nest_height should be above 0 when max_nests is"),
        ({"max_caps": 1, "max_nests": 1, "nest_height": 1}, "max_nests and max_caps are both"),
        ({"front": False}, "side and front are both false"),
        ({"elasticity": -0.1}, "elasticity should be greater than or equal to 0"),
        ({"max_stack": 2, "max_caps": 1}, "max_stack is above 1 and max_caps is above 0"),
        ({"max_stack": 0}, "max_stack should be greater than or equal to 1"),
        ({"weight": -1}, "weight should be greater than or equal to 0"),
        ({"demand": -1}, "demand should be greater than or equal to 0"),
        ({"attributes": [1]}, "attributes should be a record of fields"),
        ({"attributes": {"kg": math.nan}}, "attributes 'kg' should be a finite number"),
        ({"elasticity": 1.01}, "elasticity should be less than or equal to 1"),
    ],
)
def test_a_bad_product_is_refused_in_python_and_in_data(fields, cause):
    with pytest.raises(ValueError, match=cause.split()[0]):
        product(**fields)
    [problem] = problems(products=[PRODUCT | fields])
    assert problem.startswith(f"products[0] (A): {cause}")


def test_all_problems_of_all_tables_are_listed_at_once():
    found = problems(
        shelfs=[],
        shelves=[SHELF | {"visibility": 0}],
        categories=[{"id": "tea", "min_share": 20}],
        products=[PRODUCT | {"width": -1, "min_facings": 2, "max_facings": 1}, PRODUCT, "B"],
    )
    assert sorted(found) == [
        "'shelfs' is unknown; did you mean 'shelves'?",
        "categories[0] (tea): min_share should be less than or equal to 1, not 20",
        "products[0] (A): max_facings is 1, below min_facings 2",
        "products[0] (A): width should be greater than 0, not -1",
        "products[1] (A): id 'A' is a duplicate of products[0] (A)",
        "products[2] should be a record of fields, not 'B'",
        "shelves[0] (S1): visibility should be greater than 0, not 0",
    ]


@pytest.mark.parametrize(
    ("shelves", "cause"),
    [
        (None, "shelves is missing"),
        ([], "shelves is empty"),
        (SHELF, "shelves should be a list"),
        ([SHELF] * (limits.MAX_SHELVES + 1), "shelves exceed the limit"),
    ],
)
def test_a_bad_table_is_refused(shelves, cause):
    [problem] = problems(shelves=shelves)
    assert cause in problem


def test_an_instance_built_in_python_needs_unique_ids_and_some_shelf():
    with pytest.raises(ValueError, match="products repeat the id A"):
        instance([product(), product()])
    with pytest.raises(ValueError, match="shelves"):
        Instance(shelves=[], products=[product()])


def test_a_validated_record_cannot_be_changed():
    with pytest.raises(ValueError, match="frozen"):
        product().width = -1


def test_the_content_hash_follows_the_problem_and_not_its_name_or_spelling():
    case = instance([product()])
    same = Instance(name="other", shelves=[SHELF], products=[PRODUCT | {"min_facings": 1.0}])
    assert case.content_hash() == same.content_hash()
    assert case.content_hash() != instance([product(profit=2)]).content_hash()


def test_the_content_hash_never_changes():
    # The seeds of stored experiments derive from it.
    assert instance([product()]).content_hash().startswith("7519f257a572b0c6")
