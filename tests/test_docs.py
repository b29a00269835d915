import inspect
import json
import re
import shlex
import sys
import types
from pathlib import Path

import pytest

import ssap
from docs import generate
from ssap import analysis, plotting

ROOT = Path(__file__).parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]


def anchors(page):
    prose = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.+)$", prose, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def follow(page, cli, monkeypatch):
    """Do as a page says, in the working directory, and return what its commands print.

    A block that begins with a file's name, as a comment, is saved as that file.
    """
    script = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", script)
    printed = []
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if named := re.match(r"# (\w+\.(py|toml))\n", code):
            Path(named[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, vars(script))
        elif language == "sh" and page.name == "tutorial.md":
            for line in code.splitlines():
                exit_code, out, err = cli(*shlex.split(line, comments=True)[1:])
                assert exit_code == 0, f"{line}\n{err}"
                printed.append(out)
    return "".join(printed), vars(script)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    sys.modules.pop("mine", None)


@pytest.mark.usefixtures("blank_figures")
def test_the_readme_compares_an_own_algorithm(cli, monkeypatch):
    follow(ROOT / "README.md", cli, monkeypatch)
    page = Path("out/mine/report.html").read_text(encoding="utf-8")
    assert "“algorithm=paper”, which is better than the other" in page


def test_the_first_steps_work_as_written(cli, monkeypatch):
    printed, _ = follow(ROOT / "docs/tutorial.md", cli, monkeypatch)
    assert "40 runs (40 done, 0 already stored, 0 failed)" in printed
    assert "Gaps are to the proven optimum on 2 instances." in printed
    assert "The replay found the same plan." in printed
    assert ",thin_out," in Path("out/thin_out/report/operators.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", ["python.md", "loops.md", "fronts.md"])
def test_the_examples_in_python_run(page, cli, monkeypatch):
    _, names = follow(ROOT / "docs" / page, cli, monkeypatch)
    assert ssap.check(names["result"].instance, names["result"].plan) == []


@pytest.mark.slow
def test_the_annealer_of_the_manual_is_the_example_and_runs_on_two_workers(cli, monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    _, names = follow(ROOT / "docs/moves.md", cli, monkeypatch)
    _, code = Path("mine.py").read_text(encoding="utf-8").split("import moves")
    assert code in (ROOT / "examples/own_moves.py").read_text(encoding="utf-8").replace(
        "\nfrom ssap.analysis import write_report", ""
    )
    results = names["results"]
    assert (len(results), results.profit.notna().all(), (results.moves > 0).all()) == (
        6,
        True,
        True,
    )


def test_the_totals_of_the_manual_suit_the_built_in_instance():
    page = (ROOT / "docs/totals.md").read_text(encoding="utf-8")
    listed = json.loads("{" + re.search(r"```json\n(.*?)```", page, re.DOTALL)[1] + "}")["totals"]
    said = re.findall(r'\| `("sum":.*)` \|', page.replace('"most"', '"max_facings"'))
    listed += [json.loads(f'{{"name": "t{n}", {keys}}}') for n, keys in enumerate(said)]
    store = ssap.load("totals:breakfast").model_dump()
    assert len(ssap.Instance(**store | {"totals": listed}).totals) == 9


@pytest.mark.parametrize("name", generate.PAGES)
def test_the_tables_match_the_declarations(name):
    page = (ROOT / "docs" / name).read_text(encoding="utf-8")
    assert page == generate.current_text(name), "run `make docs`, or `python docs/generate.py`"


def test_every_public_name_loads():
    assert [getattr(ssap, name).__name__ for name in ssap.__all__] == ssap.__all__


def public_callables():
    for module in (ssap, analysis, ssap.moves, plotting):
        for name in module.__all__:
            yield name, (thing := getattr(module, name))
            members = vars(thing).items() if inspect.isclass(thing) else ()
            yield from (
                (f"{name}.{key}", one)
                for key, one in members
                if inspect.isfunction(one) and not key.startswith(("_", "model_"))
            )


def test_every_public_name_describes_its_parameters_and_what_it_returns():
    lacking = []
    for name, thing in public_callables():
        text = inspect.cleandoc(thing.__doc__ or "")
        if fields := getattr(thing, "model_fields", None):
            lacking += [f"{name}.{key}" for key in fields if f"\n{key}\n    " not in text]
        elif inspect.isfunction(thing):
            signature = inspect.signature(thing)
            listed = set(re.findall(r"\w+", " ".join(re.findall(r"^(\S.*)\n {4}", text, re.M))))
            given = (key for key in signature.parameters if key != "self" and key[0] != "_")
            lacking += [f"{name}({key})" for key in given if key not in listed]
            if signature.return_annotation is not None and not re.search("Return|Yield", text):
                lacking.append(f"what {name} returns")
        lacking += [] if text else [name]
    assert lacking == []
