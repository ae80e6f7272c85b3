"""What each part of the default method buys: ``python bench/ablation.py FOLDER``.

Excess is over the best cost that is known or that any variant finds.
"""

import argparse
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from instances import find_instances, print_table

import evfw
from evfw import generate
from evfw._core.moves import Moves


def no_steps(*_: object, **__: object) -> Iterator[str]:
    return iter(())


def nothing(*_: object) -> None:
    pass


AUTO = "evfw.search.auto."
SUBGRADIENT = {AUTO + "_MODEST_STATE_BYTES": 0}
NO_MOVES = {AUTO + "AutoSearch._move": no_steps}

VARIANTS: dict[str, dict[str, object]] = {
    "Everything": {},
    "Allocation and best response only": {
        **SUBGRADIENT,
        **NO_MOVES,
        AUTO + "AutoSearch._improve_prices": no_steps,
    },
    "No best response": {"evfw.search.incumbent.Incumbent.best_response": nothing},
    "No warm-up": {AUTO + "_WARM_UP_ROUNDS": 0},
    "No look-ahead": {AUTO + "_LOOK_AHEAD": 0},
    "No moves": NO_MOVES,
    "No dives": {AUTO + "_IDLE_BATCHES_PER_DIVE": 10**9},
    "No path moves": {"evfw.SteinerProblem._make_moves": lambda self: Moves(self.n_resources)},
    "No flow relaxation": SUBGRADIENT,
    "No flow relaxation, no reclaiming": {**SUBGRADIENT, "evfw.search.pricing._RECLAIM": 0},
    "No flow relaxation, no still rounds": {**SUBGRADIENT, AUTO + "_STILL_ROUNDS": 1},
}


def load(folder: Path, match: str, redraw: bool) -> tuple[list[evfw.Problem], list[float]]:
    """The problems, and the best cost known for each."""
    instances = find_instances(folder, match, having="best_cost")
    problems = [evfw.read(instance.path) for instance in instances]
    if not redraw:
        return problems, [instance.reference["best_cost"] for instance in instances]
    options: dict[str, Any] = {"inflation": (0.8, 10), "per_resource": True}
    if isinstance(problems[0], evfw.SteinerProblem):
        options.update(terminal_probability=0.0, other_probability=0.08)
    return [generate.scenarios(problem, 10, **options) for problem in problems], [np.inf]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--match", default="", help="a regular expression for instance names")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument(
        "--redraw",
        action="store_true",
        help="draw ten scenarios over each file, with later costs of 0.8 to 10 times today's",
    )
    args = parser.parse_args()

    problems, known = load(args.folder, args.match, args.redraw)
    figures = {}  # variant -> (cost, gap, seconds) by seed and problem
    for name, changes in VARIANTS.items():
        with ExitStack() as stack:
            for target, value in changes.items():
                stack.enter_context(patch(target, value))
            results = [[evfw.solve(p, seed=seed) for p in problems] for seed in range(args.seeds)]
        figures[name] = np.array([[(r.cost, r.gap, r.seconds) for r in row] for row in results]).T
    best = np.minimum(known, np.min([costs for costs, _, _ in figures.values()], axis=(0, 2)))
    rows = {}
    for name, (costs, gaps, seconds) in figures.items():
        excess = costs / best[:, np.newaxis] - 1
        rows[name] = {
            "Excess": f"{excess.mean():.3%}",
            "Worst": f"{excess.max():.3%}",
            "Gap": f"{gaps.mean():.3%}",
            "Seconds": f"{seconds.mean():.3f}",
        }
    print_table("Variant", rows)


if __name__ == "__main__":
    main()
