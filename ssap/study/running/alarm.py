"""Prints warnings when they fall due, from a process of its own.

A thread would stay silent while a run loops in compiled code, since that holds the GIL. This file
is also the process's program, and so imports only the standard library.
"""

import json
import subprocess
import sys
import threading
from contextlib import suppress


class Alarm:
    """Warnings that are printed on standard error after a delay, unless they are withdrawn."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def set(self, warnings: list[tuple[int, float, str]]) -> None:
        """Replace all pending warnings. Each has a number, a delay in seconds and a text.

        A number is warned of only once.
        """
        with suppress(OSError):  # a sweep can do without its warnings
            if self._process is None and warnings:
                command = [sys.executable, "-I", "-S", __file__]
                self._process = subprocess.Popen(
                    command, stdin=subprocess.PIPE, bufsize=0, start_new_session=True
                )
            if self._process is not None and self._process.stdin is not None:
                self._process.stdin.write(json.dumps(warnings).encode() + b"\n")

    def close(self) -> None:
        if self._process is not None:
            with self._process:
                self._process.kill()
            self._process = None


def _serve() -> None:
    warned: set[int] = set()
    timers: list[threading.Timer] = []

    def warn(number: int, text: str) -> None:
        if number not in warned:
            warned.add(number)
            print(f"warning: {text}", file=sys.stderr, flush=True)

    for line in sys.stdin:
        for timer in timers:
            timer.cancel()
        timers = [threading.Timer(delay, warn, (n, text)) for n, delay, text in json.loads(line)]
        for timer in timers:
            timer.daemon = True
            timer.start()


if __name__ == "__main__":
    _serve()
