"""The rows that the user wants of a layer, as in ``highway=residential,service``."""

import math
import operator
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from evfw.arrays import Mask
from evfw.errors import InputError
from evfw.gis import columns
from evfw.gis.layers import Layer
from evfw.gis.notes import Notes
from evfw.gis.tags import text_of, values_of
from evfw.gis.wording import listed

# The layers by the names of their arguments, and their roles.
_ROLES = {"streets": "streets", "sites": "sites", "plants": "plants", "existing": "ducts"}
_CONDITION = re.compile(r"\s*([^=!<>]*[^=!<>\s])\s*(!=|<=|>=|==|=|<|>)\s*([^=<>]*?)\s*\Z")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def conditions_by_role(where: Any) -> dict[str, list[str]]:
    if where is None:
        return {}
    if not isinstance(where, Mapping):
        raise InputError("where must map layers to conditions, as in {'sites': 'use=house'}")
    found = {}
    for name, own in where.items():
        if name not in _ROLES:
            raise InputError(f"where takes one of {', '.join(_ROLES)} as its layer, not {name!r}")
        found[_ROLES[name]] = list(own) if isinstance(own, list | tuple) else [own]
        for condition in found[_ROLES[name]]:
            if not isinstance(condition, str) or not _CONDITION.fullmatch(condition):
                raise InputError(
                    f"{condition!r} is no condition; write one like use=house,shop, "
                    "use!=garage or floors>2"
                )
    return found


def filtered(layer: Layer, conditions: list[str], notes: Notes) -> Layer:
    """The layer with the rows that meet all `conditions`."""
    for condition in conditions:
        layer = layer.only(_meets(layer, condition, notes))
    if shapely.is_missing(layer.geometries[layer.chosen]).all():
        raise InputError(f"{layer}: no row with {' and '.join(conditions)} has a geometry")
    if conditions:
        notes.add(
            f"Of {len(layer.table):,} rows of the {layer.role}, the {layer.chosen.sum():,} with "
            f"{' and '.join(conditions)} are used."
        )
    return layer


def _meets(layer: Layer, condition: str, notes: Notes) -> Mask:
    name, sign, wanted = _CONDITION.findall(condition)[0]
    cells = columns.column(layer, "where", name).tolist()
    held = [{text_of(cell).lower(), *values_of(cell)} for cell in cells]
    texts = set().union(*held)
    known = (
        listed(sorted({value for cell in cells for value in values_of(cell)}), 8) or "only blanks"
    )
    unmet = []
    if sign in _COMPARISONS:
        meets = _compare(layer, name, sign, wanted)
    else:
        values = {value.strip(" '\"").lower() for value in wanted.split(",")}
        # 2.0 is 2.
        values = {
            re.sub(r"^(-?\d+)\.0+$", r"\1", value) if value not in texts else value
            for value in values
        }
        # A value may have a comma in it.
        if wanted.lower() in texts:
            values = {wanted.lower()}
        unmet = sorted(values - texts - {"", "*"})
        is_match = [bool(own & values or ("*" in values and own != {""})) for own in held]
        meets = np.array(is_match) != (sign == "!=")
    if not (meets & layer.chosen).any():
        raise InputError(f"{layer}: no row is left by {condition} (the column holds {known})")
    if unmet:
        notes.doubt(f"No row of the {layer.role} has {name}={unmet[0]}. The column holds {known}.")
    return meets


def _compare(layer: Layer, name: str, sign: str, wanted: str) -> Mask:
    """A blank meets no comparison."""
    try:
        limit = float(wanted)
    except ValueError:
        raise InputError(f"{name}{sign} needs a number such as 2.5, not {wanted!r}") from None
    rows, meets = np.flatnonzero(layer.chosen), np.zeros(len(layer.table), np.bool_)
    numbers = columns.numbers(layer, rows, "where", name, least=-math.inf, blank=math.nan)
    meets[rows] = _COMPARISONS[sign](numbers, limit)
    return meets
