"""An *aim* is one place on a front. While it is pursued, the hybrid has a single objective.

Objectives that are totals become limits, which repair and every local search obey as they raise
the profit. For all others, hill climbing follows the aim's ``merit``.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ssap.errors import PricingTimeout
from ssap.fronts.limits import limited
from ssap.hybrid.relaxations import quick_relaxation
from ssap.model.problem import Problem
from ssap.model.table import Floats
from ssap.operators.context import Context, Findings
from ssap.operators.objectives import Scores
from ssap.operators.own_rules import RULE_BREAKER
from ssap.search.own_code import resolve
from ssap.search.workshop import Workshop

Limits = tuple[tuple[str, float], ...]  # the lowest score of each total that has one
_TIE_BREAK = 0.01
_MOST_KEPT, _MOST_KEPT_OPTIONS = 64, 2_000_000
# Estimates that take long, name no option, and serve under any limit. The blocks build on us.
_SHARED = ("ssap.blocks.curves:layout_curves", "ssap.blocks.initializers:first_plan")


class Aim(NamedTuple):
    target: Scores
    spans: Scores  # of the front, by which the objectives are made comparable
    limits: Limits

    def merits(self, scores: Floats) -> Floats:
        """By row: how far the worst score is beyond the target, which Wierzbicki proposed."""
        beyond = (scores - self.target) / self.spans
        return np.asarray(beyond.min(axis=-1) + _TIE_BREAK * beyond.sum(axis=-1))

    def merit(self, scores: Scores) -> float:
        return scores[0] if scores[0] <= RULE_BREAKER else float(self.merits(np.array(scores)))

    @contextmanager
    def pursued(self, shop: Workshop) -> Iterator[bool]:
        """Have the operators work towards it. Yields False if they need not try."""
        context = shop.context
        before = context.problem, context.findings
        try:
            shop.work.merit = self.merit
            yield not self.limits or _enter(context, self.limits)
        finally:
            (context.problem, context.findings), shop.work.merit = before, None


class _Kept(dict[Limits, tuple[Problem, Findings]]):
    """The problems under the latest limits. Each process builds its own."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _Kept, ()


def kept_problems(context: Context, _: np.random.Generator) -> _Kept:
    return _Kept()


def _enter(context: Context, limits: Limits) -> bool:
    """Put the problem under these limits into the context. False if it is sure to have no plan."""
    kept = context.once(kept_problems)
    try:
        kept[limits] = kept.pop(limits) if limits in kept else _built(context, limits)
    except PricingTimeout:
        return False
    problem, findings = kept[limits]
    room = min(_MOST_KEPT, 1 + _MOST_KEPT_OPTIONS // (len(problem.table.options) + 1))
    while len(kept) > room:
        del kept[next(iter(kept))]
    context.problem, context.findings = problem, findings
    return context.once(quick_relaxation).bound > -math.inf


def _built(context: Context, limits: Limits) -> tuple[Problem, Findings]:
    problem, objectives = context.problem, context.objectives
    assert objectives is not None
    instance = limited(problem.instance, objectives.directions, dict(limits))
    shared = filter(context.knows, map(resolve, _SHARED))
    findings = Findings({find: context.findings[find] for find in shared})
    return Problem(instance, problem.profit_function, context.clock), findings
