"""Crossover and mutation with one call of the repair for all children of a stage.

A child of a small instance spends most of its time on the way through the toolbox's aliases. When
these hold nothing of a user's, this module takes the short way to the very same run.
"""

import math
from collections.abc import Iterator, Sequence

from ssap.clock import now
from ssap.model.table import Ints
from ssap.operators.filling import NO_FILLING
from ssap.operators.individual import Individual
from ssap.operators.repair import repair_all
from ssap.paper.chords import MUTATIONS
from ssap.search import aliases
from ssap.search.breeder import Breeder
from ssap.search.distribution import is_local
from ssap.search.scoring import rounded
from ssap.search.tasks import Task
from ssap.search.toolbox import Toolbox

# A task's parents, the operator that it drew, and the children that this made.
Brood = tuple[tuple[Individual, ...], str, Sequence[Individual]]
# Seeding NumPy's generator takes as long as one of these does, and they never draw from it.
_NEED_ONLY_DICE = {"one_point", "two_point", *MUTATIONS}


def has_plain_repair(toolbox: Toolbox) -> bool:
    """Whether a child meets only the built-in ``two_phase``, and its fitness is the table's."""
    lineup = toolbox._lineup("repair")
    if "plain" not in lineup.cache:
        lineup.cache["plain"] = (
            [member.name for member in lineup.members] == ["two_phase"]
            and all(map(toolbox.is_builtin, ("two_phase", "repair", "evaluate")))
            and toolbox.settings.parameters.get("two_phase.correction", True)
            and toolbox._lineup("local_search").alias is None
            and not toolbox._context.rules
            and toolbox.instance.layout == "free"
        )
    return bool(lineup.cache["plain"])


def refills(toolbox: Toolbox) -> bool:
    """Whether ``two_phase`` refills."""
    return bool(toolbox.settings.parameters.get("two_phase.refill", True))


def breed(breeder: Breeder, tasks: list[Task]) -> list[Individual]:
    """Do what ``breeder.breed`` does for tasks of crossover or mutation."""
    toolbox = breeder.toolbox
    if (
        breeder.has_own_code
        or not (has_plain_repair(toolbox) and is_local(toolbox.map))
        or breeder.evaluations_left < 2 * len(tasks)
    ):
        return breeder.breed(tasks)

    context, refill = toolbox._context, refills(toolbox)
    broods: list[Brood] = []
    children: list[Individual] = []
    rules = []
    funded = breeder.funded(tasks)
    if not context.clock.remaining:
        return []
    for task in funded:
        context.seed_dice(task.seed)
        context.escalation = task.escalation or 0
        if (member := aliases.draw(toolbox, task.group)) is None:
            continue
        if member.name not in _NEED_ONLY_DICE:
            context.seed_rng(task.seed)
        if made := aliases.call(toolbox, member, task.parents):
            broods.append((task.parents, member.name, made))
            children += made
            rules += [context.refill if refill else NO_FILLING] * len(made)
    if not children:
        return []

    account, began = toolbox._work.accounts["two_phase"], now()
    genes, profits = repair_all(context, children, rules)
    account.calls += len(children)
    account.seconds += now() - began
    return _entered(breeder, broods, zip(genes, profits, strict=True))


def _entered(
    breeder: Breeder, broods: list[Brood], repaired: Iterator[tuple[Ints, float]]
) -> list[Individual]:
    """Give the children their repaired genes and fitness, and enter them in the run's books."""
    record, accounts, kept = breeder.record, breeder.toolbox._work.accounts, []
    repair = accounts["two_phase"]
    for parents, name, children in broods:
        record.evaluations += len(children)
        maker, rivals = accounts[name], (parents[0].fitness.wvalues, parents[-1].fitness.wvalues)
        for child in children:
            genes, profit = next(repaired)
            if profit == -math.inf:
                continue
            child.genes = genes.copy()
            child.fitness.wvalues = fitness = (rounded(profit),)
            kept.append(child)
            maker.valid += 1
            if fitness > rivals[0] and fitness > rivals[1]:
                maker.better += 1
                repair.better += 1
                record.offer(child, fitness[0], (name, "two_phase"))
            elif fitness in rivals and child in parents:
                maker.unchanged += 1
                repair.unchanged += 1
    repair.valid += len(kept)
    return kept
