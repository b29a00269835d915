"""When a genetic algorithm stops, time aside."""

from typing import NamedTuple

from ssap.search.settings import Settings

# With its operators off, a run would never spend a budget of evaluations.
_MOST_IDLE = 1000


class Progress(NamedTuple):
    generations: int
    evaluations: int
    stall: int  # generations since the last new best
    idle: int  # generations since the last evaluation


def should_stop(settings: Settings, progress: Progress) -> bool:
    limits = settings.generations, settings.evaluations, settings.stall_generations or None
    return any(
        limit is not None and spent >= limit
        for spent, limit in zip(progress, (*limits, _MOST_IDLE), strict=True)
    )
