"""An instance made ready for solvers."""

from functools import cached_property, lru_cache
from typing import Any

import cloudpickle
import numpy as np

from ssap.model.instance import Instance
from ssap.model.options import build_table
from ssap.model.own_profit import reprice
from ssap.model.plan import Orientation, Plan, placement_of
from ssap.model.profit import ProfitFunction, plan_profit
from ssap.model.table import ABSENT, Ints, extras_index, find_spot, option_at


class Problem:
    """An instance, its profit function and its option table."""

    def __init__(self, instance: Instance, profit_function: ProfitFunction | None = None) -> None:
        self.instance = instance
        self.profit_function = profit_function
        self.table = build_table(instance)
        if profit_function is not None:
            reprice(instance, self.table, profit_function)

    def profit(self, plan: Plan) -> float:
        return plan_profit(self.instance, plan, self.profit_function)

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
            for cell, shelf in enumerate(shelves, start=extras_index(self.table, index)):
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
        for index, product in enumerate(self.instance.products):
            if spread := placed.get(product.id):
                first = min(level[one.shelf] for one in spread)
                side = int(spread[0].orientation == "side")
                spot = find_spot(self.table, index, first, first + len(spread), side)
                choice[index] = option_at(self.table, spot, int(spread[0].facings))
        return choice

    def __reduce__(self) -> tuple[Any, ...]:
        # The table is far larger than the instance, so each worker builds its own, once.
        return _rebuild, (self._recipe,)

    @cached_property
    def _recipe(self) -> bytes:
        content = self.instance.model_dump_json(exclude_defaults=True)
        return bytes(cloudpickle.dumps((content, self.profit_function)))


@lru_cache(maxsize=2)
def _rebuild(recipe: bytes) -> Problem:
    content, profit_function = cloudpickle.loads(recipe)
    return Problem(Instance.model_validate_json(content), profit_function)
