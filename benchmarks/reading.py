"""How the time to read an instance grows with its products.

python -m benchmarks.reading [--products 2000 20000] [--repeats 3]
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

import ssap


def readers(products: int, scratch: Path) -> dict[str, Callable[[], ssap.Instance]]:
    instance = ssap.generate(products, shelves=20)
    for target in "shop.json", "shop.xlsx", "plain", "european":
        ssap.save_instance(instance, scratch / target)
    for path in (scratch / "european").iterdir():
        text = path.read_text().replace(",", ";").replace(".", ",")
        path.write_text(text, encoding="utf-16")
    tables = "products", "shelves", "categories"
    frames = [pd.read_csv(scratch / "plain" / f"{table}.csv") for table in tables]
    ways = {
        "JSON": partial(ssap.load, scratch / "shop.json"),
        "CSV": partial(ssap.load, scratch / "plain"),
        "CSV in UTF-16 with decimal commas": partial(ssap.load, scratch / "european"),
        "Workbook": partial(ssap.load, scratch / "shop.xlsx"),
        "DataFrames": partial(ssap.from_frames, *frames),
    }
    for form, read in ways.items():
        if read().content_hash() != instance.content_hash():
            raise SystemExit(f"{form} was misread")
    return ways


def seconds(read: Callable[[], object]) -> float:
    start = time.process_time()
    read()
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--products", type=int, nargs=2, default=[2_000, 20_000])
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    few, many = options.products

    print(f"| Form | {few:,} products | {many:,} products | Ratio (linear: {many / few:g}) |")
    print("|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        small, large = (readers(count, Path(scratch, str(count))) for count in (few, many))
        for form in small:
            pairs = [(seconds(small[form]), seconds(large[form])) for _ in range(options.repeats)]
            short, long = map(min, zip(*pairs, strict=True))
            print(f"| {form} | {short:.3f} s | {long:.3f} s | {long / short:.1f} |")


if __name__ == "__main__":
    main()
