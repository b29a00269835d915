import json
import logging

import numpy as np
import pandas as pd
import pytest

import ssap
from ssap import InputError, Pair, limits
from ssap.io import pair_json
from ssap.io.tables import pairs as pair_tables
from ssap.model import pairs as model_pairs

PRODUCTS = "id,width,height,depth,profit,demand\nA,5,5,5,2,10\nB,5,5,5,1,10\n7,5,5,5,1,\n"
EXPECTED = [
    Pair(product="A", other="B", affinity=1.5, substitution=0.25),
    Pair(product="B", other="7", affinity=-2),
]


@pytest.fixture
def load(tmp_path):
    (tmp_path / "products.csv").write_text(PRODUCTS)
    (tmp_path / "shelves.csv").write_text("id,length,height,depth\nS1,100,30,30\n")

    def load(columns=None, **tables):
        for name, text in tables.items():
            (tmp_path / f"my {name[0]}.csv").write_text(text)
        named = {name: f"my {name[0]}.csv" for name in tables}
        return ssap.load(tmp_path, tables=named, columns=columns)

    return load


@pytest.mark.parametrize(
    "tables",
    [
        {"pairs": "product,other,affinity,substitution\nA,B,1.5,0.25\nB,7,-2,\n"},
        {"pairs": "Our pairs\n\nSKU;Other;Affinity (€);Substitution %\nA;B;1,5;25\nB;7;-2;\n"},
        {"affinity": ",A,B,7\nA,0,1.5,\nB,,,-2\n", "substitution": "x;A;B\nA;;25%\nB;;\n"},
        {"pairs": "Affinity;B;7\nA;1,5;0,0\nB;0,0;-2,0\n", "substitution": ",B\nA,0.25"},
        {"pairs": "product,other,substitution\nA,B,.25\n", "affinity": ";B;7\nA;1,5;0,0\nB;0,0;-2"},
    ],
)
def test_lists_and_matrices_give_the_same_pairs(load, tables):
    assert list(load(**tables).pairs) == EXPECTED


def test_columns_can_be_mapped(load):
    columns = {"pairs.product": "x", "pairs.other": "y", "pairs.affinity": "lift"}
    assert list(load(columns, pairs="y,x,lift\n7,B,-2\n").pairs) == EXPECTED[1:]


LIST = "product,other,affinity,substitution\n"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"pairs": LIST + "A,C,1,"}, r"row 2 \(A, C\): other 'C' is not among the products"),
        ({"pairs": LIST + "A,A,1,"}, r"row 2 \(A, A\): other is the product itself"),
        ({"pairs": LIST + "A,B,1,\nA,B,2,"}, r"row 3 \(A, B\): other is paired .* already"),
        ({"pairs": LIST + "A,B,1,\nA,B,2,", "substitution": ",B\nA,.1"}, r"row 3 \(A, B\)"),
        ({"pairs": LIST + "A,B,,1.2"}, r"\(A, B\): substitution should be from 0 to 1, not 1.2"),
        ({"pairs": LIST + "A,7,,0.1"}, r"\(A, 7\): substitution needs a demand .* none for 7"),
        ({"pairs": LIST + "A,,1,"}, "row 2, column 'other' is empty"),
        ({"pairs": LIST + "A,B,nan,"}, "row 2, column 'affinity' should be a number"),
        ({"pairs": "product,other,lift\nA,B,1"}, "no column holds affinity"),
        ({"pairs": ",A,B\nA,,1\nB,2,"}, "needs its effect in the top left cell"),
        ({"affinity": "substitution,B\nA,1"}, "its corner says substitution"),
        ({"affinity": ",A,B\nA,3,1"}, r"row 2, column 2 \(A, A\): other is the product itself"),
        ({"affinity": ",A,B\n7,3,x"}, "row 2, column 'B' should be a number"),
        ({"affinity": ",A,A\n7,3,"}, "two columns have the id 'A'"),
        ({"affinity": ";A;B\n7;1,234;"}, "could be either"),
        ({"affinity": ",B\nA,1", "pairs": LIST + "B,A,1,"}, "gives the affinity too"),
        ({"affinity": ",B\nA,1", "substitution": ",7\nA,.1"}, r"my s.csv: row 2, column 2 \(A, 7"),
        ({"affinity": ",A" * 2237 + "\nB,1"}, "limit of 2,236 products"),
    ],
)
def test_a_fault_is_named_by_its_cell_and_pair(load, tables, message):
    with pytest.raises(InputError, match=message):
        load(**tables)


def test_a_symmetric_matrix_is_said_to_count_twice(load, caplog):
    with caplog.at_level(logging.WARNING):
        assert len(load(affinity=",A,B\nA,,1\nB,1,\n").pairs) == 2
    assert "counts twice" in caplog.text


def test_frames_hold_a_list_or_matrices(load, tmp_path):
    frames = [pd.read_csv(tmp_path / f"{name}.csv") for name in ("products", "shelves")]
    listed = pd.DataFrame([pair.model_dump() for pair in EXPECTED])
    assert list(ssap.from_frames(*frames, pairs=listed).pairs) == EXPECTED
    matrices = {
        "affinity": pd.DataFrame([[1.5, np.nan], [0, -2]], ["A", "B"], ["B", 7]),
        "substitution": pd.DataFrame([[0.25]], ["A"], ["B"]),
    }
    assert list(ssap.from_frames(*frames, pairs=matrices).pairs) == EXPECTED


def full(effects):
    shop = ssap.generate(5, store=True)
    ids = [product.id for product in shop.products]
    pairs = [
        {"product": a, "other": b, **dict.fromkeys(effects, (1 + at) / 70)}
        for at, a in enumerate(ids)
        for b in ids
        if a != b
    ]
    return ssap.Instance(**dict(shop) | {"pairs": pairs})


@pytest.mark.parametrize("target", ["shop.json", "shop.xlsx", "shop"])
@pytest.mark.parametrize("effects", [["affinity"], list(model_pairs.EFFECTS)])
@pytest.mark.parametrize("is_large", [False, True])
def test_what_is_written_reads_back(tmp_path, monkeypatch, target, effects, is_large):
    if is_large:
        monkeypatch.setattr(pair_tables, "_MOST_LISTED", 1)
        monkeypatch.setattr(model_pairs, "_MOST_DUMPED", 1)
        monkeypatch.setattr(limits, "MAX_CELLS", 150)
        monkeypatch.setattr(pair_json, "_CHARACTERS_AT_ONCE", 300)
    shop = full(effects)
    ssap.save_instance(shop, tmp_path / target)
    assert ssap.load(tmp_path / target) == shop
    assert ssap.load(tmp_path / target, layout="free").pairs == shop.pairs
    assert ssap.Instance.model_validate_json(shop.model_dump_json()) == shop
    assert (tmp_path / "shop" / "affinity.csv").exists() == (is_large and target == "shop")


def test_a_long_json_file_names_its_faults(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 150)
    monkeypatch.setattr(pair_json, "_CHARACTERS_AT_ONCE", 300)
    ssap.save_instance(full(model_pairs.EFFECTS), path := tmp_path / "shop.json")
    data = json.loads(text := path.read_text())
    path.write_text(text.replace('"P002", "other"', '"P002", "affinity": 1, "other"', 1))
    with pytest.raises(InputError, match=r"pairs\[4\] \(P002, P001\): affinity is given twice"):
        ssap.load(path)
    data["pairs"][3]["substitution"] = 2
    path.write_text(json.dumps(data, indent=1, sort_keys=True))
    with pytest.raises(InputError, match=r"pairs\[3\] \(P001, P005\): substitution should be"):
        ssap.load(path)


def test_a_table_replaces_the_pairs_of_a_json_file(tmp_path):
    ssap.save_instance(full(["affinity"]), path := tmp_path / "shop.json")
    (tmp_path / "cross elasticity.csv").write_text(",P001\nP002,-0.1\n")
    assert list(ssap.load(path, tables={"pairs": "cross elasticity.csv"}).pairs) == [
        Pair(product="P002", other="P001", cross_elasticity=-0.1)
    ]
    assert not ssap.load(path, tables={"pairs": ""}).pairs


def test_a_folder_with_a_stale_table_is_not_written_into(tmp_path):
    (tmp_path / "substitution.csv").write_text(",P001\nP002,0.1\n")
    with pytest.raises(InputError, match=r"substitution\.csv would be read"):
        ssap.save_instance(full(["affinity"]), tmp_path)
