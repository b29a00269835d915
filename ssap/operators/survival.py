"""Who may enter the next generation (section 5.5). Candidates arrive best first."""

from collections.abc import Sequence

from ssap.operators.context import Context
from ssap.operators.individual import Individual, key_of
from ssap.operators.registry import operator


@operator("survival", "drop duplicates", default_in=("paper", "hybrid"))
def distinct(context: Context, ranked: Sequence[Individual], size: int) -> list[Individual]:
    """Drop duplicates."""
    if not context.clock.remaining:  # no generation follows, and large genes take long to compare
        return list(ranked)
    unique: dict[bytes, Individual] = {}
    for individual in ranked:
        unique.setdefault(key_of(individual), individual)
    return list(unique.values())
