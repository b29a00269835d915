"""The exit codes of the commands."""

from enum import IntEnum


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    NO_PLAN = 3
    INTERRUPTED = 130
