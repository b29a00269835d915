"""The planogram as files and on Matplotlib's axes."""

import io
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.image import imread

import ssap
from ssap import InputError, Placement, Plan, Product
from ssap.plotting import drawing, fonts, planogram, save_planogram
from ssap.plotting.colours import Palette
from tests.builders import instance, product, shelf

pytestmark = pytest.mark.filterwarnings("error")

CASE = instance([product()])
PLAN = Plan([Placement("A", "S1", "front", 5)])


def svg_texts(path):
    return [element.text for element in ElementTree.parse(path).findall(".//{*}text")]


def goods_in(picture):
    """The rows and columns of the pixels that have the product's colour."""
    fill = to_rgb(Palette(CASE).fill(CASE.products[0]))
    return np.nonzero(np.abs(imread(picture)[..., :3] - fill).max(axis=2) < 0.003)


def test_each_file_gets_the_format_of_its_name(tmp_path):
    svg, png, pdf = (tmp_path / "new" / name for name in ("a.svg", "a.PNG", "a.pdf"))
    save_planogram(CASE, PLAN, svg, str(png), pdf, title="Aisle 7", profit=12.5)
    assert set(svg.parent.iterdir()) == {svg, png, pdf}
    assert svg_texts(svg)[:2] == ["Aisle 7", "profit 12.50"]
    assert pdf.read_bytes().startswith(b"%PDF")
    rows, columns = goods_in(png)
    assert np.ptp(columns) / np.ptp(rows) == pytest.approx(50 / 20, rel=0.02)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("=1+1", "=1+1"),
        ("<b>&amp;]]>", "<b>&amp;]]>"),
        ("$5 $off", "$5 $off"),
        ("$\\frac{ -- %", "$\\frac{ -- %"),
        ("a\x00\x1b\uffffb\tc\r\nd", "a\ufffd\ufffd\ufffdb c d"),
        ("\u202etea", "tea"),
        ("有機緑茶 🍵", "有機緑茶 🍵"),
    ],
)
def test_users_text_stays_text_and_raises_no_warning(text, shown, tmp_path, caplog):
    item = Product(id="A", name=text, category=text, width=10, height=20, depth=5, profit=1)
    case, plan = instance([item], [shelf(text)]), Plan([Placement("A", text, "front", 5)])
    save_planogram(case, plan, tmp_path / "a.svg", tmp_path / "a.png", title=text)
    # The title, the shelf, the category on the shelf's edge and in the legend, and the tag.
    assert svg_texts(tmp_path / "a.svg").count(shown) == 5
    assert not caplog.records


def test_an_installed_font_stands_in_for_characters_that_the_usual_one_lacks(monkeypatch):
    stix = str(Path(fonts.REGULAR).with_name("STIXGeneral.ttf"))
    monkeypatch.setattr(fonts, "_installed", lambda: [fonts.REGULAR, stix])
    monkeypatch.setattr(fonts, "_stand_in", fonts._stand_in.__wrapped__)
    script = "\N{MATHEMATICAL SCRIPT CAPITAL A}"
    runs = [(fonts.REGULAR, "é "), (stix, script), (None, "緑茶")]
    assert fonts.font_runs(f"é {script}緑茶", bold=False) == runs


def test_a_fresh_process_writes_the_same_bytes_without_pyplot_or_a_display(tmp_path):
    script = """
import sys
from ssap import Placement, Plan
from ssap.plotting import save_planogram
from tests.builders import instance, product
goods = [product(name, category=name) for name in "ABCDEF"]
plan = Plan(Placement(item.id, "S1", "front", 1) for item in goods)
save_planogram(instance(goods), plan, *(sys.argv[1] + end for end in (".svg", ".png", ".pdf")))
assert "matplotlib.pyplot" not in sys.modules
"""
    root = str(Path(ssap.__file__).parents[1])
    for seed in "12":
        variables = {
            "PYTHONHASHSEED": seed,
            "PYTHONPATH": root,
            "MPLBACKEND": "TkAgg",
            "DISPLAY": "",
        }
        command = [sys.executable, "-c", script, tmp_path / seed]
        subprocess.run(command, env=os.environ | variables, check=True)
    for end in "svg", "png", "pdf":
        assert (tmp_path / f"1.{end}").read_bytes() == (tmp_path / f"2.{end}").read_bytes()


def test_a_users_style_neither_changes_the_files_nor_is_changed(tmp_path):
    save_planogram(CASE, PLAN, tmp_path / "a.svg", tmp_path / "a.png")
    style = {
        "figure.autolayout": True, "figure.facecolor": "black", "font.family": "serif",
        "font.size": 30, "savefig.bbox": "tight", "savefig.dpi": 20, "text.usetex": True,
    }  # fmt: skip
    with matplotlib.rc_context(style):
        before = matplotlib.rcParams.copy()
        save_planogram(CASE, PLAN, tmp_path / "b.svg", tmp_path / "b.png")
        assert dict.__eq__(matplotlib.rcParams, before)
    for end in "svg", "png":
        assert (tmp_path / f"a.{end}").read_bytes() == (tmp_path / f"b.{end}").read_bytes()


def test_it_draws_within_given_axes():
    figure = Figure((10, 3), dpi=300)
    assert planogram(CASE, PLAN, figure.subplots(1, 2)[1]) is figure
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    picture.seek(0)
    rows, columns = goods_in(picture)
    assert columns.min() > 1500
    assert np.ptp(columns) / np.ptp(rows) == pytest.approx(50 / 20, rel=0.05)


def test_a_notebook_can_show_the_figure():
    rows, _ = goods_in(io.BytesIO(planogram(CASE, PLAN)._repr_png_()))
    assert len(rows) > 1000


def test_a_large_sheet_gets_fewer_pixels_per_inch(tmp_path, monkeypatch):
    monkeypatch.setattr(drawing, "_MOST_PIXELS", 100_000)
    save_planogram(CASE, PLAN, tmp_path / "a.png")
    assert 95_000 < imread(tmp_path / "a.png")[..., 0].size <= 100_000


@pytest.mark.parametrize(
    ("plan", "names", "cause"),
    [
        (Plan([Placement("A", "S1", "front", 11)]), ["a.svg"], "invalid plan: shelf_length: S1"),
        (Plan([Placement("B", "S1", "front", 1)]), ["a.svg"], "no product 'B'"),
        (None, ["a.svg"], "no plan"),
        (PLAN, ["a.svg", "a.gif"], r"a\.gif: .* \.svg, \.png or \.pdf"),
        (PLAN, [], "at least one file"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(plan, names, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        save_planogram(CASE, plan, *(tmp_path / name for name in names))
    assert not list(tmp_path.iterdir())


def test_an_interrupted_write_leaves_the_earlier_file(tmp_path, monkeypatch):
    def interrupted(figure, target, **options):
        target.write_text("half")
        raise KeyboardInterrupt

    (tmp_path / "a.svg").write_text("earlier")
    monkeypatch.setattr(Figure, "savefig", interrupted)
    with pytest.raises(KeyboardInterrupt):
        save_planogram(CASE, PLAN, tmp_path / "a.svg")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]
