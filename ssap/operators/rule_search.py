"""A local search that makes a plan obey own rules, of which it knows only the amounts."""

import heapq
import math
from typing import Annotated, NamedTuple

from ssap.model.table import ABSENT, Ints
from ssap.operators.chromosome import decode, encode
from ssap.operators.context import Context
from ssap.operators.evaluation import evaluate, plan_of
from ssap.operators.individual import Individual
from ssap.operators.own_rules import violation
from ssap.operators.registry import operator
from ssap.operators.repair import two_phase
from ssap.parameters import Range

_MOST_RELOCATIONS = 100
_SECOND_CHANCES = 8


class _Rated(NamedTuple):
    individual: Individual
    choice: Ints
    profit: float
    violation: float


@operator(
    "local_search",
    "give up the least profit to obey own rules",
    default_in=("paper", "hybrid"),
    order=80,
    only_with="own_rules",
)
def enforce_rules(
    context: Context, individual: Individual, *, rounds: Annotated[int, Range(0, 5)] = 1
) -> Individual:
    """Make the changes that lose the least profit per amount of violation, until none is left.

    Each of the ``rounds`` then overfills the shelves and does so again, which trades products
    that strain the rules for ones that do not. Calls of a rule do not count as evaluations.
    """
    best = _rated(context, individual)
    if best is None:
        return individual
    best = _obeying(context, best)
    while best.violation and (relocated := _relocated(context, best)):
        best = _obeying(context, relocated)
    if best.violation:
        return best.individual
    for _ in range(rounds):
        trial = _obeying(context, _overfilled(context, best))
        if trial.violation or trial.profit <= best.profit:
            break
        best = trial
    return _topped_up(context, best).individual


def _obeying(context: Context, current: _Rated) -> _Rated:
    """Greedy, and lazy: a step's cost is worked out again only when it looks the least."""
    steps = [(product, sign) for product in range(len(current.choice)) for sign in (-1, 1)]
    queue = [(-math.inf, step) for step in steps]
    while queue and current.violation and context.clock.remaining:
        _, step = heapq.heappop(queue)
        trial = _changed(context, current, _stepped(context, current.choice, *step))
        if trial is None or trial.violation >= current.violation:
            continue
        cost = (current.profit - trial.profit) / (current.violation - trial.violation)
        if not queue or cost <= queue[0][0] or math.isclose(cost, queue[0][0]):
            current = trial
        heapq.heappush(queue, (cost, step))
    return current


def _relocated(context: Context, current: _Rated) -> _Rated | None:
    """The first move of a product to other shelves that lessens the violation.

    If none does so by itself, a few get a second chance, in which the other products give way.
    """
    table, failed = context.table, []
    for spot in context.rng.permutation(len(table.spots))[:_MOST_RELOCATIONS]:
        if not context.clock.remaining:
            break
        choice = current.choice.copy()
        choice[table.spots[spot].product] = table.spots[spot].option
        repaired = two_phase(context, _individual(context, current, choice), refill=False)
        trial = None if repaired is None else _rated(context, _arranged_as(current, repaired))
        if trial is None or (trial.choice == current.choice).all():
            continue
        if trial.violation < current.violation:
            return trial
        failed.append(trial)
    eased = (_obeying(context, trial) for trial in failed[:_SECOND_CHANCES])
    return next((trial for trial in eased if trial.violation < current.violation), None)


def _overfilled(context: Context, current: _Rated) -> _Rated:
    """Each product, in random order, gets up to twice its facings, whatever own rules say."""
    choice = current.choice
    for product in context.rng.permutation(len(choice)):
        facings = context.table.options[choice[product]].facings if choice[product] >= 0 else 1
        for _ in range(facings):
            more = _stepped(context, choice, product, 1)
            if more is None or _profit(context, _individual(context, current, more)) == -math.inf:
                break
            choice = more
    return _changed(context, current, choice) or current


def _topped_up(context: Context, current: _Rated) -> _Rated:
    """Add the facings that the rules still allow, the most profitable first."""
    for product in (-context.table.products.unit_profit).argsort(kind="stable"):
        while context.clock.remaining:
            trial = _changed(context, current, _stepped(context, current.choice, product, 1))
            if trial is None or trial.violation or trial.profit <= current.profit:
                break
            current = trial
    return current


def _stepped(context: Context, choice: Ints, product: int, sign: int) -> Ints | None:
    """The choice with a facing more or fewer. The last one takes its cluster off with it."""
    table, option, stepped = context.table, choice[product], choice.copy()
    row = table.products[product]
    if option == ABSENT:
        if sign < 0 or row.spot_start == row.spot_stop:
            return None
        stepped[product] = table.spots[context.rng.integers(row.spot_start, row.spot_stop)].option
        return stepped
    if row.option_start <= option + sign < row.option_stop:
        lower, upper = table.options[min(option, option + sign) :][:2]
        if lower.spot == upper.spot or table.spots[upper.spot].continues:
            stepped[product] += sign
            return stepped
    unit = table.units[row.unit]
    stepped[table.members[unit.start : unit.stop]] = ABSENT
    return stepped if sign < 0 and unit.optional else None


def _changed(context: Context, current: _Rated, choice: Ints | None) -> _Rated | None:
    return None if choice is None else _rated(context, _individual(context, current, choice))


def _rated(context: Context, individual: Individual) -> _Rated | None:
    """None if it breaks a rule of the model."""
    context.moves += 1
    profit = _profit(context, individual)
    if profit == -math.inf:
        return None
    amount = violation(context.rules, context.problem.instance, plan_of(context, individual))
    return _Rated(individual, decode(context.table, individual.genes).choice, profit, amount)


def _profit(context: Context, individual: Individual) -> float:
    return evaluate(context, individual)[0]


def _individual(context: Context, current: _Rated, choice: Ints) -> Individual:
    return _arranged_as(current, Individual(encode(context.table, choice)))


def _arranged_as(current: _Rated, individual: Individual) -> Individual:
    individual.arrangement = current.individual.arrangement
    return individual
