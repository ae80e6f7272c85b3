"""What each part of the default method buys: ``python bench/ablation.py SOURCE``.

Excess is over the best cost that is known or that any variant finds.
"""

import argparse
import re
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from instances import find_instances, print_table
from towns import outlooks

import evfw
from evfw import generate
from evfw.search.auto.settings import Settings

USUAL = Settings()
Case = tuple[evfw.Problem, dict[str, Any], float]  # with its options, and the best cost known


def changed(part: str, **values: Any) -> Settings:
    return replace(USUAL, **{part: replace(getattr(USUAL, part), **values)})


VARIANTS = {
    "Everything": USUAL,
    "No presolve": Settings(presolve=False),
    "No whole chains": Settings(whole_chains_from=2**31),
    "No layouts": changed("route", without=("first plans", "layouts")),
    "No ascent": changed("route", without=("ascent",)),
    "No look-ahead": changed("admm", look_ahead=1e-9),
    "No moves": changed("moves", most_batches=0),
    "No dives": changed("moves", batches_per_dive=10**9),
    "No oriented plans": changed("route", without=("oriented plans",)),
    "No bundles": changed("route", without=("bundles",)),
    "No branching": changed("route", without=("branching",)),
    "No ADMM": changed("route", memory=0, flow_bytes=0),
    "No price given up": changed("subgradient", release=0),
}


def load(source: Path, match: str, redraw: bool, any_shape: bool) -> list[Case]:
    if not source.is_dir():
        shape = {"connected": not any_shape}
        return [(p, rules | shape, np.inf) for _, p, rules in outlooks(str(source), match)]
    cases: list[Case] = []
    for instance in find_instances(source, match):
        problem, best = evfw.read(instance.path), instance.reference.get("best_cost", np.inf)
        if redraw:
            options: dict[str, Any] = {"inflation": (0.8, 10), "per_resource": True}
            if isinstance(problem, evfw.SteinerProblem):
                options.update(terminal_probability=0.0, other_probability=0.08)
            problem, best = generate.scenarios(problem, 10, **options), np.inf
        cases.append((problem, {}, best))
    return cases


def measure(case: Case, settings: Any, seed: int) -> tuple[float, float, float]:
    began = time.process_time()
    result = evfw.solve(case[0], params=settings, threads=1, seed=seed, **case[1])
    return result.objective, result.gap or 0.0, time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="a folder of instances, or a town as in towns.py")
    parser.add_argument(
        "--match", default="", help="a regular expression for instances or outlooks"
    )
    parser.add_argument("--variants", default="", help="a regular expression for variant names")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--any-shape", action="store_true", help="of a town's first stage")
    parser.add_argument(
        "--redraw",
        action="store_true",
        help="draw ten scenarios over each file, with later costs of 0.8 to 10 times today's",
    )
    args = parser.parse_args()

    cases = load(args.source, args.match, args.redraw, args.any_shape)
    figures = {}  # variant -> (cost, gap, seconds) by problem and seed
    for name, settings in VARIANTS.items():
        if settings is USUAL or re.search(args.variants, name):
            runs = [[measure(case, settings, seed) for case in cases] for seed in range(args.seeds)]
            figures[name] = np.array(runs).T
    found = np.min([costs for costs, _, _ in figures.values()], axis=(0, 2))
    best = np.minimum([known for _, _, known in cases], found)
    rows = {}
    for name, (costs, gaps, seconds) in figures.items():
        excess = costs / best[:, np.newaxis] - 1
        rows[name] = {
            "Excess": f"{excess.mean():.3%}",
            "Worst": f"{excess.max():.3%}",
            "Gap": f"{gaps.mean():.3%}",
            "CPU seconds": f"{seconds.mean():.3f}",
        }
    print_table("Variant", rows)


if __name__ == "__main__":
    main()
