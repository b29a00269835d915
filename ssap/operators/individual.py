"""A plan under evolution, in the form that DEAP's tools expect."""

from collections.abc import Iterator
from copy import deepcopy
from operator import attrgetter
from typing import Any, NoReturn, Self

import numpy as np
from deap import base
from numpy.typing import ArrayLike

from ssap.model.table import Ints, Table

UNSUITED = (
    "an individual has one gene for each product, which holds that product's facings on every"
    " shelf. Operators that exchange genes suit it, such as cxTwoPoint and cxUniform; those made"
    " for numbers, bits or permutations do not. Change individual.facings instead"
)


class Fitness(base.Fitness):  # type: ignore[misc]
    """A DEAP fitness with one value, to be maximised."""

    # Not made by deap.creator, whose classes lose their identity when unpickled.
    weights = (1.0,)

    def __init__(self, values: tuple[float, ...] = ()) -> None:
        # DEAP's constructor checks the weights each time, which takes longer than a crossover.
        if values:
            self.values = values


class Fitnesses(base.Fitness):  # type: ignore[misc]
    """A DEAP fitness with the weights of a run's several objectives."""

    def __init__(self, weights: tuple[float, ...], wvalues: tuple[float, ...] = ()) -> None:
        self.weights, self.wvalues = weights, wvalues

    def __deepcopy__(self, memo: Any) -> "Fitnesses":
        return Fitnesses(self.weights, self.wvalues)


class Gene:
    """A copy of one product's column of the genes: its facings, its extras and its side."""

    def __init__(self, column: Ints) -> None:
        if np.ndim(column) != 1:
            raise TypeError(UNSUITED)
        self.column = column

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Gene) and np.array_equal(self.column, other.column)

    def __hash__(self) -> int:
        return hash(self.column.tobytes())

    def __repr__(self) -> str:
        return f"Gene(facings={self.column[: len(self.column) // 2].tolist()})"

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError(UNSUITED)

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = _refuse
    __lt__ = __gt__ = __le__ = __ge__ = __index__ = __float__ = __bool__ = _refuse


class Individual:
    """A plan under evolution. Change ``facings``, ``extras`` or ``side`` to mutate it.

    It is also a sequence with one gene for each product, so DEAP's crossovers work on it. Any
    further attribute that you set is cloned with it, sent to workers with it, and passed on to
    its children.

    Parameters
    ----------
    genes
        The rows of ``facings``, then those of ``extras``, then ``side``. ``Toolbox.encode`` makes
        an individual from a plan.

    Attributes
    ----------
    fitness
        A DEAP fitness with one value, to be maximised, or with one for each of the setting
        ``objectives``. Under DEAP's own loops you may assign any other.
    arrangement
        Where the categories stand under the layouts ``columns`` and ``blocks``, or None.
    """

    __slots__ = ("__dict__", "_known", "_origin", "arrangement", "fitness", "genes")

    def __init__(self, genes: Ints, arrangement: Ints | None = None) -> None:
        self.genes = genes
        self.arrangement = arrangement
        self.fitness: Any = Fitness()
        self._known: Any = None  # see note_profit
        self._origin: Any = None  # the operators to credit when it is evaluated

    @property
    def facings(self) -> Ints:
        """The facings, by shelf and product."""
        return self.genes[: len(self.genes) // 2]

    @facings.setter
    def facings(self, values: ArrayLike) -> None:
        self.facings[...] = values

    @property
    def extras(self) -> Ints:
        """The caps, nests or stacked items, whichever a product has, by shelf and product."""
        return self.genes[len(self.genes) // 2 : -1]

    @extras.setter
    def extras(self, values: ArrayLike) -> None:
        self.extras[...] = values

    @property
    def side(self) -> Ints:
        """By product: 1 if it faces sideways, else 0."""
        side: Ints = self.genes[-1]
        return side

    @side.setter
    def side(self, values: ArrayLike) -> None:
        self.side[...] = values

    @property
    def placed(self) -> Ints:
        """By shelf and product: whether it stands there. This follows from the facings."""
        return self.facings > 0

    def clone(self) -> Self:
        """Return a copy that shares nothing with this individual."""
        twin = type(self)(self.genes.copy())
        twin._known = self._known
        inherit(twin, self)
        twin.fitness.wvalues = self.fitness.wvalues
        return twin

    def __len__(self) -> int:
        return int(self.genes.shape[1])

    def __iter__(self) -> Iterator[Gene]:
        return map(Gene, self.genes.T.copy())

    def __getitem__(self, index: int | slice) -> Any:
        columns = self.genes.T[index].copy()
        return list(map(Gene, columns)) if isinstance(index, slice) else Gene(columns)

    def __setitem__(self, index: int | slice, value: Any) -> None:
        is_slice = isinstance(index, slice)
        genes = list(value) if is_slice else [value]
        products = np.atleast_1d(np.arange(len(self))[index])
        if len(genes) != len(products) or not all(isinstance(gene, Gene) for gene in genes):
            raise TypeError(UNSUITED)
        for product, gene in zip(products, genes, strict=True):
            self.genes[:, product] = gene.column

    def __deepcopy__(self, memo: Any) -> Self:
        return self.clone()

    def __reduce__(self) -> tuple[Any, ...]:
        # Counts nearly always fit a byte, which quarters what workers are sent.
        narrow = self.genes.astype(np.int8)
        genes = narrow if (narrow == self.genes).all() else self.genes
        fitness = self.fitness.wvalues if type(self.fitness) is Fitness else self.fitness
        return unpickled, (genes, fitness, self.arrangement), self.__dict__ or None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Individual) and key_of(self) == key_of(other)

    def __repr__(self) -> str:
        return f"Individual(facings={self.facings.sum()}, fitness={self.fitness.values})"


# What ssap does with individuals, and users need not see among their methods.


def inherit(child: Individual, parent: Individual) -> None:
    """Take the parent's arrangement if none is set, own attributes, and kind of fitness."""
    if parent.arrangement is not None and child.arrangement is None:
        child.arrangement = parent.arrangement.copy()
    if parent.__dict__:
        child.__dict__ = deepcopy(parent.__dict__) | child.__dict__
    if type(parent.fitness) is not type(child.fitness) is Fitness:
        child.fitness = deepcopy(parent.fitness)
        child.fitness.wvalues = ()


def overwrite(parent: Individual, child: Individual) -> None:
    """Make the parent its child."""
    parent.genes[...] = child.genes
    parent.arrangement, parent.fitness.wvalues = child.arrangement, child.fitness.wvalues
    parent._known, parent._origin = child._known, child._origin
    vars(parent).update(vars(child))


def key_of(individual: Individual) -> bytes:
    """The same for individuals that spell the same plan."""
    if individual.arrangement is None:
        return individual.genes.tobytes()
    return individual.genes.tobytes() + individual.arrangement.tobytes()


def note_profit(individual: Individual, table: Table, profit: float) -> None:
    """Keep the profit that a kernel has worked out for valid genes, to save looking it up."""
    individual._known = table, individual.genes.tobytes(), profit


def noted_profit(individual: Individual, table: Table) -> float | None:
    """None if there is no note, or it is about other genes or another problem's table."""
    known, genes = individual._known, individual.genes
    return known[2] if known and known[0] is table and known[1] == genes.tobytes() else None


def note_origin(individual: Individual, origin: Any) -> None:
    """Keep the operators to credit when it is evaluated."""
    individual._origin = origin


origin_of = attrgetter("_origin")


def unpickled(genes: Ints, fitness: Any, arrangement: Ints | None = None) -> Individual:
    """Rebuild an individual from what it pickles."""
    individual = Individual(genes.astype(np.int32), arrangement)
    if isinstance(fitness, tuple):
        individual.fitness.wvalues = fitness
    else:
        individual.fitness = fitness
    return individual


# A key for sorting. It orders as ``fitness_of`` does, without a Python call for each individual.
by_fitness = attrgetter("fitness.wvalues")


def fitness_of(individual: Individual) -> float:
    """Return the fitness of an evaluated individual, as a number."""
    fitness: float = individual.fitness.wvalues[0]
    return fitness
