"""Input beyond each limit is refused, by a process that may use 2 GB at most."""

import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

import ssap
from ssap import limits, save_instance
from tests.builders import instance, product, shelf
from tests.io.shop import PRODUCTS_PART, folder, rewrite_part, workbook

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")

# Runs one command for each line of its input, so that the tests share the imports.
CAPPED = """
import contextlib, io, json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from ssap.cli.app import main
for line in sys.stdin:
    with contextlib.redirect_stderr(io.StringIO()) as said, contextlib.redirect_stdout(said):
        try:
            main(json.loads(line))
        except SystemExit as stop:
            code = stop.code or 0
    print(json.dumps([code, said.getvalue()]), flush=True)
"""
HEADERS = {
    "products": "id,width,height,depth,profit",
    "shelves": "id,length,height,depth",
    "categories": "id",
}


@pytest.fixture(scope="module")
def capped():
    # Each thread of the linear algebra library reserves address space, which the cap counts.
    variables = {"PYTHONPATH": str(Path(ssap.__file__).parents[1]), "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, "-c", CAPPED], env=os.environ | variables, **pipes
    ) as child:

        def run(*arguments):
            print(json.dumps(list(map(str, arguments))), file=child.stdin, flush=True)
            return json.loads(child.stdout.readline())

        yield run


def converting(source):
    return "convert", source, source.parent / "out.json"


def file(path, name, text):
    (path / name).write_text(text)
    return path / name


def json_text(text, path):
    return converting(file(path, "shop.json", text))


def toml_text(text, path):
    return "run", file(path, "study.toml", text), "--out", path / "out"


def csv_rows(table, count, path):
    cells = ",9" * HEADERS[table].count(",")
    rows = "".join(f"\nR{number}{cells}" for number in range(count))
    return converting(folder(path, **{table: HEADERS[table] + rows}))


def csv_text(text, path):
    return converting(folder(path, products=text))


def sheet_xml(xml, path):
    rewrite_part(workbook(path), PRODUCTS_PART, "</sheetData>", f"{xml}</sheetData>")
    return converting(path / "shop.xlsx")


def huge_file(name, path):
    with (folder(path) / name).open("wb") as huge:
        huge.truncate(3 * 10**9)  # takes no room on disk
    return converting(path / "shop" / name.replace("products.csv", ""))


def huge_when_unpacked(path):
    with ZipFile(workbook(path), "a", ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * limits.MAX_UNPACKED_BYTES)
    return converting(path / "shop.xlsx")


def long_plan(path):
    rows = "product,shelf,facings\n" + "A,S,1\n" * (limits.MAX_PLACEMENTS + 1)
    return "check", "paper:p10_l250", file(path, "plan.csv", rows)


def solving(products, shelves, path, *options, **fields):
    levels = [shelf(f"S{level}", length=10_000) for level in range(shelves)]
    goods = [product(f"P{number}", **fields) for number in range(products)]
    save_instance(instance(goods, levels), path / "shop.json")
    return "solve", path / "shop.json", "--out", path / "out", *options


def in_json(table, count, path):
    return json_text(json.dumps({table: [{}] * count}), path)


RUNS = f'instances = ["paper:p10_l250"]\nrepeats = 1000\n[grid]\ngenerations = {[*range(1, 1002)]}'
CASES = {
    "products in json": (
        partial(in_json, "products", 100_001),
        "products exceed the limit of 100,000",
    ),
    "products in csv": (
        partial(csv_rows, "products", 100_001),
        "products exceed the limit of 100,000",
    ),
    "products in a sheet": (
        partial(sheet_xml, "<row><c><v>1</v></c></row>" * 99_998),
        "products exceed the limit of 100,000",
    ),
    "shelves": (partial(csv_rows, "shelves", 501), "shelves exceed the limit of 500"),
    "categories": (partial(csv_rows, "categories", 10_001), "exceed the limit of 10,000"),
    "placements": (long_plan, "placements exceed the limit of 500,000"),
    "size of json": (partial(huge_file, "a.json"), "exceeds the limit of 64 MB"),
    "size of csv": (partial(huge_file, "products.csv"), "exceeds the limit of 64 MB"),
    "size of a workbook": (partial(huge_file, "a.xlsx"), "exceeds the limit of 64 MB"),
    "size of toml": (partial(toml_text, "#" * 1_000_001), "exceeds the limit of 1 MB"),
    "size unpacked": (huge_when_unpacked, "exceed the limit of 256 MB"),
    "values of json": (partial(json_text, "[" + "[]," * 2_500_000 + "0]"), "limit of 5,000,000"),
    "cells of csv": (partial(csv_text, "x,y\n" * 2_500_001), "limit of 5,000,000"),
    "cells of a sheet": (
        partial(sheet_xml, '<row r="999999"><c r="Z999999"><v>1</v></c></row>'),
        "limit of 5,000,000",
    ),
    "columns": (partial(csv_text, "x," * 1_001), "1,001 columns exceed the limit of 1,000"),
    "nesting of json": (partial(json_text, "[" * 65 + "]" * 65), "limit of 64 levels"),
    "endless json": (partial(json_text, "[" * 1_000_000), "limit of 64 levels"),
    "nesting of toml": (partial(toml_text, "a = " + "[" * 100_000), "limit of 64 levels"),
    "nesting of a key": (partial(toml_text, "a." * 100_000 + "a = 1"), "limit of 64 levels"),
    "nesting of a sheet": (partial(sheet_xml, "<a>" * 65), "limit of 64 levels"),
    "options": (lambda path: solving(40, 3, path, width=0.1), "limit of 10,000,000 at product P33"),
    "genes": (lambda path: solving(4_001, 500, path, max_facings=1), "limit of 2,000,000"),
    "runs": (partial(toml_text, RUNS), "the limit is 1,000,000"),
}


@pytest.mark.parametrize("case", CASES)
def test_input_beyond_a_limit_is_refused(capped, tmp_path, case):
    prepare, message = CASES[case]
    code, said = capped(*prepare(tmp_path))
    assert code == 2, said
    assert message in said


def test_a_millimetre_product_on_a_hundred_metre_shelf_is_solved(capped, tmp_path):
    code, said = capped(*solving(1, 1, tmp_path, "--algorithm", "exact", width=0.1))
    assert code == 0, said
    assert json.loads((tmp_path / "out" / "plan.json").read_text())["profit"] == 100_000


@pytest.mark.parametrize(
    "fields", [{"width": 1e6 + 1}, {"supply": 10**9 + 1}, {"profit": 1.1e12}, {"width": 1e-5}]
)
def test_a_value_beyond_its_limit_is_refused(tmp_path, fields):
    data = {"shelves": [shelf().model_dump()], "products": [product().model_dump() | fields]}
    with pytest.raises(ssap.InputError, match=r"should be (less than or equal to|at least)"):
        ssap.load(file(tmp_path, "shop.json", json.dumps(data)))
