"""How a bound is rounded, and how it is compared with a profit, which has twelve digits."""

import math
import warnings
from decimal import ROUND_CEILING, Context

# The same profits, added in another order and rounded, can differ by one in the twelfth digit.
LAST_DIGIT = 1e-11


def round_up(bound: float, digits: int = 12) -> float:
    return float(Context(digits, ROUND_CEILING).create_decimal(repr(float(bound)))) + 0.0


def refutes(profit: float, bound: float) -> bool:
    """Whether a valid plan with this profit shows the bound to be wrong."""
    return profit > bound and not math.isclose(profit, bound, rel_tol=LAST_DIGIT)


def meets(profit: float, bound: float) -> bool:
    """Whether the bound proves that no plan earns more, in any of the twelve digits."""
    return float(f"{profit:.12g}") >= float(f"{bound:.12g}") and not refutes(profit, bound)


def refutation(profit: float, bound: float) -> str:
    claim = "the proof that no plan exists" if bound == -math.inf else f"the bound {bound:.12g}"
    return f"{claim} is discarded, since a valid plan earns {profit:.12g}"


def checked(bound: float, profit: float) -> float:
    """The bound or, with a warning, infinity if a valid plan with this profit refutes it."""
    if not refutes(profit, bound):
        return bound
    warnings.warn(refutation(profit, bound), stacklevel=2)
    return math.inf
