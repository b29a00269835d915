"""How long each search takes on a large store, beside its time limit, and after Ctrl-C.

    python -m benchmarks.overrun [--products 2200] [--bays 20] [--seconds 3] [--unlike] [--ctrl-c]

Needs an idle machine. The seconds include the option table and the check of the plan, and leave
out compiling.
"""

import argparse
import signal
from typing import Any

import ssap
from ssap.clock import now

_ALGORITHMS = "hybrid", "paper", "random_search", "simulated_annealing"
_LAYOUTS = "blocks", "columns", "free"


def store(options: argparse.Namespace, layout: str) -> ssap.Instance:
    case = ssap.generate(options.products, 6, store=True, bays=options.bays, layout=layout)
    data = case.model_dump()
    for number, shelf in enumerate(data["shelves"] if options.unlike else ()):
        shelf["visibility"] *= 1 + number / 1000
    return ssap.Instance.model_validate(data)


def measure(case: ssap.Instance, algorithm: str, seconds: float, ctrl_c: bool) -> str:
    """The seconds until ``solve`` returns, and the profit."""
    limit: dict[str, Any] = {"time_limit": 1000 if ctrl_c else seconds, "stall_generations": 0}
    began = now()

    def press(*_: object) -> None:
        if (left := began + seconds - now()) > 0:  # the clock stood still for the compiler
            signal.setitimer(signal.ITIMER_REAL, max(left, 0.01))
        else:
            signal.raise_signal(signal.SIGINT)

    if ctrl_c:
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job is deaf to it
        signal.signal(signal.SIGALRM, press)
        press()
    try:
        profit = ssap.solve(case, limit, algorithm=algorithm).profit
    except KeyboardInterrupt as stop:
        profit = stop.result.profit if isinstance(stop, ssap.Interrupted) else None
    spent = now() - began
    if ctrl_c:
        signal.setitimer(signal.ITIMER_REAL, 0)
    plan = "no plan" if profit is None else f"{profit:.0f}"
    return f"{spent:.2f} | {spent / seconds - 1:+.0%} | {plan}"


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--products", type=int, default=2200)
    parser.add_argument("--bays", type=int, default=20)
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--layouts", nargs="+", default=_LAYOUTS)
    parser.add_argument("--algorithms", nargs="+", default=_ALGORITHMS)
    parser.add_argument("--unlike", action="store_true", help="no two bays are alike")
    parser.add_argument("--ctrl-c", action="store_true", help="in place of the time limit")
    options = parser.parse_args(arguments)

    print("| Layout | Algorithm | Seconds | Overrun | Profit |\n|---|---|---|---|---|")
    for layout in options.layouts:
        case = store(options, layout)
        for algorithm in options.algorithms:
            ssap.solve(case, algorithm=algorithm, time_limit=options.seconds)  # loads the kernels
            cells = measure(case, algorithm, options.seconds, options.ctrl_c)
            print(f"| {layout} | `{algorithm}` | {cells} |", flush=True)


if __name__ == "__main__":
    main()
