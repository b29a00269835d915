"""Holds every claim of ssap against enumeration. `make test-proofs` runs it at length."""

import argparse
import logging
import math
import sys
import warnings
from collections import Counter

import ssap
from tests.exact.enumeration import optimum
from tests.exact.tiny import tiny_instance

# So short that they often end below the optimum, where a wrong bound would call them optimal.
SHORT = {"generations": 0, "population_size": 2}
SOLVERS = {
    "exact": {"algorithm": "exact"},
    "hybrid": SHORT,
    "hybrid, then the proof": SHORT | {"evaluations": 1, "prove": True},
}


def is_below(value, best):
    """By more than one in the twelfth digit, which is the last that a profit has."""
    return value < best and not math.isclose(value, best, rel_tol=1e-11)


def false_claims(case, statuses):
    """What ssap says of the instance that enumeration refutes. Counts the solvers' statuses."""
    best, claims = optimum(case), []
    with warnings.catch_warnings(record=True, action="always") as warned:
        bound = ssap.upper_bound(case)
        is_linear = "cross_elasticity" not in case.pairs.effects
        solvers = SOLVERS if is_linear else {"hybrid": SHORT | {"bound": True}}
        results = {name: ssap.solve(case, **settings) for name, settings in solvers.items()}
    claims += [str(each.message) for each in warned if "discarded" in str(each.message)]
    if best is not None and (bound is None or is_below(bound, best)):
        claims.append(f"upper_bound gives {bound}")
    for name, found in results.items():
        statuses[name, found.status] += 1
        if best is None:
            is_true = found.plan is None
        else:
            ceilings = [found.bound, found.profit if found.status == "optimal" else None]
            is_true = (
                found.status != "infeasible"
                and not any(is_below(each, best) for each in ceilings if each is not None)
                and not (found.profit is not None and is_below(best, found.profit))
            )
        if not is_true:
            claims.append(f"{name} says {found.status}, {found.profit}, at most {found.bound}")
    return [f"{case.name} ({case.layout}): {claim}; the optimum is {best}" for claim in claims]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, help="the number of instances")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--always", nargs="+", default=(), help="features that all get, e.g. pairs")
    logging.disable(logging.WARNING)  # many of these totals match nothing, and say so
    given, statuses, layouts, wrong = parser.parse_args(), Counter(), Counter(), 0
    for seed in range(given.first, given.first + given.count):
        layouts[(case := tiny_instance(seed, always=given.always)).layout] += 1
        for claim in false_claims(case, statuses):
            wrong += 1
            print(claim, flush=True)
    for (name, status), count in sorted(statuses.items()):
        print(f"{name}: {count} {status}")
    print(f"{wrong} false claims on {dict(layouts)}")
    sys.exit(wrong > 0)


if __name__ == "__main__":
    main()
