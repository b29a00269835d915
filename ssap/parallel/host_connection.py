"""The hub's view of one host: its agent's process, and what the agent reports."""

import json
import os
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ssap.parallel import launch
from ssap.parallel.agent import MARK
from ssap.parallel.hosts import Host
from ssap.parallel.tasks import Death

# For an agent to answer, and for workers to connect. Compiling, in between, may take any time.
_PATIENCE_SECONDS = 120.0


class HostConnection:
    def __init__(
        self, host: Host, orders: dict[str, Any], on_note: Callable[[int, str], None]
    ) -> None:
        self._on_note = on_note
        self.host = host
        self.workers: set[str] = set()
        self.ready = False  # all its workers have joined
        self.failed_starts = 0
        self._deadline: float | None = time.monotonic() + _PATIENCE_SECONDS
        self._last_output: deque[str] = deque(maxlen=3)
        self._partial = b""
        self._process = launch.start(
            launch.command("ssap.parallel.agent", host),
            {**orders, "workers": host.workers, "via": host.via},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._input, self.output = self._process.stdin, self._process.stdout.fileno()
        os.set_blocking(self._input.fileno(), False)

    def read(self) -> list[tuple[str, Death]] | None:
        """Workers that have died, and how; None once the agent has ended."""
        if not (chunk := os.read(self.output, 1 << 16)):
            return None
        *lines, self._partial = (self._partial + chunk).split(b"\n")
        deaths = []
        for line in lines:
            printed, _, report = line.partition(MARK)
            if printed.strip():
                self._pass_on(printed.decode(errors="replace").rstrip())
            match json.loads(report or "[]"):
                case ["hello"]:
                    self._deadline = None
                    self._last_output.clear()
                case ["note", level, text]:
                    place = "" if self.host.via == "local" else f"{self.host.name}: "
                    self._on_note(level, place + text)
                case ["started", worker]:
                    self._deadline = time.monotonic() + _PATIENCE_SECONDS
                    self.workers.add(worker)
                case ["died", worker, death]:
                    self.workers.discard(worker)
                    deaths.append((worker, Death(*death)))
        return deaths

    def _pass_on(self, text: str) -> None:
        if self.ready:
            with suppress(OSError):
                print(text, file=sys.stderr, flush=True)
        if not text.startswith((" ", "Traceback")) and (not self.ready or self.host.via != "local"):
            self._last_output.append(text)

    def mark_ready(self) -> None:
        self.ready = True
        self._last_output.clear()

    @property
    def overdue(self) -> bool:
        return not self.ready and self._deadline is not None and time.monotonic() > self._deadline

    @property
    def ended(self) -> bool:
        return self._process.poll() is not None

    @property
    def last_output(self) -> str:
        return " ".join(self._last_output)

    def beat(self) -> None:
        with suppress(OSError):
            self._input.write(b"\n")

    def dismiss(self) -> None:
        self._input.close()

    def stop(self, patience: float) -> None:
        launch.stop(self._process, patience)
        assert self._process.stdout is not None
        self._process.stdout.close()
