"""Mutation by beam search, which sees ahead what will fill a shelf, as annealing cannot."""

from typing import Annotated

import numpy as np

from ssap.hybrid.beam import best_path
from ssap.hybrid.outlook import Turn, pooled
from ssap.hybrid.relaxations import guide, quick_relaxation
from ssap.hybrid.schedule import around
from ssap.hybrid.shelf_prices import ShelfPrices
from ssap.hybrid.sizes import is_free_and_small
from ssap.model.instance import Instance
from ssap.model.rows import least_lengths
from ssap.model.table import ABSENT, Floats, Ints, Records, Table, record_type
from ssap.operators.chromosome import decode
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.registry import operator
from ssap.operators.store import has_no_blocks
from ssap.parameters import Range

_PRICE_SPREAD = 1.15  # a call draws its prices up to this factor from the relaxation's
_MOST_PRODUCTS = 2000
_LEAST_WIDTH = 10  # a narrower beam is not worth the work on its many options
# An option or an absence. `net` is its net profit, as a multiple of the prices' scale.
_BRANCH = record_type(
    net="f8", length="i8", option="i4", product="i4", run="i4", first="i2", stop="i2"
)


def _fits_in_memory(instance: Instance) -> bool:
    """The outlook takes 150 kB for each product."""
    return has_no_blocks(instance) and len(instance.products) <= _MOST_PRODUCTS


@operator(
    "mutation",
    "place the products anew by beam search; up to 25 products, with no pairs or limits of totals",
    default_in=("hybrid",),
    weight=6,
    needs=(quick_relaxation,),
    when=_fits_in_memory,
    for_size=is_free_and_small,
    if_named={"widen": True},
    only_with="model_objective",  # its children keep too little of what an own objective has found
)
def beam_search(
    context: Context,
    individual: Individual,
    *,
    stay_rate: Annotated[float, Range(0, 0.5)] = 0.04,
    steps: Annotated[int, Range(100_000, 30_000_000, log=True)] = 8_000_000,
    widen: bool = False,
) -> tuple[Individual, ...]:
    """Take all products off the shelves, and put them back one after another.

    Parameters
    ----------
    stay_rate
        The chance of each product or cluster to go back to the shelves that it had.
    steps
        The width of the beam, times the numbers of options and shelves. Where that leaves a width
        below 10, there is no child.
    widen
        Whether such a beam is 10 wide instead. If ``also`` names the operator, that is the default.
    """
    table, prices, rng = context.table, context.once(quick_relaxation).prices, context.rng
    width = steps // (max(1, len(table.options)) * len(table.lengths))
    width = max(width, _LEAST_WIDTH) if widen else width
    if width < _LEAST_WIDTH or not prices.movable:
        return ()
    factor, profits = around(rng, 1, _PRICE_SPREAD), np.append(guide(context).options["profit"], 0)
    prices = prices._replace(
        by_row=factor * prices.by_row, net=profits + factor * (prices.net - profits)
    )
    branches, choice = _branches(table, prices), decode(table, individual.genes).choice
    stays = (rng.random(len(table.units)) < stay_rate)[table.products.unit]
    had = np.where(choice == ABSENT, 0, _runs(table, table.options[choice]))
    is_allowed = ~stays[branches["product"]] | (branches["run"] == had[branches["product"]])
    order = _draw_order(table, rng)
    turns = _turns(table, branches[is_allowed & (branches["net"] > -np.inf)], order)
    grain = int(np.gcd.reduce(table.spots["width"]))
    path = best_path(turns, table.lengths, grain, prices, width, context.clock) if turns else None
    if path is None:
        return ()
    choice[order] = path
    return (context.individual(choice),)


def _runs(table: Table, options: Records) -> Ints:
    """A number for the shelves of each option. None has 0, which stands for absence."""
    runs: Ints = options["first"].astype(np.int32) * len(table.lengths) + options["stop"]
    return runs


def _branches(table: Table, prices: ShelfPrices) -> Records:
    """Each product's absence and every option, from the shortest to the longest."""
    options, unit = np.asarray(table.options), table.products.unit
    branches = np.zeros(len(unit) + len(options), _BRANCH)
    absent, placed = branches[: len(unit)], branches[len(unit) :]
    absent["option"], absent["product"] = ABSENT, np.arange(len(unit))
    absent["net"] = np.where(table.units.optional[unit], 0, -np.inf)
    placed["option"], placed["run"] = np.arange(len(options)), _runs(table, options)
    for field in "length", "product", "first", "stop":
        placed[field] = options[field]
    placed["net"] = prices.net[:-1] / prices.scale
    placed["net"] += _cluster_shifts(table, placed)
    return branches[np.argsort(branches["length"], kind="stable")]


def _cluster_shifts(table: Table, placed: Records) -> Floats:
    """Even out a cluster's best net profit on each run, so that its members like the same runs."""
    product, unit = placed["product"], table.products.unit
    runs, run = np.unique(placed["run"], return_inverse=True)
    best, total = np.full((len(unit), len(runs)), -np.inf), np.zeros((len(table.units), len(runs)))
    np.maximum.at(best, (product, run), placed["net"])
    np.add.at(total, unit, best)
    shifts: Floats = (total / np.bincount(unit)[:, None])[unit[product], run] - best[product, run]
    return shifts


def _draw_order(table: Table, rng: np.random.Generator) -> Ints:
    """The products by category. Within each, wide units tend to come first."""
    unit, category, spots = table.products.unit, table.products.category, table.spots
    least = np.full(len(unit), table.lengths.max())
    np.minimum.at(least, spots.product, spots.width * spots.min_facings)
    urgency = (np.bincount(unit, least) * rng.random(len(table.units)))[unit]
    # Which category should lead is hard to tell, and a fixed rule would always miss some optima.
    return np.lexsort((-urgency, rng.permutation(category.max() + 1)[category]))


def _turns(table: Table, branches: Records, order: Ints) -> list[Turn]:
    """A turn for each product in this order; none at all if a product has no branch."""
    units, categories = table.products.unit[order].tolist(), table.products.category[order]
    shelf, need, turns = np.arange(len(table.lengths))[:, None], least_lengths(table), []
    for number, product in enumerate(order):
        own = branches[branches["product"] == product]
        if not len(own):
            return []
        turn = Turn(
            options=own["option"].copy(),
            runs=own["run"].copy(),
            costs=own["net"].max() - own["net"],
            lengths=pooled(own["length"] * ((own["first"] <= shelf) & (shelf < own["stop"]))),
            need=np.append(need[categories[number]], 0),
            is_first=categories[number] not in categories[:number],
            leader=units.index(units[number]),
        )
        turns.append(turn)
    return turns
