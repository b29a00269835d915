"""Runs a genetic algorithm to its end."""

from dataclasses import replace

from ssap.search.algorithm import Request
from ssap.search.checkpoint import Checkpoint
from ssap.search.evolution import Evolution, leaving_globals, loop_of, step
from ssap.search.interruption import stopping_on_ctrl_c
from ssap.search.result import Interrupted, Result
from ssap.search.unused_code import warn_of_unused_code


def evolve(request: Request) -> Result:
    assert request.toolbox is not None
    run = Evolution(request.toolbox, request.start, _clock=request.clock)
    checkpoint = None
    if request.checkpoint:
        checkpoint = Checkpoint(request.checkpoint, run, request.callback)
        run = checkpoint.resumed()
    loop = loop_of(run)
    clock, callbacks = loop.record.clock, [request.callback] if request.callback else []
    try:
        with stopping_on_ctrl_c(clock) as pressed, leaving_globals(loop.shop, callbacks):
            while step(run, callbacks):
                # Ctrl-C cuts a generation short, and an unbroken run would have finished it.
                if checkpoint and not pressed():
                    checkpoint.save_if_due(run)
    except KeyboardInterrupt:
        raise Interrupted(replace(run.result(), interrupted=True)) from None
    if checkpoint:
        checkpoint.save(run)
    warn_of_unused_code(loop.shop, loop.record)
    return run.result()
