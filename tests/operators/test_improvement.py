import pytest

from ssap.paper.moves import Job
from tests.builders import instance, product, shelf
from tests.operators.helpers import individual, paper_toolbox, spots

SHELVES = [shelf("S1"), shelf("S2")]


def two_shelves(here, there, **fields):
    """Products by unit profit, two facings each, on S1 and on S2."""
    goods = [
        product(n, profit=p, max_facings=5, **fields.get(n, {})) for n, p in (here | there).items()
    ]
    toolbox = paper_toolbox(instance(goods, SHELVES))
    start = {name: (1 if name in here else 2, 2) for name in here | there}
    return toolbox, individual(toolbox, **start), start


def proposals(move, toolbox, parent, start, moved=4, paired=1):
    """Each distinct candidate for S1, as the products whose place changed."""
    job = Job(shelf=0, tries=100, moved=moved, paired=paired)
    made = [
        spots(toolbox, one)
        for one in getattr(toolbox, move)(parent, toolbox.by_profit(parent), job)
    ]
    return {"".join(name for name in start if one[name] != start[name]) for one in made}


@pytest.mark.parametrize(
    ("criterion", "good", "neediest"),
    [("by_profit_ratio", "AB", 1), ("by_profit", "A", 1), ("by_width", "BC", 1)],
)
def test_table_1_says_which_products_are_good(criterion, good, neediest):
    # S1 earns 12 + 2 + 1 on 100 cm. Its mean profit is 3 and its mean width 10.
    goods = [
        product("A", width=16, profit=6),
        product("B", width=4, profit=2),
        product("C", width=10, profit=1),
        product("D"),
    ]
    toolbox = paper_toolbox(instance(goods, SHELVES))
    parent = individual(toolbox, A=(1, 2), B=(1, 1), C=(1, 1), D=(2, 1))
    merit, bar, standing = getattr(toolbox, criterion)(parent)
    assert "".join(name for name, one in zip("ABC", merit, strict=False) if one > bar[0]) == good
    assert standing.argmin() == neediest


@pytest.mark.parametrize(
    ("move", "expected"),
    [
        ("move_out", {"B", "G"}),
        ("move_in", {"y", "z"}),
        ("swap_bt_gt", {"By", "Bz"}),
        ("swap_bt_go", {"Bz"}),
        ("swap_gt_go", {"Gz"}),
        ("swap_gt_gt", {"Gy", "Gz"}),
        ("swap_bt_bo", {"Bx", "By"}),
        ("swap_bt_bt", {"Bx"}),
        ("swap_gt_bo", {"Gx", "Gy"}),
        ("swap_gt_bt", {"Gx"}),
    ],
)
def test_each_family_moves_the_products_that_it_names(move, expected):
    # The bar is 3 here and 6 there: x is bad for both, y good only for here, z good for both.
    assert proposals(move, *two_shelves({"B": 1, "G": 5}, {"x": 2, "y": 4, "z": 12})) == expected


@pytest.mark.parametrize(
    ("move", "bad", "good"), [("facings_to_bounds", 1, 5), ("facings_by_one", 1, 3)]
)
def test_facings_go_from_bad_products_to_good_ones(move, bad, good):
    toolbox, parent, _ = two_shelves({"B": 1, "G": 5}, {"x": 2})
    (child,) = getattr(toolbox, move)(parent, toolbox.by_profit(parent), Job(0, 9, 4, 1))
    assert spots(toolbox, child) == {"B": (1, bad), "G": (1, good), "x": (2, 2)}


def test_groups_are_drawn_from_the_most_extreme():
    case = two_shelves({"A": 3, "B": 1, "C": 2, "G": 30}, {"z": 50})
    assert proposals("swap_bt_gt", *case, moved=2, paired=2) == {"Bz", "Cz", "BCz"}


def test_no_candidate_is_written_once_the_time_has_ended():
    toolbox, parent, _ = two_shelves({"B": 1, "G": 5}, {"x": 2})
    job = Job(shelf=0, tries=24, moved=4, paired=1)
    assert toolbox.move(parent, toolbox.by_profit(parent), job)
    toolbox._context.clock.stop()
    assert not toolbox.move(parent, toolbox.by_profit(parent), job)


def test_a_cluster_moves_as_one():
    together = {"cluster": "K"}
    case = two_shelves({"B": 1, "G": 5}, {"z": 9}, B=together, G=together)
    assert proposals("swap_bt_gt", *case) == {"BGz"}


def test_a_product_stays_when_the_other_shelf_does_not_suit_it():
    goods = [product("A", height=28), product("B", profit=5)]
    toolbox = paper_toolbox(instance(goods, [shelf("S1"), shelf("S2", height=25)]))
    start = {"A": (1, 2), "B": (1, 2)}
    assert proposals("move_out", toolbox, individual(toolbox, **start), start) == {"B"}
