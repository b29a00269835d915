import json
import re
import sys
import types
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest

from notebooks.execute import execute

NOTEBOOKS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)

# To save time, the tests do fewer runs of the same kind.
FEWER = {
    r'"repeats": \d+': '"repeats": 3',
    r"range\(5\)": "range(2)",
    r"range\(1, 11\)": "range(1, 4)",
    r"budget=80": "budget=40",
}
# What the discussions conclude, as far as so few runs show it on any machine.
CONCLUSIONS = {
    "1_totals": [
        "free.status == 'optimal' and ssap.check(light.instance, free.plan)",
        "sweep['lost at most (%)'][8] < 8 and sweep['lost at least (%)'][4] > 40",
    ],
    "2_pairs": [
        "abs(summary['median']['none']) < 0.1",
        "summary['median']['affinity'] > 5 > summary['median']['substitution']",
    ],
    "3_fronts": [
        "proven.complete and front['share of the gain (%)'][3] > 50",
        "percent['hybrid'].min() > percent['nsga2'].max()",
    ],
    "4_own_operator": ["losses.set_index('variant')['loss']['no repair'] > 5"],
    "5_own_moves": [
        "list(fresh.groupby('variant').gap.mean().sort_values().index)"
        " == ['hybrid', 'fined', 'forbidden']"
    ],
}


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@each_notebook
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::RuntimeWarning:scipy")  # in three shops, all may tie
def test_a_notebook_runs_and_bears_out_its_conclusions(path, tmp_path, monkeypatch):
    # In this process, since a kernel of Jupyter would import and load everything again.
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "__main__", script := types.ModuleType("__main__"))
    for cell in code_cells(nbformat.read(path, as_version=4)):
        code = cell.source
        for many, few in FEWER.items():
            code = re.sub(many, few, code)
        exec(code, vars(script))
        plt.close("all")
    assert [claim for claim in CONCLUSIONS[path.stem] if not eval(claim, vars(script))] == []


@each_notebook
def test_a_notebook_is_stored_with_the_output_of_one_clean_run(path):
    cells = code_cells(nbformat.read(path, as_version=4))
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell.outputs]
    assert [output for output in outputs if output.get("data", {}).pop("image/png", None)]
    assert not re.findall(r'"stderr"|"traceback"|/home/|/tmp/|site-packages', json.dumps(outputs))


def test_running_a_notebook_stores_its_output_but_no_times_or_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "from PIL import Image\nopen('left', 'w').close()\nImage.new('RGB', (2000, 20))"
    execute(notebook := nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]))
    (cell,) = notebook.cells
    assert "image/png" in cell.outputs[0].data
    assert (cell.metadata, list(tmp_path.iterdir())) == ({}, [])
