"""What DEAP's aliases do. Each stands for a whole group of operators.

Our loop, DEAP's loops and own algorithms all make their children through these functions.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ssap.clock import now
from ssap.operators.dice import draw_each
from ssap.operators.individual import Individual, by_fitness
from ssap.operators.lower_bounds import lower_bound_choice
from ssap.operators.own_rules import RULE_BREAKER
from ssap.operators.selection import at_random
from ssap.search.refilling import may_refill
from ssap.search.scoring import BudgetSpent, NotOneNumber, counted, evaluate, rounded
from ssap.search.toolbox import Member, Toolbox
from ssap.search.work import STAND_IN, Origin

Parents = tuple[Individual, ...]

_ATTEMPTS = 50  # at a random individual; on a tight instance, most may fail


def individual(toolbox: Toolbox, number: int | None = None) -> Individual | None:
    """A population's n-th individual, or a random one. None if no plan is found.

    The initializers take turns, each with the starts 0, 1, 2 and so on.
    """
    context, members = toolbox._context, toolbox._lineup("initializers").members
    if number is None:
        numbers = max(1, len(members)) * len(toolbox.instance.products)
        for _ in range(_ATTEMPTS):
            if (found := individual(toolbox, int(context.rng.random() * numbers))) is not None:
                return found
        return last_resort(toolbox)
    toolbox._work.makers = []
    if members:
        start, turn = divmod(number, len(members))
        made = call(toolbox, members[turn], (), start)
    else:
        choice = lower_bound_choice(context)
        made = () if choice is None else (context.individual(choice),)
    return next(iter(_handed_over(toolbox, made, ())), None)


def population(toolbox: Toolbox, n: int | None = None) -> list[Individual]:
    """``n`` individuals, by default ``population_size``. Empty when no valid plan is found."""
    made = map(toolbox.individual, range(n or toolbox.settings.population_size or 0))
    return [one for one in made if one is not None]


def last_resort(toolbox: Toolbox) -> Individual | None:
    """The first plan that a member of the group finds."""
    for member in toolbox._lineup("rescue").members:
        toolbox._work.makers = []
        if made := _handed_over(toolbox, call(toolbox, member, ()), ()):
            return made[0]
    return None


def select(toolbox: Toolbox, individuals: Sequence[Individual], k: int) -> list[Individual]:
    """``k`` parents, picked by the operator that the setting ``selection`` names."""
    for member in toolbox._lineup("selection").members:
        if member.name == toolbox.settings.selection:
            return list(member.function(individuals, k))
    return at_random(toolbox._context, individuals, k)


def mate(toolbox: Toolbox, one: Individual, other: Individual) -> Parents:
    """Two repaired children. A parent's clone stands in for one that is missing."""
    return _varied(toolbox, "crossover", (one, other))


def mutate(toolbox: Toolbox, individual: Individual) -> Parents:
    """One repaired child in a tuple, or the parent's clone."""
    return _varied(toolbox, "mutation", (individual,))


def _varied(toolbox: Toolbox, group: str, parents: Parents) -> Parents:
    toolbox._work.makers = []
    member = draw(toolbox, group)
    made = call(toolbox, member, parents)[: len(parents)] if member else ()
    children = list(_handed_over(toolbox, made, parents))
    for parent in parents[: len(parents) - len(children)]:
        children.append(parent.clone())
        children[-1]._origin = STAND_IN
    return tuple(children)


def _handed_over(
    toolbox: Toolbox, made: Sequence[Individual], parents: Parents
) -> Sequence[Individual]:
    if toolbox._work.loop_repairs:
        return made
    makers = tuple(toolbox._work.makers)
    children = (finished(toolbox, child, parents, makers) for child in made)
    return [child for child in children if child is not None]


def assess(toolbox: Toolbox, individual: Individual) -> Any:
    """What one of the criteria makes of an individual."""
    member, work = draw(toolbox, "improvement"), toolbox._work
    if member is None:
        return None
    began = now()
    assessment = member.function(individual)
    account = work.accounts[member.name]
    account.calls += 1
    account.seconds += now() - began
    work.makers.append(member.name)
    work.fruitful.add(member.name)
    return assessment


def repair(toolbox: Toolbox, individual: Individual) -> Individual | None:
    """The individual after each member of the group in turn, or None if one gives up."""
    for member in toolbox._lineup("repair").members:
        if not (made := call(toolbox, member, (individual,))):
            return None
        individual = made[0]
    return individual


def polish(toolbox: Toolbox, individual: Individual) -> Individual:
    """The individual after each local search in turn."""
    members = toolbox._lineup("local_search").members
    if not members:
        return individual
    # Under DEAP's loops the fitness may be of any kind, and then only profits can be compared.
    if individual.fitness.weights == (1.0,):
        with suppress(NotOneNumber):
            return _searched(toolbox, individual, members, follows_profit=False)
    return _searched(toolbox, individual, members, follows_profit=True)


def _searched(
    toolbox: Toolbox, individual: Individual, members: list[Member], *, follows_profit: bool
) -> Individual:
    work = toolbox._work
    counts = toolbox._own_evaluate is not None and not follows_profit
    # Built-in searches climb the profit, so under another objective a step may have to be undone.
    may_mislead = counts or bool(toolbox._context.rules)

    def fitness(one: Individual) -> float:
        return counted(toolbox, one) if counts else rounded(evaluate(toolbox._context, one)[0])

    current = fitness(individual)
    # A child's earlier form is worth keeping when it is new, not when it nearly is its parent.
    best, best_fitness = individual, current if may_mislead or current > work.to_beat else -math.inf
    for member in members:
        if follows_profit and member.evaluates:
            continue
        makers = work.makers[:]
        made = call(toolbox, member, (individual,))
        work.makers = makers
        if not made:
            continue
        after, account = fitness(made[0]), work.accounts[member.name]
        account.valid += after > RULE_BREAKER
        account.better += after > current
        account.unchanged += made[0] == individual
        if may_mislead and after < current:
            continue
        if after > current:
            work.polishers.append(member.name)
        individual, current = made[0], after
        if current > max(best_fitness, work.to_beat):
            best, best_fitness = individual, current
    return individual if current >= best_fitness else best


def survive(toolbox: Toolbox, individuals: Sequence[Individual], size: int) -> list[Individual]:
    """The best of those that the group's members let through."""
    ranked = sorted(individuals, key=by_fitness, reverse=True)
    for member in toolbox._lineup("survival").members:
        ranked = member.function(ranked, size)
    return ranked[:size]


def finished(
    toolbox: Toolbox, child: Individual, parents: Parents, makers: tuple[str, ...]
) -> Individual | None:
    """A child after repair and local search. None if repair has given up on it."""
    work, to_beat = toolbox._work, -math.inf
    for parent in parents:
        to_beat = max(to_beat, parent.fitness.wvalues[0] if parent.fitness.wvalues else math.inf)
    work.makers, work.polishers, work.to_beat = [*makers], [], to_beat

    # Refilling a first individual would hide what its initializer is worth.
    result = _repaired(toolbox, child, refills=bool(parents) and may_refill(toolbox))
    if toolbox._lineup("local_search").alias is not None:
        repairers = work.makers[:]
        result = _polished(toolbox, child, result)
        work.makers = repairers
    if result is None:
        return None
    result.fitness.wvalues = ()  # an operator that worked on a clone has left the parent's
    to_beat = to_beat if parents else math.inf
    result._origin = Origin(tuple(work.makers), tuple(work.polishers), to_beat, result in parents)
    return result


def _repaired(toolbox: Toolbox, child: Individual, *, refills: bool) -> Individual | None:
    if toolbox._lineup("repair").alias is None:
        return child
    toolbox._context.refills = refills
    made = call_group(toolbox, "repair", (child,))
    toolbox._context.refills = True
    return made[0] if made else None


def _polished(
    toolbox: Toolbox, child: Individual, repaired: Individual | None
) -> Individual | None:
    """Local search may mend what repair could not, but repair has the last word on its result."""
    given, work = repaired or child, toolbox._work
    work.known, work.best = {}, None
    try:
        made = call_group(toolbox, "local_search", (given,))
    except BudgetSpent:
        if work.best is None:
            raise
        made = (work.best,)
    finally:
        work.polished, work.known = work.known or {}, None
    if not made or made[0] == given:
        return repaired
    return _repaired(toolbox, made[0], refills=False) or repaired


def draw(toolbox: Toolbox, group: str) -> Member | None:
    """One of a group's members, by their weights."""
    members, edges, _, _, _ = toolbox._lineup(group)
    return members[draw_each(edges, toolbox._context.dice()).item()] if members else None


def call_group(toolbox: Toolbox, group: str, parents: Parents, *more: Any) -> Sequence[Individual]:
    """Call a group's alias, be it built in, decorated or a user's."""
    _, _, alias, wrapped, _ = toolbox._lineup(group)
    if alias is None:
        return ()
    if wrapped:
        return call(toolbox, alias, parents, *more)
    made = alias.function(*parents, *more)
    return (made,) if isinstance(made, Individual) else () if made is None else made


def call(toolbox: Toolbox, member: Member, parents: Parents, *more: Any) -> Sequence[Individual]:
    """Call one operator, keep its account, and return the individuals that it made."""
    work, began = toolbox._work, now()
    made = member.function(*parents, *more)
    account = work.accounts[member.name]
    account.calls += 1
    account.seconds += now() - began
    children: Sequence[Individual] = (made,) if isinstance(made, Individual) else made
    if not children:
        return () if children is None else children
    work.makers.append(member.name)
    work.fruitful.add(member.name)
    if parents:
        for number, child in enumerate(children):
            child._inherit(parents[number % len(parents)])
    return children
