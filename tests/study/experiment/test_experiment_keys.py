"""Parameters, own code, start plans and spaces in experiment files."""

import pandas as pd
import pytest

import ssap
from ssap.study.experiment.loading import load_experiment
from ssap.study.store.results import iter_runs

OWN = "tests.study.own_code"
HEAD = 'instances = ["paper:p10_l500"]\n'
PAPER = '[base]\nalgorithm = "paper"\ngenerations = 1\npopulation_size = 4\n'
SHAKE = f'operators = {{ mutation.shake = "{OWN}:shake" }}\n'
RULE = f'rules = ["{OWN}:few_facings"]\n'


@pytest.fixture
def written(tmp_path):
    def write(text):
        (path := tmp_path / "experiment.toml").write_text(HEAD + text, encoding="utf-8")
        return path

    return write


@pytest.mark.filterwarnings("ignore:the own operator")  # so short a run may not draw it
def test_dotted_keys_reach_the_runs_and_are_columns(written, tmp_path):
    grid = "[grid]\nshake.strength = [0.05, 0.2]\ntournament.size = [2, 4]\n"
    text = f'{PAPER}{SHAKE}selection = "tournament"\ntriads.weight = 7\n{grid}'
    ssap.run_experiment(written(text), tmp_path / "out")
    rows = pd.read_csv(tmp_path / "out" / "results.csv")[["shake.strength", "tournament.size"]]
    assert rows.to_numpy().tolist() == [[0.05, 2], [0.05, 4], [0.2, 2], [0.2, 4]]
    given = [record["settings"]["parameters"] for record in iter_runs(tmp_path / "out")]
    assert given == [{"triads.weight": 7, **row} for row in rows.to_dict("records")]


def test_an_own_algorithms_parameter_is_left_out_of_the_other_algorithms_runs(written, tmp_path):
    grid = f'algorithm = ["{OWN}:sampler", "random_search"]\nsampler.draws = [1, 3]'
    rows = ssap.run_experiment(written(f"[base]\nevaluations = 5\n[grid]\n{grid}"), tmp_path / "o")
    assert rows.evaluations.tolist() == [1, 3, 5, 5]


def test_rules_and_a_callback_reach_the_runs(written, tmp_path):
    own = f'generations = 8\nrules = ["{OWN}:few_facings"]\ncallback = "{OWN}:watch"'
    ssap.run_experiment(written(f'{PAPER}[[variant]]\nname = "a"\n{own}'), tmp_path / "out")
    (record,) = iter_runs(tmp_path / "out")
    assert 0 < sum(row[3] for row in record["placements"]) <= 85
    assert 1 in record["trace"]["watched"]


def test_a_start_plan_lies_beside_the_file_and_may_not_change(written, tmp_path, cli):
    def save(*flags):
        cli("solve", "paper:p10_l500", *flags, "--out", tmp_path / "today")

    path = written(PAPER.replace("generations = 1", 'evaluations = 1\nstart = "today/plan.json"'))
    assert "start, for the instance 'paper:p10_l500'" in cli("run", path, "--dry-run").err
    save("--algorithm", "exact")
    best = ssap.solve(ssap.load("paper:p10_l500"), algorithm="exact").profit
    assert ssap.run_experiment(path, tmp_path / "out").profit[0] == pytest.approx(best)
    save("--algorithm", "paper", "--set", "evaluations=1")
    assert (
        "start plan 'today/plan.json' has changed"
        in cli("run", path, "--out", tmp_path / "out").err
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('selection = "roulette"\n[grid]\ntournament.size = [2, 4]', "no run would use tournament"),
        ("[grid]\nanneal_steps = [20, 40]", "[grid]: no run would use anneal_steps"),
        ('without = "mutation"\n[grid]\nmutation_rate = [0.1, 1]', "would use mutation_rate"),
        ('without = "triads"\n[grid]\ntriads.weight = [1, 2]', "would use triads.weight"),
        ('without = "improvement"\n[grid]\nmove_in.on = [true, false]', "would use move_in.on"),
        ("[grid]\ntournament.sise = [2, 4]", "did you mean 'tournament.size'?"),
        ("[grid]\nshake.strength = [0.1, 0.2]", "'shake' is no operator"),
        (SHAKE + "[grid]\nshake.strenght = [0.1, 0.2]", "did you mean 'shake.strength'?"),
        (f'callback = "{OWN}:few_facings"', "few_facings"),
        ("[space]\nmutation_rate = {}", "only `ssap tune` can search"),
    ],
)
def test_a_key_that_would_do_nothing_is_refused(written, cli, text, message):
    code, _, err = cli("run", written(PAPER + text), "--dry-run")
    assert code == 2
    assert message in err


@pytest.mark.parametrize(
    ("base", "key", "is_used"),
    [
        ("", "climb.tries", False),
        ("", "climb.on", True),  # what `also` names runs
        ("", "enforce_rules.on", False),
        ("", "beam_search.weight", True),
        (RULE, "climb.tries", True),
        (RULE, "climb.on", True),
        (RULE, "beam_search.weight", False),
        (RULE + 'also = "beam_search"\n', "beam_search.weight", True),
        ('operators.evaluate = "builtins:len"\n', "beam_search.weight", False),
    ],
)
def test_a_key_of_an_operator_that_is_unused_under_the_objective_is_refused(
    written, cli, base, key, is_used
):
    values = "[true, false]" if key.endswith(".on") else "[20, 40]"
    text = f'[base]\nalgorithm = "hybrid"\n{base}[grid]\n{key} = {values}'
    code, _, err = cli("run", written(text), "--dry-run")
    assert (code, f"no run would use {key}" in err) == ((0, False) if is_used else (2, True))


def test_a_key_that_only_a_pair_of_other_values_uses_is_accepted(written):
    grid = 'algorithm = ["exact", "paper"]\nselection = ["roulette", "tournament"]\n'
    assert load_experiment(written(f"[grid]\n{grid}tournament.size = [2, 3]")).design.size == 8


def test_a_declared_range_needs_none_in_the_file(written):
    space = f'algorithm = ["paper", "{OWN}:sampler"]\nsampler.draws = {{}}\ntriads = "auto"'
    design = load_experiment(
        written(f"[space]\n{space}\nmutation_rate = {{ high = 0.5 }}"), tuning=True
    ).design
    assert design.space["sampler.draws"] == {"low": 1, "high": 6, "log": False}
    assert design.space["mutation_rate"] == {"low": 0.005, "high": 0.5, "log": True}
    assert {"triads.weight", "triads.repeats"} < design.space.keys()


@pytest.mark.parametrize(
    ("space", "message"),
    [
        ("crossover_rate = { low = 0.5, high = 0.5 }", "crossover_rate has an empty range"),
        ("crossover_rate = { low = 0.9, high = 0.1 }", "crossover_rate has a reversed range"),
        ("crossover_rate = { low = 0, high = 1, log = true }", "must stay above 0"),
        ("crossover_rate = { low = 0.1, high = 2 }", "crossover_rate should be less"),
        ("crossover_rate = { low = 0.1, hihg = 1 }", "did you mean 'high'?"),
        ("crossover_rate = 0.5", "a fixed value goes under [base]"),
        ("improved = { low = 1.5, high = 4.5 }", "improved should be"),
        ("selection = []", "selection should list at least one choice"),
        ("shake.strength = {}", "shake.strength is unknown"),
        ("anneal_steps = {}", "[space]: no run would use anneal_steps"),
        ("improved = { when = { selektion = 1 } }", "condition on 'selektion', which is no key"),
        ('selection = {}\nimproved = { when = { selection = "x" } }', "selection is never 'x'"),
        (
            "improved = { when = { elite = 2 } }\nelite = { when = { improved = 2 } }",
            "has a circular condition",
        ),
        ("crossover_rate = {}\nimproved = {}\nelite = {}\nmutation_rate = {}", "budget: should be"),
    ],
)
def test_a_bad_space_is_refused_before_any_run(written, tmp_path, cli, space, message):
    path = written(f"{PAPER}[space]\n{space}")
    code, _, err = cli("tune", path, "--out", tmp_path / "out", "--budget", 40)
    assert code == 2
    assert message in err
    assert not (tmp_path / "out").exists()


def test_a_copy_of_a_training_instance_is_no_test_instance(written, tmp_path):
    ssap.save_instance(ssap.load("paper:p10_l500"), tmp_path / "copy.json")
    with pytest.raises(ssap.InputError, match=r"test_instances: .* is also a training instance"):
        load_experiment(written('test_instances = ["copy.json"]'), tuning=True)
