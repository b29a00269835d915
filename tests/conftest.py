import gc
import signal
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from ssap.cli.app import main

# The first example of a test may compile a kernel, hence no deadline.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# The libraries and Numba keep millions of objects, which each full collection would visit.
gc.set_threshold(50_000)

# A test run in the background has inherited a SIGINT that is ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs the ssap command in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def blank_figures(monkeypatch):
    """Figures are made as ever, but saved blank: to lay out and render them takes seconds.

    It is for tests of words and numbers. A test of how a figure comes out must not use it.
    """
    from matplotlib.figure import Figure

    save = Figure.savefig
    monkeypatch.setattr(
        Figure, "savefig", lambda _, target, **options: save(Figure((1, 1)), target, **options)
    )
