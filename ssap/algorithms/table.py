"""Finds the algorithm that settings name, built in or own."""

from ssap.algorithms import ALGORITHMS
from ssap.algorithms.function import from_function
from ssap.search.algorithm import Algorithm
from ssap.search.own_code import function_name, lookup, resolve

# A baseline would run for ever without a budget.
_BASELINE_EVALUATIONS = 10_000


def find_algorithm(name: str) -> Algorithm:
    if name not in ALGORITHMS:
        return from_function(function_name(name), resolve(name))
    found = lookup(ALGORITHMS[name])
    if isinstance(found, Algorithm):
        return found
    return from_function(name, found, evaluations=_BASELINE_EVALUATIONS)
