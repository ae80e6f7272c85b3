"""The record of a run's calls, from which a lost worker's state is made again."""

import io
import struct
from collections.abc import Container, Iterator
from typing import IO

_HEADER = struct.Struct("<QQ?")  # the held object's name, the order's size, whether stopped
_BATCH_BYTES = 1 << 20


class Journal:
    """Orders in the sequence they were given, kept in `file` and not in memory."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def append(self, name: int, order: bytes, stopped: bool) -> None:
        self._file.seek(0, io.SEEK_END)
        self._file.write(_HEADER.pack(name, len(order), stopped))
        self._file.write(order)

    def batches(self, names: Container[int]) -> Iterator[tuple[list[bytes], bool]]:
        """The orders to the objects in `names`, in runs that were all stopped or all not."""
        batch: list[bytes] = []
        batch_bytes, batch_stopped = 0, False
        for order, stopped in self._entries(names):
            if batch and (batch_bytes >= _BATCH_BYTES or stopped != batch_stopped):
                yield batch, batch_stopped
                batch, batch_bytes = [], 0
            batch.append(order)
            batch_bytes, batch_stopped = batch_bytes + len(order), stopped
        if batch:
            yield batch, batch_stopped

    def _entries(self, names: Container[int]) -> Iterator[tuple[bytes, bool]]:
        position, end = 0, self._file.seek(0, io.SEEK_END)
        while position < end:
            self._file.seek(position)  # several shares may be reading at once
            name, size, stopped = _HEADER.unpack(self._file.read(_HEADER.size))
            position += _HEADER.size + size
            if name in names:
                yield self._file.read(size), stopped
