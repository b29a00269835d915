"""The initializers of section 5.2: a plan at the lower bounds, filled by one of 13 rules."""

import numpy as np

from ssap.model.table import ABSENT, Ints
from ssap.operators.chromosome import Individual
from ssap.operators.context import Context
from ssap.operators.filling import Rule, fill
from ssap.operators.layout import lay_out
from ssap.operators.lower_bounds import lower_bound_choice


def initialize(rule: Rule, context: Context, start: int = 0) -> Individual | None:
    """A valid individual, filled from product number ``start`` of the rule's order, or None."""
    choice = lower_bound_choice(context)
    if choice is None:
        return None
    layout = lay_out(context.table, choice)
    fill(context.table, layout, rule, start, _spare_extras(context, choice), context.dice())
    return context.individual(layout.choice)


def unfilled(context: Context, start: int = 0) -> Individual | None:
    """What a population is made of when every initializer is switched off."""
    choice = lower_bound_choice(context)
    return None if choice is None else context.individual(choice)


def _spare_extras(context: Context, choice: Ints) -> Ints:
    """The caps or nests that each product's option holds beyond its lower bound."""
    placed = choice != ABSENT
    options = np.asarray(context.table.options)[choice[placed]]
    least = options["facings"] + context.once(_least_extras)[placed]
    spare = np.zeros(len(choice), np.int64)
    spare[placed] = options["stock"] - least * (options["stop"] - options["first"])
    return spare


def _least_extras(context: Context, _: np.random.Generator) -> Ints:
    return np.array([each.min_caps + each.min_nests for each in context.problem.instance.products])
