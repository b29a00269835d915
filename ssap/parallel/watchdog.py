"""Ends a worker whose task overruns its timeout, and tells where it hung.

The timer is faulthandler's, a thread in C. It needs neither the GIL nor a signal, so it also ends
a task that loops in compiled code.
"""

import faulthandler
import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any

_TIMEOUT_MARK = "Timeout ("  # how faulthandler's report of a timeout begins
_LONGEST_SECONDS = 1e9  # faulthandler's timer overflows on much more
_stack_pipe = 2  # standard error, in a process that is no worker


def report_stacks_to(pipe: int) -> None:
    """Have this process write its stack into a pipe when it overruns or crashes."""
    global _stack_pipe
    _stack_pipe = pipe
    faulthandler.enable(pipe)


def call_within(seconds: float, function: Callable[[Any], Any], item: Any) -> Any:
    """Return ``function(item)``, or end this process if that takes too long. Compiling is free."""
    from ssap.clock import Clock, on_compiling

    clock = Clock(min(seconds, _LONGEST_SECONDS))

    def arm() -> None:
        faulthandler.dump_traceback_later(max(clock.remaining, 1e-3), exit=True, file=_stack_pipe)

    try:
        with on_compiling(faulthandler.cancel_dump_traceback_later, arm):
            arm()
            return function(item)
    finally:
        faulthandler.cancel_dump_traceback_later()


def read_report(pipe: int) -> tuple[bool, str]:
    """Whether a dead worker overran its timeout, and its stack if it left one."""
    report = ""
    with suppress(BlockingIOError):
        report = os.read(pipe, 1 << 16).decode(errors="replace")
    # Each thread has a paragraph, innermost frame first. The main thread comes last.
    threads = [
        [line for line in thread.splitlines() if line.startswith("  ")]
        for thread in report.split("\n\n")
    ]
    frames = [frames for frames in threads if frames][-1:]
    stack = "".join(f"{line}\n" for thread in frames for line in reversed(thread))
    return report.startswith(_TIMEOUT_MARK), stack
