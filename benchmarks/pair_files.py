"""Times each step for a full matrix of pairs: reading, writing, the checker and the bound.

python -m benchmarks.pair_files [PRODUCTS]
"""

import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

import numpy as np
import pandas as pd

import ssap

T = TypeVar("T")


def timed(step: str, work: Callable[[], T]) -> T:
    start = time.process_time()
    result = work()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"| {step} | {time.process_time() - start:.1f} | {peak:.1f} |", flush=True)
    return result


def main(count: int, folder: Path) -> None:
    shop = ssap.generate(count, 6, store=True, bays=5, layout="free")
    ssap.save_instance(shop, folder / "shop.json")
    ids = [product.id for product in shop.products]
    values = np.random.default_rng(1).uniform(0.001, 0.1, (count, count)) * (1 - np.eye(count))
    matrix = pd.DataFrame(values.round(5), ids, ids)
    matrix.to_csv(folder / "affinity.csv")

    print("| Step | CPU seconds | Peak GB so far |\n|---|---|---|")
    tables = {"affinity": "affinity.csv"}
    full = timed("Read a CSV matrix", lambda: ssap.load(folder / "shop.json", tables=tables))
    for form, name in ("JSON", "full.json"), ("a folder of CSV files", "full"):
        timed(f"Write {form}", lambda name=name: ssap.save_instance(full, folder / name))
        assert timed(f"Read {form}", lambda name=name: ssap.load(folder / name)) == full
    timed("A plan's profit", lambda: ssap.plan_profit(full, ssap.Plan()))
    timed("The option table and the bound", lambda: ssap.upper_bound(full))

    listed = matrix.rename_axis(index="product", columns="other").stack().rename("affinity")
    listed[listed != 0].to_csv(folder / "pairs.csv")
    tables = {"pairs": "pairs.csv"}
    assert timed("Read a CSV list", lambda: ssap.load(folder / "shop.json", tables=tables)) == full


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000, Path(scratch))
