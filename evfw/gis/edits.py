"""A saved map, perhaps edited in a GIS, as what is dug now."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas

from evfw.arrays import Indices, Mask
from evfw.errors import InputError
from evfw.gis.sources.files import read_file
from evfw.gis.tags import text_of
from evfw.problems.tables.cells import as_amount

_STATUSES = ("dig now", "existing", "later", "not needed", "")


@dataclass(frozen=True, eq=False)
class Edit:
    """By segment. A choice is a size from 1, or 0 where the map gives none."""

    name: str
    is_dug: Mask
    choices: Indices


class SavedMap:
    """It is read and matched to the segments before the search, so that a fault costs no time."""

    def __init__(self, given: Any, segments: Any, sizes: list[str]) -> None:
        self.name, frame = "the given map", given
        if isinstance(given, str | os.PathLike):
            path = os.fspath(given)
            self.name = os.path.basename(path)
            layer = ":segments" if path.lower().endswith(".gpkg") else ""
            frame = read_file(path + layer, "map").frame
        if not isinstance(frame, pandas.DataFrame):
            raise InputError(f"compare takes paths of maps or their tables, not {given!r}")
        if not {"resource", "bought_now", "status"} <= set(frame.columns):
            raise InputError(
                f"{self.name} is no map of a plan: it needs the columns resource, bought_now and "
                "status"
            )
        self._frame, self._is_duct = frame, segments["existing"].to_numpy()
        self._resources = self._match(segments)
        self._is_bought = self._column("bought_now", _is_yes, (True, False), "true or false")
        self._statuses = self._column("status", str.lower, _STATUSES, ", ".join(_STATUSES[:-1]))
        self._choices = np.zeros(len(frame), np.int32)
        # In a map without sizes, a column of that name is the user's own.
        if sizes and {"size", "probability_of_second_pipe"} <= set(frame.columns):
            known = ("", *map(str.lower, sizes))
            names = self._column("size", str.lower, known, f"one worth laying: {', '.join(sizes)}")
            self._choices[:] = list(map(known.index, names))

    def edit(self, planned: Mask) -> Edit:
        """Where its two columns disagree, the one that differs from `planned` was edited.

        A segment that was deleted is not dug now.
        """
        resources, is_bought = self._resources, self._is_bought.astype(np.bool_)
        is_unclear = (is_bought != (self._statuses == "dig now")) & ~self._is_duct[resources]
        rows = np.flatnonzero(np.where(is_unclear, ~planned[resources], is_bought))
        is_dug, choices = np.zeros(len(planned), np.bool_), np.zeros(len(planned), np.int32)
        is_dug[resources[rows]], choices[resources[rows]] = True, self._choices[rows]
        return Edit(self.name, is_dug, choices)

    def _match(self, segments: Any) -> Indices:
        numbers = pandas.to_numeric(self._frame["resource"], errors="coerce").to_numpy(np.float64)
        for row in np.flatnonzero(~np.isin(numbers, np.arange(len(segments)))):
            raise InputError(
                f"{self.name}: row {row + 1} is no segment of this network. Only those can be "
                "costed: add a new route to the streets, and plan again"
            )
        resources: Indices = numbers.astype(np.int32)
        if "length" in self._frame:
            lengths = pandas.to_numeric(self._frame["length"], errors="coerce").to_numpy(np.float64)
            expected = segments["length"].to_numpy()[resources]
            for row in np.flatnonzero(np.abs(lengths - expected) > 0.05 + 1e-3 * expected):
                raise InputError(
                    f"{self.name}: segment {resources[row]} is {lengths[row]:g} m long there and "
                    f"{expected[row]:g} m here, so the map was made from other layers or options"
                )
        return resources

    def _column(self, name: str, read: Any, allowed: tuple[Any, ...], needed: str) -> Any:
        texts = [text_of(cell) for cell in self._frame[name].tolist()]
        values = [read(text) for text in texts]
        for row in (row for row, value in enumerate(values) if value not in allowed):
            raise InputError(
                f"{self.name}: row {row + 1} has {texts[row]!r} as its {name}, but needs {needed}"
            )
        return np.array(values, object)


def _is_yes(text: str) -> float | None:
    return as_amount(text or "no")
