"""What each part of the default method buys: ``python bench/ablation.py FOLDER``.

Excess is over the best cost that is known or that any variant finds.
"""

import argparse
import re
import time
from pathlib import Path
from typing import Any

import numpy as np
from instances import find_instances, print_table

import evfw
from evfw import generate
from evfw.search.auto.settings import Settings

SUBGRADIENT = {"flow_bytes": 0, "cut_bytes": 0}

VARIANTS: dict[str, dict[str, Any]] = {
    "Everything": {},
    "No presolve": {"presolve": False},
    "No rule of thumb": {"common_solution": False},
    "No look-ahead": {"extrapolation": 0, "cut_extrapolation": 0},
    "No bundles": {"bundle_rounds": 0},
    "No branching": {"branched_prices": 0, "fully_branched_prices": 0},
    "No moves": {"most_failed_batches": 0},
    "No dives": {"failed_batches_per_dive": 10**9},
    "No cuts": {"cut_bytes": 0},
    "No cuts or flows": SUBGRADIENT,
    "No cuts or flows, no price given up": {**SUBGRADIENT, "release": 0},
    "No cuts or flows, one final bound": {**SUBGRADIENT, "final_bounds": 1},
}


def load(folder: Path, match: str, redraw: bool) -> tuple[list[evfw.Problem], list[float]]:
    """The problems, and the best cost known for each."""
    instances = find_instances(folder, match)
    problems = [evfw.read(instance.path) for instance in instances]
    if not redraw:
        return problems, [instance.reference.get("best_cost", np.inf) for instance in instances]
    options: dict[str, Any] = {"inflation": (0.8, 10), "per_resource": True}
    if isinstance(problems[0], evfw.SteinerProblem):
        options.update(terminal_probability=0.0, other_probability=0.08)
    return [generate.scenarios(problem, 10, **options) for problem in problems], [np.inf]


def measure(problem: evfw.Problem, settings: Any, **options: Any) -> tuple[float, float, float]:
    began = time.process_time()
    result = evfw.solve(problem, params=settings, threads=1, **options)
    return result.cost, result.gap or 0.0, time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--match", default="", help="a regular expression for instance names")
    parser.add_argument("--variants", default="", help="a regular expression for variant names")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument(
        "--redraw",
        action="store_true",
        help="draw ten scenarios over each file, with later costs of 0.8 to 10 times today's",
    )
    args = parser.parse_args()

    problems, known = load(args.folder, args.match, args.redraw)
    figures = {}  # variant -> (cost, gap, seconds) by problem and seed
    for name, changes in VARIANTS.items():
        if not changes or re.search(args.variants, name):
            settings, seeds = Settings(**changes), range(args.seeds)
            runs = [[measure(p, settings, seed=seed) for p in problems] for seed in seeds]
            figures[name] = np.array(runs).T
    best = np.minimum(known, np.min([costs for costs, _, _ in figures.values()], axis=(0, 2)))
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
