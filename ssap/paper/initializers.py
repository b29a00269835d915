"""The initializers of section 5.2: a plan at the lower bounds, filled by one of 13 rules."""

from functools import partial

import numpy as np

from ssap.jit import kernel
from ssap.model.table import ABSENT, Ints, Table
from ssap.operators.context import Context
from ssap.operators.filling import RULES, Rule, fill, new_queue
from ssap.operators.individual import Individual
from ssap.operators.lower_bounds import lower_bound_choice
from ssap.operators.random_state import RandomState, below
from ssap.operators.registry import operator
from ssap.operators.state import state_of


def initialize(rule: Rule, context: Context, start: int = 0) -> Individual | None:
    """A valid individual, filled from product number ``start`` of the rule's order, or None."""
    choice = lower_bound_choice(context)
    if choice is None:
        return None
    least_extras = context.once(_least_extras)
    filled = _filled(context.table, choice, least_extras, rule, start, context.random_state())
    return context.individual(filled)


for _name, _summary in {
    "hup_f": "fill the highest unit profit first",
    "lwd_f": "fill the lowest width first",
    "hupwdr_f": "fill the highest profit per width first",
    "hup_sf": "one item a round, by unit profit",
    "lwd_sf": "one item a round, by width",
    "hupwdr_sf": "one item a round, by profit per width",
    "hup_ff": "as hup_f, counting the items placed",
    "lwd_ff": "as lwd_f, counting the facings placed",
    "hupwdcnr_f": "as hupwdr_f, counting the items placed",
    "hup_fsf": "as hup_sf, counting the items placed",
    "lwd_fsf": "as lwd_sf, counting the facings placed",
    "hupwdcnr_sf": "as hupwdr_sf, counting the items placed",
    "random_fill": "add items to random products",
}.items():
    operator("initializers", _summary, default_in=("paper",), name=_name)(
        partial(initialize, RULES[_name])
    )


@kernel
def _filled(
    table: Table, choice: Ints, least_extras: Ints, rule: Rule, start: int, random: RandomState
) -> Ints:
    state, queue = state_of(table, choice), new_queue(len(choice))
    for product, index in enumerate(choice):
        # Without variants, an option holds all caps or nests that fit, which are still to add.
        if index != ABSENT and not table.products[product].has_variants:
            option = table.options[index]
            least = (option.facings + least_extras[product]) * (option.stop - option.first)
            queue.owed[product] = option.stock - least
    fill(table, state, rule, start, queue, below(random, 2**31))
    return state.choice


def _least_extras(context: Context, _: np.random.Generator) -> Ints:
    return np.array([each.min_caps + each.min_nests for each in context.problem.instance.products])
