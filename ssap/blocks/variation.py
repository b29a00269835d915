"""Crossover and mutation of arrangements. A block's products go with its rectangle."""

from typing import Annotated

import numpy as np

from ssap.blocks.arranging import anneal_arrangement, settle
from ssap.blocks.curves import layout_curves
from ssap.blocks.draft import Draft
from ssap.operators.context import Context
from ssap.operators.dice import Dice
from ssap.operators.individual import Individual
from ssap.operators.registry import operator
from ssap.operators.store import has_blocks
from ssap.parameters import Range


@operator(
    "crossover",
    "the blocks of a region from one parent, the rest from the other",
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
    temperature: Annotated[float, Range(0.001, 0.1, log=True)] = 0.01,
) -> tuple[Individual, ...]:
    """Take the blocks on one side of a cut from one parent, and the others from the other."""
    child, donor, rng = Draft.of(context, one), Draft.of(context, other), context.rng
    count = len(child.rectangles)
    cut = int(rng.integers(count)) if count > 1 else 0
    from_left = rng.random() < 0.5
    kept = child.rectangles[: cut + 1] if from_left else child.rectangles[cut:]
    is_kept = np.zeros(count, bool)
    is_kept[kept["block"]] = True
    rest = donor.rectangles[~is_kept[donor.rectangles["block"]]]
    child.rectangles = np.concatenate([kept, rest] if from_left else [rest, kept], dtype=kept.dtype)
    np.copyto(child.rows, donor.rows, where=~is_kept[child.store.block_of])
    return _annealed(child, steps, temperature, context.dice())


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
    steps: Annotated[int, Range(30, 3000, log=True)] = 500,
    temperature: Annotated[float, Range(0.003, 0.3, log=True)] = 0.05,
) -> tuple[Individual, ...]:
    """Warm the arrangement up and cool it again."""
    heat = temperature * 0.1 ** context.rng.random()
    return _annealed(Draft.of(context, individual), steps, heat, context.dice())


def _annealed(draft: Draft, steps: int, temperature: float, dice: Dice) -> tuple[Individual, ...]:
    store, curves = draft.store, draft.context.once(layout_curves)
    if not settle(store, curves, draft.rectangles, draft.edges, dice):
        return ()
    steps *= store.blocks
    anneal_arrangement(
        store, draft.candidates, curves, draft.rectangles, steps, temperature, 0.002, 0.7, dice
    )
    draft.fit(dice)
    return (draft.individual(),)
