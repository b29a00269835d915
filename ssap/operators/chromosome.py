"""The chromosome of section 5.1: a gene for each product on each shelf."""

from collections.abc import Iterable

import numpy as np

from ssap.jit import inlined, inner, kernel
from ssap.model.instance import Instance
from ssap.model.plan import Orientation, Plan, placement_of
from ssap.model.table import ABSENT, Ints, Table, option_at, variant_with
from ssap.operators.individual import Individual
from ssap.operators.placing import carry, members_of
from ssap.operators.state import State, assign_inline, empty_state


def to_plan(instance: Instance, individual: Individual) -> Plan:
    """The plan that the genes spell, valid or not."""
    products, shelves = np.nonzero(individual.facings.T > 0)
    facings = individual.facings[shelves, products].tolist()
    extras = individual.extras[shelves, products].tolist()
    side = individual.side.tolist()
    placements = []
    for index, level, count, more in zip(products, shelves, facings, extras, strict=True):
        product, shelf = instance.products[index], instance.shelves[level]
        orientation: Orientation = "side" if side[index] else "front"
        placements.append(placement_of(product, shelf.id, orientation, count, more))
    return Plan(tuple(placements))


def from_plan(instance: Instance, plan: Plan) -> Individual:
    column = {product.id: index for index, product in enumerate(instance.products)}
    level = {shelf.id: index for index, shelf in enumerate(instance.shelves)}
    individual = Individual(np.zeros((2 * len(level) + 1, len(column)), np.int32))
    for one in plan.placements:
        gene = level[one.shelf], column[one.product]
        individual.facings[gene], individual.extras[gene] = one.facings, one.extras
        individual.side[gene[1]] = one.orientation == "side"
    return individual


def stacked(individuals: Iterable[Individual]) -> Ints:
    """A copy of the individuals' genes in one array, for a kernel to work on them all."""
    return np.array([one.genes for one in individuals], np.int32)


@inner
def count_differing(genes: Ints, other: Ints) -> int:
    """Count the products whose facings differ between two individuals' genes."""
    count = 0
    for product in range(genes.shape[1]):
        for shelf in range(len(genes) // 2):
            if genes[shelf, product] != other[shelf, product]:
                count += 1
                break
    return count


def encode(table: Table, choice: Ints) -> Ints:
    """New genes that spell a choice."""
    genes = np.empty((2 * len(table.lengths) + 1, len(choice)), np.int32)
    write_genes(table, choice, genes)
    return genes


def encode_all(table: Table, choices: Ints) -> Ints:
    """A stack of genes that spell the choices."""
    genes = np.empty((len(choices), 2 * len(table.lengths) + 1, choices.shape[1]), np.int32)
    _write_stack(table, choices, genes)
    return genes


@inner
def _write_stack(table: Table, choices: Ints, genes: Ints) -> None:
    for row in range(len(choices)):
        write_genes(table, choices[row], genes[row])


@inner
def write_genes(table: Table, choice: Ints, genes: Ints) -> None:
    """Overwrite genes so that they spell a choice."""
    for row in range(len(genes)):
        for product in range(len(choice)):
            genes[row, product] = 0
    for product in range(len(choice)):
        if choice[product] != ABSENT:
            option = table.options[choice[product]]
            cell = option.extras - option.first
            for shelf in range(option.first, option.stop):
                genes[shelf, product] = option.facings
                genes[len(table.lengths) + shelf, product] = table.extras[cell + shelf]
            genes[-1, product] = table.spots[option.spot].side


@kernel
def decode(table: Table, genes: Ints) -> State:
    """The state nearest to any genes. It may be faulty, and may have lost products."""
    state = empty_state(table)
    read_genes(table, genes, state)
    return state


@inner
def read_genes(table: Table, genes: Ints, state: State) -> None:
    """As ``decode``, into a state that is there. That is quick if the two are alike."""
    for product in range(len(state.choice)):
        if not _spells(table, genes, np.uint64(product), state.choice[product]):
            assign_inline(table, state, product, _nearest_option(table, genes, product))
    _unite_clusters(table, state)


@inlined
def _spells(table: Table, genes: Ints, product: np.uint64, option: int) -> bool:
    """A quick test that a product's genes are still those of its option."""
    if option == ABSENT or table.products[product].has_variants:
        return False
    own = table.options[np.uint64(option)]
    is_same: bool = genes[len(genes) - 1, product] == table.spots[np.uint64(own.spot)].side
    for shelf in range(len(table.lengths)):
        is_same &= genes[shelf, product] == own.facings * (own.first <= shelf) * (shelf < own.stop)
    return is_same


@inlined
def _nearest_option(table: Table, genes: Ints, product: int) -> int:
    """The longest allowed run within the product's shelves, with the least facings found there."""
    row = table.products[product]
    best, best_score, best_facings = ABSENT, 0, 0
    for index in range(row.spot_start, row.spot_stop):
        spot = table.spots[index]
        facings = genes[spot.first, product]
        if facings <= 0:
            continue
        for shelf in range(spot.first + 1, spot.stop):
            facings = min(facings, genes[shelf, product])
        score = 2 * (spot.stop - spot.first) + (spot.side == (genes[-1, product] != 0))
        if facings > 0 and score > best_score:
            best, best_score, best_facings = index, score, facings
    if best == ABSENT:
        return ABSENT
    option = option_at(table, best, best_facings)
    return variant_with(table, option, genes, len(table.lengths)) if row.has_variants else option


@inlined
def _unite_clusters(table: Table, state: State) -> None:
    """A cluster follows its first member that is placed."""
    for unit in range(len(table.units)):
        if table.units[unit].stop - table.units[unit].start > 1:
            for member in members_of(table, unit):
                if state.choice[member] != ABSENT:
                    option = table.options[state.choice[member]]
                    if not _is_united(table, state, unit, option):
                        carry(table, state, unit, option.first, option.stop)
                    break


@inlined
def _is_united(table: Table, state: State, unit: int, run: np.record) -> bool:
    for member in members_of(table, unit):
        if state.choice[member] == ABSENT:
            return False
        option = table.options[state.choice[member]]
        if option.first != run.first or option.stop != run.stop:
            return False
    return True
