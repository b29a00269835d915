"""Compiles or loads kernels before they are needed."""

import os
import subprocess
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING, Any

from ssap.parallel import launch
from ssap.parallel.hosts import usable_cores

if TYPE_CHECKING:
    from ssap.model.instance import Instance
    from ssap.model.table import Table

# An algorithm, and the operators in its `also`.
Kind = tuple[str, tuple[str, ...]]
_FEW, _MANY, _STORE = "paper:p10_l500", "paper:p40_l500", "store:breakfast"


def load_kernels(kinds: Iterable[Kind] = (("hybrid", ()), ("paper", ()))) -> None:
    """Warm this process up, so that its first run is timed like any other and forks need not."""
    for kind in kinds:
        _load_once(*kind)


@cache
def _load_once(algorithm: str, also: tuple[str, ...]) -> None:
    from ssap.solving import precompile

    precompile([algorithm], also)


@contextmanager
def compiling_on_two_cores(algorithm: str, instance: "Instance") -> Iterator[None]:
    """If this block has to compile, let a second process compile the kernels that it needs last."""
    from ssap.jit.cache import cache_root, observing_compilation

    helpers: list[subprocess.Popen[bytes]] = []

    def start_helper(_: str) -> None:
        # The two share the work through the cache's locks, which Windows lacks.
        if not helpers and usable_cores() > 1 and os.name == "posix" and cache_root():
            silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            with suppress(OSError):
                helpers.append(launch.start(launch.command(__name__), orders, **silent))
                stack.callback(launch.stop, helpers[0], patience=0)

    orders = {"algorithm": algorithm, "sample": _sample_like(instance)}
    with ExitStack() as stack, observing_compilation(start_helper):
        yield


def _sample_like(instance: "Instance") -> str:
    """A built-in instance on which the same operators run."""
    from ssap.hybrid.sizes import is_free_and_small
    from ssap.operators.store import has_blocks

    return _STORE if has_blocks(instance) else _FEW if is_free_and_small(instance) else _MANY


def main(orders: dict[str, Any]) -> None:
    """The second process."""
    threading.Thread(target=_exit_with_the_caller, daemon=True).start()
    _call_from_the_end(orders["sample"], orders["algorithm"])
    _solve_without_initializers(orders["sample"], orders["algorithm"])


def _compile_the_refill(table: "Table") -> None:
    """Every operator begins by decoding, which the caller is compiling. This needs none of that."""
    from ssap.jit import compile_as_callee, interpreted
    from ssap.operators.filling import NO_FILLING, fill, new_queue
    from ssap.operators.state import empty_state

    state, queue = interpreted(empty_state)(table), interpreted(new_queue)(1)
    compile_as_callee(fill, table, state, NO_FILLING, 0, queue, 0)


def _call_from_the_end(sample: str, algorithm: str) -> list[str]:
    """The caller comes to these in about the opposite order, so the two meet in the middle."""
    from ssap.model.plan import Plan
    from ssap.search.assembly import make_toolbox
    from ssap.search.toolbox import workshop_of

    toolbox = make_toolbox(sample, algorithm=algorithm)
    shop = workshop_of(toolbox)
    if "two_phase" in toolbox.members("repair"):
        _compile_the_refill(shop.context.table)
    empty = toolbox.encode(Plan(()))
    mutations, crossovers, searches = (
        [(member, [empty] * parents) for member in reversed(shop.lineup(group).members)]
        for group, parents in (("mutation", 1), ("crossover", 2), ("local_search", 1))
    )
    # A local search takes longest. Begun last, it would keep the caller waiting.
    calls = [*searches[:1], *mutations, *crossovers, *searches[1:]]
    for member, arguments in calls:
        member.function(*arguments)
    toolbox.evaluate(empty)
    return [member.name for member, _ in calls]


def _solve_without_initializers(sample: str, algorithm: str) -> Any:
    """A run begins with its initializers and repair, so the caller is compiling those."""
    from ssap.solving import solve

    settings = {"generations": 2, "mutation_rate": 1, "without": ["initializers", "repair"]}
    return solve(sample, settings, algorithm=algorithm, bound=True)


def _exit_with_the_caller() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)
