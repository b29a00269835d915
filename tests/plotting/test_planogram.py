"""What the picture shows, read from its shapes and text."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import rgb_to_hsv, to_rgb

from ssap import Placement, Plan, generate
from ssap.plotting.colours import Palette, oklab
from ssap.plotting.drawing import compose
from ssap.plotting.sheet import Layer
from ssap.plotting.text import width
from tests.builders import instance, product, shelf


def boxes(sheet, layer):
    """Left, bottom, width and height of each shape, in points."""
    piles = [
        pile for style, piles in sheet.shapes.items() if style.layer == layer for pile in piles
    ]
    corners = np.concatenate(piles)
    return np.hstack([corners.min(axis=1), np.ptp(corners, axis=1)])


def in_cm(sheet, layer, shelf_length=100):
    """The same in cm from the left end of the bottom shelf, sorted."""
    left, bottom, length, _ = boxes(sheet, Layer.FIXTURE)[0]
    scaled = (boxes(sheet, layer) - [left, bottom, 0, 0]) * shelf_length / length
    return sorted(map(tuple, scaled.round(6).tolist()))


def words(sheet):
    return " ".join(text.text for text in sheet.texts).replace("\u00a0", " ")


def row_of(goods, shelves=None, facings=1):
    case = instance(goods, shelves)
    levels = case.shelves * len(goods)
    return case, Plan(
        Placement(item.id, level.id, "front", facings)
        for item, level in zip(goods, levels, strict=False)
    )


def named(code, name, **fields):
    return product(code, **fields).model_copy(update={"name": name})


def test_facings_stand_to_scale_where_the_arrangement_puts_them():
    case = instance([product("A"), product("B", height=12, side=True)])
    plan = Plan([Placement("B", "S1", "side", 2), Placement("A", "S1", "front", 2)])
    assert in_cm(compose(case, plan), Layer.FACINGS) == [
        (0, 0, 10, 20),
        (10, 0, 10, 20),
        (20, 0, 5, 12),
        (25, 0, 5, 12),
    ]


def test_caps_lie_on_their_side_in_layers_of_groups():
    case = instance([product(width=8, height=14, max_caps=3)])
    sheet = compose(case, Plan([Placement("A", "S1", "front", 4, caps=3)]))
    assert in_cm(sheet, Layer.CAPS) == [(2, 14, 14, 8), (2, 22, 14, 8), (16, 14, 14, 8)]
    assert "\N{MULTIPLICATION SIGN}4 +3 caps" in words(sheet)


def test_each_nest_rises_by_its_height_from_the_item_below():
    case = instance([product(max_nests=2, nest_height=3)])
    sheet = compose(case, Plan([Placement("A", "S1", "front", 2, nests=3)]))
    assert in_cm(sheet, Layer.NESTS) == [(0, 20, 10, 3), (0, 23, 10, 3), (10, 20, 10, 3)]
    assert "+3 nests" in words(sheet)


def test_the_first_shelf_is_at_the_bottom():
    goods = [product("A", height=7), product("B", height=9)]
    low, high = in_cm(compose(*row_of(goods, [shelf("S1"), shelf("S2")])), Layer.FACINGS)
    assert low == (0, 0, 10, 7)
    assert high[1] > 30


def test_hue_tells_the_category_and_shade_the_tier():
    kinds = [("tea", 1), ("tea", 2), ("jam", 1)]
    goods = [product(f"P{n}", category=c, price_tier=t) for n, (c, t) in enumerate(kinds)]
    sheet = compose(*row_of(goods))
    cheap, dear, jam = (to_rgb(s.fill) for s in sheet.shapes if s.layer == Layer.FACINGS)
    assert rgb_to_hsv(cheap)[0] == pytest.approx(rgb_to_hsv(dear)[0], abs=0.01)
    assert abs(rgb_to_hsv(cheap)[0] - rgb_to_hsv(jam)[0]) > 0.2
    assert sum(dear) < sum(cheap)
    assert "Category tea jam Price tier 1 2" in words(sheet)


def test_only_a_sideways_product_is_marked():
    case = instance([product(side=True)])
    assert "↻" not in words(compose(case, Plan([Placement("A", "S1", "front", 3)])))
    assert "3 ↻" in words(compose(case, Plan([Placement("A", "S1", "side", 3)])))


def test_a_shelf_shows_its_fill_and_tier_and_visibility_only_if_shelves_differ():
    goods = [product("A", width=99.99), product("B", width=100)]
    plain = words(compose(*row_of(goods, [shelf("S1", price_tier=2), shelf("S2")])))
    assert "0.01 cm free 99.9% full" in plain
    assert " 0 cm free 100% full" in plain
    assert plain.count("up to tier") == plain.count("up to tier 2") == 1
    assert "visibility" not in plain
    unequal = words(compose(*row_of(goods, [shelf("S1"), shelf("S2", visibility=1.3)])))
    assert "visibility 1 " in unequal
    assert "visibility 1.3" in unequal


def test_the_heading_has_the_name_and_the_models_profit_unless_given_others():
    case, plan = row_of([product(profit=1000, elasticity=0.5)], facings=4)
    assert words(compose(case, plan)).startswith("instance profit 2,000.00")
    assert words(compose(case, plan, title="Aisle 7", profit=0)).startswith("Aisle 7 profit 0 ")


def test_products_that_are_left_out_are_listed():
    sheet = compose(instance([named("A", "Rooibos", min_facings=0)]), Plan())
    assert "Left out Rooibos" in words(sheet)


def test_a_tag_has_the_name_and_the_id():
    assert "Earl Grey 007" in words(compose(*row_of([named("007", "Earl Grey")], facings=5)))


def test_what_has_no_room_on_its_tag_is_spelt_out_in_the_key():
    long = "Pfefferminzteebeutelgroßpackung mit zwanzig Beuteln und einem Teesieb als Zugabe"
    sheet = compose(*row_of([product("A"), named("B", long, width=1.5)]))
    assert words(sheet).split().count("#1") == 2
    assert f"{long} · B · \N{MULTIPLICATION SIGN}1 · S1 at 10 cm" in words(sheet)


def test_at_220_products_each_has_a_readable_tag_that_touches_no_other():
    goods = [
        product(each.id, width=each.width, height=each.height, category=each.category)
        for each in generate(220).products
    ]
    sheet = compose(*row_of(goods, [shelf(f"S{n}", length=600, height=35) for n in range(7)]))
    assert {item.id for item in goods} <= set(words(sheet).split())
    assert "Key" not in words(sheet)
    assert min(text.size for text in sheet.texts) >= 6
    for one, other in combinations(boxes(sheet, Layer.TAGS).tolist(), 2):
        assert any(
            one[k] + one[k + 2] <= other[k] or other[k] + other[k + 2] <= one[k] for k in (0, 1)
        )


def test_a_long_shelf_is_cut_into_parts_without_losing_any_length():
    goods = [product(f"P{n}", width=23) for n in range(100)]
    sheet = compose(*row_of(goods, [shelf(length=2345)]))
    facings = boxes(sheet, Layer.FACINGS)
    assert len(set(facings[:, 1])) > 1
    assert facings[:, 2].sum() / facings[0, 3] == pytest.approx(2300 / 20)
    assert "part 2 of" in words(sheet)


def test_long_text_stays_on_the_sheet():
    long = "Very long words " * 500
    goods = [named(f"{n}{long}", long, category=f"{n}{long}", min_facings=0) for n in range(4)]
    case = instance(goods, [shelf(long)])
    sheet = compose(case, Plan(Placement(g.id, long, "front", 1) for g in goods[1:]), title=long)
    assert any("Very long words" in text.text for text in sheet.texts)
    for text in sheet.texts:
        length = 0 if text.turned else width(text.text, text.size, text.bold)
        left = text.x - length * {"left": 0, "center": 0.5, "right": 1}[text.align]
        assert 0 <= left <= sheet.width - length
        assert -sheet.height < text.y < 0


@pytest.mark.parametrize(
    ("products", "size", "facings", "shelves", "length", "height"),
    [
        (1, 0.1, 100_000, 1, 10_000, 30),
        (1, 0.001, 10**9, 1, 10**6, 30),
        (1, 0.1, 3, 1, 0.3, 10**6),
        (2000, 1, 50, 50, 2000, 30),
        (500, 10, 1000, 500, 10_000, 30),
    ],
)
def test_a_huge_plan_makes_a_sheet_of_bounded_size(
    products, size, facings, shelves, length, height
):
    goods = [product(f"P{n}", width=size, category=f"C{n % 60}") for n in range(products)]
    levels = [shelf(f"S{n}", length=length, height=height) for n in range(shelves)]
    sheet = compose(*row_of(goods, levels, facings))
    assert len(boxes(sheet, Layer.FACINGS)) < 70_000
    assert len(sheet.texts) < 20_000
    assert max(sheet.width, sheet.height) < 14_400  # the largest page of a PDF file
    assert f"{products * facings:,} facings" in words(sheet)
    assert "are drawn as one" in words(sheet)


def test_merged_items_keep_their_outline():
    case = instance([product(width=0.01, height=0.02, max_caps=9)])
    sheet = compose(case, Plan([Placement("A", "S1", "front", 5000, caps=6000)]))
    assert in_cm(sheet, Layer.FACINGS) == [(0, 0, 50, 0.02)]
    assert in_cm(sheet, Layer.CAPS) == [(0, 0.02, 50, 0.02), (0, 0.04, 20, 0.01)]


def test_stacked_items_stand_upright_on_the_facings():
    case = instance([product(height=9, max_stack=3)])
    sheet = compose(case, Plan([Placement("A", "S1", "front", 2, stacked=3)]))
    corners = [box[:2] for box in in_cm(sheet, Layer.FACINGS)]
    assert corners == [(0, 0), (0, 9), (0, 18), (10, 0), (10, 9)]
    assert "2 +3 on top" in words(sheet)


def test_bays_stand_side_by_side_on_one_floor():
    shelves = [shelf("S1", bay="left"), shelf("S2", bay="left"), shelf("S3", bay="right")]
    sheet = compose(*row_of([product(name) for name in "ABC"], shelves))
    low, high, beside = in_cm(sheet, Layer.FACINGS)
    assert (low[0], high[0], beside[1]) == (0, 0, 0)
    assert beside[0] > 100
    names = {text.text: text.y for text in sheet.texts}
    assert names["Bay left"] > names["Bay right"]  # each just above its top shelf


@pytest.mark.parametrize(("layout", "reaches_up"), [("blocks", False), ("columns", True)])
def test_a_category_is_outlined_where_the_plan_puts_it(layout, reaches_up):
    goods = [product("A", category="tea"), product("B", category="tea")]
    case = instance(goods, [shelf("S1"), shelf("S2")]).with_layout(layout)
    plan = Plan([Placement("A", "S1", "front", 2, x=15), Placement("B", "S1", "front", 1, x=50)])
    sheet = compose(case, plan)
    ((left, _, across, up),) = in_cm(sheet, Layer.BLOCKS)
    assert (left, across, up > 60) == (15, 45, reaches_up)
    assert len(boxes(sheet, Layer.OUTLINES))
    assert "70 cm free" in words(sheet)


def test_thirty_categories_have_colours_that_can_be_told_apart():
    case = instance([product(f"P{n}", category=f"C{n}") for n in range(30)])
    fills = oklab(np.array([to_rgb(Palette(case).fill(item)) for item in case.products]))
    # About 0.02 is the least difference that an eye notices.
    assert min(np.linalg.norm(one - other) for one, other in combinations(fills, 2)) > 0.04
