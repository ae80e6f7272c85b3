"""From map layers to a network."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from evfw.common.options import check_number
from evfw.errors import InputError
from evfw.gis import columns, osm
from evfw.gis.filters import conditions_by_role, filtered
from evfw.gis.layers import Layer
from evfw.gis.loading import plants_at, read_layer
from evfw.gis.network import Network, Prices
from evfw.gis.notes import Notes
from evfw.gis.omissions import Omissions
from evfw.gis.sources.coordinates import as_coordinates
from evfw.gis.sources.files import names_a_file
from evfw.gis.survey import DIG_WORDS, Survey
from evfw.gis.systems import Systems
from evfw.problems.checks import warn


def read_network(
    streets: Any,
    sites: Any,
    plants: Any,
    *,
    street_cost: float | str,
    drop_cost: float | str,
    plant_cost: float | str | None = None,
    later_cost: str | None = None,
    dig: str | None = None,
    existing: Any = None,
    where: Mapping[str, str | Sequence[str]] | None = None,
    keep: str | Sequence[str] | None = None,
    level: str | None = None,
    heights: Literal["metres", "feet", "none"] | None = None,
    tolerance: float = 0.5,
    max_drop: float = 200.0,
    merge_overlaps: bool | None = None,
    drop_to: Literal["nearest", "cheapest"] = "nearest",
    crs: Any = None,
    override_crs: bool = False,
) -> Network:
    """Join streets, sites and plants into a network of segments that could be dug.

    Parameters
    ----------
    streets, sites, plants : path, GeoDataFrame, GeoSeries or DataFrame
        A path names a map layer, a table or an OpenStreetMap extract, and may end in ``:LAYER``.
        Streets are lines, or an OSMnx graph. Sites and plants are points or outlines. A plant
        may also be a pair of coordinates.
    street_cost, drop_cost : float or str
        The cost of a metre, or the column that holds it: of the streets, and of the sites.
    plant_cost : float or str, optional
        The cost of each plant, or their column. The plan then chooses among them, and each is a
        further segment.
    later_cost : str, optional
        A column of the streets with the cost of a metre later. A blank follows inflation.
    dig : str, optional
        A column of the streets: ``now`` for one that must be dug now, ``never`` for one that may
        not be dug at all, or blank.
    existing : path, GeoDataFrame or str, optional
        Ducts that cost nothing: a layer of lines, or a yes-or-no column of the streets.
    where : dict, optional
        The rows to use of each layer, as in ``{"sites": ["use=house,shop", "floors>1"]}``.
    keep : str or list of str, optional
        Kinds of OpenStreetMap features that are otherwise left out, such as ``"tunnel"``.
    level : str, optional
        The column that tells which streets pass over others. By default OpenStreetMap's
        ``layer``, ``level``, ``bridge`` and ``tunnel``, where the streets have them.
        ``"none"`` heeds no column.
    heights : {"metres", "feet", "none"}, optional
        The unit of the streets' heights, by default that of their coordinate system.
    tolerance : float
        Lines that miss each other by at most so many metres are joined.
    max_drop : float
        A site whose wall is more metres than this from a street is left out.
    merge_overlaps : bool, optional
        Outlines that overlap are one building. By default only in an extract or a 3D model.
    drop_to : {"nearest", "cheapest"}
        The street of each site's drop: its nearest, or that which makes the network cheapest.
    crs : optional
        The coordinate system of layers that have none, such as ``"EPSG:25832"``.
    override_crs : bool
        `crs` also replaces the layers' own system.

    Warns
    -----
    UserWarning
        For whatever is left out, and for each guess that may well be wrong. `Network.left_out`
        and `Network.notes` have all of it.
    """
    tolerance = check_number("tolerance", tolerance, 0, 100)
    max_drop = check_number("max_drop", max_drop, 0)
    if drop_to not in ("nearest", "cheapest"):
        raise InputError(f"drop_to must be nearest or cheapest, not {drop_to!r}")
    sources = {"streets": streets, "ducts": existing, "sites": sites, "plants": plants}
    notes, omissions = Notes(), Omissions()
    systems = Systems(crs, override_crs, notes)
    layers = _read_layers(sources, systems, where, keep, omissions, notes)

    if dig is not None:
        layers["streets"] = _without_never(layers, dig, existing, omissions)
    survey = Survey(layers, omissions, notes)
    survey.join_streets(
        street_cost, None if "ducts" in layers else existing, level, heights, tolerance
    )
    survey.add_plants(max_drop)
    survey.report_near_misses(tolerance)
    survey.drop_islands()
    survey.add_sites(drop_cost, max_drop, merge_overlaps, drop_to)
    network = survey.network(Prices(street_cost, drop_cost, plant_cost, later_cost, dig))
    for sentence in omissions.sentences(most_named=3):
        warn(sentence)
    return network


def _read_layers(
    sources: dict[str, Any],
    systems: Systems,
    where: Any,
    keep: Any,
    omissions: Omissions,
    notes: Notes,
) -> dict[str, Layer]:
    conditions, kinds = conditions_by_role(where), osm.kinds_to_keep(keep)
    layers: dict[str, Layer] = {}
    for role, source in sources.items():
        if role == "ducts" and (source is None or _is_column(source, layers["streets"])):
            if role in conditions:
                raise InputError(
                    "where has a condition for existing, which is not given as a layer"
                )
            continue
        if role == "plants" and (points := as_coordinates(source)) is not None:
            layer = plants_at(points, layers["streets"], systems, notes)
        else:
            layer = read_layer(source, role, systems)
        layer = filtered(layer, conditions.get(role, []), notes)
        if role in ("streets", "sites"):
            layer = osm.usable(layer, kinds, omissions, notes)
        elif layer.is_extract and role not in conditions:
            name = "plants" if role == "plants" else "existing"
            raise InputError(
                f"{layer}: an extract holds all sorts of things; say which are the {role}, as in "
                f"--where {name} osm_id=NUMBER"
                + (", or give the plant's longitude and latitude" if role == "plants" else "")
            )
        layers[role] = layer
    systems.warn_of_contradictions()
    return layers


def _without_never(
    layers: dict[str, Layer], dig: str, existing: Any, omissions: Omissions
) -> Layer:
    """The streets less those that may never be dug, unless they have a duct."""
    streets = layers["streets"]
    is_barred = columns.words(streets, "dig", dig, DIG_WORDS) == "never"
    if existing is not None and "ducts" not in layers:
        rows = np.flatnonzero(is_barred)
        is_barred[rows] = ~columns.flags(streets, rows, "existing", existing)
    rows = np.flatnonzero(is_barred)
    omissions.add(streets, rows, streets.geometries[rows], "marked never to be dug")
    return streets.only(~is_barred)


def _is_column(existing: Any, streets: Layer) -> bool:
    if not isinstance(existing, str) or names_a_file(existing):
        return False
    return not os.path.isdir(existing) or columns.find(streets, existing) is not None
