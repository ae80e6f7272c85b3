"""Which shapes are near each other, in batches that keep memory low and let Ctrl-C through."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from evfw.arrays import Floats, Offsets
from evfw.errors import InputError

_FIRST_BATCH, _PAIRS_IN_A_BATCH = 16, 200_000


@dataclass
class Limit:
    """Counts towards `most`, and gives up with `fault` once the count is sure to pass it."""

    most: int
    fault: str
    _count: int = 0

    def add(self, number: int, done: float) -> None:
        """`done` is the share of a random order that has been counted."""
        self._count += number
        if self._count > self.most * min(1, 0.01 + 1.5 * done):
            raise InputError(self.fault.format(self.most))


def overlapping(
    boxes: Floats, others: Floats, limit: Limit
) -> Iterator[tuple[Offsets, Offsets, float]]:
    """Batches of pairs of boxes that meet, and the share of `boxes` that is done.

    A box is a row of west, south, east and north. All pairs of one of `boxes` are in one batch,
    and each batch is a random sample, so that the first few show how much there is to come.
    """
    tree = shapely.STRtree(_diagonals(others))
    order = np.random.default_rng(0).permutation(len(boxes))
    start, size = 0, _FIRST_BATCH
    while start < len(boxes):
        batch = np.sort(order[start : start + size])
        start += len(batch)
        ones, found = tree.query(_diagonals(boxes[batch]))
        limit.add(len(ones), start / len(boxes))
        yield batch[ones], found, start / len(boxes)
        size = max(1, min(2 * size, size * _PAIRS_IN_A_BATCH // (len(ones) + len(batch))))


def grown(boxes: Floats, margin: float) -> Floats:
    return np.add(boxes, [-margin, -margin, margin, margin], dtype=np.float64)


def _diagonals(boxes: Floats) -> object:
    """A tree knows a shape by its box alone, and a line is the quickest shape to make."""
    return shapely.linestrings(boxes.reshape(-1, 2, 2))
