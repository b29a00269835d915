"""Crossover and mutation with one call of each kernel for all children of a stage.

A child of a small instance spends most of its time on the way through the toolbox's aliases. When
these hold only the paper's operators, this module takes the short way to the very same run.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ssap.clock import now
from ssap.model.table import Ints, Table
from ssap.operators.chromosome import stacked
from ssap.operators.dice import Dice, draw_each
from ssap.operators.filling import NO_FILLING, Rule, refill_rule
from ssap.operators.individual import Individual
from ssap.operators.repair import repair_all
from ssap.paper.chords import MUTATIONS, mutate_all
from ssap.paper.crossover import cross_all
from ssap.search.breeder import Breeder
from ssap.search.distribution import is_local
from ssap.search.groups import GROUP_OF
from ssap.search.scoring import rounded
from ssap.search.stages import tasks_for
from ssap.search.toolbox import Member, Toolbox

# It varies a stack of genes in place. It is given by task the member that was drawn and the dice,
# and returns by task whether there are children.
_Variation = Callable[[Ints, Ints, Dice], list[bool]]
# The operator that a task drew, its parents, and its children's rows in the stack of genes.
_Family = tuple[str, list[Individual], range]

_CUTS_TWICE = {"one_point": False, "two_point": True}
_MOST_GENES = 1_000_000  # of a batch, within which the clock is not read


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


def breed(breeder: Breeder, group: str, parents: list[Individual]) -> list[Individual]:
    """Do what ``breeder.breed`` does for the tasks of crossover or mutation on these parents."""
    toolbox, context = breeder.toolbox, breeder.toolbox._context
    members, edges, _, _, cache = toolbox._lineup(group)
    if "variation" not in cache:
        is_plain = not breeder.has_own_code and has_plain_repair(toolbox) and is_local(toolbox.map)
        cache["variation"] = _variation(context.table, members) if is_plain else None
    vary = cache["variation"]
    is_long = bool(parents) and len(parents) * parents[0].genes.size > _MOST_GENES
    if vary is None or is_long or breeder.evaluations_left < len(parents):
        return breeder.breed(tasks_for(group, parents))

    size = len(GROUP_OF[group].arguments)
    dice = breeder.seeds(len(parents) // size)
    if not parents or not context.clock.remaining:
        return []
    rules, began = _refill_rules(breeder, dice, size), now()
    genes, drawn = stacked(parents), draw_each(edges, dice)
    has_children, varied = vary(genes, drawn, dice), now()
    profits = repair_all(context, genes, rules)

    accounts, families = toolbox._work.accounts, []
    if any(has_children):
        accounts["two_phase"].seconds += now() - varied
    # One call cannot be timed by operator, so its seconds are split evenly.
    seconds = (varied - began) / len(drawn)
    for task, number in enumerate(drawn.tolist()):
        name = members[number].name
        accounts[name].calls += 1
        accounts[name].seconds += seconds
        if has_children[task]:
            rows = range(task * size, (task + 1) * size)
            families.append((name, parents[rows.start : rows.stop], rows))
    return _entered(breeder, families, genes, profits) if families else []


def _variation(table: Table, members: list[Member]) -> _Variation | None:
    """None if a member is none of the paper's own."""
    names = [member.name for member in members]
    if all(name in _CUTS_TWICE for name in names):
        twice = np.array([_CUTS_TWICE[name] for name in names], bool)
        return lambda genes, drawn, dice: cross_all(genes, twice[drawn], dice).tolist()
    if all(name in MUTATIONS for name in names):
        chords = np.array([MUTATIONS[name] for name in names])
        repeats = np.array([one.function.keywords["repeats"] for one in members])  # type: ignore[attr-defined]
        return partial(_mutate, table, chords, repeats)
    return None


def _mutate(
    table: Table, chords: Ints, repeats: Ints, genes: Ints, drawn: Ints, dice: Dice
) -> list[bool]:
    mutate_all(table, genes, chords.take(drawn, axis=0), repeats[drawn], True, dice)
    return [True] * len(genes)


def _refill_rules(breeder: Breeder, seeds: Dice, size: int) -> list[Rule]:
    """By child. In a stall, a task's seed picks the rule."""
    if not refills(breeder.toolbox):
        return [NO_FILLING] * size * len(seeds)
    if not breeder.is_stalled:
        return [refill_rule(0)] * size * len(seeds)
    return [rule for rule in map(refill_rule, seeds.tolist()) for _ in range(size)]


def _entered(
    breeder: Breeder, families: list[_Family], genes: Ints, profits: list[float]
) -> list[Individual]:
    """Make individuals of the repaired genes, and enter them in the run's books."""
    record, accounts, kept = breeder.record, breeder.toolbox._work.accounts, []
    repair = accounts["two_phase"]
    for name, parents, rows in families:
        record.evaluations += len(rows)
        repair.calls += len(rows)
        maker, rivals = accounts[name], (parents[0].fitness.wvalues, parents[-1].fitness.wvalues)
        for row in rows:
            if profits[row] == -math.inf:
                continue
            child = Individual(genes[row].copy())
            child._inherit(parents[row - rows.start])
            child.fitness.wvalues = fitness = (rounded(profits[row]),)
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
