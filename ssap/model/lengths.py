"""Lengths as whole micrometres, so that three facings of 0.1 cm fit 0.3 cm."""

from decimal import ROUND_HALF_UP, Decimal

PER_CM = 10_000


def micrometres(cm: float) -> int:
    return round(cm * PER_CM)


def centimetres(length: int) -> float:
    return length / PER_CM


def in_cm(length: int) -> str:
    """Micrometres as a message gives them, with no digit lost."""
    return f"{centimetres(length):.12g} cm"


def share_length(shelf_cm: float, min_share: float) -> int:
    """The micrometres that a share of a shelf comes to, rounded half up to a whole cm."""
    exact = Decimal(micrometres(shelf_cm)) * Decimal(repr(min_share)) / PER_CM
    return int(exact.to_integral_value(ROUND_HALF_UP)) * PER_CM
