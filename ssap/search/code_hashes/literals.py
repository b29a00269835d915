"""The values that a module's source spells out, and that its loaded form should therefore hold."""

import ast
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any

_OF_LITERALS = (
    *(ast.Constant, ast.Tuple, ast.List, ast.Set, ast.Dict, ast.Load),
    *(ast.BinOp, ast.operator, ast.UnaryOp, ast.unaryop),
)


def literals(tree: ast.Module, state: Collection[str]) -> dict[str, Any]:
    """Constants by their names, and defaults by ``function.argument``. ``state`` is left out."""
    bound = Counter(filter(None, map(_name_bound_by, ast.walk(tree))))
    if "*" in bound:
        return {}
    # The module's top level may go on filling a container.
    top_level = (one for one in tree.body if not isinstance(one, ast.FunctionDef | ast.ClassDef))
    mentions = Counter(n.id for one in top_level for n in ast.walk(one) if isinstance(n, ast.Name))
    found = {}
    for name, expression in _definitions(tree):
        is_literal = all(isinstance(node, _OF_LITERALS) for node in ast.walk(expression))
        if is_literal and name not in state and bound[name.partition(".")[0]] == 1:
            with suppress(ArithmeticError, TypeError, ValueError):
                value = eval(compile(ast.Expression(expression), "", "eval"))
                if not isinstance(value, list | dict | set) or (value and mentions[name] < 2):
                    found[name] = value
    return found


def _definitions(tree: ast.Module) -> Iterator[tuple[str, ast.expr]]:
    for statement in tree.body:
        match statement:
            case ast.Assign(targets=[ast.Name(name)], value=value):
                yield name, value
            case ast.AnnAssign(target=ast.Name(name), value=ast.expr() as value):
                yield name, value
            case ast.FunctionDef(name=name, args=takes, decorator_list=[]):
                positional = [*takes.posonlyargs, *takes.args]
                for argument, default in (
                    *zip(positional[::-1], takes.defaults[::-1], strict=False),
                    *zip(takes.kwonlyargs, takes.kw_defaults, strict=True),
                ):
                    if default:
                        yield f"{name}.{argument.arg}", default


def _name_bound_by(node: ast.AST) -> str | None:
    match node:
        case ast.Name(id=name, ctx=ast.Store() | ast.Del()):
            return name
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return name
        case ast.alias(name=name, asname=other):
            return other or name
    return None
