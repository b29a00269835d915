"""Other solvers reach the optimum from the exported files. One that is missing is skipped."""

import re
import shutil
import subprocess
from functools import cache

import pytest

import ssap
from tests.builders import brute_force, instance, product, random_instance, random_store, shelf


def output_of(program, *arguments):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    command = [program, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def cbc(path, *options):
    solution = path.with_suffix(".sol")
    solution.unlink(missing_ok=True)
    output_of("cbc", path, *options, "-solve", "-solution", solution)
    verdict = solution.read_text().splitlines()[0]
    return None if "nfeasible" in verdict else float(verdict.removeprefix("Optimal").split()[-1])


def glpk(path):
    solution = path.with_suffix(".sol")
    output_of("glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "-o", solution)
    text = solution.read_text()
    is_optimal = re.search(r"Status: +(INTEGER )?OPTIMAL", text)
    return float(re.search(r"Objective:.* = (\S+)", text)[1]) if is_optimal else None


def scip(path):
    model = pytest.importorskip("pyscipopt").Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return None if model.getStatus() == "infeasible" else model.getObjVal()


# The file, whether it minimises, and a solver with the options that the command's note names.
WAYS = {
    "cbc lp": ("m.lp", False, cbc),
    "glpk lp": ("m.lp", False, glpk),
    "scip lp": ("m.lp", False, scip),
    "cbc -max mps": ("m.mps", False, lambda path: cbc(path, "-max")),
    "scip mps": ("m.mps", False, scip),
    "cbc minimising mps": ("m.mps", True, cbc),
    "glpk minimising mps": ("m.mps", True, glpk),
    "scip minimising mps": ("m.mps", True, scip),
    "glpk minimising lp": ("m.lp", True, glpk),
}


@pytest.fixture(params=WAYS)
def optimum(request, tmp_path):
    name, minimize, solver = WAYS[request.param]

    def solve(case):
        ssap.export_model(case, tmp_path / name, minimize=minimize)
        value = solver(tmp_path / name)
        return -value if minimize and value is not None else value

    return solve


def test_the_optimum_of_a_paper_instance(optimum):
    assert optimum(ssap.load("paper:p10_l500")) == pytest.approx(419.95)


@cache
def small_cases():
    cases = [random_instance(seed, elastic=True) for seed in range(3)]
    cases += [random_store(seed, layout) for layout in ("columns", "blocks") for seed in range(3)]
    return [(case, brute_force(case)) for case in cases]


def test_the_optimum_of_brute_force_in_every_layout(optimum):
    assert len({case.layout for case, best in small_cases() if best is not None}) == 3
    for case, best in small_cases():
        assert optimum(case) == pytest.approx(best)


@pytest.mark.parametrize(
    ("case", "best"),
    [
        (instance([product(profit=0)]), 0),
        (instance([product(height=999)]), None),
        (instance([product(height=999, min_facings=0)]), 0),
        (instance([product("a", max_facings=1)], [shelf("b")]), 1),
        (
            instance(
                [product(name, max_facings=1) for name in ("ż ł", "x" * 300, "x" * 301, "1e5:")],
                [shelf("s" * 300)],
            ),
            4,
        ),
    ],
    ids=["no profit", "no plan", "nothing fits", "short ids", "awkward ids"],
)
def test_a_model_at_the_edge_of_the_format(optimum, case, best):
    assert optimum(case) == best


def test_cbc_reaches_the_optimum_of_blocks_that_its_flow_cuts_would_cut_off(cli, tmp_path):
    case, path = random_store(17, "blocks", 6), tmp_path / "m.lp"
    best = pytest.approx(ssap.solve(case, algorithm="exact").profit)
    ssap.export_model(case, path)
    assert cbc(path) == best
    ssap.save_instance(case, tmp_path / "case.json")
    assert "-flow off" in cli("export", tmp_path / "case.json", path, "--tighten").err
    assert "tangent." in path.read_text()
    assert cbc(path, "-flow", "off") == best


def test_the_command_names_the_options_that_an_mps_file_needs(cli, tmp_path):
    _, _, err = cli("export", "paper:p10_l500", tmp_path / "m.mps")
    assert "cbc FILE -max -solve" in err
    assert "export with --minimize, then run: glpsol --freemps FILE" in err
    assert cli("export", "paper:p10_l500", tmp_path / "m.lp").err == ""
    assert cli("export", "paper:p10_l500", tmp_path / "m.mps", "--minimize").code == 0
    assert glpk(tmp_path / "m.mps") == pytest.approx(-419.95)
