"""What OpenStreetMap's tags say cannot be dug along, or needs no connection."""

from collections.abc import Collection
from typing import Any

import numpy as np

from evfw.arrays import Mask
from evfw.errors import InputError
from evfw.gis import columns
from evfw.gis.layers import POINT, Layer
from evfw.gis.notes import Notes
from evfw.gis.omissions import Omissions
from evfw.gis.tags import is_no
from evfw.gis.wording import count, tally

_MOTORWAYS = {"motorway", "motorway_link"}
_NO_STREETS = {
    *("construction", "proposed", "planned", "abandoned", "disused", "razed", "raceway"),
    *("platform", "bus_stop", "bus_guideway", "elevator", "corridor", "via_ferrata"),
    *("rest_area", "services", "escape"),
}
_NO_CUSTOMERS = {
    *("roof", "garage", "garages", "carport", "shed", "greenhouse", "glasshouse", "ruins"),
    *("collapsed", "demolished", "bridge", "silo", "storage_tank", "transformer_tower", "entrance"),
}
# Keys that tell what a feature is, if it is no road or no building.
_OTHER_LINES = (
    *("railway", "waterway", "power", "aerialway", "aeroway", "barrier", "man_made"),
    *("natural", "boundary", "route", "landuse", "leisure", "building"),
)
_LAND = ("landuse", "natural", "boundary", "place", "highway")
# The grounds of a school or a camp site are no building, but may have been chosen as a site.
_GROUNDS = ("amenity", "leisure", "tourism", "historic", "man_made", "military", "aeroway")
_OTHER_AREAS = (*_LAND, *_GROUNDS)
# Values by which a column shows that it is OpenStreetMap's, and not one of the same name.
_TYPICAL = {
    "highway": {"residential", "service", "primary", "secondary", "tertiary", "unclassified"}
    | {"track", "path", "footway", "cycleway", "living_street", "trunk", *_MOTORWAYS},
    "building": {"yes"},
}
_ID_COLUMNS = ("osm_id", "osmid", "osm_way_id", "other_tags", "@id")
_OTHER = "other"
_SYNONYMS = {"rail": "railway", "motorway_link": "motorway"}


def kinds_to_keep(keep: Any) -> set[str]:
    words = [] if keep is None else [keep] if isinstance(keep, str) else keep
    if not isinstance(words, Collection) or not all(isinstance(word, str) for word in words):
        raise InputError(f"keep takes words such as 'tunnel' or ['roof', 'garage'], not {keep!r}")
    found = {_stem(word) for text in words for word in text.replace(",", " ").split()}
    known = {*_NO_STREETS, *_NO_CUSTOMERS, *_OTHER_LINES, *_OTHER_AREAS}
    known |= {"motorway", "tunnel", _OTHER, "all"}
    for word in found - set(map(_stem, known)):
        raise InputError(f"keep does not know {word!r}; it takes {', '.join(sorted(known))}")
    return found


def is_tunnel(layer: Layer) -> Mask:
    """A passage through a building is on the ground."""
    return np.array(
        [
            any(value != "building_passage" and not is_no(value) for value in values)
            for values in columns.tag(layer, "tunnel")
        ]
    )


def usable(layer: Layer, keep: set[str], omissions: Omissions, notes: Notes) -> Layer:
    """The streets or sites without those that their tags rule out.

    A motorway or a garage is left out of an extract. In any other layer it may have been chosen,
    and gets a warning. A stream or a cemetery is left out of both.
    """
    is_streets = layer.role == "streets"
    key, noun = ("highway", "road") if is_streets else ("building", "building")
    values = [{value for value in own if not is_no(value)} for own in columns.tag(layer, key)]
    has_ids = any(columns.find(layer, name) is not None for name in _ID_COLUMNS)
    is_osm = (has_ids and any(values)) or any(own & _TYPICAL[key] for own in values)
    if not is_osm and not (layer.is_extract and is_streets):
        return layer
    others = _OTHER_LINES if is_streets else _OTHER_AREAS
    strangers = _unless_kept([_strangers(layer, values, others)], keep, layer.chosen)
    is_whole = layer.is_extract or columns.find(layer, "other_tags") is not None
    if not is_whole and not is_streets and (is_grounds := np.isin(strangers, _GROUNDS)).any():
        notes.doubt(
            f"{count(is_grounds.sum(), 'site')} may be no building "
            f"({tally(strangers[is_grounds])}). To leave such out, add --where sites 'building=*'."
        )
        strangers[is_grounds] = ""
    flaws = _flaws_of_roads(layer, values) if is_streets else [_first_of(values, _NO_CUSTOMERS)]
    unfit = _unless_kept(flaws, keep, layer.chosen)
    unfit[strangers != ""] = ""
    reason = "not fit to dig along" if is_streets else "in no need of a connection"
    if not layer.is_extract and (unfit != "").any():
        found = ",".join(sorted(set().union(*np.array(values)[unfit != ""])))
        notes.doubt(
            f"{count((unfit != '').sum(), layer.role[:-1])} may be {reason} ({tally(unfit)}). "
            f"To leave such out, add --where {layer.role} '{key}!={found}'."
        )
        unfit[:] = ""
    if not (layer.chosen & (strangers == "") & (unfit == "")).any():
        found = tally(strangers + unfit)
        raise InputError(f"{layer}: there is no {noun} to use, only {found}; see --keep")
    for kinds, why in ((strangers, f"not a {noun}"), (unfit, reason)):
        rows = np.flatnonzero(kinds != "")
        omissions.add(layer, rows, layer.geometries[rows], why, kinds[rows])
    return layer.only((strangers == "") & (unfit == ""))


def _strangers(layer: Layer, values: list[set[str]], keys: tuple[str, ...]) -> Any:
    """What each row is that has none of `values`. In a layer it may be the user's own addition."""
    is_blank = np.array([not own for own in values])
    kinds = np.where(is_blank & layer.is_extract, _OTHER, "").astype(object)
    if layer.role == "sites":  # an address or a shop is a site, whatever its tags
        is_point = np.isin(np.arange(len(values)), layer.parts(POINT)[1])
        kinds[is_point], is_blank[is_point] = "", False
    for key in reversed(keys) if is_blank.any() else ():
        has_key = [not all(map(is_no, own)) for own in columns.tag(layer, key)]
        kinds[is_blank & has_key] = key
    return kinds


def _flaws_of_roads(layer: Layer, values: list[set[str]]) -> list[Any]:
    is_motorway = _first_of(values, _MOTORWAYS) != ""
    is_motorway |= layer.is_extract & np.array(
        ["yes" in own for own in columns.tag(layer, "motorroad")]
    )
    tunnels = np.where(is_tunnel(layer) & layer.is_extract, "tunnel", "")
    return [np.where(is_motorway, "motorway", ""), _first_of(values, _NO_STREETS), tunnels]


def _unless_kept(kinds: list[Any], keep: set[str], chosen: Mask) -> Any:
    """For each chosen row the first of its `kinds` that the user does not keep, or a blank."""
    rows = zip(*kinds, strict=True)
    firsts = [
        next((str(kind) for kind in own if kind and _stem(kind) not in keep), "") for own in rows
    ]
    return np.where(chosen & ("all" not in keep), np.array(firsts, object), "")


def _first_of(values: list[set[str]], kinds: set[str]) -> Any:
    """For each row whose values are all among `kinds`, one of them."""
    return np.array([min(own) if own and own <= kinds else "" for own in values], object)


def _stem(word: str) -> str:
    word = word.lower().removesuffix("s")
    return _SYNONYMS.get(word, word)
