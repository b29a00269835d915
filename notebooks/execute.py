"""Runs notebooks again, and stores them with their output. `make notebooks` runs this on all.

python notebooks/execute.py notebooks/2_pairs.ipynb
"""

import base64
import io
import sys
import tempfile

import nbformat
from nbclient import NotebookClient
from PIL import Image


def execute(notebook: nbformat.NotebookNode) -> None:
    """Fill in a notebook's output, with nothing in it that differs between two runs."""
    client = NotebookClient(notebook, timeout=500, record_timing=False, coalesce_streams=True)
    with tempfile.TemporaryDirectory() as folder:  # where no experiment finds runs to resume
        client.execute(cwd=folder)
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if "image/png" in (data := output.get("data", {})):
                data["image/png"] = shrunk(data["image/png"])


def shrunk(png: str) -> str:
    """Return a picture in 256 colours and at most 1,000 pixels each way, to keep the file small."""
    picture = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    picture.thumbnail((1000, 1000), Image.Resampling.LANCZOS)
    smaller = io.BytesIO()
    picture.quantize(method=Image.Quantize.MAXCOVERAGE).save(smaller, "png", optimize=True)
    return base64.b64encode(smaller.getvalue()).decode()


if __name__ == "__main__":
    for path in sys.argv[1:]:
        execute(notebook := nbformat.read(path, as_version=4))
        nbformat.write(notebook, path)
