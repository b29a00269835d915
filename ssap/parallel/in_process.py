"""The engine that has no workers."""

import logging
from collections.abc import Callable, Generator, Iterable
from typing import Any

from ssap.parallel.hosts import Host, describe_hosts
from ssap.parallel.tasks import Outcome, timed

log = logging.getLogger(__name__)


class InProcess:
    """Has the interface of `Pool`, and does each task in this process."""

    workers = 1

    def __init__(self, prepare: Callable[[], object]) -> None:
        self._prepare = prepare
        self._has_started = False

    def close(self) -> None:
        if self._has_started:  # by the next experiment, a profit function may have changed
            from ssap.model.problem import forget_prices

            forget_prices()

    def outcomes(
        self, function: Callable[[Any], Any], items: Iterable[Any], timeout: float | None = None
    ) -> Generator[tuple[int, Outcome], None, None]:
        """The index and outcome of each item, in order."""
        assert timeout is None, "a task can be stopped only if it is in another process"
        if not self._has_started:
            log.info("%s", describe_hosts([Host("localhost", 1)]))
            self._prepare()
            self._has_started = True
        for index, item in enumerate(items):
            yield index, timed(function, item)
