"""Re-planning a store after a part of its products has been replaced.

    python -m benchmarks.replanning INSTANCE... [--seconds 5] [--seeds 5] [--changes 25]

Today's plan is the best that a search of twice that time finds. Each seed replaces another tenth of
the products by newcomers of their size, whose profit is from 70% to 130% of their forerunner's
(``--spread 0`` makes it the same). The rival puts each newcomer in its forerunner's place.

``Shifted`` counts the products that stay on a shelf and move along it by more than 50 cm. The
second row plans the unchanged store again, with no limit on changes, against today's plan.
"""

import argparse
import logging
import math
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import ssap
from benchmarks.tables import median_and_range, show

_FAR = 50  # cm


def saved_plan(result: ssap.Result) -> ssap.Plan:
    """As a store gets it: with left edges under every layout."""
    with TemporaryDirectory() as folder:
        ssap.save(result, folder, planogram=False)
        ssap.save_instance(result.instance, store := Path(folder, "store.json"))
        return ssap.Plan(ssap.load(store, current=Path(folder, "plan.json")).current or ())


def next_season(
    store: ssap.Instance, today: ssap.Plan, seed: int, spread: float
) -> tuple[ssap.Instance, ssap.Plan]:
    """The store with its newcomers, and the plan in which each has its forerunner's place."""
    rng, products, names = np.random.default_rng(seed), list(store.products), {}
    for index in rng.choice(len(products), round(len(products) / 10), replace=False):
        old = products[index]
        names[old.id] = name = f"new {old.id}"
        profit = old.profit * rng.uniform(1 - spread, 1 + spread)
        products[index] = old.model_copy(update={"id": name, "name": name, "profit": profit})
    rival = (one._replace(product=names.get(one.product, one.product)) for one in today.placements)
    season = store.model_copy(update={"products": tuple(products)})
    return season.with_current(today), ssap.Plan(tuple(rival))


def measured(result: ssap.Result, today: ssap.Plan, rival: ssap.Plan) -> tuple[float, float, float]:
    if result.profit is None:
        return -math.inf, math.inf, math.inf
    plan, edges = saved_plan(result), {one[:2]: one.x or 0 for one in today.placements}
    stayers = [one for one in plan.placements if one[:2] in edges]
    far = {one.product for one in stayers if abs((one.x or 0) - edges[one[:2]]) > _FAR}
    changes = sum(one.kind != "delisted" for one in ssap.diff(result.instance, today, plan).changes)
    return 100 * (result.profit / ssap.plan_profit(result.instance, rival) - 1), changes, len(far)


def rows(store: ssap.Instance, given: argparse.Namespace) -> Iterator[list[str]]:
    today = saved_plan(ssap.solve(store, time_limit=2 * given.seconds, seed=0))
    seasons, again = [], []
    for seed in range(1, given.seeds + 1):
        season, rival = next_season(store, today, seed, given.spread)
        settings = {"time_limit": given.seconds, "seed": seed}
        result = ssap.solve(season, settings | {"changes.max": given.changes})
        seasons.append(measured(result, today, rival))
        again.append(measured(ssap.solve(store.with_current(today), settings), today, today))
    for title, runs in ("A tenth replaced", seasons), ("Unchanged", again):
        cells = map(median_and_range, zip(*runs, strict=True), ("+.2f", "g", "g"))
        yield [f"{store.name} ({store.layout})", title, *cells]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+")
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--changes", type=int, default=25)
    parser.add_argument("--spread", type=float, default=0.3)
    given = parser.parse_args(arguments)
    show(
        ["Instance", "Assortment", "Over the rival, %", "Changes", "Shifted"],
        (row for path in given.instances for row in rows(ssap.load(path), given)),
    )


if __name__ == "__main__":
    logging.disable(logging.WARNING)  # the note on delisted products
    main()
