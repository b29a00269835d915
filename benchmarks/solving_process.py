"""The program that `benchmarks.commits` runs under each commit. It uses what every release has.

It answers each line of JSON on its standard input with one run.
"""

import json
import sys
from typing import Any

import ssap
from ssap.clock import now


def answer(file: str, enough: float, settings: dict[str, Any]) -> dict[str, Any]:
    instance, began = ssap.load(file), now()
    result = ssap.solve(instance, settings, callback=lambda run: run.best >= enough)
    seconds = now() - began
    reached = next((row["seconds"] for row in result.history if row["best"] >= enough), seconds)
    return {"profit": result.profit, "reached": reached, "each": seconds / result.evaluations}


if __name__ == "__main__":
    for request in sys.stdin:
        print(json.dumps(answer(*json.loads(request))), flush=True)
