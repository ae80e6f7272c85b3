"""The sizes that can be laid."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evfw.arrays import Floats, Indices
from evfw.common.options import check_number
from evfw.errors import InputError
from evfw.gis.sources.records import read_records

# Sums of loads are not exact. The kernels allow the same.
TOLERANCE = 1 + 1e-12


@dataclass(frozen=True, eq=False)
class Catalogue:
    """By rising capacity and price. A *choice* is 0 for no pipe, or else a size from 1."""

    names: list[str]
    capacities: Floats
    prices: Floats  # of a metre, on top of digging
    simultaneity: float

    def choices_for(self, loads: Floats) -> Indices:
        """The smallest that carries each, or else the largest."""
        places = np.searchsorted(self.capacities[:-1] * TOLERANCE, loads)
        return (1 + places).astype(np.int32)

    def price_of(self, choices: Indices) -> Floats:
        return np.append(0.0, self.prices)[choices]

    def capacity_of(self, choices: Indices) -> Floats:
        return np.append(0.0, self.capacities)[choices]

    def check_carried(self, load: float, whose: str) -> None:
        if load > self.capacities[-1] * TOLERANCE:
            raise InputError(
                f"no size carries the load of {load:,.10g} {whose}: the largest, "
                f"{self.names[-1]}, has a capacity of {self.capacities[-1]:,.10g}. Add a larger "
                "size, or check that loads and capacities have the same unit"
            )


def read_catalogue(given: Any, simultaneity: float) -> Catalogue:
    """A size is dropped if another carries as much for no more."""
    simultaneity = check_number("simultaneity", simultaneity, 0, 1)
    table = read_records(given, "sizes", ("size", "capacity", "cost"))
    names, capacities, prices = (
        table.texts("size"),
        table.numbers("capacity"),
        table.numbers("cost"),
    )
    for row in np.flatnonzero(capacities == 0).tolist():
        raise table.error(row, "capacity", "it must be above 0")
    kept: list[int] = []
    for row in np.lexsort((prices, -capacities)).tolist():
        if not kept or prices[row] < prices[kept[0]]:
            kept.insert(0, row)
    return Catalogue([names[row] for row in kept], capacities[kept], prices[kept], simultaneity)
