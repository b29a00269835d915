"""Left edges under the layout ``free``, which leaves them open.

Categories keep one order on all shelves. That order, the order of products and the spare length
serve first to put a product at the same place on all its shelves, and then to start a category at
the same place on neighbouring shelves. The search is a heuristic: it may miss a way to line up.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, permutations
from typing import NamedTuple

import numpy as np

_MOST_SUMS = 64  # of the products that may go before another on one shelf
_MOST_ESTIMATES = 2000  # of orders of the groups
_MOST_PIECES_PLACED = 4000  # in trying the most promising of those orders


class Piece(NamedTuple):
    """Products that stand side by side on the same shelves."""

    products: tuple[str, ...]
    levels: tuple[int, ...]  # the indices of the shelves, from the bottom up
    length: int  # on each of them, in micrometres


# A piece, with those of its shelves on which it gets one left edge.
_Step = tuple[Piece, tuple[int, ...]]
Edges = dict[tuple[Piece, int], int]


def line_up_in_any_order(
    groups: list[list[Piece]], lengths: Sequence[int], bays: Sequence[range]
) -> Edges:
    """As ``line_up``, but the groups change their order if that lines up their pieces better."""
    best = line_up(groups, lengths, bays)
    if least := _misalignment(best):
        tries = _MOST_PIECES_PLACED // sum(map(len, groups)) + 1
        for order in _promising_orders(groups, lengths)[:tries]:
            edges = line_up([groups[index] for index in order], lengths, bays)
            if (offset := _misalignment(edges)) < least:
                best, least = edges, offset
    return best


def _misalignment(edges: Edges) -> float:
    """With the square root, one piece that lines up exactly outweighs two that come closer."""
    return sum(
        math.sqrt(abs(left - edges.get((piece, level + 1), left)))
        for (piece, level), left in edges.items()
    )


def _promising_orders(groups: list[list[Piece]], lengths: Sequence[int]) -> list[tuple[int, ...]]:
    """Orders from the best, by how far a group's stretches overlap where its pieces need that."""
    load, shared = np.zeros((2, len(groups), len(lengths)))  # shared with the shelf above
    for index, group in enumerate(groups):
        for piece in group:
            load[index, list(piece.levels)] += piece.length
            shared[index, list(piece.levels[:-1])] += piece.length
    spare = np.array(lengths) - load.sum(axis=0)
    needy, below = np.nonzero(shared)
    needed = shared[needy, below] - np.minimum(spare[below], spare[below + 1])

    def lack(order: tuple[int, ...]) -> float:
        right = np.empty_like(load)
        right[list(order)] = load[list(order)].cumsum(axis=0)
        left, low, high = right - load, (needy, below), (needy, below + 1)
        overlap = np.minimum(right[low], right[high]) - np.maximum(left[low], left[high])
        return float(np.sqrt((needed - overlap).clip(0)).sum())

    # Local search: move one group to another place, for as long as that helps.
    best, start = tuple(range(len(groups))), None
    tried, most = {best: lack(best)}, min(_MOST_ESTIMATES, 1000 * _MOST_ESTIMATES // load.size)
    while best != start and len(tried) < most:
        start = best
        for source, target in islice(permutations(range(len(groups)), 2), most - len(tried)):
            rest = best[:source] + best[source + 1 :]
            order = (*rest[:target], best[source], *rest[target:])
            tried[order] = lack(order)
            best = min(best, order, key=tried.__getitem__)
    return sorted(tried, key=tried.__getitem__)


def line_up(groups: list[list[Piece]], lengths: Sequence[int], bays: Sequence[range]) -> Edges:
    """The left edge of each piece on each shelf. The groups are given from the left."""
    spare, filled = list(lengths), [0] * len(lengths)
    for piece in (piece for group in groups for piece in group):
        for level in piece.levels:
            spare[level] -= piece.length
    sequences = [list(_sequence(group, filled, spare)) for group in groups]

    latest, ends = {}, list(lengths)
    for piece, levels in reversed([step for steps in sequences for step in steps]):
        left = min(ends[level] for level in levels) - piece.length
        for level in levels:
            latest[piece, level] = ends[level] = left

    edges, filled = {}, [0] * len(lengths)
    bay_of = [number for number, bay in enumerate(bays) for _ in bay]
    for steps in sequences:
        limits = {at: latest[piece, at] for piece, levels in reversed(steps) for at in levels}
        _start_together(filled, limits, bay_of)
        for piece, levels in steps:
            left = max(filled[level] for level in levels)
            for level in levels:
                edges[piece, level], filled[level] = left, left + piece.length
    return edges


def _start_together(filled: list[int], latest: dict[int, int], bay_of: list[int]) -> None:
    """Move a group's start to one place on each run of shelves that has the room for it."""
    runs: list[list[int]] = []
    for level in sorted(latest):
        run = [*runs[-1], level] if runs and bay_of[runs[-1][0]] == bay_of[level] else []
        if run and max(filled[at] for at in run) <= min(latest[at] for at in run):
            runs[-1] = run
        else:
            runs.append([level])
    for run in runs:
        start = max(filled[level] for level in run)
        for level in run:
            filled[level] = start


def _sequence(group: list[Piece], filled: list[int], spare: list[int]) -> Iterator[_Step]:
    """A group from the left. Pieces on one shelf fill in before taller ones, to line those up."""
    singles = defaultdict[int, list[Piece]](list)
    tall = defaultdict[tuple[int, ...], list[Piece]](list)
    for piece in group:
        (tall[piece.levels] if len(piece.levels) > 1 else singles[piece.levels[0]]).append(piece)

    def put(piece: Piece, levels: tuple[int, ...]) -> _Step:
        left = max(filled[level] for level in levels)
        for level in levels:
            spare[level] -= left - filled[level]
            filled[level] = left + piece.length
        return piece, levels

    while tall:
        # Shelves that are level with each other come first, since they need nothing filled in.
        levels = min(tall, key=lambda run: _unevenness([filled[level] for level in run]))
        fillers, fits = _fillers(levels, singles, filled, spare)
        for filler in fillers:
            singles[filler.levels[0]].remove(filler)
            yield put(filler, filler.levels)
        for piece in tall.pop(levels):
            yield from (put(piece, part) for part in ([levels] if fits else zip(levels)))
    for level, rest in singles.items():
        yield from (put(piece, (level,)) for piece in rest)


def _unevenness(ends: list[int]) -> tuple[bool, int]:
    return min(ends) < max(ends), max(ends)


def _fillers(
    levels: tuple[int, ...], singles: dict[int, list[Piece]], filled: list[int], spare: list[int]
) -> tuple[list[Piece], bool]:
    """The pieces that make shelves most nearly level, and whether spare length does the rest."""
    ways = [_subsets(singles[level], filled[level]) for level in levels]
    reach = [sorted(way) for way in ways]
    least = max(filled[level] for level in levels)

    def ends(left: int) -> list[int]:
        return [each[bisect_right(each, left) - 1] for each in reach]

    def cost(left: int) -> tuple[bool, int, int]:
        gaps = [left - end for end in ends(left)]
        too_wide = any(gap > spare[at] for gap, at in zip(gaps, levels, strict=True))
        return too_wide, sum(gaps), left

    too_wide, _, left = min(map(cost, {max(end, least) for end in (*reach[0], *reach[1])}))
    chosen = (way[end] for way, end in zip(ways, ends(left), strict=True))
    return [piece for pieces in chosen for piece in pieces], not too_wide


def _subsets(pieces: list[Piece], start: int) -> dict[int, tuple[Piece, ...]]:
    """Where some of the pieces end, if they begin at ``start``."""
    ways: dict[int, tuple[Piece, ...]] = {start: ()}
    for piece in pieces:
        for end in list(ways) if len(ways) < _MOST_SUMS else [max(ways)]:
            ways.setdefault(end + piece.length, (*ways[end], piece))
    return ways
