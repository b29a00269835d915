"""The option model as a file for other solvers."""

from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

import highspy
import numpy as np
from scipy import sparse

from ssap.errors import InputError
from ssap.exact import highs
from ssap.exact.formulation import formulate
from ssap.exact.model_names import labels, model_names
from ssap.exact.pair_rows import FRACTIONAL_COLUMNS
from ssap.exact.pair_terms import require_linear
from ssap.exact.program import Program
from ssap.exact.rectangles import layout_rules
from ssap.io.atomic import replacing
from ssap.model.instance import Instance
from ssap.model.problem import Problem
from ssap.model.profit import ProfitFunction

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
TIGHTEN_ADVICE = "CBC 2.10 reports too low an optimum for this file, unless it is given -flow off"


def export_model(
    instance: Instance,
    path: str | PathLike[str],
    profit_function: ProfitFunction | None = None,
    *,
    minimize: bool = False,
    tighten: bool = False,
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
    tighten
        Under ``columns`` and ``blocks``, write the model as ssap's own exact solver has it, with
        redundant rows that speed up a proof. CBC 2.10 then needs ``-flow off``, or it cuts off
        the optimum.

    Raises
    ------
    InputError
        If the file has another suffix or cannot be written, or a pair has a cross elasticity.
    """
    path = Path(path)
    if path.suffix.lower() not in (".mps", ".lp"):
        raise InputError(path, "the name of a model file should end in .mps or .lp")
    rules = layout_rules(instance)
    rules = rules._replace(with_tangents=tighten) if rules else None
    require_linear(instance)
    model = formulate(Problem(instance, profit_function).table, None, rules)
    gain = model.program.gain / model.scale
    program = model.program._replace(gain=-gain if minimize else gain)
    if not tighten:  # widths and edges can be whole, as all lengths are, and CBC is then quicker
        program = program._replace(whole=np.ones_like(program.whole))
        for kind in program.columns.keys() & FRACTIONAL_COLUMNS:
            program.whole[program.columns[kind].span] = 0
    columns, rows = model_names(instance, model)
    if base := model.table.base_profit:
        program = _with_constant(program, -base if minimize else base)
        columns, rows = [*columns, "constant"], [*rows, "constant_is_1"]
    if not (program.matrix.count_nonzero(axis=1).all() and gain.any()):
        program, columns = _without_empty_rows(program), [*columns, "nothing"]
        program.gain[-1] = 1  # nor can the objective be empty

    solver = highs.load(program)
    named = solver.getLp()
    named.model_name_, named.col_names_, named.row_names_ = *labels([instance.name]), columns, rows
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


def _with_constant(program: Program, gain: float) -> Program:
    """Solvers disagree on how a file states one, so it is the gain of a column that is always 1."""
    return program._replace(
        gain=np.append(program.gain, gain),
        most=np.append(program.most, 1),
        whole=np.append(program.whole, 1).astype(np.int32),
        lower=np.append(program.lower, 1),
        upper=np.append(program.upper, 1),
        matrix=sparse.block_diag([program.matrix, sparse.eye_array(1)], format="csc"),
    )


def _without_empty_rows(program: Program) -> Program:
    """The LP format has no way to write one, so each gets a column that is always 0."""
    filler = sparse.csc_array((program.matrix.count_nonzero(axis=1) == 0).astype(float)[:, None])
    return program._replace(
        gain=np.append(program.gain, 0),
        most=np.append(program.most, 0),
        whole=np.append(program.whole, 0).astype(np.int32),
        matrix=sparse.hstack([program.matrix, filler], format="csc"),
    )
