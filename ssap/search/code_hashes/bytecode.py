"""What a function's bytecode tells, whichever line or notebook cell it stands in."""

import dis
import hashlib
import inspect
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any, NamedTuple

_MUTATORS = {
    *("add", "append", "appendleft", "clear", "discard", "extend", "fill", "insert", "pop"),
    *("popitem", "popleft", "remove", "setdefault", "sort", "update"),
}
_ITEM_STORES = ("STORE_SUBSCR", "STORE_SLICE", "DELETE_SUBSCR")
_CONSTRUCTORS = ("__init__", "__post_init__", "__new__")


class Summary(NamedTuple):
    """Of a function or module, with all the functions within it."""

    digest: str
    names: tuple[str, ...]  # of globals and attributes
    globals: tuple[str, ...]
    imports: tuple[str, ...]  # with leading dots if relative; `from a import b` gives a and a.b
    state: frozenset[str]  # the variables and attributes that it changes


def digest(content: object) -> str:
    data = content if isinstance(content, bytes) else repr(content).encode()
    return hashlib.sha256(data).hexdigest()[:16]


def codes_within(code: CodeType) -> list[CodeType]:
    """The code itself, and that of all functions and classes which it defines."""
    codes = [code]
    for outer in codes:  # the list grows meanwhile
        codes += [one for one in outer.co_consts if isinstance(one, CodeType)]
    return codes


def constants_of(code: CodeType) -> list[object]:
    """Without inner functions, and with sets sorted: their order differs between processes."""
    constants = (one for one in code.co_consts if not isinstance(one, CodeType))
    return [sorted(map(repr, one)) if isinstance(one, frozenset) else one for one in constants]


def defaults_of(function: FunctionType) -> dict[str, Any]:
    positional = function.__code__.co_varnames[: function.__code__.co_argcount]
    defaults = zip(positional[::-1], (function.__defaults__ or ())[::-1], strict=False)
    return dict(defaults) | (function.__kwdefaults__ or {})


@lru_cache(maxsize=4096)
def summary(code: CodeType) -> Summary:
    codes = [(one, list(dis.get_instructions(one))) for one in codes_within(code)]
    read = (step.argval for _, steps in codes for step in steps if step.opname == "LOAD_GLOBAL")
    return Summary(
        digest([(one.co_code, one.co_names, constants_of(one)) for one, _ in codes]),
        tuple(dict.fromkeys(name for one, _ in codes for name in one.co_names)),
        tuple(dict.fromkeys(read)),
        tuple(name for _, steps in codes for name in _imported(steps)),
        frozenset(name for one, steps in codes for name in _changed(one, steps)),
    )


def _imported(steps: list[dis.Instruction]) -> Iterator[str]:
    steps = [step for step in steps if step.opname != "EXTENDED_ARG"]
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            yield (module := "." * level.argval + step.argval)
            yield from (f"{module.removesuffix('.')}.{name}" for name in members.argval or ())


def local_name(code: CodeType, name: str) -> str:
    """How ``state`` tells a function's own variable, such as an argument, from a global."""
    return f"{code.co_name}.{name}"


def _changed(code: CodeType, steps: list[dis.Instruction]) -> Iterator[str]:
    if code.co_name in _CONSTRUCTORS or not code.co_flags & inspect.CO_OPTIMIZED:
        return  # constructors, class bodies and modules only set values up
    # The steps of `a.b[c].append` all begin at one place in the source. Its last name is `b`.
    last_name: dict[object, str] = {}
    for step in steps:
        place = step.positions and (step.positions.lineno, step.positions.col_offset)
        is_attribute = step.opname in ("LOAD_ATTR", "LOAD_METHOD")
        is_free = step.opname == "STORE_DEREF" and step.argval in code.co_freevars
        if is_free or step.opname in ("STORE_GLOBAL", "STORE_ATTR"):
            yield step.argval
        elif step.opname in _ITEM_STORES or (is_attribute and step.argval in _MUTATORS):
            if place in last_name:
                yield last_name[place]
        elif is_attribute or step.opname == "LOAD_GLOBAL":
            last_name[place] = step.argval
        elif step.opname in ("LOAD_DEREF", "LOAD_FAST"):
            is_outer = step.argval in code.co_freevars
            last_name[place] = step.argval if is_outer else local_name(code, step.argval)
