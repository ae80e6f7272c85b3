"""What the map and the report say of a sized plan."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evfw.arrays import Floats, Indices
from evfw.gis.outlook import Amount
from evfw.gis.sizing.catalogue import TOLERANCE, Catalogue
from evfw.gis.sizing.design import Operation
from evfw.gis.sizing.pipework import Pipework


@dataclass(frozen=True, eq=False)
class Pipes:
    """By segment. One that waits has the size for its highest load."""

    catalogue: Catalogue
    site_load: Amount
    choices: Indices
    loads: Floats  # the most that this pipe carries
    second_chances: Floats  # that the pipe laid now is outgrown
    plant_peaks: dict[str, float]
    longest_route: float

    @classmethod
    def of(cls, pipework: Pipework, operation: Operation, probabilities: Floats) -> "Pipes":
        catalogue, tree, laid = pipework.catalogue, operation.design.tree, operation.design.choices
        edges, loads, lengths = tree.edges[1:], operation.loads[:, 1:], pipework.lengths
        peaks, second_chances = np.full(len(laid), -1.0), np.zeros(len(laid))
        peaks[edges] = loads.max(axis=0)
        is_outgrown = loads > catalogue.capacity_of(laid[edges]) * TOLERANCE
        second_chances[edges] = probabilities @ is_outgrown
        has_pipe = (laid > 0) & (lengths > 0)
        choices = np.where(
            has_pipe, laid, catalogue.choices_for(peaks) * ((peaks >= 0) | (laid > 0))
        )
        carried = np.where(lengths > 0, np.minimum(peaks, catalogue.capacity_of(choices)), peaks)

        # Plants are segments if they have a cost, and else the edges after the segments.
        town, count = pipework.futures.town, pipework.n_segments
        plants = town.segments["to"][town.segments["kind"] == "plant"]
        feeds = dict(plants.items()) or dict(enumerate(town.sources, count))
        choices[list(feeds)] = 0
        routes = np.zeros(len(tree.nodes))
        for place in range(1, len(routes)):
            routes[place] = routes[tree.parents[place]] + lengths[tree.edges[place]]
        return cls(
            catalogue,
            pipework.site_load,
            choices[:count].astype(np.int32),
            np.maximum(0, carried[:count]),
            (second_chances * has_pipe)[:count],
            {name: float(peaks[edge]) for edge, name in feeds.items() if peaks[edge] >= 0},
            float(routes[1:][peaks[edges] >= 0].max(initial=0)),
        )

    def added_to(self, segments: Any) -> Any:
        """With the pipes' columns, and their price in ``cost``."""
        added = {
            "size": np.array([None, *self.catalogue.names], object)[self.choices],
            "load": self.loads,
            "probability_of_second_pipe": self.second_chances,
        }
        is_drop = segments["kind"] == "drop"
        for name in [name for name in segments if name.lower() in added]:
            role, renamed = "sites" if segments[name][is_drop].notna().any() else "streets", name
            while renamed.lower() in (*added, *map(str.lower, segments)):
                renamed = f"{role}_{renamed}"
            segments = segments.rename(columns={name: renamed})
        pipes = segments["length"] * self.catalogue.price_of(self.choices)
        segments = segments.assign(cost=segments["cost"] + pipes)
        for place, (name, cells) in enumerate(added.items(), segments.columns.get_loc("kind")):
            segments.insert(place, name, cells)
        return segments
