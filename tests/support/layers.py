"""Small map layers drawn by hand, in a projection whose metres are true."""

import warnings
from pathlib import Path

import geopandas
import pytest
import shapely

import evfw
from evfw import gis

LOCAL = "+proj=tmerc +lat_0=60 +lon_0=25 +k=1 +datum=WGS84 +units=m +type=crs"
TOWN = Path(__file__).parents[2] / "examples" / "town"
TOWN_FILES = [TOWN / f"{name}.geojson" for name in ("streets", "buildings", "plant")]


def layer(shapes, crs=LOCAL, **columns):
    """A tuple is a point, a list of them a line, and a text is WKT."""
    makers = {tuple: shapely.Point, list: shapely.LineString, str: shapely.from_wkt}
    geometry = [makers.get(type(shape), lambda x: x)(shape) for shape in shapes]
    return geopandas.GeoDataFrame(columns, geometry=geometry, crs=crs)


def network(streets, sites=((0, -5),), plants=((0, 0),), **options):
    layers = [layer(x) if isinstance(x, list | tuple) else x for x in (streets, sites, plants)]
    return gis.read_network(*layers, **{"street_cost": 100, "drop_cost": 50} | options)


def metres(made, kind="street"):
    return made.segments["length"][made.segments["kind"] == kind].sum()


def fork(**options):
    """A trunk of 100 m that both sites need, then 40 m and a drop of 10 m to each."""
    streets = layer([[(0, 0), (100, 0)], [(100, -40), (100, 40)]], name=["Trunk", "Cross"])
    sites = layer([(110, 40), (110, -40)], address=["North", "South"], chance=[0.9, 0.1])
    return network(streets, sites, **options)


# A town: a main street from the plant, a side street across it, and a home at the end of each.
MAIN, SIDE = [(0, 0), (200, 0)], [(100, -50), (100, 100)]
HOMES = [(200, 10), (110, 100)]
# A way round, which is needed only if the two streets do not meet where they cross.
LANE = [(200, 0), (200, -50), (100, -50)]
MEETING, PASSING = 300 * 100 + 20 * 50, 500 * 100 + 20 * 50


def town(streets=(MAIN, SIDE), sites=HOMES, plants=((0, 0),), **options):
    return network(streets, sites, plants, **options)


def cost(made, **outlook):
    """Of serving every site."""
    problem = made.problem(**{"take_up": 1, "inflation": 2, "n_scenarios": 1} | outlook)
    return pytest.approx(evfw.solve(problem, threads=1).cost, abs=1)


def degrees(points):
    return layer(points).to_crs(4326).get_coordinates().to_numpy().tolist()


def saved(frame, path, **options):
    with warnings.catch_warnings(action="ignore"):
        frame.to_file(path, **options)
    return str(path)


def doubting(pattern):
    """Expects a warning, or with None that there is none."""
    if pattern is None:
        return warnings.catch_warnings(action="error", category=UserWarning)
    return pytest.warns(UserWarning, match=pattern)


def extract(path, ways, nodes=()):
    """An OpenStreetMap file of (points, tags). Equal points are one node. Ids fall, as in JOSM."""
    points = list(dict.fromkeys([*(p for line, _ in ways for p in line), *(p for p, _ in nodes)]))

    def listed(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    parts = [
        f'<node id="{-1 - i}" lon="{x:.7f}" lat="{y:.7f}">{listed(dict(nodes).get(p, {}))}</node>'
        for i, (p, (x, y)) in enumerate(zip(points, degrees(points), strict=True))
    ]
    for i, (line, tags) in enumerate(ways):
        references = "".join(f'<nd ref="{-1 - points.index(point)}"/>' for point in line)
        parts.append(f'<way id="{-1 - i}">{references}{listed(tags)}</way>')
    path.write_text(f'<?xml version="1.0"?>\n<osm version="0.6">{"".join(parts)}</osm>')
    return str(path)


def square(x, y, half=5):
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    return [(x + half * east, y + half * north) for east, north in corners]
