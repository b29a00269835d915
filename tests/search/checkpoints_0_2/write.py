"""Wrote the files in this folder, run here as `python - < write.py` with ssap 0.2.0."""

import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import ssap

assert ssap.__version__ == "0.2.0"
EFFORT = ["generations=6", "population_size=6", "anneal_steps=2", "callback=own_0_2:watch"]
OWN = ["rules=own_0_2:few_facings", "profit_function=own_0_2:doubled"]
OWN += ["operators.mutation.clear=own_0_2:clear", "clear.products=2"]
RUNS = {
    "paper_finished": ["free.json", "algorithm=paper"],
    "paper_killed": ["free.json", "algorithm=paper"],
    "hybrid_finished": ["free.json", "algorithm=hybrid"],
    "hybrid_killed": ["free.json", "algorithm=hybrid"],
    "blocks_killed": ["blocks.json", "algorithm=hybrid", "start=start.json"],
    "own_code_killed": ["free.json", "algorithm=paper", *OWN],
}


def command(*arguments, **environment):
    subprocess.run([sys.executable, "-m", "ssap", *arguments], env=os.environ | environment)


def facts(name):
    """What that release itself reads from a file."""
    run = pickle.loads(Path(name).read_bytes().partition(b"\n")[2])
    result = run.result()
    return {
        "population": [[one.genes.tolist(), one.fitness.values[0]] for one in run.population],
        "plan": [[*one, one.stacked, one.x] for one in result.plan.placements],
        **{key: getattr(result, key) for key in ("history", "generations", "evaluations")},
        **{key: getattr(result, key) for key in ("seconds", "profit", "status")},
    }


def prove_wrongly(run):
    run._record.bound = run.best


command("generate", "--products=14", "--seed=3", "--out=free.json")
command("generate", "--products=14", "--store", "--out=blocks.json")
ssap.save(ssap.solve("blocks.json", generations=0, population_size=1), "out", planogram=False)
Path("out/plan.json").rename("start.json")
expected = {}
for name, (instance, *settings) in RUNS.items():
    arguments = [instance, "--no-bound", f"--checkpoint={name}.checkpoint"]
    arguments += [f"--set={one}" for one in (*EFFORT, *settings)]
    command("solve", *arguments, **({"KILL": "1"} if "killed" in name else {}))
    expected[name] = facts(f"{name}.checkpoint") | {"arguments": arguments}

small = {"generations": 2, "population_size": 4, "anneal_steps": 2}
ssap.solve("blocks.json", small, callback=prove_wrongly, checkpoint="false_proof.checkpoint")
expected["false_proof"] = facts("false_proof.checkpoint")

exec(compile(Path("script.py").read_text(), "script.py", "exec"))
toolbox, remember = globals()["toolbox"], globals()["remember"]
for run in ssap.Evolution(toolbox):
    remember(run)
    if run.generation == 2:
        Path("script.pickle").write_bytes(pickle.dumps(run))
        break
ssap.solve("free.json", toolbox=toolbox, checkpoint="script.checkpoint")
expected["script"] = facts("script.checkpoint")
Path("expected.json").write_text(json.dumps(expected, separators=(",", ":")) + "\n")
