"""The option model as a file for other solvers."""

import re
from collections.abc import Callable, Iterable, Iterator
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

import highspy
import numpy as np
from scipy import sparse

from ssap.errors import InputError
from ssap.exact import highs
from ssap.exact.formulation import Formulation, formulate, radix
from ssap.exact.program import Program
from ssap.exact.rectangles import layout_rules
from ssap.io.atomic import replacing
from ssap.model.instance import Instance
from ssap.model.problem import Problem
from ssap.model.profit import ProfitFunction

_LONGEST_LABEL = 60
_LONGEST_NAME = 96  # CBC takes 100 characters, and HiGHS adds two to the halves of a ranged row
# HiGHS abbreviates these keywords of the LP format, and CBC takes the short ones for variables.
_KEYWORDS = {
    "max\n": "maximize\n",
    "min\n": "minimize\n",
    "st\n": "subject to\n",
    "bin\n": "binary\n",
    "gen\n": "general\n",
    "semi\n": "",  # the model has no semi-continuous variable, and GLPK knows no such section
}
MPS_ADVICE = (
    "The file maximises. CBC ignores that unless it is run as: cbc FILE -max -solve",
    "GLPK refuses it: export with --minimize, then run: glpsol --freemps FILE",
    "An .lp file needs no option in any of them.",
)


def export_model(
    instance: Instance,
    path: str | PathLike[str],
    profit_function: ProfitFunction | None = None,
    *,
    minimize: bool = False,
) -> None:
    """Write the mixed-integer model for another solver. Its optimum is the best profit.

    Parameters
    ----------
    instance
        The instance to model.
    path
        An ``.lp`` or ``.mps`` file. The MPS format has no standard way to maximise: CBC needs its
        option ``-max``, and GLPK needs ``minimize``.
    profit_function
        An own function for what a product earns.
    minimize
        Minimise the negated profit, which every solver reads rightly from either format.

    Raises
    ------
    InputError
        If the file has another suffix, or cannot be written.
    """
    path = Path(path)
    if path.suffix.lower() not in (".mps", ".lp"):
        raise InputError(path, "the name of a model file should end in .mps or .lp")
    model = formulate(Problem(instance, profit_function).table, None, layout_rules(instance))
    gain = model.program.gain / model.scale
    program = model.program._replace(gain=-gain if minimize else gain)
    columns, rows = (_shortened(names) for names in _names(instance, model))
    if not (program.matrix.count_nonzero(axis=1).all() and gain.any()):
        program, columns = _without_empty_rows(program), [*columns, "nothing"]
        program.gain[-1] = 1  # nor can the objective be empty

    solver = highs.load(program)
    named = solver.getLp()
    named.model_name_, named.col_names_, named.row_names_ = *_labels([instance.name]), columns, rows
    if minimize:
        named.sense_ = highspy.ObjSense.kMinimize
    solver.passModel(named)
    with TemporaryDirectory() as folder, replacing(path) as scratch:
        draft = Path(folder, f"model{path.suffix.lower()}")
        if solver.writeModel(str(draft)) == highspy.HighsStatus.kError:
            raise InputError(path, "could not be written")
        with draft.open() as lines, scratch.open("w") as file:
            file.writelines(_portable_lp(lines) if draft.suffix == ".lp" else _portable_mps(lines))


def _portable_lp(lines: Iterable[str]) -> Iterator[str]:
    """With the keywords in full, and without the heading of an empty section."""
    heading = ""
    for line in lines:
        if line in _KEYWORDS or line == "bounds\n":
            heading = _KEYWORDS.get(line, line)
        else:
            yield line if line == "end\n" else heading + line
            heading = ""


def _portable_mps(lines: Iterable[str]) -> Iterator[str]:
    """With advice for whoever gets a file that maximises."""
    for line in lines:
        if line == "OBJSENSE\n":
            yield from (f"* {advice}\n" for advice in MPS_ADVICE)
        yield line


def _without_empty_rows(program: Program) -> Program:
    """The LP format has no way to write one, so each gets a column that is always 0."""
    filler = sparse.csc_array((program.matrix.count_nonzero(axis=1) == 0).astype(float)[:, None])
    return program._replace(
        gain=np.append(program.gain, 0),
        most=np.append(program.most, 0),
        whole=np.append(program.whole, 0).astype(np.int32),
        matrix=sparse.hstack([program.matrix, filler], format="csc"),
    )


def _shortened(names: list[str]) -> list[str]:
    """A name that had to be cut ends in its position, which keeps it apart from the others."""
    return [
        name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 12]}##{position}"
        for position, name in enumerate(names, start=1)
    ]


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
        [
            f"{kind}.{spell.get(kind, str)(key)}"
            for kind in blocks
            for key in blocks[kind].keys.tolist()
        ]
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
