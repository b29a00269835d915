"""When a genetic algorithm stops, and how much of its budget a run has spent."""

from ssap.search.record import Record
from ssap.search.result import meets
from ssap.search.settings import Settings

# With its operators off, a run would never spend a budget of evaluations.
_MOST_IDLE = 1000


def should_stop(settings: Settings, record: Record, stall: int, idle: int) -> bool:
    """``stall`` counts the generations since the last gain, ``idle`` since the last evaluation."""
    spent = record.generation, record.evaluations, stall, idle
    limits = settings.generations, settings.evaluations, settings.stall_generations or None
    return (
        any(
            limit is not None and count >= limit
            for count, limit in zip(spent, (*limits, _MOST_IDLE), strict=True)
        )
        or not record.clock.remaining
        or meets(record.best, record.bound)
    )


def progress(settings: Settings, record: Record) -> float:
    """The share of the budget that is spent; of the one nearest its end, if there are several."""
    spent = record.generation, record.evaluations, record.clock.seconds
    limits = settings.generations, settings.evaluations, settings.time_limit
    shares = [count / limit for count, limit in zip(spent, limits, strict=True) if limit]
    return min(1.0, max(shares, default=0.0))
