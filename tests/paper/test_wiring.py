"""That a run hands the settings to its operators. Decorators watch what the operators are given."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import ssap
from ssap.operators.filling import RULES, refill_rule
from ssap.paper.moves import FAMILIES, move_all
from ssap.search.catalog import GROUPS
from tests.builders import instance, product, random_instance, shelf
from tests.operators.helpers import facings, individual, paper_toolbox

CASE = "paper:p20_l375"


def watch(toolbox, name, note=lambda *arguments: arguments, log=None):
    """Return a list that gets a note on each call of an operator."""
    log = [] if log is None else log

    def decorator(function):
        def watched(*arguments):
            log.append(note(*arguments))
            return function(*arguments)

        return watched

    toolbox.decorate(name, decorator)
    return log


def finish(toolbox):
    *_, run = ssap.Evolution(toolbox)
    return run.result()


def total(result, group, count="calls"):
    return sum(
        getattr(one, count) for name, one in result.accounts.items() if name in GROUPS[group]
    )


@pytest.mark.parametrize("chosen", GROUPS["selection"])
def test_the_named_selection_picks_the_parents(chosen):
    toolbox = paper_toolbox(CASE, selection=chosen, generations=2)
    logs = {name: watch(toolbox, name) for name in GROUPS["selection"]}
    finish(toolbox)
    assert {name: len(log) for name, log in logs.items() if log} == {chosen: 2}


def test_neighbours_in_the_selection_mate():
    toolbox = paper_toolbox(CASE, generations=1, crossover_rate=0.1)
    toolbox.register("select", lambda population, k: population[:k])
    couples, run = watch(toolbox, "mate"), ssap.Evolution(toolbox)
    first, second, third, fourth, *_ = next(run).population
    next(run)
    assert couples == [(first, second), (third, fourth)]


@pytest.mark.parametrize(("rate", "couples"), [(0, 0), (0.01, 1), (0.3, 3), (0.46, 5), (1, 10)])
def test_the_crossover_rate_is_the_share_that_becomes_parents(rate, couples):
    result = finish(paper_toolbox(CASE, crossover_rate=rate, population_size=20, generations=1))
    assert total(result, "crossover") == couples


@pytest.mark.parametrize(("rate", "spread"), [(0, 0), (0.2, 20), (1, 0)])
def test_the_mutation_rate_is_each_individuals_chance(rate, spread):
    settings = {"mutation_rate": rate, "population_size": 20, "generations": 15}
    result = finish(paper_toolbox(CASE, **settings, without=["crossover", "improvement"]))
    assert total(result, "mutation") == pytest.approx(rate * 20 * 15, abs=spread)


def test_the_children_of_crossover_may_mutate_too():
    result = finish(paper_toolbox(CASE, mutation_rate=1, population_size=10, generations=1))
    assert total(result, "mutation") == 10 + total(result, "crossover", "valid") > 10


def test_each_initializer_runs_from_the_first_three_starts():
    toolbox = paper_toolbox(CASE, generations=0)
    logs = [watch(toolbox, name, lambda start: start) for name in toolbox.members("initializers")]
    finish(toolbox)
    assert logs == [[0, 1, 2]] * 13


def improvements(**settings):
    """For each generation: whether its improvement gained, and the arguments of ``move``."""
    toolbox = paper_toolbox(CASE, **settings)
    log, generations, before = watch(toolbox, "move"), [], 0
    for run in ssap.Evolution(toolbox):
        gains = total(run.result(), "improvement", "better")
        generations.append((gains > before, log[:]))
        before = gains
        log.clear()
    return generations[1:]


@pytest.fixture(scope="module")
def generations():
    return improvements(generations=30, population_size=13)


def test_after_a_gain_the_worst_shelf_is_improved(generations):
    after_gains = [calls for (gained, _), (_, calls) in pairwise(generations) if gained]
    assert len(after_gains) > 3
    for calls in generations[0][1], *after_gains:
        for _, assessment, job in calls:
            assert assessment.standing[job.shelf] == min(assessment.standing)


def test_a_shelf_that_gave_no_gain_is_avoided_once(generations):
    steps = {
        (job.shelf - old[0][2].shelf) % 3
        for (gained, old), (_, new) in pairwise(generations)
        if not gained
        for _, _, job in new
    }
    assert steps == {1, 2}


def test_no_individual_is_improved_twice_in_a_generation():
    # With every individual mutated, the pool holds many copies of the best.
    generations = improvements(generations=6, mutation_rate=1, improved=5)
    assert len(generations) == 6
    for _, calls in generations:
        assert len({parent.genes.tobytes() for parent, _, _ in calls}) == 5
        profits = [parent.fitness.values for parent, _, _ in calls]
        assert profits == sorted(profits, reverse=True)


def test_the_moves_get_their_sizes_from_the_settings():
    sizes = {"improvement_tries": 7, "products_moved": 5, "products_paired": 3}
    ((_, [(_, _, job)]),) = improvements(generations=1, **sizes)
    assert (job.tries, job.moved, job.paired) == (7, 5, 3)


@pytest.mark.parametrize(("tries", "shares"), [(5, [1] * 5), (27, [2] * 9 + [3] * 3)])
def test_the_tries_are_dealt_out_evenly(tries, shares):
    toolbox, log = paper_toolbox(CASE, improvement_tries=tries, generations=1), []
    for name in toolbox.members("moves"):
        watch(toolbox, name, lambda _, __, job: job.tries, log)
    finish(toolbox)
    assert sorted(log) == shares


@pytest.mark.parametrize("off", [["improvement"], ["crossover", "mutation"]])
def test_the_refill_varies_its_rule_during_a_stall_and_only_then(off):
    toolbox = paper_toolbox(CASE, generations=25, stall_step=2, population_size=13, without=off)
    log = watch(toolbox, "two_phase", lambda _: refill_rule(np.uint64(toolbox._context.escalation)))
    best, used = [], {False: set(), True: set()}
    for run in ssap.Evolution(toolbox):
        stalled = len(best) > 2 and best[-1] == best[-3]
        used[stalled].update(log)
        best.append(run.best)
        log.clear()
    assert used[False] == {RULES["hupwdr_f"]}
    assert len(used[True]) > 6


def test_repair_refills_by_the_rule_of_the_moment():
    goods = [product("A", width=5, max_facings=30), product("B", profit=3, max_facings=30)]
    toolbox = paper_toolbox(instance(goods, [shelf(length=55)]))
    sparse = individual(toolbox, A=(1, 1), B=(1, 1))
    assert facings(toolbox.repair(sparse)) == [1, 5]
    toolbox._context.escalation = list(RULES).index("lwd_f")
    assert facings(toolbox.repair(sparse)) == [9, 1]


def untimed(result):
    """All of a result but its timings."""
    history = [row | {"seconds": 0} for row in result.history]
    accounts = {name: replace(one, seconds=0) for name, one in result.accounts.items()}
    for alias in "mate", "mutate":  # a decorated alias gets an account of its own
        accounts.pop(alias, None)
    return result.plan, history, accounts


@pytest.mark.parametrize(
    "watched", ["two_phase", "swap_bt_go", "move_in", "mate", "mutate", "triads"]
)
@pytest.mark.parametrize(
    ("case", "settings"),
    [
        ("paper:p50_l500", {}),
        ("paper:p10_l250", {"move_in.gt_chance": 1, "mutation_rate": 0.5}),
        (random_instance(1, 7, 3, 60), {"also": ["random_chords"], "mutation_rate": 0.5}),
        (CASE, {"triads.repeats": 4, "sevenths.weight": 3, "without": ["one_point"]}),
        (CASE, {"stall_step": 3, "mutation_rate": 0.5, "two_point.weight": 5}),
        (CASE, {"two_phase.refill": False}),
        (CASE, {"two_phase.correction": False}),
    ],
)
def test_an_operator_that_is_called_row_by_row_changes_nothing_but_the_time(
    case, settings, watched
):
    budget = {"evaluations": 400, "population_size": 6, "stall_generations": 0}
    plain, decorated = (paper_toolbox(case, **budget, **settings) for _ in range(2))
    watch(decorated, watched)
    assert untimed(finish(plain)) == untimed(finish(decorated))


def test_children_made_in_a_batch_inherit_as_those_made_one_by_one():
    def lineages(toolbox):
        for run in ssap.Evolution(toolbox):
            for number, one in enumerate(run.population if run.generation == 0 else ()):
                one.founder = number
        return [one.founder for one in run.population]

    plain, decorated = (paper_toolbox(CASE, generations=3) for _ in range(2))
    watch(decorated, "two_phase")
    assert lineages(plain) == lineages(decorated)


def test_an_operator_that_is_replaced_during_a_run_is_called_from_then_on():
    toolbox = paper_toolbox(CASE, generations=4, mutation_rate=1)
    for run in ssap.Evolution(toolbox):
        if run.generation == 2:
            calls_before, log = run.result().accounts["triads"].calls, watch(toolbox, "triads")
    assert len(log) == run.result().accounts["triads"].calls - calls_before > 0


def test_a_child_that_repair_turns_back_into_its_parent_counts_as_unchanged():
    goods = [product(name, profit=profit, max_facings=9) for name, profit in [("A", 1), ("B", 2)]]
    settings = {"mutation_rate": 1, "population_size": 1, "generations": 10, "stall_step": 99}
    toolbox = paper_toolbox(instance(goods), **settings, without=["mutation", "improvement"])

    def shrink(one):
        one.facings[0, 1] -= 1
        return one

    toolbox.register_in("mutation", "shrink", shrink)
    account = finish(toolbox).accounts["shrink"]
    assert (account.calls, account.valid, account.unchanged, account.better) == (10, 10, 10, 0)


@pytest.mark.parametrize(("tries", "families"), [(24, 12), (2400, 1)])
def test_a_long_improvement_ends_when_the_time_is_up(tries, families, monkeypatch):
    def move_and_run_out_of_time(turns, context, *others):
        context.clock.stop()
        return move_all(turns, context, *others)

    monkeypatch.setattr("ssap.paper.dealing.move_all", move_and_run_out_of_time)
    result = ssap.solve(CASE, algorithm="paper", improvement_tries=tries)
    assert len(FAMILIES.keys() & result.accounts.keys()) == families


@pytest.mark.parametrize(("tries", "batches"), [(12, 1), (120, 3)])
def test_the_improved_individuals_share_batches_of_bounded_size(tries, batches):
    settings = {"improved": 5, "improvement_tries": tries, "without": ["crossover", "mutation"]}
    toolbox, sizes = paper_toolbox(CASE, **settings, generations=1), []
    watch(toolbox, "two_phase")  # so that workers are worth their round trip
    toolbox.register("map", lambda job, tasks: sizes.append(len(tasks)) or map(job, tasks))
    run = ssap.Evolution(toolbox)
    next(run)
    sizes.clear()
    next(run)
    assert len(sizes) == batches


def test_children_too_large_for_one_slice_are_bred_singly_to_the_same_end(monkeypatch):
    batched = ssap.solve("paper:p20_l375", algorithm="paper", generations=3)
    monkeypatch.setattr("ssap.search.distribution._MOST_GENES", 100)
    single = ssap.solve("paper:p20_l375", algorithm="paper", generations=3)
    assert (single.plan, single.evaluations) == (batched.plan, batched.evaluations)
