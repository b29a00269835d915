"""Crossover and mutation of arrangements. A block's products go with its rectangle."""

from typing import Annotated

import numpy as np

from ssap.blocks.arranging import Cooling, anneal_arrangement, settle
from ssap.blocks.curves import doubted, layout_curves
from ssap.blocks.draft import Draft
from ssap.blocks.moves import rearrange, resize
from ssap.model.instance import Instance
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.random_state import RandomState
from ssap.operators.registry import operator
from ssap.operators.store import has_blocks
from ssap.parameters import Range

_ATTEMPTS = 30


@operator(
    "crossover",
    "the blocks on one side of a cut from one parent, the rest from the other",
    default_in=("hybrid",),
    needs=(layout_curves,),
    when=has_blocks,
)
def by_region(
    context: Context,
    one: Individual,
    other: Individual,
    *,
    steps: Annotated[int, Range(0, 2000)] = 300,
    temperature: Annotated[float, Range(0.003, 0.1, log=True)] = 0.01,
) -> tuple[Individual, ...]:
    """An order crossover of the rectangles, whose seam a short annealing then closes.

    Parameters
    ----------
    steps
        Of that annealing, for each block.
    temperature
        Its first temperature, as a share of what a typical block earns.
    """
    child, donor, rng = Draft.of(context, one), Draft.of(context, other), context.rng
    cut, from_left = int(rng.integers(child.store.blocks)), rng.random() < 0.5
    kept = child.rectangles[: cut + 1] if from_left else child.rectangles[cut:]
    is_kept = np.zeros(child.store.blocks, bool)
    is_kept[kept["block"]] = True
    rest = donor.rectangles[~is_kept[donor.rectangles["block"]]]
    child.rectangles = np.concatenate([kept, rest] if from_left else [rest, kept], dtype=kept.dtype)
    np.copyto(child.rows, donor.rows, where=~is_kept[child.store.block_of])
    return _annealed(child, Cooling(steps, float(temperature)), context.random_state())


@operator(
    "mutation",
    "anneal the arrangement again on estimated profits",
    default_in=("hybrid",),
    needs=(layout_curves,),
    when=has_blocks,
)
def reanneal_blocks(
    context: Context,
    individual: Individual,
    *,
    steps: Annotated[int, Range(100, 10_000, log=True)] = 1500,
    temperature: Annotated[float, Range(0.01, 3, log=True)] = 1.0,
) -> tuple[Individual, ...]:
    """Warm the arrangement up and cool it again.

    Parameters
    ----------
    steps
        The most for each block. Each call draws between this and a tenth of it: long annealings
        nearly all end in the same arrangement, which need not be the best.
    temperature
        The highest first temperature, as a share of what a typical block earns. Each call draws
        one between this and a fiftieth of it. The hottest forget the parent, which is the only
        way out of an arrangement whose neighbours all lose much of a block's profit.
    """
    shorter, colder = context.rng.random(2).tolist()
    cooling = Cooling(int(steps * 0.1**shorter), temperature * 0.02**colder)
    return _annealed(Draft.of(context, individual), cooling, context.random_state())


@operator(
    "mutation",
    "move, reshape or swap blocks at random",
    default_in=("hybrid",),
    needs=(layout_curves,),
    when=has_blocks,
)
def move_block(
    context: Context, individual: Individual, *, steps: Annotated[int, Range(0, 200)] = 30
) -> tuple[Individual, ...]:
    """Make one random move that the curves need not favour, for they can be wrong.

    Parameters
    ----------
    steps
        For each block, of an annealing that then adapts the widths alone.
    """
    draft, curves, random = (
        Draft.of(context, individual),
        context.once(layout_curves),
        context.random_state(),
    )
    if not settle(draft.store, curves, draft.rectangles, draft.edges, random):
        return ()
    start = draft.rectangles
    for _ in range(_ATTEMPTS):
        draft.rectangles = start.copy()
        if rearrange(draft.store, curves, draft.rectangles, random) and draft.stretch():
            return _annealed(draft, Cooling(steps, 0.003, resizing=1.0), random)
    return ()


@operator("mutation", "make one block wider or narrower", default_in=("hybrid",), when=has_blocks)
def resize_block(context: Context, individual: Individual) -> tuple[Individual, ...]:
    """Change one width, mostly by a little. Most blocks keep their products as they stand."""
    draft, random = Draft.of(context, individual), context.random_state()
    resize(draft.rectangles, random)
    draft.fit(random)
    return (draft.individual(),)


def _has_cluster_across_blocks(instance: Instance) -> bool:
    pairs = {(one.cluster, one.category) for one in instance.products if one.cluster is not None}
    return has_blocks(instance) and len(pairs) > len({cluster for cluster, _ in pairs})


@operator(
    "mutation",
    "move a cluster of several categories, and its blocks with it",
    default_in=("hybrid",),
    when=_has_cluster_across_blocks,
)
def move_cluster(context: Context, individual: Individual) -> tuple[Individual, ...]:
    """Put such a cluster on random shelves, to which its blocks' rectangles grow or move."""
    draft, table, rng = Draft.of(context, individual), context.table, context.rng
    if not len(draft.candidates.shared):
        return ()
    unit = table.units[table.products.unit[rng.choice(draft.candidates.shared)]]
    cluster = table.members[unit.start : unit.stop]
    starts = draft.candidates.start[cluster]
    runs = np.flatnonzero((np.diff(starts) > 0).all(axis=0))
    if not len(runs):
        return ()
    run = int(rng.choice(runs))
    draft.rows[cluster] = starts[:, run]
    lengths, blocks = draft.candidates.rows.length[starts[:, run]], draft.store.block_of[cluster]
    bay = draft.store.shelves[run // 2]
    for index in np.flatnonzero(np.isin(draft.rectangles["block"], blocks)):
        rectangle, first, stop = draft.rectangles[index], run // 2, (run + 3) // 2
        is_near = bay.bottom <= rectangle["first"] < rectangle["stop"] <= bay.top
        if draft.store.columns:
            first, stop = bay.bottom, bay.top
        elif is_near and rng.random() < 0.7:
            first, stop = min(first, rectangle["first"]), max(stop, rectangle["stop"])
        rectangle["first"], rectangle["stop"] = first, stop
        rectangle["least"] = lengths[blocks == rectangle["block"]].sum()
    draft.fit(context.random_state())
    return (draft.individual(),)


def _annealed(draft: Draft, cooling: Cooling, random: RandomState) -> tuple[Individual, ...]:
    """A child that does not fit is left to repair and local search."""
    store, curves = draft.store, draft.context.once(layout_curves)
    if not settle(store, curves, draft.rectangles, draft.edges, random):
        return ()
    curves = doubted(draft.context, curves)
    # Smooth curves are easier to climb, but hide the steps that decide among small blocks.
    cooling = cooling._replace(smoothing=1 - draft.context.rng.random() ** 3)
    clock = draft.context.clock
    anneal_arrangement(store, draft.candidates, curves, draft.rectangles, cooling, clock, random)
    draft.fit(random)
    return (draft.individual(),)
