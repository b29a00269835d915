"""Callbacks and logging."""

import pandas as pd
import pytest

import ssap

CASE = ssap.generate(20, seed=3)
SHORT = {"generations": 6, "population_size": 8, "anneal_steps": 3, "stall_generations": 0}


def watch(run):
    run.state["calls"] = run.state.get("calls", 0) + 1
    run.log(calls=run.state["calls"])
    if run.generation == 2:
        run.set({"mutation_rate": 1, "triads.weight": 0})


def course(result):
    return result.plan, [{**row, "seconds": 0} for row in result.history]


def test_a_callback_logs_steers_and_starts_each_run_with_an_empty_state(tmp_path):
    toolbox = ssap.make_toolbox(CASE, SHORT, algorithm="paper", mutation_rate=0, callback=watch)
    result, again = (ssap.solve(CASE, toolbox=toolbox) for _ in range(2))
    assert course(result) == course(again)
    assert "sevenths" in result.accounts
    assert "triads" not in result.accounts
    assert result.settings.mutation_rate == 0
    ssap.save(result, tmp_path)
    assert pd.read_csv(tmp_path / "history.csv").calls.dropna().tolist() == [*range(1, 8)]


@pytest.mark.parametrize(
    ("callback", "message"),
    [
        (lambda run: run.set({"mutation_rat": 1}), "mutation_rat .*mutation_rate"),
        (lambda run: run.set({"seed": 2}), "seed cannot change"),
        (lambda run: run.set({"without": ["repair"]}), "without is fixed"),
        (lambda run: run.log(best=1), "'best' is a column"),
        (lambda run: run.log(note="high"), "note should be a number"),
        (lambda: None, r"is called as f\(run\)"),
    ],
)
def test_a_mistake_in_a_callback_is_named(callback, message):
    with pytest.raises(ssap.InputError, match=message):
        ssap.solve(CASE, SHORT, algorithm="paper", callback=callback)
