"""Write the layers beside this file. The town is invented, and lies in the North Sea."""

from itertools import product
from pathlib import Path

import geopandas
import numpy as np
import shapely

from evfw.generate.towns import town

SEED = 4
UTM, CENTRE = "EPSG:32631", (450_000, 6_060_000)
WORDS = "Mill Church Station Market Orchard Harbour School Meadow Bridge Forge Heath Well".split()  # noqa: SIM905
# Share of the buildings, length and depth in metres, take-up, and revenue from fibre.
USES = {
    "house": (0.80, 11, 9, 0.25, 9_000),
    "flats": (0.15, 15, 12, 0.6, 30_000),
    "shop": (0.05, 13, 13, 0.4, 15_000),
}
# The fibres that it needs, its heat load in kW, and its yearly margin on heat.
NEEDS = {"house": (2, 14, 1_900), "flats": (16, 70, 8_400), "shop": (4, 35, 4_200)}


def save(name, rows):
    frame = geopandas.GeoDataFrame(rows, crs=UTM)
    frame.geometry = frame.translate(*CENTRE)
    path = Path(__file__).with_name(f"{name}.geojson")
    path.unlink(missing_ok=True)
    frame.to_file(path, RFC7946="YES")


def main():
    made, random = town(90, 180, seed=SEED), np.random.default_rng(SEED)
    ends = made.junctions[made.streets]
    lines = shapely.linestrings(ends)
    titles = (f"{word} {kind}" for kind, word in product(("Road", "Lane", "Close"), WORDS))
    by_length = np.unique(made.roads, return_counts=True)
    names = dict(zip(by_length[0][np.argsort(-by_length[1], kind="stable")], titles, strict=False))

    streets = []
    for road, name in names.items():
        own = made.roads == road
        cost = 140 if made.is_main[own].any() else 90
        parts = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines[own])))
        streets += [{"name": name, "cost_per_m": cost, "geometry": part} for part in parts]
    save("streets", streets)

    buildings, numbers = [], dict.fromkeys(names, 0)
    uses = random.choice(list(USES), len(made.sites), p=[use[0] for use in USES.values()])
    for centre, street, use in zip(made.sites, made.site_streets, uses.tolist(), strict=True):
        _, length, depth, take_up, revenue = USES[use]
        along = np.diff(ends[street], axis=0)[0] / lines[street].length
        axes = np.array([length * along, depth * along[::-1] * [-1, 1]]) / 2
        numbers[road := made.roads[street]] += 1
        buildings.append(
            {
                "address": f"{numbers[road]} {names[road]}",
                "use": use,
                "take_up": take_up,
                "revenue": revenue,
                **dict(zip(("fibres", "kw", "heat_margin"), NEEDS[use], strict=True)),
                "geometry": shapely.Polygon(centre + [[-1, -1], [1, -1], [1, 1], [-1, 1]] @ axes),
            }
        )
    save("buildings", buildings)
    save("plant", [{"name": "Plant", "geometry": shapely.Point(made.junctions[made.plant])}])
    save("ducts", [{"laid": 2019, "geometry": streets[1]["geometry"]}])


if __name__ == "__main__":
    main()
