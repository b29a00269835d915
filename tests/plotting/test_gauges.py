"""How the planogram shows totals."""

import pytest

from ssap import Instance, Placement, Plan
from ssap.plotting.drawing import compose
from ssap.plotting.gauges import NEAR_COLOUR
from ssap.plotting.sheet import Layer, Style
from ssap.plotting.text import width
from tests.builders import product, shelf

PLAN = Plan([Placement("A", "S1", "front", 4), Placement("B", "S2", "front", 1)])


def drawn(*totals, bays=(None, None)):
    shelves = [shelf(name, bay=bay) for name, bay in zip(("S1", "S2"), bays, strict=True)]
    totals = [{"name": "few", "sum": "facings"} | keys for keys in totals]
    case = Instance(shelves=shelves, products=[product("A"), product("B")], totals=totals)
    return compose(case, PLAN)


def texts(sheet):
    return {text.text: text for text in sheet.texts}


def test_each_shelf_has_a_bar_and_one_near_its_limit_stands_out():
    sheet = drawn({"per": "shelf", "max": 4.1})
    full, loose = texts(sheet)["few 4 (max 4.1)"], texts(sheet)["few 1 (max 4.1)"]
    assert full.y < loose.y
    (bar,) = sheet.shapes[Style(Layer.MARKS, NEAR_COLOUR)]
    frame = sheet.shapes[Style(Layer.OUTLINES, None, "#59626e")][0]
    assert 0 < full.y - bar[0, 0, 1] < 10
    assert (bar[0, 1, 0] - full.x) / (frame[0, 1, 0] - full.x) == pytest.approx(4 / 4.1)


def test_of_several_sums_on_a_shelf_the_nearest_is_shown():
    shown = texts(drawn({"per": ["shelf", "id"], "max": 5}))
    assert {"few A 4 (max 5)", "few B 1 (max 5)"} <= shown.keys()
    assert "few B 0 (max 5)" not in shown


def test_a_total_over_one_shelf_stands_beside_it_and_others_in_the_legend():
    shown = texts(drawn({"shelves": {"id": "S2"}, "min": 1}, {"name": "all", "cost": 0.5}))
    assert abs(shown["few 1 (min 1)"].y - shown["S2"].y) < 20
    assert "all: 5; costs 2.5" in shown


@pytest.mark.parametrize("bays", [(None, None), ("L", "R")])
def test_many_long_names_stay_on_the_sheet_and_apart(bays):
    totals = ({"name": f"{n} $x$ " * 60, "per": "shelf", "max": 9 + n} for n in range(50))
    sheet = drawn(*totals, bays=bays)
    for text in sheet.texts:
        assert text.align != "left" or text.x + width(text.text, text.size) <= sheet.width
    gauges = [(text.x, text.y) for text in sheet.texts if "…" in text.text and "(max" in text.text]
    assert 2 < len(set(gauges)) == len(gauges) < 50
    assert "and 10 more" in texts(sheet)
