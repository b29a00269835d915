import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from experiments import synthetic
from ssap.analysis import add_gaps, compare, gap_table, summary_table, to_latex
from ssap.analysis.latex_text import escaped


def planted(repeats=12):
    """“a” leads, “b” trails it by a hair on one seed, and “c” is far behind."""
    frame = synthetic.results(1, grid={}, variants="abc", instances=1, repeats=repeats)
    profit = 900.0 + frame.repeat - 50 * (frame.variant == "c")
    return add_gaps(frame.assign(profit=profit - ((frame.variant == "b") & (frame.repeat == 0))))


def test_the_summary_has_the_statistics_and_marks_the_best_and_its_ties():
    runs = planted()
    table = summary_table(runs, compare(runs))
    first = table.loc[0, ["best", "mean", "std", "seconds"]]
    assert list(first) == pytest.approx([911, 905.5, np.sqrt(13), 0.1])
    assert list(table.standing) == ["best", "tie", "worse"]
    assert table.p[2] == pytest.approx(3 * 2 / 2**12)
    latex = to_latex(table)
    assert r"best & $\mathbf{911.00}$ & $\mathbf{911.00}$ & $861.00$" in latex
    assert r"mean & $\mathbf{905.50}$ & ${}^{\dagger}905.42$ & $855.50$" in latex


@pytest.mark.parametrize(("repeats", "standing"), [(6, "too few runs"), (7, "worse")])
def test_a_test_that_cannot_reject_gives_no_tie(repeats, standing):
    runs = planted(repeats)
    assert summary_table(runs, compare(runs)).standing[2] == standing


def test_a_high_mean_of_a_few_plans_is_not_the_best():
    frame = planted().drop(columns="gap")
    frame.loc[(frame.variant == "a") & (frame.repeat < 11), "profit"] = np.nan
    table = summary_table(add_gaps(frame))
    assert table["mean"].idxmax() == 0
    assert list(table.standing) == ["", "best", ""]
    assert "no plan & $11$ & $0$ & $0$" in to_latex(table)


def test_a_long_table_goes_on_in_further_parts_with_every_row():
    latex = to_latex(pd.DataFrame({"name": "x", "number": range(100)}))
    assert re.findall(r"x & \$(\d+)\$", latex) == list(map(str, range(100)))
    assert latex.count("name & number") == 3


def test_greek_letters_become_mathematics():
    assert escaped("α_Ω") == r"$\alpha${}\_$\Omega${}"  # noqa: RUF001


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_tables_compile_and_fit_the_default_article(tmp_path):
    every_letter = "".join(
        map(chr, [*range(0x20, 0x7F), *range(0xA0, 0x250), *range(0x391, 0x3CA)])
    )
    names = ["α_1 ≤ 中", "W" * 60, "mutation.shake_strength=0.05, selection=two_rankings", "[a]"]  # noqa: RUF001
    runs = synthetic.runs(1, grid={"β": [1, 2, 3]}, variants=names, instances=14, repeats=2)
    runs["score"] *= -1e6
    comparison = compare(runs[runs.instance < "store 10"])
    letters = pd.DataFrame({"text": re.findall(".{1,30}", every_letter), "p": 0.0})
    tables = [summary_table(runs, comparison), gap_table(runs), comparison.pairs, letters]
    tables += [gap_table(runs).head(0), pd.DataFrame(np.eye(30) - 1e5, columns=range(30))]
    body = "\n\n".join(map(to_latex, tables))
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "t.tex").write_text(f"{preamble}\n{body}\\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-draftmode", "-interaction=nonstopmode", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert re.findall("^!.*|Overfull.*", done.stdout, re.MULTILINE) == []
    assert done.returncode == 0
