"""Shows how an experiment is getting on, and turns a scheduler's SIGTERM into Ctrl-C."""

import logging
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from types import FrameType

from ssap.study.running.progress import Pace, Progress, Watcher

_FAILURES_SHOWN = 5
_LINE_SECONDS = 10.0


@contextmanager
def watching() -> Iterator[Watcher]:
    """A watcher for `open_study`: a bar on a terminal, else a plain line now and then."""
    terminated = False
    pace = Pace()

    def terminate(number: int, frame: FrameType | None) -> None:
        nonlocal terminated
        terminated = True
        handler = signal.getsignal(signal.SIGINT)
        (handler if callable(handler) else signal.default_int_handler)(number, frame)

    def watcher(state: Progress) -> None:
        if terminated:  # and compiled code swallowed the exception
            raise KeyboardInterrupt
        if state.failure and state.failed <= _FAILURES_SHOWN:
            print(f"failed: {state.failure}", file=sys.stderr)
        text = f"{state.total - state.left:,}/{state.total:,} runs, {state.failed:,} failed"
        if seconds := pace.seconds_left(state):
            text += f", {timedelta(seconds=round(seconds))} left"
        display.show(state, text)

    with ExitStack() as stack:
        stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, terminate))
        log = logging.getLogger("ssap.jit")  # it says how far the first run has compiled
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.INFO)
        display = _Bar(stack) if sys.stderr.isatty() else _Lines(stack)
        yield watcher


class _Lines:
    """Prints the first state, the last, and one in every few seconds between them."""

    def __init__(self, stack: ExitStack) -> None:
        self._due = time.monotonic()
        self._unprinted = ""
        stack.callback(self._flush)

    def show(self, state: Progress, text: str) -> None:
        self._unprinted = f"{time.strftime('%H:%M:%S')} {text}"
        if time.monotonic() >= self._due:
            self._flush()
            self._due = time.monotonic() + _LINE_SECONDS

    def _flush(self) -> None:
        if self._unprinted:
            print(self._unprinted, file=sys.stderr, flush=True)
        self._unprinted = ""


class _Bar:
    def __init__(self, stack: ExitStack) -> None:
        from rich import progress
        from rich.console import Console

        self._bar = progress.Progress(
            progress.BarColumn(),
            progress.TextColumn("{task.description}"),
            console=Console(stderr=True),
            refresh_per_second=2,
            redirect_stdout=False,
        )
        self._task = stack.enter_context(self._bar).add_task("starting", total=None)

    def show(self, state: Progress, text: str) -> None:
        done = state.total - state.left
        self._bar.update(self._task, total=state.total, completed=done, description=text)
