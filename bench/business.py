"""Risk of the loss, and pipes with sizes, on real towns: ``python bench/business.py FOLDER``."""

import argparse
import warnings
from pathlib import Path

import numpy as np
from instances import print_table

import evfw
from evfw import gis

LAYERS = {
    "Village": [f"streets/village-{name}.gpkg" for name in ("roads", "sinks", "source")],
    "Krems": [f"towns/krems.gpkg:{name}" for name in ("streets", "buildings", "plant")],
    "Helsinki": [f"streets/helsinki-{name}.geojson" for name in ("streets", "buildings", "plant")],
}
# At these revenues each town just pays.
REVENUES = {"Village": 12_000, "Krems": 14_000, "Helsinki": 16_000}
LOADS = {"Krems": 20, "Helsinki": 100}
TAKE_UPS = {"every site": 1, "30 to 70%": (0.3, 0.7)}


def network(folder: Path, town: str, street_cost: float, drop_cost: float) -> gis.Network:
    with warnings.catch_warnings(action="ignore"):
        layers = [str(folder / name) for name in LAYERS[town]]
        return gis.read_network(*layers, street_cost=street_cost, drop_cost=drop_cost)


def risk(folder: Path) -> dict[str, dict[str, str]]:
    rows = {}
    for town, revenue in REVENUES.items():
        streets = network(folder, town, 100, 50)
        for name, measure in (("mean", None), ("CVaR at 0.9", evfw.CVaR(0.9))):
            study = gis.plan(
                streets, take_up=(0.1, 0.6), inflation=2, revenue=revenue, risk=measure
            )
            profits = np.sort(study.profits)
            rows[f"{town}, {name}"] = {
                "Paid now": f"{study.evaluation.first_stage_cost:,.0f}",
                "Expected profit": f"{profits.mean():,.0f}",
                "Worst tenth": f"{profits[: len(profits) // 10].mean():,.0f}",
                "Chance of a loss": f"{(profits < 0).mean():.0%}",
                "Gap": f"{study.result.gap:.2%}",
                "Seconds": f"{study.result.seconds:.1f}",
            }
    return rows


def sizes(folder: Path) -> dict[str, dict[str, str]]:
    rows = {}
    for town, load in LOADS.items():
        streets, table = network(folder, town, 600, 600), folder / "towns" / "sizes.csv"
        for name, take_up in TAKE_UPS.items():
            study = gis.plan(streets, take_up=take_up, inflation=2, load=load, sizes=table)
            evaluation = study.evaluation
            rows[f"{town}, {name}"] = {
                "Expected cost": f"{evaluation.mean:,.0f}",
                "Below the shortest tree": f"{1 - evaluation.mean / evaluation.rule_of_thumb:.1%}",
                "Gap": f"{study.result.gap:.1%}",
                "Seconds": f"{study.result.seconds:.1f}",
            }
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("table", choices=("risk", "sizes"))
    args = parser.parse_args()
    print_table("Case", {"risk": risk, "sizes": sizes}[args.table](args.folder))


if __name__ == "__main__":
    main()
