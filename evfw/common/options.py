"""Checks on the numbers that users give as options."""

import math
from numbers import Integral, Real

from evfw.errors import InputError


def check_integer(name: str, value: object, least: int, most: float = math.inf) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        limits = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{name} must be a whole number {limits}, not {value!r}")
    return int(value)


def check_number(name: str, value: object, least: float, most: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not _within(value, least, most):
        limits = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{name} must be a number {limits}, not {value!r}")
    return float(value)


def _within(value: Real, least: float, most: float) -> bool:
    try:
        return least <= float(value) <= most
    except OverflowError:
        return False
