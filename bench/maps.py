"""Time `evfw plan` from map layers to the map and the report, and the reading of a large town.

EVFW_DATA=FOLDER python bench/maps.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geopandas
import shapely

from evfw import gis
from evfw.generate.towns import town

PLACES = {
    "Village": ["village-roads.gpkg", "village-sinks.gpkg", "village-source.gpkg"],
    "Helsinki": [f"helsinki-{name}.geojson" for name in ("streets", "buildings", "plant")],
    "Liechtenstein": [
        f"../towns/liechtenstein.gpkg:{name}" for name in ("streets", "buildings", "plant")
    ],
}
FLAGS = """--street-cost 100 --drop-cost 50 --take-up 0.3 --inflation 2 --threads 2 --quiet
    --map plan.gpkg --report plan.html"""


def time_command(place, layers):
    command = [sys.executable, "-m", "evfw", "plan", *map(str, layers), *FLAGS.split()]
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True)
        print(f"{place}: {time.perf_counter() - start:.1f} s in all\n", flush=True)


def time_reading(n_streets, n_sites):
    made = town(n_streets, n_sites)
    streets = shapely.segmentize(shapely.linestrings(made.junctions[made.streets]), 20)
    shapes = streets, shapely.points(made.sites), shapely.points(made.junctions[[made.plant]])
    layers = [geopandas.GeoSeries(each, crs=3857) for each in shapes]
    start = time.perf_counter()
    network = gis.read_network(*layers, street_cost=100, drop_cost=50)
    print(f"Generated town: {network!r} in {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    if not os.environ.get("EVFW_DATA"):
        sys.exit("set EVFW_DATA to the folder of benchmark files")
    for place, names in PLACES.items():
        time_command(place, [Path(os.environ["EVFW_DATA"], "streets", n).resolve() for n in names])
    time_reading(30_000, 10_000)
