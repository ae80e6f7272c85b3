"""Towns under nine outlooks of demand, prices and rules: ``python bench/towns.py TOWN ...``.

A town is a GeoPackage with the layers streets, buildings and plant, or the common start of the
names of three such GeoJSON files.
"""

import argparse
import re
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from instances import print_table

import evfw
from evfw import gis

# The arguments of `Network.problem`, and of `solve`. A budget is a share of all segments' cost.
OUTLOOKS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "usual": ({"take_up": 0.3, "inflation": 2}, {}),
    "sparse": ({"take_up": 0.1, "inflation": 2}, {}),
    "sparse-mild": ({"take_up": 0.1, "inflation": 1.5}, {}),
    "mild": ({"take_up": 0.2, "inflation": 1.3}, {}),
    "dense": ({"take_up": 0.6, "inflation": 1.3}, {}),
    "ranges": ({"take_up": (0.05, 0.5), "inflation": (1.2, 2.5)}, {}),
    "revenue": ({"take_up": (0.2, 0.6), "inflation": 1.5, "revenue": 12_000}, {}),
    "budget": ({"take_up": 0.3, "inflation": 2}, {"budget": 0.05}),
    "risk": ({"take_up": (0.1, 0.5), "inflation": 2}, {"risk": evfw.CVaR(0.9, weight=0.5)}),
}


def outlooks(town: str, match: str) -> Iterator[tuple[str, evfw.Problem, dict[str, Any]]]:
    pattern = "{}:{}" if town.endswith(".gpkg") else "{}-{}.geojson"
    layers = [pattern.format(town, layer) for layer in ("streets", "buildings", "plant")]
    with warnings.catch_warnings(action="ignore"):
        network = gis.read_network(*layers, street_cost=100, drop_cost=50)
    for name, (outlook, rules) in OUTLOOKS.items():
        if re.search(match, name):
            problem, options = network.problem(**outlook), dict(rules)
            if "budget" in options:
                options["budget"] *= problem.first_stage_costs.sum()
            yield name, problem, options


def megabytes(name: str) -> float:
    """VmRSS is this process's memory now, and VmHWM its peak. Linux only."""
    return int(re.findall(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("towns", nargs="+")
    parser.add_argument("--match", default="", help="a regular expression for the outlooks")
    parser.add_argument("--any-shape", action="store_true", help="of the first stage")
    args = parser.parse_args()

    rows = {}
    for town in args.towns:
        for name, problem, options in outlooks(town, args.match):
            Path("/proc/self/clear_refs").write_text("5")  # forgets the peak
            before = megabytes("VmRSS")
            full = evfw.solve(problem, connected=not args.any_shape, **options)
            added = megabytes("VmHWM") - before
            quick = evfw.solve(problem, connected=not args.any_shape, time_limit=1, **options)
            rows[f"{Path(town).stem}, {name}"] = row = {
                "Objective": f"{full.objective:,.0f}",
                "Gap": f"{full.gap:.2%}",
                "Seconds": f"{full.seconds:.1f}",
                "Plan at 1 s": f"{quick.objective / full.objective - 1:+.2%}",
                "Added MB": f"{added:.0f}",
            }
            print(town, name, *row.values(), file=sys.stderr, flush=True)
    print_table("Town, outlook", rows)


if __name__ == "__main__":
    main()
