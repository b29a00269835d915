"""A run of a genetic algorithm as its user sees it."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, Self

from ssap import __version__
from ssap.clock import Clock
from ssap.errors import InputError
from ssap.model.plan import Plan
from ssap.operators.individual import Individual
from ssap.operators.own_rules import widened
from ssap.search.binding import require_signature
from ssap.search.global_random import globals_restored, seed_globals
from ssap.search.loop import Loop
from ssap.search.own_code import resolve
from ssap.search.result import Result
from ssap.search.settings import flattened
from ssap.search.starting import start_plan
from ssap.search.stopping import progress
from ssap.search.toolbox import Toolbox, workshop_of
from ssap.search.workshop import Workshop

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
        shop, settings = workshop_of(toolbox), toolbox.settings
        if not shop.stages:
            raise InputError("Evolution", f"'{settings.algorithm}' has no generations; use solve")
        self.toolbox = toolbox
        self.population: list[Individual] = []
        self.state: dict[str, Any] = {}
        start = start_plan(toolbox.instance, settings.start if start is None else start)
        self._loop = Loop(shop, start, _clock or Clock(settings.time_limit))

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Self:
        self._loop.shop.validator.require("population", "holds", self.population)
        with leaving_globals(self._loop.shop, ()):
            if not step(self, ()):
                raise StopIteration
        return self

    @property
    def generation(self) -> int:
        """The number of the last generation; 0 for the first population."""
        return self._loop.record.generation

    @property
    def logbook(self) -> Any:
        """DEAP's Logbook, with a row for each generation."""
        return self._loop.record.logbook

    @property
    def hall_of_fame(self) -> Any:
        """DEAP's HallOfFame, holding the best individual."""
        return self._loop.record.hall_of_fame

    @property
    def best(self) -> float:
        """The best fitness so far; minus infinity while no plan obeys every rule."""
        return widened(self._loop.record.best)

    @property
    def evaluations(self) -> int:
        """The evaluations so far."""
        return self._loop.record.evaluations

    @property
    def seconds(self) -> float:
        """The time so far."""
        return self._loop.record.clock.seconds

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""
        return progress(self.toolbox.settings, self._loop.record)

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
        self._loop.shop.change(changes)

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
        self._loop.record.log(values)

    def result(self) -> Result:
        """Return the run so far."""
        self._loop.shop.validator.require("population", "holds", self.population)
        self._loop.take_in(self.population)
        return self._loop.record.result(self._loop.shop, self._loop.settings)

    def __reduce__(self) -> tuple[Any, ...]:
        return _resumed, (__version__, resolve(f"{_CHECKPOINTS}:pickled")(self))


def loop_of(run: Evolution) -> Loop:
    """Return the side of a run that ssap's own code works with."""
    return run._loop


def leaving_globals(shop: Workshop, callbacks: Sequence[Callback]) -> AbstractContextManager[None]:
    """Around steps: these seed the global generators for own code, and a caller must not notice."""
    has_own_code = shop.has_own_code or shop.settings.callback or callbacks
    return globals_restored() if has_own_code else nullcontext()


def step(run: Evolution, callbacks: Sequence[Callback]) -> bool:
    """Breed a generation and call the callbacks, or return False if the run has ended."""
    if (loop := loop_of(run)).ended:
        return False
    if named := loop.shop.settings.callback:
        callbacks = resolve(named), *callbacks
    with loop.serving(run.state):
        if loop.begun:
            loop.take_in(run.population)
        loop.ended = not (loop.next_generation() if loop.begun else loop.first_generation())
        if loop.ended:
            return False
        run.population = list(loop.breeder.population)
        # Whatever own code draws next must not depend on which children this process has made.
        loop.shop.context.reseed(seed := loop.breeder.seed())
        for callback in callbacks:
            seed_globals(seed)
            if _called(callback, run):
                loop.ended = True
    return True


def _called(callback: Callback, run: Evolution) -> object:
    if str(getattr(callback, "__module__", "")).startswith("ssap."):  # the command's display
        return callback(run)
    name, validator = getattr(callback, "__name__", "callback"), loop_of(run).shop.validator
    try:
        with validator.calling(name):
            stops = callback(run)
    except TypeError:
        require_signature(name, callback, ["run"])
        raise
    validator.require(name, "left in the population", run.population)
    return stops


def _resumed(version: str, content: bytes) -> Evolution:
    """The pickled runs of every release name this function."""
    run: Evolution = resolve(f"{_CHECKPOINTS}:unpickled")(version, content)
    return run
