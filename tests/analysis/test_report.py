import base64
import json
import re
import shutil
from html.parser import HTMLParser
from xml.etree import ElementTree

import pandas as pd
import pytest

import ssap
from ssap import analysis
from ssap.study.running.batches import open_study
from ssap.study.store.results import iter_runs
from tests.builders import instance, product

HOPELESS = {"source": instance([product(height=99)]), "name": "too tall"}
ODD = r"_<script>$x_{1$ & 50% \o"
EXPERIMENT = {
    "name": ODD,
    "instances": [{"source": "paper:p10_l750", "name": "=1+1"}, HOPELESS],
    "repeats": 8,
    "base": {"algorithm": "paper", "evaluations": 150, "stall_generations": 0},
    "grid": {"crossover_rate": [0.2, 0.8]},
    "variant": [{"name": "full"}, {"name": ODD, "without": ["improvement", "mutation"]}],
}
ONE = {"instances": ["paper:p10_l750"], "base": {"algorithm": "paper", "generations": 1}}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.texts, self.tags = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)

    def attributes(self, name):
        return [attributes[name] for _, attributes in self.tags if name in attributes]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    ssap.run_experiment(EXPERIMENT, folder)
    analysis.write_report(folder)
    return folder


def test_the_page_needs_nothing_else_and_links_to_every_table_and_figure(folder):
    page = Page(folder / "report.html")
    assert all(source.startswith("data:") for source in page.attributes("src"))
    links = {folder / link for link in page.attributes("href") if link[0] != "#"}
    assert links == set((folder / "report").iterdir())
    count = {kind: sum(link.suffix == kind for link in links) for kind in (".csv", ".tex", ".pdf")}
    tags = [tag for tag, _ in page.tags]
    assert count[".csv"] == count[".tex"] == tags.count("table") == 12
    assert count[".pdf"] == tags.count("img") >= 9


def test_names_stay_text(folder):
    page = Page(folder / "report.html")
    assert "script" not in dict(page.tags)
    assert ODD in page.texts
    for source in page.attributes("src"):
        drawn = "".join(ElementTree.fromstring(base64.b64decode(source.split(",")[1])).itertext())
        assert ODD in " ".join(drawn.split()) or "share of the variance" in drawn
    escaped = r"\_\textless{}script\textgreater{}\$x\_\{1\$ \& 50\% \textbackslash{}o &"
    assert escaped in (folder / "report" / "ablation.tex").read_text()
    assert "'=1+1," in (folder / "report" / "instances.csv").read_text()


def test_the_opening_counts_runs_with_no_plan_and_names_the_reference(folder):
    text = " ".join(Page(folder / "report.html").texts)
    assert "Of 64 runs, 32 found no plan. No plan is known for “too tall”" in text
    assert "Gaps are to the proven optimum on 1 instance" in text
    table = pd.read_csv(folder / "report" / "instances.csv")
    assert list(table.reference_kind) == ["optimum", "no plan exists"]
    assert table.reference[0] == ssap.solve("paper:p10_l750", algorithm="exact").profit


def test_an_ablation_shows_the_accounts_of_what_is_missing(folder):
    row = pd.read_csv(folder / "report" / "ablation.csv").iloc[0]
    missing = ["by_profit_ratio", "by_profit", "by_width", "triads", "sevenths", "inversions"]
    full = [run["accounts"] for run in iter_runs(folder) if run["variant"] == "full"]
    calls = sum(
        accounts[name]["calls"] for accounts in full for name in missing if name in accounts
    )
    assert row.calls == pytest.approx(calls / len(full))
    profits = ssap.load_results(folder).groupby("variant").profit.mean()
    optimum = analysis.load_gaps(folder).reference[0]
    assert row.loss == pytest.approx(100 * (profits["full"] - profits[ODD]) / optimum)


def test_traces_end_at_the_gap_of_their_run(folder):
    runs = analysis.load_gaps(folder).dropna(subset="gap")
    ends = analysis.load_traces(folder, runs).groupby(["configuration", "repeat"]).gap.last()
    assert ends.to_dict() == runs.set_index(["configuration", "repeat"]).gap.to_dict()


@pytest.mark.parametrize(
    ("answer", "kind"),
    [({"status": "feasible", "bound": 9000}, "bound"), ({"status": "unknown"}, "best known")],
)
def test_without_a_proof_gaps_are_to_the_bound_or_the_best_run(folder, tmp_path, answer, kind):
    copy = shutil.copytree(folder, tmp_path / "copy")
    cache = json.loads((copy / "references.json").read_text())
    cache["answers"] = {key: {"time_limit": 30, **answer} for key in cache["answers"]}
    (copy / "references.json").write_text(json.dumps(cache))
    runs = analysis.load_gaps(copy)
    assert runs.reference_kind[0] == kind
    assert runs.reference[0] == answer.get("bound", runs.profit.max())
    assert analysis.load_gaps(copy, exact_seconds=60).reference_kind[0] == "optimum"


@pytest.mark.usefixtures("blank_figures")
def test_an_unfinished_experiment_is_reported_and_old_files_go(folder, tmp_path, cli):
    shutil.copytree(folder / "report", tmp_path / "report")
    (tmp_path / "report" / "mine.csv").touch()
    with open_study(EXPERIMENT, tmp_path) as study:
        study.run(list(study.design.runs())[:3])
    code, out, _ = cli("report", tmp_path, "--exact-seconds", 0)
    assert code == 0
    assert re.search("Nothing can be tested.*3 of its 64 runs are done.*best known", out, re.S)
    assert not (tmp_path / "report" / "pairs.csv").exists()
    assert (tmp_path / "report" / "mine.csv").exists()


def test_an_experiment_with_no_plan_at_all_is_reported(tmp_path):
    ssap.run_experiment(ONE | {"instances": [HOPELESS]}, tmp_path)
    assert analysis.write_report(tmp_path).conclusion[0].startswith("No run found a plan")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--baseline", "ful"], "did you mean 'full'"),
        (["--alpha", 5], "between 0 and 1"),
        (["--target", -1], "at least 0"),
        (["--exact-seconds", -1], "at least 0"),
    ],
)
def test_bad_options_are_named(folder, cli, options, message):
    code, _, err = cli("report", folder, *options)
    assert code == 2
    assert message in err
