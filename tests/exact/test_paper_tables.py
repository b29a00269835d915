import math

import pytest

import ssap
from experiments import paper_tables


def test_the_published_figures_add_up_to_the_published_means():
    shares, seconds = zip(*paper_tables.PUBLISHED.values(), strict=True)
    assert (round(sum(shares) / 20, 2), round(sum(seconds) / 20)) == (78.64, 204)


def test_the_exact_solver_is_read_at_the_given_time():
    trace = [{"seconds": 1, "best": 5}, {"seconds": 3, "best": 8}]
    assert math.isnan(paper_tables.best_by(trace, 0.5))
    assert [paper_tables.best_by(trace, seconds) for seconds in (2, 3)] == [5, 8]


def test_the_quick_form_sets_own_figures_beside_the_published(tmp_path):
    paper_tables.main(["--quick", "--out", str(tmp_path / "tables.md")])
    report = (tmp_path / "tables.md").read_text()
    assert "not the authors' instances" in report
    assert "| 20 | 250 | 0 | - | - | - | - | - |" in report
    share = float(report.partition("| 10 | 625 | 1 | 85.37 | ")[2].split()[0])
    found, best = (ssap.solve("paper:p10_l625", algorithm=a).profit for a in ("paper", "exact"))
    assert share == pytest.approx(100 * found / best, abs=0.005)
