import os
import pickle
import random
import signal
import subprocess
import sys

import numpy as np
import pytest
from deap import tools

import ssap
from ssap.search.catalog import GROUPS
from ssap.search.record import diversity
from tests.builders import instance, product

CASE = ssap.generate(20, seed=3)


@pytest.fixture(params=["paper", "hybrid"])
def algorithm(request):
    return request.param


def outcome(result):
    """All of a result but its timings."""
    history = [{**row, "seconds": 0} for row in result.history]
    accounts = {n: (a.calls, a.valid, a.better, a.new_best) for n, a in result.accounts.items()}
    return result.plan, history, accounts


def test_a_seed_fixes_the_run_whatever_the_global_random_state(algorithm):
    def run(seed, noise):
        random.seed(noise)
        np.random.seed(noise)  # noqa: NPY002
        return outcome(ssap.solve(CASE, algorithm=algorithm, seed=seed, generations=3))

    assert run(5, 1) == run(5, 2) != run(6, 1)


@pytest.mark.slow
def test_a_seed_fixes_the_run_whatever_the_hash_seed(algorithm):
    script = (
        f"import ssap; r = ssap.solve('paper:p20_l500', algorithm='{algorithm}', generations=3);"
        "print(r.plan, [row['best'] for row in r.history])"
    )
    one, other = (
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": n}
        )
        for n in "12"
    )
    assert one == other
    assert b"Placement" in one


def test_tasks_give_the_same_run_wherever_and_in_whichever_order_they_are_done(algorithm):
    def elsewhere(function, tasks):
        function, tasks = pickle.loads(pickle.dumps((function, tasks)))
        return pickle.loads(pickle.dumps([function(task) for task in reversed(tasks)]))[::-1]

    here, there = (
        ssap.solve(CASE, algorithm=algorithm, generations=3, map=m) for m in (None, elsewhere)
    )
    assert outcome(here) == outcome(there)


def test_workers_are_sent_the_instance_and_its_prices_only_when_the_run_has_news_of_them():
    sent = []

    def elsewhere(function, tasks):
        sent.append(pickle.dumps(function))
        return map(pickle.loads(sent[-1]), tasks)

    ssap.solve("paper:p50_l500", generations=4, map=elsewhere)
    for constant in (
        b"ssap.model.problem",
        b"ssap.model.instance",
        b"ssap.model.entities",
        b"Relaxed",
    ):
        assert constant in sent[0]
        assert not any(constant in batch for batch in sent[-3:])


def test_a_survivor_that_is_changed_in_place_is_rated_again():
    toolbox = ssap.make_toolbox(CASE, algorithm="paper", generations=4)
    run, better = ssap.Evolution(toolbox), ssap.solve(CASE, generations=2)
    assert next(run).best < better.profit
    run.population[-1].genes[:] = toolbox.encode(better.plan).genes
    del run.population[-1].fitness.values
    assert run.result().profit == pytest.approx(better.profit)


def test_a_run_can_be_stepped_with_deaps_logbook_and_hall_of_fame():
    run = ssap.Evolution(ssap.make_toolbox(CASE, algorithm="paper", generations=4))
    assert [step.generation for step in run] == [0, 1, 2, 3, 4]
    assert isinstance(run.logbook, tools.Logbook)
    assert isinstance(run.hall_of_fame, tools.HallOfFame)
    assert run.logbook.select("best")[-1] == run.result().profit == run.best
    assert len({one.genes.tobytes() for one in run.population}) == len(run.population) == 39


def test_a_callback_stops_the_run():
    assert (
        ssap.solve(CASE, algorithm="paper", callback=lambda r: r.generation == 2).generations == 2
    )


def test_the_paper_stops_after_18_generations_without_a_gain():
    result = ssap.solve(CASE, algorithm="paper")
    last_gain = min(row["generation"] for row in result.history if row["best"] == result.profit)
    assert result.generations == last_gain + 18


@pytest.mark.parametrize("budget", [5, 777])
def test_a_budget_of_evaluations_is_spent_exactly(budget):
    result = ssap.solve(CASE, algorithm="paper", evaluations=budget, stall_generations=0)
    assert result.evaluations == budget


def test_a_run_with_nothing_to_do_ends():
    off = ["crossover", "mutation", "improvement"]
    result = ssap.solve(
        CASE, algorithm="paper", evaluations=10**6, stall_generations=0, without=off
    )
    assert result.evaluations == 39


def test_a_stall_widens_the_improvement_from_one_individual_to_five():
    run = ssap.Evolution(
        ssap.make_toolbox(instance([product(n) for n in "ABC"]), algorithm="paper")
    )
    calls = [
        sum(one.calls for name, one in step.result().accounts.items() if name.startswith("by_"))
        for step in run
    ]
    assert np.diff(calls)[:7].tolist() == [1, 2, 3, 4, 5, 5, 5]


def test_the_run_never_ends_below_its_start(algorithm):
    best = ssap.solve(CASE, algorithm="paper")
    again = ssap.solve(CASE, algorithm=algorithm, start=best.plan, seed=9, evaluations=1)
    assert again.profit >= best.profit


def test_an_invalid_start_is_refused_with_its_broken_rules():
    with pytest.raises(ssap.InputError, match="must be valid, but breaks facings: P001"):
        ssap.solve(CASE, start=ssap.Plan())


def test_accounts_add_up():
    result = ssap.solve(CASE, algorithm="paper")
    accounts = result.accounts
    makers = [n for g in ("initializers", "crossover", "mutation", "moves") for n in GROUPS[g]]
    makers = [name for name in makers if name in accounts]
    bests = len({row["best"] for row in result.history})
    assert sum(accounts[name].new_best for name in makers) == bests
    assert sum(accounts[name].valid for name in makers) <= result.evaluations
    assert all(one.valid >= one.better and one.seconds > 0 for one in accounts.values())
    assert accounts["one_point"].calls / accounts["two_point"].calls == pytest.approx(2, abs=0.5)


@pytest.mark.parametrize("group", GROUPS)
def test_any_group_can_be_switched_off(group, algorithm):
    result = ssap.solve(CASE, algorithm=algorithm, without=[group], generations=2)
    assert ssap.check(CASE, result.plan) == []
    assert not set(GROUPS[group]) & set(result.accounts)


def test_without_repair_invalid_children_are_dropped():
    toolbox = ssap.make_toolbox(CASE, algorithm="paper", without=["repair"], generations=5)
    *_, run = ssap.Evolution(toolbox)
    crossed = run.result().accounts["one_point"]
    assert crossed.valid < crossed.calls
    assert all(ssap.check(CASE, toolbox.plan(one)) == [] for one in run.population)


def test_ctrl_c_hands_over_the_best_plan_so_far(algorithm):
    def press(run):
        if run.generation == 1:
            signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(ssap.Interrupted) as stop:
        ssap.solve(CASE, algorithm=algorithm, callback=press)
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler
    assert (stop.value.result.generations, stop.value.result.interrupted) == (1, True)
    assert ssap.check(CASE, stop.value.result.plan) == []


def test_diversity_is_the_mean_share_of_products_whose_facings_differ_from_the_first():
    first, one, other = (ssap.Individual(np.zeros((5, 4), np.int32)) for _ in range(3))
    one.facings[:, 0] = other.facings[1, 1:3] = other.extras[0, 3] = 1
    assert diversity([first, one, other]) == 3 / 8


def test_large_genes_are_not_compared_once_the_time_is_over():
    toolbox = ssap.make_toolbox("paper:p10_l500", algorithm="paper")
    twins = [toolbox.individual(0)] * 2
    assert len(toolbox.distinct(twins, 2)) == 1
    toolbox._context.clock.limit = 0
    assert len(toolbox.distinct(twins, 2)) == 2
