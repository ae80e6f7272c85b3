"""The steps from layers to a network."""

import os
from typing import Any

import numpy as np
import shapely

from evfw.arrays import Floats, Offsets
from evfw.errors import InputError
from evfw.gis import columns
from evfw.gis.drops import cheapest_feet
from evfw.gis.features import features
from evfw.gis.ground import Plane, geodesic_lengths
from evfw.gis.layers import Layer
from evfw.gis.levels import read_levels
from evfw.gis.loading import PLANT_REACH
from evfw.gis.near_misses import describe_misses, near_misses
from evfw.gis.network import SUPPLY, Network, Prices
from evfw.gis.notes import Notes
from evfw.gis.numbering import node_labels, numbered_segments
from evfw.gis.omissions import ISLAND, Omissions
from evfw.gis.places import PlaceReader, Places
from evfw.gis.routes import DROP, DUCT, KINDS, ON_STREET, STREET, Routes, describe_lines, same_spots
from evfw.gis.sources.source import Junctions
from evfw.gis.streets import lines_of
from evfw.gis.wording import count, distance
from evfw.problems.input_files import naming

DIG_WORDS = ("now", "never")
# In metres: what a plant that has a cost is drawn as among the segments.
_PLANT_STUB = (0.004, -0.004)
_ROLES = ("streets", "sites", "plants")
_JOINING = {
    Junctions.WHERE_THEY_TOUCH: "Lines that cross, or miss by at most {:g} m, are joined.",
    Junctions.AT_ENDS: "The graph's edges are joined where their ends are at most {:g} m apart.",
    Junctions.AT_VERTICES: (
        "Ways are joined where they share a node, and where a dead end misses by at most {:g} m."
    ),
}


class Survey:
    """The steps of `read_network`, with what each leaves for the next."""

    def __init__(self, layers: dict[str, Layer], omissions: Omissions, notes: Notes) -> None:
        self._layers, self._omissions, self._notes = layers, omissions, notes
        self._streets, self._sites, self._plants = (layers[role] for role in _ROLES)
        self._line_layers = {STREET: self._streets}
        if "ducts" in layers:
            self._line_layers[DUCT] = layers["ducts"]
        self._plane = Plane(self._streets.geometries[self._streets.chosen])
        self._places = PlaceReader(self._plane, omissions, notes)

    def join_streets(
        self,
        cost: float | str,
        existing: str | None,
        level: str | None,
        heights: str | None,
        tolerance: float,
    ) -> None:
        streets, notes = self._streets, self._notes
        shapes, rows = lines_of(streets, self._plane, tolerance, self._omissions, notes)
        is_free = np.zeros(len(rows), np.bool_)
        if existing is not None:
            is_free = columns.flags(streets, rows, "existing", existing)
        rates = np.empty(len(rows))
        rates[~is_free] = columns.numbers(streets, rows[~is_free], "street_cost", cost)
        rates[is_free] = columns.numbers(streets, rows[is_free], "street_cost", cost, blank=np.nan)
        lines = describe_lines(STREET, rows, rates, is_free)
        junctions = np.full(len(rows), streets.junctions)
        if (layer := self._line_layers.get(DUCT)) is not None:
            ducts, own = lines_of(layer, self._plane, tolerance, self._omissions, notes)
            shapes = np.append(shapes, ducts)
            lines = np.append(lines, describe_lines(DUCT, own, np.nan, True))
            junctions = np.append(junctions, np.full(len(own), Junctions.WHERE_THEY_TOUCH))

        levels = read_levels(streets, rows, shapes, level, heights, notes)
        with naming(streets):
            self._routes = routes = Routes.join(shapes, lines, levels, junctions, tolerance)
        if not (routes.kinds == STREET).any() or np.ptp(routes.work.points, axis=0).max() < 1:
            raise InputError(
                f"{streets}: all lines lie within {distance(max(tolerance, 1))} of one point; "
                f"is {streets.system.crs.name} the right coordinate system?"
            )
        notes.add(_JOINING[streets.junctions].format(tolerance))
        levels.report(routes.meetings, notes)
        if routes.repeated_metres >= 1:
            twice = distance(routes.repeated_metres)
            self._notes.add(f"{twice} of street is drawn more than once, and counts once.")
        if n_links := routes.link_ducts():
            self._notes.add(
                f"A short link can be dug from {count(n_links, 'loose duct end')} to the street."
            )

    def add_plants(self, max_drop: float) -> None:
        plants, routes = self._plants, self._routes
        places = self._places.plants(plants, routes.work)
        points, rows, shapes = places.centres, places.rows, places.degrees
        edges, shares, distances = routes.approaches(points)
        reach = max(max_drop, PLANT_REACH)
        near = distances <= reach
        if not near.any():
            raise InputError(
                f"{plants}: the nearest street is {distance(distances.min())} away; "
                "are the coordinate systems of both layers right, and x and y not swapped?"
            )
        too_far = f"more than {distance(reach)} from any street"
        self._omissions.add(plants, rows[~near], shapes[~near], too_far)
        self._plant_nodes = routes.add_plants(points[near], edges[near], shares[near])
        self._plant_places = places.where(near)
        if (longest := distances[near].max()) > max_drop:
            self._notes.add(f"A plant needs a straight link of {distance(longest)} to a street.")
        if routes.link_past_scraps(self._plant_nodes, max_drop):
            self._notes.add(
                "The street nearest to the plant leads nowhere, so the plant also has a link to "
                "the main network."
            )

    def report_near_misses(self, tolerance: float) -> None:
        # No tolerance joins the edges of a graph between their ends.
        if self._streets.junctions == Junctions.AT_ENDS:
            return
        routes = self._routes
        if misses := near_misses(routes, routes.reached(self._plant_nodes), tolerance):
            self._notes.doubt(describe_misses(misses, columns.names(self._streets)))

    def drop_islands(self) -> None:
        routes = self._routes
        reached = routes.reached(self._plant_nodes)
        if reached.all():
            return
        islands = routes.work.where(~reached)
        routes.work = routes.work.where(reached)
        shapes, _, _, lines = islands.chains(np.empty(0, np.int64))
        for kind, layer in self._line_layers.items():
            own = routes.lines["kind"][lines] == kind
            degrees = self._plane.to_degrees(shapes[own])
            self._omissions.add(layer, routes.lines["row"][lines[own]], degrees, ISLAND)
        self._notes.add(
            f"The streets have {count(len(np.unique(islands.parts())), 'island')} that no plant "
            f"reaches, {distance(islands.lengths.sum())} in all."
        )

    def add_sites(
        self, cost: float | str, max_drop: float, merge_overlaps: bool | None, drop_to: str
    ) -> None:
        sites, routes = self._sites, self._routes
        places = self._places.sites(sites, merge_overlaps)
        rates = columns.numbers(sites, places.rows, "drop_cost", cost)
        edges, shares, lengths = routes.work.nearest(places.centres, routes.in_the_open)
        from_walls = lengths.copy()
        if (is_far := lengths > max_drop).any():
            from_walls[is_far] = routes.work.distances(places.outlines[is_far], routes.in_the_open)
        near = from_walls <= max_drop
        if not near.any():
            raise InputError(
                f"{sites}: none is within {distance(max_drop)} of a street that reaches a plant, "
                f"and the nearest is {distance(from_walls.min())} away; check the coordinate "
                "systems, the order of x and y, and the plant's place, or raise --max-drop "
                "(in Python, max_drop=)"
            )
        too_far = f"more than {distance(max_drop)} from a street that reaches a plant"
        self._omissions.add(sites, places.rows[~near], places.degrees[~near], too_far)
        self._site_places = places = places.where(near)
        edges, shares, lengths, rates = edges[near], shares[near], lengths[near], rates[near]
        street = "the nearest street"
        if drop_to == "cheapest":
            edges, shares = cheapest_feet(
                routes, self._plant_nodes, places.centres, rates, (edges, shares, lengths), max_drop
            )
            shortest, lengths = lengths, routes.work.project(places.centres, edges)[1]
            n_moved = (lengths > shortest + ON_STREET).sum()
            street += f", or for {count(n_moved, 'site')} to one that makes the network cheaper"
        self._site_nodes = routes.add_drops(places.centres, places.rows, rates, edges, shares)
        self._far_nodes = self._site_nodes[lengths > max_drop]
        self._notes.add(
            f"Each site has a straight drop from its centre to {street}. The longest is "
            f"{distance(lengths.max())}."
        )
        sizes = np.bincount(same_spots(places.centres))
        if (sizes > 1).any():
            self._notes.add(
                f"Sites on one point share a drop ({count(sizes[sizes > 1].sum(), 'site')} on "
                f"{count((sizes > 1).sum(), 'point')})."
            )

    def network(self, prices: Prices) -> Network:
        routes, system = self._routes, self._streets.system
        shapes, ends, lines, nodes = numbered_segments(routes, self._plant_nodes, self._far_nodes)
        named = {
            "site": (self._site_nodes, self._site_places.rows),
            "plant": (self._plant_nodes, self._plant_places.rows),
        }
        labels = node_labels(nodes, named)
        degrees = self._plane.to_degrees(shapes)
        lengths = geodesic_lengths(degrees).round(3)
        lengths[(lines["kind"] == DROP) & (lengths < ON_STREET)] = 0
        own: dict[str, Any] = {
            "resource": np.arange(len(shapes)),
            "from": [labels[node] for node in ends[:, 0].tolist()],
            "to": [labels[node] for node in ends[:, 1].tolist()],
            "kind": np.array(KINDS, object)[lines["kind"]],
            "existing": lines["existing"],
            "length": lengths,
            "cost": np.where(lines["existing"], 0.0, (lengths * lines["rate"]).round(10)),
        }
        layers = {**self._line_layers, DROP: self._sites}
        rows = {kind: np.where(lines["kind"] == kind, lines["row"], -1) for kind in layers}
        positions = {label: tuple(routes.work.points[node]) for node, label in labels.items()}
        if prices.plant_cost is not None:
            added, stubs = self._plant_segments(prices.plant_cost, labels, len(shapes))
            own = {name: np.append(cells, added[name]) for name, cells in own.items()}
            own["from"], own["to"] = own["from"].tolist(), own["to"].tolist()
            rows = {kind: np.append(each, np.full(len(stubs), -1)) for kind, each in rows.items()}
            degrees, positions[SUPPLY] = np.append(degrees, stubs), positions[added["to"][0]]
        is_dug = (rows[STREET] >= 0) & ~np.asarray(own["existing"])
        street_rows = np.where(is_dug, rows[STREET], -1)

        def places_of(layer: Layer, nodes: Offsets, places: Places) -> Any:
            own = {"node": [labels[node] for node in nodes.tolist()], "row": places.rows + 1}
            return features(own, places.degrees, system, [(layer, places.rows)])

        return Network(
            features(own, degrees, system, [(layers[kind], rows[kind]) for kind in layers]),
            places_of(self._sites, self._site_nodes, self._site_places),
            places_of(self._plants, self._plant_nodes, self._plant_places),
            self._omissions.table(system),
            tuple(self._notes.sentences),
            _omissions=self._omissions,
            _site_layer=self._sites,
            _files=tuple(
                os.path.basename(os.path.normpath(layer.origin))
                for layer in (*layers.values(), self._plants)
            ),
            _inputs={file: role for role, layer in self._layers.items() for file in layer.files},
            _system=system,
            _plane=self._plane,
            _positions=positions,
            _street_names=np.append(columns.names(self._streets), "")[rows[STREET]],
            _rates=prices,
            _later_costs=own["length"] * self._later_rates(prices.later_cost, street_rows),
            _required=self._dug_now(prices.dig, street_rows),
        )

    def _plant_segments(
        self, cost: float | str, labels: dict[int, str], first: int
    ) -> tuple[dict[str, Any], Any]:
        """Their columns and shapes. They come last, so that the others keep their numbers."""
        nodes = self._plant_nodes
        points, count = self._routes.work.points[nodes], len(nodes)
        own = {
            "resource": first + np.arange(count),
            "from": [SUPPLY] * count,
            "to": [labels[node] for node in nodes.tolist()],
            "kind": np.full(count, "plant", object),
            "existing": np.zeros(count, np.bool_),
            "length": np.zeros(count),
            "cost": columns.numbers(self._plants, self._plant_places.rows, "plant_cost", cost),
        }
        stubs = shapely.linestrings(np.stack([points + _PLANT_STUB, points], axis=1))
        return own, self._plane.to_degrees(stubs)

    def _later_rates(self, name: str | None, rows: Offsets) -> Floats:
        rates, is_street = np.full(len(rows), np.nan), rows >= 0
        if name is not None:
            found = columns.numbers(
                self._streets, rows[is_street], "later_cost", name, blank=np.nan
            )
            rates[is_street] = found
        return rates

    def _dug_now(self, name: str | None, rows: Offsets) -> Offsets:
        if name is None:
            return np.empty(0, np.int64)
        is_now = columns.words(self._streets, "dig", name, DIG_WORDS) == "now"
        return np.flatnonzero(np.append(is_now, False)[rows])
