"""Array types shared across the package."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int32]
Offsets: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Ragged:
    """Rows of indices of unequal length: row ``i`` is ``items[starts[i]:starts[i + 1]]``."""

    starts: Offsets
    items: Indices

    @classmethod
    def from_lengths(cls, lengths: NDArray[np.integer], items: NDArray[np.integer]) -> Self:
        starts = np.zeros(len(lengths) + 1, np.int64)
        np.cumsum(lengths, out=starts[1:])
        return cls(starts, np.ascontiguousarray(items, np.int32))

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[int] | NDArray[np.integer]]) -> Self:
        lengths = np.array([len(row) for row in rows], np.int64)
        return cls.from_lengths(lengths, np.fromiter(chain.from_iterable(rows), np.int32))

    @classmethod
    def stack(cls, parts: Iterable["Ragged"]) -> Self:
        parts = list(parts)
        return cls.from_lengths(
            np.concatenate([part.lengths for part in parts]),
            np.concatenate([part.items for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, row: int) -> Indices:
        return self.items[self.starts[row] : self.starts[row + 1]]

    @property
    def lengths(self) -> Offsets:
        return self.starts[1:] - self.starts[:-1]

    @property
    def owners(self) -> Offsets:
        """The row of each item."""
        return np.repeat(np.arange(len(self), dtype=np.int64), self.lengths)

    def rows(self, start: int, stop: int) -> "Ragged":
        starts = self.starts[start : stop + 1]
        return Ragged(starts - starts[0], self.items[starts[0] : starts[-1]])

    def where(self, keep: Mask) -> "Ragged":
        """The same rows with only the items marked in `keep`."""
        kept = np.flatnonzero(keep)
        return Ragged(np.searchsorted(kept, self.starts).astype(np.int64), self.items[kept])

    def tolist(self) -> list[list[int]]:
        items = self.items.tolist()
        return [items[start:stop] for start, stop in pairwise(self.starts.tolist())]
