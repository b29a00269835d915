"""How a user's own rules enter the fitness."""

import math
import sys
from collections.abc import Callable, Iterable
from numbers import Real

import numpy as np

from ssap.errors import InputError, brief
from ssap.model.instance import Instance
from ssap.model.plan import Plan

OwnRule = Callable[[Instance, Plan], float]

# A plan that breaks own rules has this fitness times (1 + its violation). So any operator that
# compares fitnesses puts it below every valid plan, and above one that breaks them by more.
RULE_BREAKER = -1e30
# An own fitness may be lower still, as a penalty of -1e300 is. Within a run, all floats below this
# are narrowed to the room above the rule breakers, in their order.
_NARROW = RULE_BREAKER / 10
_DECADES = 32  # to each multiple of it


def narrowed(fitness: float) -> float:
    """An own fitness as a run ranks it."""
    if not -math.inf < fitness < _NARROW:
        return fitness
    return _NARROW * (1 + math.log10(fitness / _NARROW) / _DECADES)


def widened(fitness: float) -> float:
    """The own fitness that a run's stands for. Of a narrowed one, eight digits are left."""
    if not RULE_BREAKER < fitness < _NARROW:
        return fitness
    own = _NARROW * 10 ** (_DECADES * (fitness / _NARROW - 1))
    return max(float(f"{own:.8g}"), -sys.float_info.max)


def violation(rules: Iterable[OwnRule], instance: Instance, plan: Plan) -> float:
    """How far the plan is from obeying the rules, summed over them."""
    total = 0.0
    for rule in rules:
        amount = rule(instance, plan)
        # True could mean either "obeys" or "breaks".
        if (
            isinstance(amount, bool | np.bool_)
            or not isinstance(amount, Real)
            or math.isnan(amount)
        ):
            expected = "how far the plan is from obeying it, as a number that is 0 if it does"
            name = getattr(rule, "__name__", "rules")
            raise InputError(name, f"a rule should return {expected}, not {brief(amount)}")
        total += max(0.0, float(amount))
    return total
