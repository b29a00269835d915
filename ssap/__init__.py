"""Evolutionary experiments on retail shelf-space allocation.

The names in ``__all__``, and in that of ``ssap.analysis``, ``ssap.moves`` and ``ssap.plotting``,
are the public API. All other modules are private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

if TYPE_CHECKING:
    from ssap.errors import InputError as InputError
    from ssap.exact.bound import upper_bound as upper_bound
    from ssap.exact.diagnosis import Diagnosis as Diagnosis
    from ssap.exact.diagnosis import diagnose as diagnose
    from ssap.exact.export import export_model as export_model
    from ssap.fronts.front import Front as Front
    from ssap.fronts.front import Point as Point
    from ssap.io.load import from_frames as from_frames
    from ssap.io.load import load as load
    from ssap.io.load import load_plan as load_plan
    from ssap.io.save_instance import save_instance as save_instance
    from ssap.model.breakdown import MovedDemand as MovedDemand
    from ssap.model.breakdown import ProfitParts as ProfitParts
    from ssap.model.breakdown import plan_moved_demand as plan_moved_demand
    from ssap.model.breakdown import plan_profit_parts as plan_profit_parts
    from ssap.model.difference import Change as Change
    from ssap.model.difference import Diff as Diff
    from ssap.model.difference import diff as diff
    from ssap.model.entities import Category as Category
    from ssap.model.entities import Product as Product
    from ssap.model.entities import Shelf as Shelf
    from ssap.model.generator import generate as generate
    from ssap.model.instance import Instance as Instance
    from ssap.model.pairs import Pair as Pair
    from ssap.model.plan import Placement as Placement
    from ssap.model.plan import Plan as Plan
    from ssap.model.profit import Display as Display
    from ssap.model.profit import Sales as Sales
    from ssap.model.profit import plan_profit as plan_profit
    from ssap.model.profit import plan_sales as plan_sales
    from ssap.model.profit import plan_totals as plan_totals
    from ssap.model.rules import Violation as Violation
    from ssap.model.rules import check as check
    from ssap.model.sums import Sum as Sum
    from ssap.model.totals import Total as Total
    from ssap.operators.individual import Individual as Individual
    from ssap.parallel.workers import Workers as Workers
    from ssap.parameters import Range as Range
    from ssap.saving import save as save
    from ssap.search.assembly import make_toolbox as make_toolbox
    from ssap.search.evolution import Evolution as Evolution
    from ssap.search.result import Interrupted as Interrupted
    from ssap.search.result import Result as Result
    from ssap.search.scoring import BudgetSpent as BudgetSpent
    from ssap.search.settings import Settings as Settings
    from ssap.search.toolbox import Toolbox as Toolbox
    from ssap.solving import solve as solve
    from ssap.study.archive.packing import write_archive as write_archive
    from ssap.study.archive.rerunning import rerun as rerun
    from ssap.study.archive.unpacking import unpack_archive as unpack_archive
    from ssap.study.running.batches import run_experiment as run_experiment
    from ssap.study.store.results import load_results as load_results
    from ssap.study.stored_run import StoredRun as StoredRun
    from ssap.study.stored_run import load_run as load_run
    from ssap.study.tuning.tuner import tune as tune

# Names load on first use, so that `ssap --help` imports no numerical library.
_HOMES = {
    "InputError": "errors",
    "upper_bound": "exact.bound",
    "Diagnosis": "exact.diagnosis",
    "diagnose": "exact.diagnosis",
    "export_model": "exact.export",
    "from_frames": "io.load",
    "load": "io.load",
    "load_plan": "io.load",
    "save_instance": "io.save_instance",
    "generate": "model.generator",
    "Category": "model.entities",
    "Instance": "model.instance",
    "Product": "model.entities",
    "Shelf": "model.entities",
    "Placement": "model.plan",
    "Plan": "model.plan",
    "Display": "model.profit",
    "plan_profit": "model.profit",
    "Violation": "model.rules",
    "check": "model.rules",
    "Individual": "operators.individual",
    "Workers": "parallel.workers",
    "save": "saving",
    "make_toolbox": "search.assembly",
    "Evolution": "search.evolution",
    "Interrupted": "search.result",
    "Result": "search.result",
    "Settings": "search.settings",
    "Toolbox": "search.toolbox",
    "solve": "solving",
    "load_results": "study.store.results",
    "run_experiment": "study.running.batches",
    "StoredRun": "study.stored_run",
    "load_run": "study.stored_run",
    "tune": "study.tuning.tuner",
    "write_archive": "study.archive.packing",
    "unpack_archive": "study.archive.unpacking",
    "rerun": "study.archive.rerunning",
    "Range": "parameters",
    "BudgetSpent": "search.scoring",
    "plan_sales": "model.profit",
    "Sales": "model.profit",
    "Front": "fronts.front",
    "Point": "fronts.front",
    "Total": "model.totals",
    "Pair": "model.pairs",
    "MovedDemand": "model.breakdown",
    "ProfitParts": "model.breakdown",
    "plan_moved_demand": "model.breakdown",
    "plan_profit_parts": "model.breakdown",
    "diff": "model.difference",
    "Diff": "model.difference",
    "Change": "model.difference",
    "Sum": "model.sums",
    "plan_totals": "model.profit",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "moves":
        return import_module("ssap.moves")
    if name not in _HOMES:
        raise AttributeError(f"module 'ssap' has no attribute {name!r}")
    return getattr(import_module(f"ssap.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
