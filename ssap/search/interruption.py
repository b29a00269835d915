"""Ctrl-C during a search."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ssap.clock import Clock


@contextmanager
def stopping_on_ctrl_c(clock: Clock) -> Iterator[Callable[[], bool]]:
    """Let the first Ctrl-C end the time, and raise it afterwards: within a kernel it can be lost.

    Yields a function that tells whether it has been pressed.
    """
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield lambda: False
        return
    pressed = False

    def stop(*_: object) -> None:
        nonlocal pressed
        pressed = True
        signal.signal(signal.SIGINT, signal.default_int_handler)
        clock.stop()

    signal.signal(signal.SIGINT, stop)
    try:
        yield lambda: pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt
