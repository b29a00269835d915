"""The hybrid under totals, against the references of a folder.

    python -m benchmarks.totals quality FOLDER [--seconds 5] [--seeds 5] [--algorithm hybrid]
    python -m benchmarks.totals loaded FOLDER --out NEW_FOLDER [--seconds 300]

A folder holds instances and a reference.csv with the columns instance and profit. Where the profit
is empty, a column bound counts instead. ``loaded`` writes such a folder: it gives each instance a
limit on every shelf's load that its best plan breaks, and solves it exactly.
"""

import argparse
import csv
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import ssap
from benchmarks.hybrid import show

_LOAD = ssap.Total(name="load", sum="stock", times="weight", per=("shelf",))
_SHARES_OF_LOAD = 0.7, 0.8, 0.9, 0.97  # of the best plan's heaviest shelf; the first with a plan


def references(folder: Path, only: list[str]) -> Iterator[tuple[str, ssap.Instance, float]]:
    for row in csv.DictReader((folder / "reference.csv").read_text().splitlines()):
        name, reference = row["instance"], row["profit"] or row.get("bound")
        if reference and (not only or name in only):
            yield name, ssap.load(folder / f"{name}.json"), float(reference)


def percent(profit: float | None, reference: float) -> float:
    """A negative profit is a cost, of which less is better."""
    if profit is None:
        return 0.0
    return 100 * (profit / reference if reference > 0 else reference / profit)


def quality(given: argparse.Namespace) -> None:
    rows: list[list[object]] = []
    for name, instance, reference in references(given.folder, given.only):
        settings = {"algorithm": given.algorithm, "time_limit": given.seconds or 5}
        runs = (ssap.solve(instance, settings, seed=seed + 1) for seed in range(given.seeds))
        shares = [percent(run.profit, reference) for run in runs]
        rows.append([name, len(instance.products), f"{fmean(shares):.3f}", f"{min(shares):.3f}"])
    show(["Instance", "Products", "Mean", "Worst"], rows)


def loaded(given: argparse.Namespace) -> None:
    lines = ["instance,status,profit,bound"]
    given.out.mkdir(parents=True, exist_ok=True)
    for name, instance, _ in references(given.folder, given.only):
        best = ssap.solve(instance, time_limit=1).plan
        assert best is not None
        sums = ssap.plan_totals(instance.model_copy(update={"totals": (_LOAD,)}), best)
        for share in _SHARES_OF_LOAD:
            limit = _LOAD.model_copy(
                update={"max": round(share * max(one.value for one in sums), 1)}
            )
            case = instance.model_copy(update={"totals": (limit,)})
            found = ssap.solve(case, algorithm="exact", time_limit=given.seconds or 300)
            if found.plan is not None:
                ssap.save_instance(case, given.out / f"{name}.json")
                lines.append(f"{name},{found.status},{found.profit},{found.bound}")
                (given.out / "reference.csv").write_text("\n".join(lines) + "\n")
                break


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=["quality", "loaded"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", default=[], help="names of instances")
    parser.add_argument("--out", type=Path, default=Path("out/loaded"))
    parser.add_argument("--seconds", type=float, help="the limit of each run")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--algorithm", default="hybrid")
    given = parser.parse_args(arguments)
    (quality if given.part == "quality" else loaded)(given)


if __name__ == "__main__":
    main()
