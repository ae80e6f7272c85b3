"""Places that are given as bare pairs of coordinates."""

import os
import re
from numbers import Real
from typing import Any

import numpy as np
import shapely

from evfw.arrays import Floats

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)"
_PAIR = re.compile(rf"[\s(\[]*({_NUMBER})(?:\s*[,;]\s*|\s+)({_NUMBER})[\s)\]]*")


def as_coordinates(source: Any) -> Floats | None:
    """A row for each point of ``"9.5,47.1"``, a pair, a list of pairs or a shapely point."""
    if isinstance(source, str):
        found = None if os.path.exists(source) else _PAIR.fullmatch(source)
        return None if found is None else np.array([found.groups()], np.float64)
    if isinstance(source, shapely.Point | shapely.MultiPoint) and not source.is_empty:
        return np.asarray(shapely.get_coordinates(source))
    if _is_pair(source):
        return np.array([source], np.float64)
    if isinstance(source, list | tuple | np.ndarray) and len(source) and all(map(_is_pair, source)):
        return np.array(source, np.float64)
    return None


def _is_pair(value: Any) -> bool:
    is_two = isinstance(value, list | tuple | np.ndarray) and len(value) == 2
    return is_two and all(isinstance(number, Real) for number in value)
