"""Evolutionary experiments on retail shelf-space allocation.

The names in ``__all__``, and those in ``ssap.analysis.__all__`` and ``ssap.plotting.__all__``, are
the public API. All other modules are private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from ssap.errors import InputError as InputError
    from ssap.io.load import load as load
    from ssap.io.load import load_plan as load_plan
    from ssap.model.generator import generate as generate
    from ssap.model.instance import Category as Category
    from ssap.model.instance import Instance as Instance
    from ssap.model.instance import Product as Product
    from ssap.model.instance import Shelf as Shelf
    from ssap.model.plan import Placement as Placement
    from ssap.model.plan import Plan as Plan
    from ssap.model.profit import Display as Display
    from ssap.model.profit import plan_profit as plan_profit
    from ssap.model.rules import Violation as Violation
    from ssap.model.rules import check as check
    from ssap.search.result import Result as Result
    from ssap.search.settings import Settings as Settings

# Names load on first use, so that `ssap --help` imports no numerical library.
_HOMES = {
    "Category": "model.instance",
    "Display": "model.profit",
    "InputError": "errors",
    "Instance": "model.instance",
    "Placement": "model.plan",
    "Plan": "model.plan",
    "Product": "model.instance",
    "Result": "search.result",
    "Settings": "search.settings",
    "Shelf": "model.instance",
    "Violation": "model.rules",
    "check": "model.rules",
    "generate": "model.generator",
    "load": "io.load",
    "load_plan": "io.load",
    "plan_profit": "model.profit",
    "Diagnosis": "exact.diagnosis",
    "Workers": "parallel.workers",
    "diagnose": "exact.diagnosis",
    "export_model": "exact.export",
    "from_frames": "io.load",
    "load_results": "study.results",
    "run_experiment": "study.running",
    "save_instance": "io.save_instance",
    "upper_bound": "exact.bound",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ssap' has no attribute {name!r}")
    return getattr(import_module(f"ssap.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
