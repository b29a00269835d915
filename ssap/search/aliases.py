"""What DEAP's aliases do. Each stands for a whole group of operators.

Own code calls them. Their children take the steps of ``making.py``, as those of our loop do.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ssap.clock import now
from ssap.operators.individual import Individual, by_fitness, note_origin
from ssap.operators.lower_bounds import lower_bound_choice
from ssap.operators.own_rules import RULE_BREAKER
from ssap.operators.random_state import draw_each
from ssap.operators.selection import at_random
from ssap.search.making import finished
from ssap.search.scoring import NotOneNumber, counted, evaluate, rounded
from ssap.search.turns import call, in_turn
from ssap.search.work import STAND_IN
from ssap.search.workshop import Member, Workshop

Parents = tuple[Individual, ...]

_ATTEMPTS = 50  # at a random individual; on a tight instance, most may fail


def individual(shop: Workshop, number: int | None = None) -> Individual | None:
    """A population's n-th individual, or a random one. None if no plan is found.

    The initializers take turns, each with the starts 0, 1, 2 and so on.
    """
    context, members = shop.context, shop.lineup("initializers").members
    if number is None:
        numbers = max(1, len(members)) * len(shop.toolbox.instance.products)
        for _ in range(_ATTEMPTS):
            if (found := individual(shop, int(context.rng.random() * numbers))) is not None:
                return found
        return last_resort(shop)
    shop.work.makers = []
    if members:
        start, turn = divmod(number, len(members))
        made = call(shop, members[turn], (), start)
    else:
        choice = lower_bound_choice(context)
        made = () if choice is None else (context.individual(choice),)
    return next(iter(finished(shop, made, ())), None)


def population(shop: Workshop, n: int | None = None) -> list[Individual]:
    """``n`` individuals, by default ``population_size``. Empty when no valid plan is found."""
    made = map(shop.toolbox.individual, range(n or shop.settings.population_size or 0))
    return [one for one in made if one is not None]


def last_resort(shop: Workshop) -> Individual | None:
    """The first plan that a member of the group finds."""
    for member in shop.lineup("rescue").members:
        shop.work.makers = []
        if made := finished(shop, call(shop, member, ()), ()):
            return made[0]
    return None


def select(shop: Workshop, individuals: Sequence[Individual], k: int) -> list[Individual]:
    """``k`` parents, picked by the operator that the setting ``selection`` names."""
    for member in shop.lineup("selection").members:
        if member.name == shop.settings.selection:
            return list(member.function(individuals, k))
    return at_random(shop.context, individuals, k)


def mate(shop: Workshop, one: Individual, other: Individual) -> Parents:
    """Two repaired children. A parent's clone stands in for one that is missing."""
    return _varied(shop, "crossover", (one, other))


def mutate(shop: Workshop, individual: Individual) -> Parents:
    """One repaired child in a tuple, or the parent's clone."""
    return _varied(shop, "mutation", (individual,))


def _varied(shop: Workshop, group: str, parents: Parents) -> Parents:
    shop.work.makers = []
    member = _drawn(shop, group)
    made = call(shop, member, parents)[: len(parents)] if member else ()
    children = list(finished(shop, made, parents))
    for parent in parents[: len(parents) - len(children)]:
        children.append(parent.clone())
        note_origin(children[-1], STAND_IN)
    return tuple(children)


def assess(shop: Workshop, individual: Individual) -> Any:
    """What one of the criteria makes of an individual."""
    member, work = _drawn(shop, "improvement"), shop.work
    if member is None:
        return None
    began = now()
    assessment = member.function(individual)
    work.note_calls(member.name, 1, now() - began)
    work.note_maker(member.name)
    return assessment


def repair(shop: Workshop, individual: Individual) -> Individual | None:
    """The individual after each member of the group in turn, or None if one gives up."""
    return in_turn(shop, shop.lineup("repair").members, individual)


def polish(shop: Workshop, individual: Individual) -> Individual:
    """The individual after each local search in turn."""
    members = shop.lineup("local_search").members
    if not members:
        return individual
    # Under DEAP's loops the fitness may be of any kind, and then only profits can be compared.
    if individual.fitness.weights == (1.0,) or shop.context.objectives:
        with suppress(NotOneNumber):
            return _searched(shop, individual, members, follows_profit=False)
    return _searched(shop, individual, members, follows_profit=True)


def _searched(
    shop: Workshop, individual: Individual, members: list[Member], *, follows_profit: bool
) -> Individual:
    work = shop.work
    counts = shop.has_own_fitness and not follows_profit
    # Built-in searches climb the profit, so under another objective a step may have to be undone.
    may_mislead = counts or bool(shop.context.rules)

    def fitness(one: Individual) -> float:
        return counted(shop, one) if counts else rounded(evaluate(shop.context, one)[0])

    current = fitness(individual)
    # A child's earlier form is worth keeping when it is new, not when it nearly is its parent.
    best, best_fitness = individual, current if may_mislead or current > work.to_beat else -math.inf
    # Before there is a front to aim at, hill climbing would spend the budget on one of its ends.
    skips_climbing = follows_profit or bool(shop.context.objectives and work.is_first)
    for member in members:
        if skips_climbing and member.evaluates:
            continue
        makers = work.makers[:]
        made = call(shop, member, (individual,))
        work.makers = makers
        if not made:
            continue
        after = fitness(made[0])
        work.credit((member.name,), after > RULE_BREAKER, after > current, made[0] == individual)
        if may_mislead and after < current:
            continue
        if after > current:
            work.polishers.append(member.name)
        individual, current = made[0], after
        if current > max(best_fitness, work.to_beat):
            best, best_fitness = individual, current
    return individual if current >= best_fitness else best


def survive(shop: Workshop, individuals: Sequence[Individual], size: int) -> list[Individual]:
    """The best of those that the group's members let through."""
    ranked = sorted(individuals, key=by_fitness, reverse=True)
    for member in shop.lineup("survival").members:
        ranked = member.function(ranked, size)
    return ranked[:size]


def _drawn(shop: Workshop, group: str) -> Member | None:
    """One of a group's members, by their weights."""
    lineup = shop.lineup(group)
    if not lineup.members:
        return None
    return lineup.members[int(draw_each(lineup.edges, shop.context.random_state()).item())]
