"""Own code of the saved runs."""

import os
import signal
import time


def watch(run):
    run.state["calls"] = run.state.get("calls", 0) + 1
    run.log(calls=run.state["calls"])
    if run.generation == 1:
        run.set({"mutation_rate": 1})
    if "KILL" in os.environ:
        time.sleep(0.6)  # so that a save is due
        if run.generation == 3:
            os.kill(os.getpid(), signal.SIGKILL)


def few_facings(instance, plan):
    return max(0, sum(one.facings for one in plan.placements) - 30)


def doubled(product, display):
    return 2 * product.profit * display.items


def clear(individual, rng, *, products=1):
    individual.facings[:, rng.integers(len(individual), size=products)] = 0
    return (individual,)
