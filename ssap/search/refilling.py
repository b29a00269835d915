"""Repair's refill serves the model's profit, which an own ``evaluate`` need not agree with."""

import warnings

import numpy as np

from ssap.operators.evaluation import evaluate
from ssap.operators.individual import Individual
from ssap.operators.own_rules import RULE_BREAKER
from ssap.search.record import Record
from ssap.search.scoring import rounded, score
from ssap.search.workshop import Workshop

_PROBES = 8
_LEAST_BUDGET = 25 * _PROBES  # of a smaller one, the probes would take too much


def may_refill(shop: Workshop) -> bool:
    """Not where a local search follows an own ``evaluate``: that fills what is worth filling."""
    if not shop.has_own_fitness:
        return True
    return not any(one.evaluates for one in shop.lineup("local_search").members)


def warn_if_refill_hurts(shop: Workshop, record: Record) -> None:
    """Spend a few evaluations on the best plan, refilled, with a facing less here and there.

    It draws no random number and keeps no plan, so the search goes on as it would have.
    """
    budget = shop.settings.evaluations
    if budget is not None and budget - record.evaluations < _LEAST_BUDGET:
        return
    if shop.context.objectives:  # a facing less may well be another point of the front
        return
    if shop.own_evaluate is None or not may_refill(shop) or not record.hall_of_fame:
        return
    best = record.hall_of_fame[0]
    # A decorator that only logs leaves the profit as it is.
    is_profit = record.best == rounded(evaluate(shop.context, best)[0])
    if is_profit or (full := _refilled(shop, best)) is None:
        return
    thinner = _undone_by_refill(shop, full)
    if not thinner or not record.clock.remaining:
        return
    record.evaluations += 2 + len(thinner)
    fitness, again, *others = (score(shop, one) for one in (full, full, *thinner))
    if RULE_BREAKER < fitness == again < max(others):  # a noisy measure proves nothing
        warnings.warn(
            "repair refills the shelves, which works against your evaluate: it prefers a plan with"
            " a facing less. Set two_phase.refill = false, or use the hybrid with its climb",
            stacklevel=2,
        )


def _undone_by_refill(shop: Workshop, full: Individual) -> list[Individual]:
    """Valid plans with one facing less, which repair would not leave so. Widest displays first."""
    found = []
    for product in np.argsort(-full.facings.max(axis=0), kind="stable")[: 3 * _PROBES]:
        thinner = full.clone()
        thinner.facings[full.placed[:, product], product] -= 1
        is_valid = evaluate(shop.context, thinner)[0] > -np.inf
        if is_valid and (again := _refilled(shop, thinner)) is not None:
            found += [thinner] if again.facings.sum() > thinner.facings.sum() else []
    return found[:_PROBES]


def _refilled(shop: Workshop, individual: Individual) -> Individual | None:
    """What the built-in repair makes of a valid individual."""
    shop.context.escalation = 0
    for member in shop.lineup("repair").called:
        if not member.is_own:
            repaired: Individual | None = member.function(individual)
            return repaired
    return None
