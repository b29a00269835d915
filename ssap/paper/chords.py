"""The chord mutations of section 5.4, and two random mutations to compare them with."""

from functools import partial
from typing import Annotated

import numpy as np

from ssap.jit import inlined, inner, kernel
from ssap.model.table import ABSENT, Ints, Table
from ssap.operators.chromosome import read_genes, stacked, write_genes
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.placing import is_alone
from ssap.operators.random_state import RandomState, below
from ssap.operators.registry import operator
from ssap.operators.state import State, adopt, attempt, empty_state, profit_of, stepped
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
    """The change in facings that the named chords make, by chord and note."""
    chords = [CHORDS[name] for name in names]
    return np.array([[(n in gain) - (n in lose) for n in range(1, 13)] for gain, lose in chords])


MUTATIONS = {
    "triads": score("C", "Cm", "Csus2", "Csus4"),
    "sevenths": score("Cmaj7", "Cm7", "C7", "Cdim7"),
    "inversions": score("C7", "C65", "C43", "C2"),
}
_ALL_CHORDS = np.concatenate(list(MUTATIONS.values()))
_SINGLE_FACINGS = np.array([[1], [-1]])

Repeats = Annotated[int, Range(1, 10), DefaultFrom("mutation_repeats")]


def play_chords(
    chords: Ints, context: Context, individual: Individual, *, repeats: Repeats
) -> tuple[Individual]:
    """From a random base product, apply the chord that adds most profit; ``repeats`` times."""
    return _mutant(context, individual, chords, repeats, pick_best=True)


def play_on_stack(
    chords: Ints, context: Context, genes: Ints, rows: Ints, random: RandomState, *, repeats: int
) -> Ints:
    _mutate(context.table, genes, rows, chords, repeats, True, random)
    return rows


for _name, _summary in {
    "triads": "the best of the chords C, Cm, Csus2, Csus4",
    "sevenths": "the best of Cmaj7, Cm7, C7, Cdim7",
    "inversions": "the best of C7, C65, C43, C2",
}.items():
    _stacked = partial(play_on_stack, MUTATIONS[_name])
    operator("mutation", _summary, default_in=("paper",), stacked=_stacked, name=_name)(
        partial(play_chords, MUTATIONS[_name])
    )


@operator("mutation", "the best of a few chords with their notes shuffled: a control")
def random_chords(
    context: Context,
    individual: Individual,
    *,
    repeats: Repeats,
    tried: Annotated[int, Range(1, 12)] = 4,
) -> tuple[Individual]:
    """Play the best of ``tried`` chords whose notes are drawn at random.

    Each removes and adds as many facings as a chord of Table 2. So with four of them only the
    musical pattern is missing, and with one the choice of the best is missing too.
    """
    models = _ALL_CHORDS[context.rng.integers(len(_ALL_CHORDS), size=tried)]
    return play_chords(context.rng.permuted(models, axis=1), context, individual, repeats=repeats)


@operator("mutation", "add or remove a random facing: a control")
def random_facing(
    context: Context, individual: Individual, *, repeats: Repeats
) -> tuple[Individual]:
    """Add or remove a facing of a random product, skipping what breaks a rule."""
    return _mutant(context, individual, _SINGLE_FACINGS, repeats, pick_best=False)


def _mutant(
    context: Context, individual: Individual, chords: Ints, repeats: int, *, pick_best: bool
) -> tuple[Individual]:
    genes = stacked([individual])
    _mutate(
        context.table,
        genes,
        np.zeros(1, np.int64),
        chords,
        repeats,
        pick_best,
        context.random_state(),
    )
    return (Individual(genes[0]),)


@kernel
def _mutate(
    table: Table,
    genes: Ints,
    rows: Ints,
    chords: Ints,
    repeats: int,
    pick_best: bool,
    random: RandomState,
) -> None:
    """Mutate rows of a stack in place, each with its own random state."""
    state = empty_state(table)
    for row in rows:
        read_genes(table, genes[row], state)
        for _ in range(repeats):
            _play_one_of(table, state, chords, pick_best, random[row:])
        write_genes(table, state.choice, genes[row])


@inlined
def _play_one_of(
    table: Table, state: State, chords: Ints, pick_best: bool, random: RandomState
) -> None:
    """Play the most profitable of the chords, or else a random one, from a random base product."""
    base, before = below(random, len(state.choice)), state.choice.copy()
    picked, best_profit = below(random, len(chords)), -np.inf
    for chord in range(len(chords) if pick_best else 0):
        _play(table, state, chords[chord], base)
        profit = profit_of(table, state)
        if profit > best_profit:
            picked, best_profit = chord, profit
        adopt(table, state, before)
    _play(table, state, chords[picked], base)


@inner
def _play(table: Table, state: State, chord: Ints, base: int) -> None:
    """Change the facings by the chord's notes, skipping each change that breaks a rule."""
    products = len(state.choice)
    for step in (-1, 1):  # the resolution goes first, as it makes room
        for note in range(min(len(chord), products)):
            if chord[note] != step:
                continue
            product = (base + note) % products
            option, unit = stepped(table, state, product, step), table.products[product].unit
            may_leave = step < 0 and table.units[unit].optional and is_alone(table, product)
            if option != ABSENT or may_leave:
                attempt(table, state, product, option)
