"""The order of the segments, and the names of their ends.

Both go by place alone, so that no format, system or order of rows changes the scenarios' draws.
Users keep these numbers, in `require` and in saved results, so the order must not change.
"""

import numpy as np
import shapely

from evfw.arrays import Offsets
from evfw.gis.linework import SWEEP, Geometries
from evfw.gis.routes import DROP, Routes


def numbered_segments(
    routes: Routes, plants: Offsets, last: Offsets
) -> tuple[Geometries, Offsets, np.ndarray, Offsets]:
    """Each segment's shape, two ends and line, and the nodes in the order of their numbers.

    What the drops to the sites `last` add comes at the end, and the rest is numbered without them.
    """
    work = routes.work
    shapes, tails, heads, owners = work.chains(plants)
    lines = routes.lines[owners]
    is_first = ~np.isin(work.heads, last)
    wholes = -1 - np.arange(len(is_first))
    wholes[is_first] = work.where(is_first).runs(plants)
    wholes = wholes[np.unique(work.runs(plants), return_index=True)[1]]
    starts = np.diff(wholes, prepend=np.nan) != 0
    groups = np.cumsum(starts) - 1
    is_added = ~starts | (wholes < 0)

    spans = np.column_stack([tails, np.where(starts, heads[np.roll(starts, -1)][groups], heads)])
    ends = work.points[spans]
    places = np.where((lines["kind"] == DROP)[:, None], ends[:, 1], ends.mean(axis=1))
    lengths = np.bincount(groups, shapely.length(shapes))[groups]
    order = np.lexsort((lengths, places @ SWEEP, lines["kind"], is_added))
    return shapes[order], np.column_stack([tails, heads])[order], lines[order], spans[order].ravel()


def node_labels(nodes: Offsets, places: dict[str, tuple[Offsets, Offsets]]) -> dict[int, str]:
    """`places` has the nodes and rows of each noun, such as "site". Junctions are counted."""
    labels: dict[int, str] = {}
    for noun, (own, rows) in places.items():
        seen: dict[int, int] = {}
        for node, row in zip(own.tolist(), rows.tolist(), strict=True):
            seen[row] = seen.get(row, 0) + 1
            labels[node] = f"{noun} {row + 1}" + (f".{seen[row]}" if seen[row] > 1 else "")
    junctions = (node for node in dict.fromkeys(nodes.tolist()) if node not in labels)
    return labels | {node: f"junction {i}" for i, node in enumerate(junctions, 1)}
