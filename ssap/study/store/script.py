"""The part of a script or notebook that own functions need, without the part that starts runs."""

import ast
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from ssap.search.code_hashes.modules import SCRIPT

_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_SCOPES = (*_DEFINITIONS, ast.Lambda, ast.comprehension)
_STARTERS = {"run_experiment", "tune"}


def script_part(names: Iterable[str]) -> str | None:
    """Return the statements that these names depend on, or None if the source is not at hand."""
    statements = [one for one in _statements() if _STARTERS.isdisjoint(_called(one))]
    needed = set(names)
    kept: set[ast.stmt] = set()
    if not needed <= {name for one in statements for name in _bound(one)}:
        return None
    needed |= {"*", "annotations"}  # these imports bind names that cannot be seen
    while more := {one for one in statements if needed.intersection(_bound(one))} - kept:
        kept |= more
        needed.update(name for one in more for name in _read(one))
    return "\n\n".join(ast.unparse(one) for one in statements if one in kept) + "\n"


def _statements() -> Iterator[ast.stmt]:
    script = vars(sys.modules[SCRIPT])
    texts: list[str | bytes] = list(script.get("_ih", ()))  # IPython's cells
    with suppress(KeyError, OSError):
        texts = texts or [Path(script["__file__"]).read_bytes()]
    for text in texts:
        with suppress(SyntaxError, ValueError):
            for one in ast.parse(text).body:
                if isinstance(one, ast.If) and "__name__" in _read(one.test):
                    yield from one.body
                else:
                    yield one


def _called(statement: ast.stmt) -> Iterator[str]:
    for node in _outside_scopes(statement):
        if isinstance(node, ast.Call):
            yield ast.unparse(node.func).rpartition(".")[2]


def _bound(statement: ast.stmt) -> Iterator[str]:
    """Yield the names that a statement sets, or sets a part of."""
    for node in _outside_scopes(statement):
        if isinstance(node, _DEFINITIONS):
            yield node.name
        elif isinstance(node, ast.alias):
            yield (node.asname or node.name).partition(".")[0]
        elif isinstance(getattr(node, "ctx", None), ast.Store):
            yield ast.unparse(node).replace("[", ".").partition(".")[0]


def _read(node: ast.AST) -> set[str]:
    """Return the names that it reads, less a function's own variables."""
    names = [one for one in ast.walk(node) if isinstance(one, ast.Name)]
    own: set[str] = set()
    if isinstance(node, ast.FunctionDef):
        own |= {one.arg for one in ast.walk(node.args) if isinstance(one, ast.arg)}
        own |= {name for one in node.body for name in _assigned(one)}
        own -= {name for one in ast.walk(node) if isinstance(one, ast.Global) for name in one.names}
        own -= _read(node.args)
    return {one.id for one in names} - own


def _assigned(statement: ast.stmt) -> Iterator[str]:
    for node in _outside_scopes(statement):
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id


def _outside_scopes(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    if not isinstance(node, _SCOPES):
        for child in ast.iter_child_nodes(node):
            yield from _outside_scopes(child)
