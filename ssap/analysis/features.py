"""A few numbers that describe each instance. A results folder keeps them in features.json."""

import hashlib
import json
import logging
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ssap.errors import InputError
from ssap.io.atomic import write_text
from ssap.io.formats import tag, untagged
from ssap.io.text import read_json
from ssap.model.instance import Instance
from ssap.model.pairs import pair_arrays
from ssap.study.store.manifest import design_of
from ssap.study.store.results import Folder, read_manifest, stored_instance

FEATURES = ("products", "shelves", "tightness", "options_per_product", "rows", "pair_density")
FAMILY = "family"
_FILE = "features.json"
_ASSORTMENT = "assortment"  # a hash of the products

log = logging.getLogger(__name__)


def load_features(folder: Folder) -> pd.DataFrame:
    """Give the features of the instances in a results folder.

    Those that the folder does not have yet are computed from its instances, and stored in it.

    Parameters
    ----------
    folder
        A results folder of any release.

    Returns
    -------
    pandas.DataFrame
        Indexed by instance. ``products`` and ``shelves`` count those. ``tightness`` is the length
        that the shortest display of every product would take, over the length of all shelves.
        ``options_per_product`` and ``rows`` are of the option table, and are NaN, like the
        tightness, if that would be too large. ``pair_density`` is the share of all pairs of
        products that affect each other. ``family`` names the first instance with the same products.

    Raises
    ------
    InputError
        If the folder holds no experiment, or a file in it is damaged.
    """
    hashes, path = design_of(read_manifest(folder)).instances, Path(folder, _FILE)
    known = _read(path) if path.exists() else {}
    if missing := [name for name, content in hashes.items() if content not in known]:
        known |= {hashes[name]: features_of(stored_instance(folder, name)) for name in missing}
        try:
            content = {"format": tag("features"), "instances": known}
            write_text(path, json.dumps(content, indent=1) + "\n")
        except OSError as error:  # someone else's results can still be analysed
            log.warning("%s: not saved: %s", path, error.strerror)
    rows = [known[content] for content in hashes.values()]
    table = pd.DataFrame(rows, pd.Index(list(hashes), name="instance"), FEATURES)
    families = table.index.to_series().groupby([row[_ASSORTMENT] for row in rows])
    return table.apply(pd.to_numeric).assign(**{FAMILY: families.transform("first")})


def features_of(instance: Instance) -> dict[str, Any]:
    """Return the features that can be computed for an instance."""
    from ssap.model.tabulation import build_table  # loading Numba takes a second

    size, pairs = len(instance.products), pair_arrays(instance)
    is_felt = (pairs.affinity != 0) | (pairs.substitution != 0) | (pairs.cross_elasticity != 0)
    low, high = np.sort([pairs.product[is_felt], pairs.other[is_felt]], axis=0).astype(np.int64)
    density = len(np.unique(low * size + high)) / max(math.comb(size, 2), 1)
    found: dict[str, Any] = {
        "products": size,
        "shelves": len(instance.shelves),
        "pair_density": density,
    }
    products = instance.model_dump_json(include={"products"}, exclude_defaults=True)
    found[_ASSORTMENT] = hashlib.sha256(products.encode()).hexdigest()[:16]
    try:
        table = build_table(instance)
    except InputError:
        return found
    options, shortest = table.options, np.full(size, np.inf)
    np.minimum.at(shortest, options.product, options.length * (options.stop - options.first))
    return found | {
        "tightness": float(shortest[shortest < np.inf].sum() / table.lengths.sum()),
        "options_per_product": len(options) / size,
        "rows": len(table.rows),
    }


def _read(path: Path) -> dict[str, Any]:
    known = untagged(read_json(path), "features", path).get("instances")
    if not isinstance(known, dict) or not all(map(_is_entry, known.values())):
        raise InputError(path, "is damaged; delete it, and it is computed again")
    return known


def _is_entry(entry: Any) -> bool:
    return (
        isinstance(entry, dict)
        and isinstance(entry.get(_ASSORTMENT), str)
        and all(isinstance(entry.get(name, 0), int | float) for name in FEATURES)
    )
