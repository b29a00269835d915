import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from ssap import Category, InputError, Instance, Product, Shelf, generate, load, save_instance
from tests.builders import instance, product, random_instance

TARGETS = ["copy.json", "copy.xlsx", "copy"]
AWKWARD = [
    "=1+1", "<b>", "$5 $off", "-", "@home", "'=1", " padded ", "007", "NA", "1,234", "TRUE", "#N/A",
    '="007"', 'a "b" , c', "two\r\nlines", "_x0041_", "\x01", "id", "Total", "# 1", "sep=;",
]  # fmt: skip

texts = st.sampled_from(AWKWARD) | st.text(st.characters(codec="utf-8"), min_size=1, max_size=8)
lengths = st.floats(0.001, 1e6) | st.sampled_from([1.234, 12.5, 1000])
shares = st.floats(0.001, 1)


def records(model, least, **fields):
    built = st.builds(model, id=texts, **fields)
    return st.lists(built, min_size=least, max_size=3, unique_by=lambda record: record.id)


instances = st.builds(
    Instance,
    name=texts,
    shelves=records(Shelf, 1, length=lengths, height=lengths, depth=lengths, visibility=shares),
    categories=records(Category, 0, min_share=shares),
    products=records(
        Product,
        1,
        name=texts,
        width=lengths,
        height=lengths,
        depth=lengths,
        profit=st.floats(-1e12, 1e12),
        category=st.none() | texts,
        cluster=st.none() | texts,
        supply=st.none() | st.integers(0, 10**9),
        elasticity=shares,
    ),
)


@pytest.mark.parametrize("target", TARGETS)
@settings(max_examples=25)
@given(original=instances)
def test_any_instance_survives_the_round_trip(tmp_path, target, original):
    save_instance(original, tmp_path / target)
    assert load(tmp_path / target) == original


@pytest.mark.parametrize("target", TARGETS)
def test_every_field_survives_the_round_trip(tmp_path, target):
    original = random_instance(1, products=40, shelves=4, elastic=True)
    save_instance(original, tmp_path / target)
    assert load(tmp_path / target, unit="mm") == original  # the headers state their unit


@pytest.mark.parametrize("target", TARGETS)
def test_awkward_text_survives_the_round_trip(tmp_path, target):
    original = instance([product(text) for text in AWKWARD])
    save_instance(original, tmp_path / target)
    assert load(tmp_path / target) == original


def test_no_cell_is_a_formula(tmp_path):
    original = instance([product(text) for text in AWKWARD[:3]])
    save_instance(original, tmp_path / "copy.xlsx")
    cells = load_workbook(tmp_path / "copy.xlsx")["products"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in AWKWARD[:3]]
    save_instance(original, tmp_path)
    with (tmp_path / "products.csv").open() as file:
        assert [row["id"] for row in csv.DictReader(file)] == ["'=1+1", "<b>", "$5 $off"]


def test_text_too_long_for_a_cell_is_refused_not_cut(tmp_path):
    with pytest.raises(InputError, match="longer than a cell"):
        save_instance(instance([product("x" * 40_000)]), tmp_path / "copy.xlsx")
    assert not list(tmp_path.iterdir())


def test_tables_of_a_newer_format_are_refused(tmp_path):
    save_instance(instance([product()]), tmp_path)
    (tmp_path / "instance.csv").write_text("format,name\nssap-instance/4,next\n")
    with pytest.raises(InputError, match="upgrade ssap"):
        load(tmp_path)


def test_another_layout_lifts_the_demands_of_the_files_own(tmp_path):
    path = tmp_path / "store.json"
    save_instance(generate(6, store=True), path)
    path.write_text(path.read_text().replace('"max_shelves": 2', '"max_shelves": 3'))
    assert load(path, layout="free").layout == "free"
    for layout in None, "columns":
        with pytest.raises(InputError, match=r"max_shelves.* is 3; the layout"):
            load(path, layout=layout)
