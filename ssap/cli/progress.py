"""Shows how an experiment is getting on, and turns a scheduler's SIGTERM into Ctrl-C."""

import logging
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from types import FrameType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ssap.study.running import Progress, Watcher

_FAILURES_SHOWN = 5
_LINE_SECONDS = 10.0


@contextmanager
def watching() -> Iterator["Watcher"]:
    """A watcher for `open_study`: a bar on a terminal, else a plain line now and then."""
    terminated = False

    def terminate(number: int, frame: FrameType | None) -> None:
        nonlocal terminated
        terminated = True
        handler = signal.getsignal(signal.SIGINT)
        (handler if callable(handler) else signal.default_int_handler)(number, frame)

    def watcher(state: "Progress") -> None:
        if terminated:  # and compiled code swallowed the exception
            raise KeyboardInterrupt
        display(state)

    with ExitStack() as stack:
        stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, terminate))
        for log in map(logging.getLogger, ("ssap.parallel", "ssap.study")):
            log.addHandler(warnings := _Warnings(logging.WARNING))
            stack.callback(log.removeHandler, warnings)
        display = _Bar(stack) if sys.stderr.isatty() else _Lines()
        yield watcher


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(f"warning: {record.getMessage()}", file=sys.stderr)  # the bar replaces sys.stderr


class _Display:
    def __init__(self) -> None:
        self._first = time.monotonic()

    def __call__(self, state: "Progress") -> None:
        if state.finished == 1:  # from here, so that compiling and starting workers do not count
            self._first = time.monotonic()
        if state.failure and state.failed <= _FAILURES_SHOWN:
            print(f"failed: {state.failure}", file=sys.stderr)
        self._show(state)

    def _show(self, state: "Progress") -> None:
        raise NotImplementedError

    def _text(self, state: "Progress") -> str:
        done = state.stored + state.finished
        text = f"{done:,}/{state.total:,} runs, {state.failed:,} failed"
        if state.finished > 1 and done < state.total:
            pace = (time.monotonic() - self._first) / (state.finished - 1)
            text += f", {timedelta(seconds=round(pace * (state.total - done)))} left"
        return text


class _Lines(_Display):
    _shown = 0.0

    def _show(self, state: "Progress") -> None:
        at_an_end = state.finished in (0, state.total - state.stored)
        if at_an_end or time.monotonic() > self._shown + _LINE_SECONDS:
            print(time.strftime("%H:%M:%S"), self._text(state), file=sys.stderr, flush=True)
            self._shown = time.monotonic()


class _Bar(_Display):
    def __init__(self, stack: ExitStack) -> None:
        from rich import progress
        from rich.console import Console

        super().__init__()
        self._bar = progress.Progress(
            progress.BarColumn(),
            progress.TextColumn("{task.description}"),
            console=Console(stderr=True),
            refresh_per_second=2,
            redirect_stdout=False,
        )
        self._task = stack.enter_context(self._bar).add_task("starting", total=None)

    def _show(self, state: "Progress") -> None:
        done = state.stored + state.finished
        self._bar.update(
            self._task, total=state.total, completed=done, description=self._text(state)
        )
