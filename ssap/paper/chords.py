"""The chord mutations of section 5.4, and a plain random mutation to compare them with."""

from functools import partial
from typing import Annotated

import numpy as np

from ssap.jit import inner, kernel
from ssap.model.table import ABSENT, Ints, Table
from ssap.operators.chromosome import Individual, decode, encode
from ssap.operators.context import Context
from ssap.operators.dice import Dice, below
from ssap.operators.layout import Layout, adopt, attempt, profit_of, stepped
from ssap.operators.placing import is_alone
from ssap.operators.registry import operator
from ssap.parameters import DefaultFrom, Range

# Table 2: the notes that gain a facing, and those of the resolution, which lose one.
CHORDS = {
    "C": ((1, 5, 8), (3, 6)),
    "Cm": ((1, 4, 8), (3, 6)),
    "Csus2": ((1, 3, 8), (5, 6)),
    "Csus4": ((1, 6, 8), (3, 5)),
    "Cmaj7": ((1, 5, 8, 12), (3, 6, 10)),
    "Cm7": ((1, 4, 8, 11), (3, 6, 10)),
    "C7": ((1, 5, 8, 11), (3, 6, 10)),
    "Cdim7": ((1, 4, 7, 10), (3, 8, 10)),  # note 10 is in both, and so stays as it is
    "C65": ((1, 4, 8, 9), (3, 6)),
    "C43": ((1, 4, 6, 10), (3, 8)),
    "C2": ((1, 3, 7, 10), (5, 8)),
}


def score(*names: str) -> Ints:
    """[chord, note]: the change in facings."""
    chords = [CHORDS[name] for name in names]
    return np.array([[(n in gain) - (n in lose) for n in range(1, 13)] for gain, lose in chords])


MUTATIONS = {
    "triads": score("C", "Cm", "Csus2", "Csus4"),
    "sevenths": score("Cmaj7", "Cm7", "C7", "Cdim7"),
    "inversions": score("C7", "C65", "C43", "C2"),
}


Repeats = Annotated[int, Range(1, 10), DefaultFrom("mutation_repeats")]


def play_chords(
    chords: Ints, context: Context, individual: Individual, *, repeats: Repeats
) -> tuple[Individual]:
    """From a random base product, apply the chord that adds most profit; ``repeats`` times."""
    return (Individual(_played(context.table, individual.genes, chords, repeats, context.dice())),)


for _name, _summary in {
    "triads": "the best of the chords C, Cm, Csus2, Csus4",
    "sevenths": "the best of Cmaj7, Cm7, C7, Cdim7",
    "inversions": "the best of C7, C65, C43, C2",
}.items():
    operator("mutation", _summary, default_in=("paper",), name=_name)(
        partial(play_chords, MUTATIONS[_name])
    )


@operator("mutation", "add or remove a random facing: a control")
def random_facing(
    context: Context, individual: Individual, *, repeats: Repeats
) -> tuple[Individual]:
    """Add or remove a facing of a random product, skipping what breaks a rule."""
    return (Individual(_shaken(context.table, individual.genes, repeats, context.dice())),)


@kernel
def _played(table: Table, genes: Ints, chords: Ints, repeats: int, dice: Dice) -> Ints:
    layout = decode(table, genes)
    for _ in range(repeats):
        base, before = below(dice, len(layout.choice)), layout.choice.copy()
        best, best_profit = 0, -np.inf
        for chord in range(len(chords)):
            _play(table, layout, chords[chord], base)
            profit = profit_of(table, layout.choice)
            if profit > best_profit:
                best, best_profit = chord, profit
            adopt(table, layout, before)
        _play(table, layout, chords[best], base)
    return encode(table, layout.choice)


@inner
def _play(table: Table, layout: Layout, chord: Ints, base: int) -> None:
    products = len(layout.choice)
    for step in (-1, 1):  # the resolution first, as it makes room
        for note in range(min(len(chord), products)):
            if chord[note] == step:
                _change_facing(table, layout, (base + note) % products, step)


@kernel
def _shaken(table: Table, genes: Ints, repeats: int, dice: Dice) -> Ints:
    layout = decode(table, genes)
    for _ in range(repeats):
        _change_facing(table, layout, below(dice, len(layout.choice)), 2 * below(dice, 2) - 1)
    return encode(table, layout.choice)


@inner
def _change_facing(table: Table, layout: Layout, product: int, step: int) -> None:
    option, unit = stepped(table, layout, product, step), table.products[product].unit
    may_leave = step < 0 and table.units[unit].optional and is_alone(table, product)
    if option != ABSENT or may_leave:
        attempt(table, layout, product, option)
