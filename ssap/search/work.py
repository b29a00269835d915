"""The operators' accounts, and what is noted about the child that is being made."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from ssap.operators.individual import Individual
from ssap.operators.objectives import Scores
from ssap.search.draws import Draws
from ssap.search.result import Account


class Origin(NamedTuple):
    """Where an individual came from, kept on it until it is evaluated."""

    makers: tuple[str, ...]  # the operators that made and repaired it
    polishers: tuple[str, ...]  # the local searches that improved it
    to_beat: float  # the fitness of its best parent
    unchanged: bool  # it equals a parent


# The origin of a parent's clone that stands in for a child which an operator did not make.
STAND_IN = Origin((), (), 0.0, True)


Keep = Callable[[Individual, Scores], None]


class Work:
    def __init__(self) -> None:
        self.accounts: defaultdict[str, Account] = defaultdict(Account)
        self.has_returned: set[str] = set()  # the operators that have ever returned a child
        self.is_varying = False  # a batch is in its first step, and will repair what it is given
        self.makers: list[str] = []
        self.polishers: list[str] = []
        self.draws: Draws | None = None  # those of the latest run
        self.to_beat = -float("inf")
        # During a child's local search: the fitness of each plan evaluated, and the best of them.
        self.known: dict[int, Scores] | None = None
        self.best: Individual | None = None
        self.polished: dict[int, Scores] = {}  # the same, until the child itself is evaluated
        # During a run: it is shown each valid plan that is evaluated on several objectives.
        self.keep: Keep | None = None
        # While a place on a front is aimed at: the one number that hill climbing follows.
        self.merit: Callable[[Scores], float] | None = None
        self.is_first = False  # the child under local search is one of a first population
        # Until an own algorithm's first evaluation, which may show that it has several objectives.
        self.objectives_are_open = False

    def note_calls(self, name: str, calls: int, seconds: float, moves: int = 0) -> None:
        account = self.accounts[name]
        account.calls += calls
        account.seconds += seconds
        account.moves += moves

    def note_maker(self, name: str) -> None:
        self.makers.append(name)
        self.has_returned.add(name)

    def credit(
        self, makers: tuple[str, ...], valid: bool, better: bool, unchanged: bool, count: int = 1
    ) -> None:
        """Enter in their makers' accounts how so many children have turned out."""
        for name in makers:
            account = self.accounts[name]
            if valid:
                account.valid += count
            if better:
                account.better += count
            if unchanged:
                account.unchanged += count

    @contextmanager
    def writing_to(
        self, accounts: defaultdict[str, Account], has_returned: set[str], keep: Keep | None = None
    ) -> Iterator[None]:
        """Keep a run's accounts, which calls of the toolbox outside that run must not enter."""
        self.accounts, self.has_returned, self.keep = accounts, has_returned, keep
        try:
            yield
        finally:
            self.accounts, self.has_returned, self.keep = defaultdict(Account), set(), None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "keep": None}  # a worker's finds come back with its children
