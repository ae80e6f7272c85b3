"""The map, as SVG whose unit is the metre."""

from html import escape
from typing import Any

import numpy as np
import shapely

from evfw.arrays import Floats
from evfw.gis.layers import LINE, POLYGON
from evfw.gis.linework import Geometries
from evfw.gis.network import Network
from evfw.gis.report.histogram import round_number
from evfw.gis.wording import distance

# From the top of the map down. The keys are classes of the style sheet.
_LEGEND = {
    "plant": "Plant",
    "now": "Dig now",
    "existing": "Existing duct",
    "likely": "Later: likely (50% or more)",
    "maybe": "Later: possible (10 to 50%)",
    "rare": "Later: unlikely",
    "unused": "Not needed",
    "site": "Site",
    "island": "Line left out",
    "stranded": "Place left out",
}
_DOTS = ("plant", "site", "stranded")
# Height over width. The tallest fits on the first printed page, below the figures.
_FLATTEST, _TALLEST = 0.5, 0.85
# Lines get thinner where the streets are longer than this many widths of the map.
_UNCROWDED = 12
_BUTTONS = (
    ("+", "Zoom in", "+"),
    ("-", "Zoom out", "&minus;"),
    ("0", "Show the whole plan", "Fit"),
)


def draw_map(network: Network, segments: Any) -> str:
    """`segments` are the network's, with the columns of a plan."""

    def in_metres(frame: Any) -> Geometries:
        degrees = network._system.to_degrees(frame.geometry.to_numpy())
        return network._plane.from_degrees(degrees)

    lines, sites, plants = map(in_metres, (segments, network.sites, network.plants))
    left_out = shapely.get_parts(in_metres(network.left_out[~network._omissions.by_kind()]))
    left_out = left_out[~shapely.is_empty(left_out)]
    is_line = shapely.get_dimensions(left_out) == LINE
    is_building = shapely.get_dimensions(sites) == POLYGON
    drawn = {
        "plant": _dots(plants),
        "site": _dots(sites[~is_building]),
        "island": "".join(_paths(left_out[is_line])),
        "stranded": _dots(left_out[~is_line]),
    }
    # Courtyards wind the other way, and so stay unfilled.
    buildings = shapely.orient_polygons(shapely.get_parts(sites[is_building]))
    outlines = "".join(_paths(shapely.get_rings(buildings)))
    parts = [_path("building", outlines), _path("island", drawn["island"])]

    paths, classes = np.array(_paths(lines), object), _classes(segments)
    is_drop = (segments["kind"] == "drop").to_numpy()
    for name in ("unused", "rare", "maybe", "likely", "existing"):
        parts.append(_path(f"{name} drop", "".join(paths[(classes == name) & is_drop])))
        parts.append(_path(name, "".join(paths[(classes == name) & ~is_drop])))
    parts.append('<g class="now">')
    kinds, uses, lengths = (segments[c].tolist() for c in ("kind", "probability_of_use", "length"))
    for i in np.flatnonzero(classes == "now").tolist():
        name = network._street_names[i] or kinds[i].capitalize()
        label = escape(f"{name}: {distance(lengths[i])}, used in {uses[i]:.0%} of the futures")
        parts.append(_path("drop" if is_drop[i] else "", paths[i], f"<title>{label}</title>"))
    parts += ["</g>", *(_path(name, drawn[name]) for name in ("site", "stranded"))]
    parts += [_path("halo", drawn["plant"]), _path("plant", drawn["plant"])]

    bounds = shapely.total_bounds(np.concatenate([lines[classes != "unused"], sites, plants]))
    in_view = shapely.length(lines[shapely.intersects(lines, shapely.box(*bounds))]).sum()
    view = _view(bounds)
    weight = np.clip(np.sqrt(_UNCROWDED * view[2] / (in_view or 1)), 0.35, 1)
    metres = round_number(view[2] / 5)
    buttons = "".join(
        f'<button value="{key}" aria-label="{name}" title="{name}">{face}</button>'
        for key, name, face in _BUTTONS
    )
    shown = {*classes, *(name for name, path in drawn.items() if path)}
    return (
        f'<figure><div class="frame"><svg id="map" tabindex="0" style="--weight:{weight:.2f}" '
        f'viewBox="{" ".join(f"{side:.1f}" for side in view)}" role="img" '
        f'aria-label="Map of what to dig now and later, with north up">{"".join(parts)}</svg>'
        f'<div class="buttons" hidden>{buttons}</div>'
        f'<div id="scale" style="width:{metres / view[2]:.2%}">{metres:,.0f} m</div></div>'
        f"{_legend(shown)}</figure>"
    )


def _classes(segments: Any) -> Any:
    use = segments["probability_of_use"].to_numpy()
    cases = {
        "existing": segments["existing"].to_numpy(),
        "now": segments["bought_now"].to_numpy(),
        # Rounded as it is shown, so that sites with one take-up get one colour.
        "likely": use >= 0.495,
        "maybe": use >= 0.095,
        "rare": use > 0,
    }
    return np.select(list(cases.values()), list(cases), "unused")


def _view(bounds: Floats) -> tuple[float, float, float, float]:
    west, south, east, north = bounds.tolist()
    width = 1.08 * max(east - west, (north - south) / _TALLEST, 20)
    height = max(1.08 * (north - south), _FLATTEST * width)
    return (west + east - width) / 2, -(south + north + height) / 2, width, height


def _legend(shown: set[str]) -> str:
    items = (
        f'<li><svg viewBox="0 0 26 16">{_path(name, "M13 8h0" if name in _DOTS else "M3 8h20")}'
        f"</svg>{label}</li>"
        for name, label in _LEGEND.items()
        if name in shown
    )
    return f'<ul class="legend">{"".join(items)}</ul>'


def _path(name: str, data: str, inside: str = "") -> str:
    return f'<path class="{name}" d="{data}">{inside}</path>' if data else ""


def _paths(lines: Geometries) -> list[str]:
    points, owners = shapely.get_coordinates(lines, return_index=True)
    numbers = tuple((points * [1, -1]).ravel().tolist())
    counts = np.bincount(owners, minlength=len(lines)).tolist()
    # One format for all, which is several times faster than one for each point.
    template = "".join(f"M{' '.join(['%.1f %.1f'] * count)}\n" for count in counts)
    return (template % numbers).splitlines()


def _dots(shapes: Geometries) -> str:
    """Lines of no length with round ends, which keep their size at any zoom."""
    return "".join(f"{path}h0" for path in _paths(shapely.centroid(shapes)))
