"""Newton's method within bounds, damped after Levenberg and Marquardt.

SciPy's L-BFGS-B needs three times the calls, and on a small instance its own work for each takes
longer than the call. That would be a third of the time to the first plan.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ssap.clock import Clock
from ssap.model.table import Floats

_MOST_STEPS = 80
_TOLERANCE = 1e-6  # the share of the value that a step must promise to gain


class Local(NamedTuple):
    """A function at one point."""

    value: float
    slope: Floats
    curvature: Floats


def minimise(
    function: Callable[[Floats], Local], point: Floats, highest: float, clock: Clock
) -> Floats:
    """Descend a convex function from a point, with each coordinate from 0 to ``highest``."""
    here, reach = function(point), 1.0
    for _ in range(_MOST_STEPS):
        step = _step(here, np.where(here.slope > 0, point > 0, point < highest), reach)
        promised = -here.slope @ step
        if promised <= _TOLERANCE * abs(here.value) or not clock.remaining:
            break
        trial = np.minimum(np.maximum(point + step, 0), highest)
        there = function(trial)
        gain = here.value - there.value
        if gain > 0:
            point, here = trial, there
        if gain > 0.4 * promised:
            reach *= 2
        elif gain < 0.1 * promised:
            reach = min(reach, np.abs(step).max()) / 4
    return point


def _step(here: Local, may_move: Floats, reach: float) -> Floats:
    """Where the function is flat, the damping keeps the step to about ``reach``."""
    slope, curvature = here.slope * may_move, here.curvature * may_move * may_move[:, None]
    # The second term keeps the matrix regular where the first would be lost in rounding.
    damping = np.abs(slope).max() / reach + 1e-12 * (1 + abs(curvature.trace()))
    curvature.flat[:: len(slope) + 1] += damping
    return np.asarray(np.linalg.solve(curvature, -slope), float)
