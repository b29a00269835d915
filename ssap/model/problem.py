"""An instance made ready for solvers."""

from functools import cached_property, lru_cache
from typing import Any

import cloudpickle
import numpy as np

from ssap import limits
from ssap.clock import Clock
from ssap.jit import interpreted
from ssap.model.instance import Instance
from ssap.model.pair_effects import require_own_profit_fits
from ssap.model.plan import Orientation, Plan, placement_of
from ssap.model.profit import ProfitFunction, forbidden_displays, plan_profit
from ssap.model.rules import Violation, check
from ssap.model.table import ABSENT, Ints, Table, find_spot, option_at, variant_with
from ssap.model.tabulation import build_table


class Problem:
    """An instance, its profit function and its option table."""

    def __init__(
        self,
        instance: Instance,
        profit_function: ProfitFunction | None = None,
        clock: Clock | None = None,
    ) -> None:
        """Raises PricingTimeout if the clock runs out while the function prices the options."""
        require_own_profit_fits(instance, profit_function)
        self.instance = instance
        self.profit_function = profit_function
        self.table = build_table(instance, profit_function, clock)

    def with_layout(self, layout: str) -> "Problem":
        """The same table under another layout, which the exact solver adds by itself."""
        other = self.with_table(self.table)
        other.instance = self.instance.with_layout(layout)
        return other

    def with_table(self, table: Table) -> "Problem":
        """A copy with a changed table, for this process alone: a pickle builds the table anew."""
        other = object.__new__(Problem)
        other.instance, other.profit_function = self.instance, self.profit_function
        other.table = table
        return other

    def profit(self, plan: Plan) -> float:
        """Minus infinity if the profit function forbids one of the plan's displays."""
        return plan_profit(self.instance, plan, self.profit_function)

    def violations(self, plan: Plan) -> list[Violation]:
        """The rules that the plan breaks, and the displays that the profit function forbids."""
        broken = check(self.instance, plan)
        return broken or forbidden_displays(self.instance, plan, self.profit_function)

    def plan(self, choice: Ints) -> Plan:
        """The plan that a choice of options stands for. Its placements have no ``x``."""
        placements = []
        for product, index in zip(self.instance.products, choice.tolist(), strict=True):
            if index == ABSENT:
                continue
            option = self.table.options[index]
            side = self.table.spots[option.spot].side
            orientation: Orientation = "side" if side else "front"
            shelves = self.instance.shelves[option.first : option.stop]
            for cell, shelf in enumerate(shelves, start=int(option.extras)):
                extras = int(self.table.extras[cell])
                placements.append(
                    placement_of(product, shelf.id, orientation, int(option.facings), extras)
                )
        return Plan(tuple(placements))

    def choice(self, plan: Plan) -> Ints:
        """The options of a valid plan. They earn at least what the plan does."""
        level = {shelf.id: index for index, shelf in enumerate(self.instance.shelves)}
        placed = plan.by_product()
        choice = np.full(len(self.instance.products), ABSENT, np.int32)
        extras = np.zeros((len(level), len(choice)), np.int32)
        for index, product in enumerate(self.instance.products):
            if spread := placed.get(product.id):
                spread.sort(key=lambda one: level[one.shelf])
                first, side = level[spread[0].shelf], int(spread[0].orientation == "side")
                spot = interpreted(find_spot)(self.table, index, first, first + len(spread), side)
                option = interpreted(option_at)(self.table, spot, int(spread[0].facings))
                extras[first : first + len(spread), index] = [one.extras for one in spread]
                choice[index] = interpreted(variant_with)(self.table, option, extras, 0)
        return choice

    def __reduce__(self) -> tuple[Any, ...]:
        # The table is far larger than the instance, so each worker builds its own, once.
        return _rebuild, (self._recipe,)

    @cached_property
    def _recipe(self) -> bytes:
        return _recipe(self.instance, self.profit_function)


def _recipe(instance: Instance, profit_function: ProfitFunction | None) -> bytes:
    content = instance.model_dump_json(exclude_defaults=True)
    return bytes(cloudpickle.dumps((content, profit_function)))


@lru_cache(maxsize=2)
def _rebuild(recipe: bytes) -> Problem:
    content, profit_function = cloudpickle.loads(recipe)
    return Problem(Instance.model_validate_json(content), profit_function)


def priced(
    instance: Instance,
    profit_function: ProfitFunction | None,
    clock: Clock | None = None,
    reuse: bool = False,
) -> Problem:
    """The problem. With ``reuse``, a process prices an instance once for each function.

    Reuse is for the runs of one experiment. A function may read data that changes between two
    experiments, so call ``forget_prices`` when one ends.
    """
    if profit_function is None or not reuse:
        return Problem(instance, profit_function, clock)
    key = _recipe(instance, profit_function)
    problem = _PRICED.pop(key, None) or Problem(instance, profit_function, clock)
    _PRICED[key] = problem  # last, as the most recently used
    while sum(len(kept.table.extras) for kept in _PRICED.values()) > limits.MAX_OPTIONS:
        del _PRICED[next(iter(_PRICED))]
    return problem


def forget_prices() -> None:
    _PRICED.clear()


_PRICED: dict[bytes, Problem] = {}
