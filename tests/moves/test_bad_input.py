import pickle

import numba
import pytest

import ssap
from ssap import moves


@numba.njit
def compiled(name, state, product, option):
    if name == 0:
        moves.options(state, product)
    elif name == 1:
        moves.option_of(state, product)
    elif name == 2:
        moves.delta(state, product=product, option=option)
    else:
        moves.assign(state, product, option)


@numba.njit
def compiled_adopt(state, other):
    moves.adopt(state, other)


def started(name="paper:p10_l250", **settings):
    toolbox = ssap.make_toolbox(name, algorithm="paper", **settings)
    return toolbox, toolbox.state(toolbox.individual())


BOTH = pytest.mark.parametrize("call", [compiled, compiled.py_func], ids=["compiled", "python"])


@BOTH
def test_a_product_out_of_range_is_an_error(call):
    _, state = started()
    for name in range(4):
        call(name, state, 9, -1)
        for product in -1, 10, 2**32, -(2**63):
            with pytest.raises(ssap.InputError, match="no such product"):
                call(name, state, product, -1)


@BOTH
def test_an_option_that_is_not_the_products_is_an_error_and_changes_nothing(call):
    toolbox, state = started()
    before, (start, stop) = toolbox.individual_of(state), moves.options(state, 3)
    for name in 2, 3:
        for option in -2, start - 1, stop, len(toolbox.options.product), 2**32 + start:
            with pytest.raises(ssap.InputError, match="neither -1 nor among"):
                call(name, state, 3, option)
    assert (toolbox.individual_of(state), moves.violation(state)) == (before, 0)


def test_what_is_no_whole_number_or_no_state_is_an_error():
    toolbox, state = started()
    for product in 1.5, None, "P001", True, 10**30:
        with pytest.raises(ssap.InputError, match=r"moves\.delta"):
            moves.delta(state, product, -1)
    with pytest.raises(numba.TypingError):
        compiled(2, state, 1.5, -1)
    for function in moves.profit, moves.violation, moves.copy, toolbox.individual_of:
        with pytest.raises(ssap.InputError, match="not this Individual"):
            function(toolbox.individual())
    with pytest.raises(ssap.InputError, match="genes should be"):
        toolbox.state(ssap.Individual(toolbox.individual().genes[:, :4]))
    for count in -1, 0.5, None, 10**30:
        with pytest.raises(ssap.InputError, match="count_moves"):
            toolbox.count_moves(count)


def test_a_state_of_another_instance_is_an_error():
    toolbox, state = started()
    priced = started(profit_function=lambda product, display: display.items)
    for _, foreign in started("paper:p10_l375"), started("store:breakfast"), priced:
        with pytest.raises(ssap.InputError, match="another instance"):
            toolbox.individual_of(foreign)
        for adopt in moves.adopt, compiled_adopt:
            with pytest.raises(ssap.InputError, match="different instances"):
                adopt(state, foreign)
    _, alike = pickle.loads(pickle.dumps((None, started(seed=5)[1])))
    compiled_adopt(state, alike)
    assert toolbox.individual_of(state) == toolbox.individual_of(alike)


def test_a_function_may_still_be_registered_under_the_new_names():
    toolbox, _ = started()
    for name in "options", "state", "prices", "profit":
        toolbox.register(name, str, name)
        assert getattr(toolbox, name)() == name
