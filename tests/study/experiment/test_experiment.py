import json
import sys

import numpy as np
import pytest

import ssap
from ssap.io.instance_json import write_instance_json
from ssap.search.catalog import GROUPS
from ssap.study.experiment.design import Run
from ssap.study.experiment.loading import load_experiment
from ssap.study.store.shards import parse_shard
from tests.study.sweeps import SMALL, write


def design(**changes):
    return load_experiment({**SMALL, **changes}).design


def seeds(one):
    return {json.dumps(one.labels(run)): one.settings(run)["seed"] for run in one.runs()}


def test_a_dry_run_counts_and_writes_nothing(cli, tmp_path):
    done = cli("run", write(tmp_path), "--out", tmp_path / "out", "--dry-run", "--shard", "1/5")
    assert done.out.splitlines() == [
        "12 runs: 2 instances x 1 variant x 2 grid points x 3 repeats",
        "3 in shard 1/5",
    ]
    assert not (tmp_path / "out").exists()


def test_configurations_are_paired_by_instance_and_repeat():
    one = design()
    found = {(run.instance, run.repeat, one.settings(run)["seed"]) for run in one.runs()}
    assert len(found) == len({seed for *_, seed in found}) == 6


def test_growing_an_experiment_changes_no_other_run():
    grown = design(
        instances=["paper:p20_l500", *SMALL["instances"][::-1]],
        repeats=4,
        grid={"mutation_rate": [0.1, 0.9, 0.2]},
    )
    assert seeds(design()).items() < seeds(grown).items()


def test_seeds_follow_the_experiments_seed_and_the_content_not_the_name():
    def first(**changes):
        return design(**changes).settings(Run(0, 0, 1))["seed"]

    renamed = {"source": "paper:p10_l375", "name": "other"}
    assert first() == first(instances=[renamed]) != first(seed=2)
    assert first(base={"seed": 2}) == first(seed=2)


def test_the_derivation_of_seeds_stays_as_released():
    fixed = design()
    fixed.instances["paper:p10_l375"] = "0" * 64
    assert fixed.settings(Run(0, 0, 1))["seed"] == 11304331225434


def test_lists_of_operators_add_up_and_other_settings_override():
    one = design(
        base={"algorithm": "paper", "without": "triads", "generations": 5, "mutation_rate": 0.5},
        grid={"without": [["repair"]], "mutation_rate": [0.1]},
        variant=[{"name": "v", "without": ["crossover"], "generations": 7}],
    )
    assert one.configurations[0].settings == {
        "algorithm": "paper",
        "without": ["triads", "crossover", "repair"],
        "generations": 7,
        "mutation_rate": 0.1,
    }


def test_leave_one_out_covers_the_operators_in_use_and_own_ones():
    base = {"algorithm": "paper", "without": ["triads"], "operators": {"mutation.own": "copy:copy"}}
    variants = design(base=base, leave_one_out=["mutation", "two_phase"]).variants
    left_out = ["sevenths", "inversions", "own", "two_phase"]
    assert [variant.name for variant in variants] == ["full", *(f"without {o}" for o in left_out)]
    assert variants[1][1:] == ({"without": ["sevenths"]}, "leave_one_out", "sevenths", "full")


def test_only_one_switches_off_the_rest_and_compares_with_the_plain_variant():
    variants = design(only_one="improvement", variant=[{"name": "as printed"}]).variants
    assert [variant.operator for variant in variants] == [None, *GROUPS["improvement"]]
    assert variants[1].settings == {"without": ["by_profit", "by_width"]}
    assert variants[1].baseline == "as printed"


def test_python_callers_may_use_instances_ranges_and_arrays():
    grid = {"generations": range(1, 3), "mutation_rate": np.array([0.25, 0.5])}
    one = design(instances=[ssap.generate(5, 2, 100, 1)], grid=grid)
    assert one.grid == {"generations": [1, 2], "mutation_rate": [0.25, 0.5]}


def test_paths_and_patterns_start_at_the_file(tmp_path):
    for seed, name in enumerate(["b", "a"]):
        same_name = ssap.generate(5, 2, 100, seed).model_copy(update={"name": "store"})
        write_instance_json(same_name, tmp_path / "stores" / f"{name}.json")
    path = write(tmp_path, instances=["stores/*.json", "stores/a.json", "paper:p10_l[67]*"])
    names = ["stores/a.json", "stores/b.json", "paper:p10_l625", "paper:p10_l750"]
    assert list(load_experiment(path).instances) == names


def test_tables_take_a_unit_and_a_map(tmp_path):
    (tmp_path / "tea").mkdir()
    (tmp_path / "tea/products.csv").write_text("id,width,height,depth,gain\nA,80,100,50,2\n")
    (tmp_path / "tea/shelves.csv").write_text("id,length,height,depth\nS,1000,300,400\n")
    path = write(tmp_path, instances="tea", unit="mm", map={"products": {"profit": "gain"}})
    (product,) = load_experiment(path).instances["tea"].products
    assert (product.width, product.profit) == (8, 2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"repeat": 3}, "repeat is unknown; did you mean 'repeats'?"),
        ({"repeats": 0}, "repeats should be greater than or equal to 1"),
        ({"generations": 3}, "generations is a setting of solve; put it under [base]"),
        ({"base": {"repeats": 3}}, "[base]: repeats belongs at the top"),
        ({"base": {"mutaton_rate": 0.1}}, "did you mean 'mutation_rate'?"),
        ({"base": {"operators": {"mutate": "nowhere:f"}}}, "cannot import 'nowhere'"),
        ({"base": {"operators": 3}}, "[base]: operators should be"),
        ({"grid": {"mutation_rate": [0.1, 1.5]}}, "[grid]: mutation_rate should be less"),
        ({"grid": {"mutation_rate": 0.1}}, "should be a list of values, not 0.1"),
        ({"grid": {"mutation_rate": []}}, "should be a list of values, not []"),
        ({"grid": {"mutation_rate": [1, 1.0]}}, "lists a value twice"),
        ({"variant": [{"without": ["repair"]}]}, "variant[1]: name is missing"),
        ({"variant": [{"name": "a"}, {"name": "a"}]}, "two variants are named 'a'"),
        ({"variant": [{"name": "a", "without": ["repar"]}]}, "did you mean 'repair'?"),
        ({"variant": [{"name": "a", "mutation_rate": 1}]}, "is also a key of [grid]"),
        ({"leave_one_out": "mutations"}, "did you mean 'mutation'?"),
        ({"leave_one_out": "selection"}, "compare them under [grid]"),
        ({"only_one": "triads"}, "is no group with two operators"),
        ({"instances": []}, "instances is empty"),
        ({"instances": [3]}, "instances[1].source should be a path"),
        ({"instances": ["stores/*.json"]}, "nothing matches 'stores/*.json'"),
        ({"instances": ["paper:p10_l500", "gone.json"]}, "gone.json: No such file"),
        ({"repeats": 10**12}, "the limit is 1,000,000"),
        ({"format": "ssap-experiment/9"}, "upgrade ssap"),
    ],
)
def test_a_mistake_stops_the_experiment_before_its_first_run(cli, tmp_path, changes, message):
    done = cli("run", write(tmp_path, **changes), "--out", tmp_path / "out", "--workers", 2)
    assert done.code == 2
    assert message in done.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("first", [0, 1])
def test_shards_cover_every_run_once_whether_counted_from_0_or_1(first):
    parts = [list(parse_shard(f"{first + i}/5").runs(design())) for i in range(5)]
    assert sorted(run for part in parts for run in part) == sorted(design().runs())
    assert {len(part) for part in parts} == {2, 3}


@pytest.mark.parametrize("text", ["3/2", "1/0", "-1/2", "1", "a/b", ""])
def test_a_senseless_shard_is_refused(text):
    with pytest.raises(ssap.InputError, match="I/N"):
        parse_shard(text)


def test_loading_an_experiment_leaves_the_order_of_imports(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    before = list(sys.path)
    load_experiment(write(tmp_path))
    assert sys.path == before
