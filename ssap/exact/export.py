"""The option model as a file for other solvers."""

import re
from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

from ssap.errors import InputError
from ssap.exact import highs
from ssap.exact.formulation import Formulation, formulate, radix
from ssap.exact.program import Program
from ssap.io.atomic import replacing
from ssap.model.instance import Instance
from ssap.model.problem import Problem
from ssap.model.profit import ProfitFunction

_LONGEST_LABEL = 60  # CPLEX and Gurobi take names of up to 255 characters


def export_model(
    instance: Instance, path: str | PathLike[str], profit_function: ProfitFunction | None = None
) -> None:
    """Write the mixed-integer model as ``.mps`` or ``.lp``. Its optimum is the best profit."""
    path = Path(path)
    if path.suffix.lower() not in (".mps", ".lp"):
        raise InputError(path, "the name of a model file should end in .mps or .lp")
    model = formulate(Problem(instance, profit_function).table)
    program = model.program._replace(gain=model.program.gain / model.scale)
    columns, rows = _names(instance, model)
    if not program.matrix.count_nonzero(axis=1).all():
        program, columns = _without_empty_rows(program), [*columns, "nothing"]

    solver = highs.load(program)
    named = solver.getLp()
    named.model_name_, named.col_names_, named.row_names_ = *_labels([instance.name]), columns, rows
    solver.passModel(named)
    with replacing(path) as scratch:
        scratch.touch()  # Python says why a file cannot be written; HiGHS does not
        if solver.writeModel(str(scratch)) == highspy.HighsStatus.kError:
            raise InputError(path, "could not be written")


def _without_empty_rows(program: Program) -> Program:
    """The LP format has no way to write one, so each gets a column that is always 0."""
    filler = sparse.csc_array((program.matrix.count_nonzero(axis=1) == 0).astype(float)[:, None])
    return program._replace(
        gain=np.append(program.gain, 0),
        most=np.append(program.most, 0),
        whole=np.append(program.whole, 0).astype(np.int32),
        matrix=sparse.hstack([program.matrix, filler], format="csc"),
    )


def _names(instance: Instance, model: Formulation) -> tuple[list[str], list[str]]:
    """For columns and for rows: the kind, then ids, with dots between."""
    table, base = model.table, radix(model.table)
    products = _labels(product.id for product in instance.products)
    shelves = _labels(shelf.id for shelf in instance.shelves)
    categories = ["", *_labels(each.id for each in instance.categories if each.min_share > 0)]
    leaders = [instance.products[index] for index in table.members[table.units.start]]
    clusters = _labels(leader.cluster or "" for leader in leaders)
    sides = table.spots.side[table.options.spot].tolist()
    options = table.options[["product", "first", "stop", "facings"]].tolist()

    def option(key: int) -> str:
        product, first, stop, facings = options[key]
        way = "side" if sides[key] else "front"
        return f"{products[product]}.{shelves[first]}.{shelves[stop - 1]}.{way}.{facings}"

    def on_shelf(labels: list[str]) -> Callable[[int], str]:
        return lambda key: f"{labels[key // base]}.{shelves[key % base]}"

    def on_run(labels: list[str]) -> Callable[[int], str]:
        return lambda key: f"{on_shelf(labels)(key // base)}.{shelves[key % base - 1]}"

    spell: dict[str, Callable[[int], str]] = {
        "option": option,
        "run": on_run(clusters),
        "open": on_shelf(categories),
        "product": products.__getitem__,
        "length": shelves.__getitem__,
        "cluster": on_run(products),
        "share": on_shelf(categories),
        "presence": on_shelf(products),
    }
    columns, rows = (
        [f"{kind}.{spell[kind](key)}" for kind in blocks for key in blocks[kind].keys.tolist()]
        for blocks in (model.program.columns, model.program.rows)
    )
    return columns, rows


def _labels(ids: Iterable[str]) -> list[str]:
    """Ids in characters that every solver takes. One that had to change ends in its position."""
    labels = []
    for position, name in enumerate(ids, start=1):
        plain = re.sub(r"[^A-Za-z0-9_]", "_", name)[:_LONGEST_LABEL]
        labels.append(name if plain == name else f"{plain}#{position}")
    return labels
