"""Warns of a run that takes far longer than the others, where no timeout would stop it."""

import itertools
import time
from dataclasses import dataclass

from ssap.study.experiment.design import Design, Run
from ssap.study.running.alarm import Alarm
from ssap.study.store.results import describe

_TIMES_AS_LONG = 10
LEAST_SECONDS = 20.0
_SECONDS_WITHOUT_PEERS = 600.0  # the first run may also have to compile
_MOST_WATCHED = 8


@dataclass
class _Open:
    number: int
    since: float | None = None  # from when it is known to be running


class SlowRuns:
    """Follows the runs that have been handed out and have not ended.

    Engines do not say when a queued run starts. But they start runs in order, so one is under way
    once it is the oldest that is left, or a later one has ended.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        self._alarm = Alarm()
        self._numbers = itertools.count()
        self._open: dict[Run, _Open] = {}
        self._longest: dict[int, float] = {}  # the seconds of each instance's longest run
        self._latest_ended = -1

    def handed_out(self, run: Run) -> None:
        self._open[run] = _Open(next(self._numbers))
        if len(self._open) == 1:
            self._set_alarm()

    def ended(self, run: Run, seconds: float | None) -> None:
        """Note the end of a run. One that failed has no seconds to compare with."""
        self._latest_ended = max(self._latest_ended, self._open.pop(run).number)
        if seconds is not None:
            self._longest[run.instance] = max(seconds, self._longest.get(run.instance, 0.0))
        self._set_alarm()

    def forget_open_runs(self) -> None:
        self._open.clear()
        self._set_alarm()

    def close(self) -> None:
        self._alarm.close()

    def _set_alarm(self) -> None:
        now = time.monotonic()
        warnings: list[tuple[int, float, str]] = []
        for run, entry in itertools.islice(self._open.items(), _MOST_WATCHED):
            if warnings and entry.number > self._latest_ended:
                break
            entry.since = entry.since or now
            patience, text = self._warning(run)
            warnings.append((entry.number, entry.since + patience - now, text))
        self._alarm.set(warnings)

    def _warning(self, run: Run) -> tuple[float, str]:
        """After how many seconds to warn of a run, and in which words."""
        limit = self._design.settings(run).get("time_limit") or 0.0
        longest = self._longest.get(run.instance, max(self._longest.values(), default=None))
        if longest is None:
            patience, others = max(_SECONDS_WITHOUT_PEERS, 2 * limit), "no other has finished"
        else:
            patience = max(LEAST_SECONDS, _TIMES_AS_LONG * longest, 2 * limit)
            others = f"others took {longest:,.2f} s at most"
        return min(patience, 1e9), (
            f"a run has not ended after {patience:,.0f} s, while {others}: "
            f"{describe(self._design.labels(run))}. "
            "Set run_timeout in the experiment to have such runs stopped"
        )
