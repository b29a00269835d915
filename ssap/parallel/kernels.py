"""Compiles or loads kernels before workers are forked, so that none has to."""

from collections.abc import Iterable

# An algorithm, and the operators in its `also`.
Kind = tuple[str, tuple[str, ...]]


def load_kernels(kinds: Iterable[Kind] = (("hybrid", ()), ("paper", ()))) -> None:
    from ssap.solving import precompile

    for algorithm, also in kinds:
        precompile([algorithm], also)
