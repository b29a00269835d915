"""The loop of the genetic algorithms. It runs the stages that an algorithm lists."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from operator import is_
from typing import Any, Self

from ssap import __version__
from ssap.clock import Clock
from ssap.errors import InputError
from ssap.model.plan import Plan
from ssap.operators.context import Findings
from ssap.operators.individual import Individual, by_fitness, fitness_of
from ssap.operators.own_rules import RULE_BREAKER
from ssap.search import stages
from ssap.search.binding import require_signature
from ssap.search.breeder import Breeder
from ssap.search.global_random import globals_restored, seed_globals
from ssap.search.own_code import resolve
from ssap.search.record import Record
from ssap.search.refilling import warn_if_refill_hurts
from ssap.search.result import Result
from ssap.search.scoring import BudgetSpent, evaluate, score
from ssap.search.settings import flattened
from ssap.search.starting import start_plan
from ssap.search.stopping import progress, should_stop
from ssap.search.toolbox import Toolbox

Callback = Callable[["Evolution"], object]
_CHECKPOINTS = "ssap.search.checkpoint"  # by name, since it builds on this module


class Evolution:
    """One run of a genetic algorithm. Iterate over it for a generation at a time.

    It yields itself after the first population and after each generation. Between steps you may
    change the toolbox, the settings and the population. ``pickle.dumps(run)`` is a checkpoint,
    which this version of ssap resumes exactly, and a later one with its own operators. It is
    refused if an own module has changed.

    Parameters
    ----------
    toolbox
        From ``make_toolbox``.
    start
        A valid plan to put into the first population.

    Attributes
    ----------
    toolbox
        The same.
    population
        The survivors of the last generation, the preferred first.
    state
        A dict for own code, empty at the start. Operators can read it as ``run.state``.

    Raises
    ------
    InputError
        If the toolbox is not that of a genetic algorithm, or the start is invalid.
    """

    def __init__(
        self, toolbox: Toolbox, start: Plan | None = None, *, _clock: Clock | None = None
    ) -> None:
        settings = toolbox.settings
        if not toolbox._stages:
            raise InputError("Evolution", f"'{settings.algorithm}' has no generations; use solve")
        self.toolbox = toolbox
        self.population: list[Individual] = []
        self.state: dict[str, Any] = {}
        self._settings = settings  # as they were at the start
        self._record = Record(_clock or Clock(settings.time_limit))
        self._time_limit = settings.time_limit
        self._breeder = Breeder(toolbox, self._record)
        self._findings = Findings()
        self._start = start_plan(toolbox.instance, settings.start if start is None else start)
        self._idle = 0
        self._begun = self._ended = False

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Self:
        self.toolbox._validator.require("population", "holds", self.population)
        if not self._step(()):
            raise StopIteration
        return self

    @property
    def generation(self) -> int:
        """The number of the last generation; 0 for the first population."""
        return self._record.generation

    @property
    def logbook(self) -> Any:
        """DEAP's Logbook, with a row for each generation."""
        return self._record.logbook

    @property
    def hall_of_fame(self) -> Any:
        """DEAP's HallOfFame, holding the best individual."""
        return self._record.hall_of_fame

    @property
    def best(self) -> float:
        """The best fitness so far; minus infinity while no plan obeys every rule."""
        return self._record.best

    @property
    def evaluations(self) -> int:
        """The evaluations so far."""
        return self._record.evaluations

    @property
    def seconds(self) -> float:
        """The time so far."""
        return self._record.clock.seconds

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""
        return progress(self.toolbox.settings, self._record)

    def set(self, changes: Mapping[str, Any]) -> None:
        """Change the toolbox's settings from the next generation on.

        Parameters
        ----------
        changes
            Settings by key, such as ``{"mutation_rate": 0.2, "triads.weight": 3}``.

        Raises
        ------
        InputError
            If a key or value is wrong, or the setting cannot change during a run.
        """
        for key in {"seed", "start"} & set(flattened(changes)):
            raise InputError("set", f"{key} cannot change during a run")
        self.toolbox._change(changes)

    def log(self, **values: float) -> None:
        """Add columns to this generation's row of the logbook and of the history.

        Parameters
        ----------
        **values
            Numbers by column name.

        Raises
        ------
        InputError
            If a value is no number, or a name is that of a built-in column.
        """
        self._record.log(values)

    def result(self) -> Result:
        """Return the run so far."""
        self.toolbox._validator.require("population", "holds", self.population)
        self._take_in_newcomers()
        return self._record.result(self.toolbox, self._settings)

    def __reduce__(self) -> tuple[Any, ...]:
        return _resumed, (__version__, resolve(f"{_CHECKPOINTS}:pickled")(self))

    def _step(self, callbacks: Sequence[Callback]) -> bool:
        """Breed a generation and call the callbacks, or return False if the run has ended."""
        if named := self.toolbox.settings.callback:
            callbacks = resolve(named), *callbacks
        breeder, context = self._breeder, self.toolbox._context
        breeder.has_own_code = self.toolbox._has_own_code
        with self._serving(own_code=breeder.has_own_code or bool(callbacks)):
            self._ended = self._ended or not self._breed()
            if self._ended:
                return False
            # Whatever own code draws next must not depend on which tasks ran in this process.
            seed = breeder.seed()
            context.reseed(seed)
            for callback in callbacks:
                seed_globals(seed)
                if self._call(callback):
                    self._ended = True
        return True

    def _breed(self) -> bool:
        breeder, record, view = self._breeder, self._record, self.toolbox._context.run
        children: list[Individual] = []
        if self._begun:
            self._take_in_newcomers()
            if not breeder.population or should_stop(
                breeder.settings, record, breeder.stall, self._idle
            ):
                return False
            view.progress, view.generation = self.progress, record.generation + 1
            record.generation += 1
            leading, evaluations = record.leading, record.evaluations
            for stage in self.toolbox._stages:
                with suppress(BudgetSpent):
                    children += stage(breeder, breeder.population + children)
            breeder.stall = 0 if record.leading > leading else breeder.stall + 1
            self._idle = 0 if record.evaluations > evaluations else self._idle + 1
        else:
            self._begun, view.progress, view.generation = True, 0.0, 0
            children = stages.first_population(breeder, self._given())
            if not children:
                return False
            warn_if_refill_hurts(self.toolbox, record)
        with suppress(BudgetSpent):
            breeder.population = stages.survivors(breeder, children)
        self.population = list(breeder.population)
        record.close_generation(self.population)
        return True

    def _given(self) -> list[Individual]:
        if self._start is None:
            return []
        individual = self.toolbox.encode(self._start)
        with self._breeder.here():
            # The profit of a given plan is known beforehand, but an own fitness is not.
            self._record.evaluations += not self.toolbox.is_builtin("evaluate")
            individual.fitness.values = (score(self.toolbox, individual),)
        self._record.offer(individual, fitness_of(individual))
        return [individual]

    def _take_in_newcomers(self) -> None:
        """Rate what a user has put into the population, such as immigrants from another run."""
        breeder, toolbox = self._breeder, self.toolbox
        if _is_untouched(self.population, breeder.population):
            return
        survivors = set(map(id, breeder.population))
        kept = []
        for one in self.population:
            if id(one) not in survivors or not one.fitness.wvalues:
                (fitness,) = evaluate(toolbox._context, one)
                if one.fitness.wvalues and not toolbox.is_builtin("evaluate"):
                    fitness = fitness_of(one) if fitness > RULE_BREAKER else fitness
                elif one.fitness.wvalues or breeder.evaluations_left > 0:
                    self._record.evaluations += not one.fitness.wvalues
                    fitness = score(toolbox, one)
                else:
                    continue
                one.fitness.values = (fitness,)
                self._record.offer(one, fitness)
            if fitness_of(one) > -math.inf:
                kept.append(one)
        breeder.population = kept

    def _call(self, callback: Callback) -> object:
        if str(getattr(callback, "__module__", "")).startswith("ssap."):  # the command's display
            return callback(self)
        name, validator = getattr(callback, "__name__", "callback"), self.toolbox._validator
        try:
            with validator.calling(name):
                stops = callback(self)
        except TypeError:
            require_signature(name, callback, ["run"])
            raise
        validator.require(name, "left in the population", self.population)
        return stops

    @contextmanager
    def _serving(self, *, own_code: bool) -> Iterator[None]:
        """Have the toolbox serve this run. Several runs may take turns on one toolbox."""
        context, work, record = self.toolbox._context, self.toolbox._work, self._record
        if (limit := self.toolbox.settings.time_limit) != self._time_limit:
            self._time_limit, record.clock.limit = limit, limit or math.inf
        context.enter(self._settings.seed, record.clock, self._findings)
        context.run.state = self.state
        restoring = globals_restored() if own_code else nullcontext()
        with work.writing_to(record.accounts, record.fruitful), restoring:
            try:
                yield
            finally:  # operators that are called afterwards have time again
                context.enter(self._settings.seed, Clock(), self._findings)


def _is_untouched(population: list[Individual], survivors: list[Individual]) -> bool:
    is_same = len(population) == len(survivors) and all(map(is_, population, survivors))
    return is_same and min(map(by_fitness, population), default=()) > (-math.inf,)


def _resumed(version: str, content: bytes) -> Evolution:
    """The pickled runs of every release name this function."""
    run: Evolution = resolve(f"{_CHECKPOINTS}:unpickled")(version, content)
    return run
