"""The hybrid's second attempt at repair."""

import ssap
from ssap.hybrid.mending import repaired
from ssap.operators.chromosome import decode
from tests.builders import instance, product, shelf
from tests.operators.helpers import individual, spots


def test_a_product_that_cannot_fill_its_share_gets_company():
    # Only the upper shelf is high enough for the tall one, and its one facing is short of 30 cm.
    tall = product("tall", height=40, min_facings=1, max_facings=1, category="a")
    goods = [tall, product("low", max_facings=3, category="a")]
    case = instance(goods, [shelf("S1"), shelf("S2", height=50)], a=0.3)
    toolbox = ssap.make_toolbox(case)
    apart = individual(toolbox, tall=(2, 1), low=(1, 3))
    assert toolbox.two_phase(apart) is None
    together = repaired(toolbox._context, decode(toolbox._context.table, apart.genes))
    assert ssap.check(case, toolbox.plan(together)) == []
    assert spots(toolbox, together)["low"] == (2, 3)
