"""Any design gets a report. `make test-designs` draws far more."""

import pytest

import ssap
from ssap import analysis
from tests.analysis import designs


@pytest.mark.parametrize("seed", [1, 13, 60, 189])
def test_a_drawn_design_gets_a_report(seed, tmp_path):
    designs.check(seed, tmp_path, figures=False)


def test_a_factorial_ablation_gets_a_report_with_its_figures(tmp_path):
    base = {"algorithm": "paper", "generations": 1, "population_size": 4}
    grid = {"sevenths.on": [True, False], "mutation_rate": [0.1, 0.5]}
    ssap.run_experiment(
        {"instances": ["paper:p10_l500"], "repeats": 2, "base": base, "grid": grid}, tmp_path
    )
    analysis.write_report(tmp_path, exact_seconds=0)
    assert "sevenths.on,False," in (tmp_path / "report" / "effects.csv").read_text()
    assert (tmp_path / "report" / "heatmaps.pdf").exists()


def test_values_that_would_read_alike_stay_apart(tmp_path):
    experiment = {
        "instances": [{"source": designs.INSTANCES["plain"], "name": "plain"}],
        "base": {"algorithm": f"{designs.HERE}:sampler"},
        "grid": {"sampler.mixed": [1, "1", [1], 1.5], "sampler.items": [[], ["a"]]},
    }
    runs = analysis.add_gaps(ssap.run_experiment(experiment, tmp_path))
    assert set(runs["sampler.mixed"]) == {"1", '"1"', "[1]", "1.5"}
    assert set(runs["sampler.items"]) == {"nothing", "a"}
