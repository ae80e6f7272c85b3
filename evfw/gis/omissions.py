"""What is in the user's layers and not in the network, and why."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from evfw.arrays import Mask, Offsets
from evfw.gis import columns
from evfw.gis.features import features
from evfw.gis.ground import System, geodesic_lengths
from evfw.gis.layers import LINE, Layer
from evfw.gis.linework import Geometries
from evfw.gis.wording import count, distance, listed, tally

ISLAND = "not connected to any plant"


@dataclass(frozen=True, eq=False)
class _Group:
    layer: Layer
    rows: Offsets
    degrees: Geometries
    reason: str
    # What OpenStreetMap calls each row, if that is the reason.
    kinds: Any


@dataclass
class Omissions:
    _groups: list[_Group] = field(default_factory=list)

    def add(
        self, layer: Layer, rows: Offsets, degrees: Geometries, reason: str, kinds: Any = None
    ) -> None:
        if len(rows):
            order = np.argsort(rows, kind="stable")
            kinds = None if kinds is None else kinds[order]
            self._groups.append(_Group(layer, rows[order], degrees[order], reason, kinds))

    def add_unusable(self, layer: Layer, used: Offsets, needed: str) -> None:
        """The chosen rows of `layer` that are not among `used`."""
        rows = np.setdiff1d(np.flatnonzero(layer.chosen), used)
        shapes, is_misplaced = layer.geometries[rows], layer.misplaced[rows]
        is_missing = shapely.is_missing(shapes)
        for own, reason in (
            (is_missing & ~is_misplaced, "empty or unreadable geometry"),
            (is_misplaced, f"coordinates that {layer.system.crs.name} does not have"),
            (~is_missing, f"not {needed}"),
        ):
            self.add(layer, rows[own], shapes[own], reason)

    def by_kind(self) -> Mask:
        """The rows of `table` that were left out for what they are, such as streams and garages."""
        marks = [np.full(len(group.rows), group.kinds is not None) for group in self._groups]
        return np.concatenate([np.zeros(0, np.bool_), *marks])

    def table(self, system: System) -> Any:
        roles, rows, names, reasons, shapes = [], [], [], [], []
        for group in self._groups:
            roles += [group.layer.role] * len(group.rows)
            rows += group.rows.tolist()
            names += columns.names(group.layer)[group.rows].tolist()
            if group.kinds is None:
                reasons += [group.reason] * len(group.rows)
            else:
                reasons += [f"{group.reason} ({kind})" for kind in group.kinds]
            shapes += group.degrees.tolist()
        role, row = np.array(roles, object), np.array(rows, np.int64)
        layers = {group.layer.role: group.layer for group in self._groups}
        own = {
            "what": role,
            "row": row + 1,
            "called": np.array(names, object),
            "reason": np.array(reasons, object),
        }
        origins = [(layer, np.where(role == key, row, -1)) for key, layer in layers.items()]
        return features(own, np.array(shapes, object), system, origins)

    def sentences(self, most_named: int) -> list[str]:
        found = []
        for group in self._groups:
            rows = np.unique(group.rows)
            amount = count(len(rows), group.layer.role.removesuffix("s"))
            if group.reason == ISLAND and (shapely.get_dimensions(group.degrees) == LINE).all():
                amount += f" ({distance(geodesic_lengths(group.degrees).sum())})"
            named = name_rows(group.layer, rows, most_named)
            found.append(f"{amount} left out, {group.reason}: {named}.")
            if group.kinds is not None:
                found[-1] += f" By kind: {tally(group.kinds)}. To use a kind, name it after --keep."
        return found


def name_rows(layer: Layer, rows: Offsets, most: int = 3) -> str:
    """As in "Mill Lane (row 4), row 2 and 7 more". Those with a name come first."""
    names = columns.names(layer)
    called = sorted(dict.fromkeys(rows.tolist()), key=lambda row: not names[row])
    return listed([name_row(names, row) for row in called], most)


def name_row(names: Any, row: int) -> str:
    return f"{names[row]} (row {row + 1})" if names[row] else f"row {row + 1}"
