"""Compiles or loads kernels before workers are forked, so that none has to."""

from collections.abc import Iterable

# An algorithm, and the operators in its `also`.
Kind = tuple[str, tuple[str, ...]]


def load_kernels(kinds: Iterable[Kind] = (("hybrid", ()), ("paper", ()))) -> None:
    from ssap.solving import precompile, solve

    for algorithm, also in kinds:
        precompile([algorithm])
        if algorithm != "exact":
            # Operators load their kernels on first use, and this run uses each of them.
            solve("paper:p10_l500", algorithm=algorithm, also=also, generations=3, mutation_rate=1)
