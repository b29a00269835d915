"""A small shop as clean tables, and ways to save it."""

import csv
import io
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl import Workbook

from ssap import Category, InputError, Instance, Product, Shelf, load

PRODUCTS = [
    ["id", "name", "width", "height", "depth", "profit", "category", "supply", "side"],
    ["007", "Café crème", 8.5, 14, 6, 1.25, "Tea", 1200, "yes"],
    ["NA", "Müsli, large", 12.7, 25.4, 7, -0.4, "Tea", None, "no"],
    ["4006381333931", "Jalapeño dip", 10, 18, 9.5, 1234.5, "Dips", 5, None],
]
SHELVES = [["id", "length", "height", "depth"], ["S1", 250, 32, 40], ["S2", 120, 30.3, 35]]
CATEGORIES = [["id", "min_share"], ["Tea", 0.2], ["Dips", 0.075]]


def _records(model, table):
    rows = (dict(zip(table[0], row, strict=True)) for row in table[1:])
    return [
        model(**row | ({"side": row["side"] == "yes"} if "side" in row else {})) for row in rows
    ]


SHOP = Instance(
    name="shop",
    products=_records(Product, PRODUCTS),
    shelves=_records(Shelf, SHELVES),
    categories=_records(Category, CATEGORIES),
)
TABLES = {"products": PRODUCTS, "shelves": SHELVES, "categories": CATEGORIES}


def changed(table, **columns):
    """The table with these columns replaced or added. None removes one."""
    by_title = {title: cells for title, *cells in zip(*table, strict=True)} | columns
    kept = ([title, *cells] for title, cells in by_title.items() if cells is not None)
    return [list(row) for row in zip(*kept, strict=True)]


def renamed(table, **titles):
    return [[titles.get(title, title) for title in table[0]], *table[1:]]


def as_csv(table, separator=",", mark=".", **dialect):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **dialect).writerows(
        [str(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in row]
        for row in table
    )
    return text.getvalue()


def folder(parent, **tables):
    """The shop's folder. A table is given as rows, text or bytes, or as None to leave it out."""
    path = parent / "shop"
    path.mkdir(exist_ok=True)
    for name, content in (TABLES | tables).items():
        if content is not None:
            text = as_csv(content) if isinstance(content, list) else content
            (path / f"{name}.csv").write_bytes(text.encode() if isinstance(text, str) else text)
    return path


def workbook(parent, edit=None, **tables):
    book = Workbook()
    for name, rows in (TABLES | tables).items():
        if rows is not None:
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
    if edit:
        edit(book)
    book.save(parent / "shop.xlsx")
    return parent / "shop.xlsx"


def rewrite_part(path, part, old, new):
    """Edits a workbook's XML, to get what spreadsheets write and openpyxl does not."""
    with ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert old in parts[part]
    parts[part] = parts[part].replace(old, new, 1)
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)


PRODUCTS_PART = "xl/worksheets/sheet2.xml"


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        load(source, **options)
    return str(caught.value)
