"""What each part of the default method buys: ``python bench/ablation.py FOLDER``."""

import argparse
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

from instances import find_instances, print_table, run_all, summarise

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
    "No restarts": {AUTO + "_IDLE_BATCHES_PER_RESTART": 10**9},
    "No path moves": {"evfw.SteinerProblem._make_moves": lambda self: Moves(self.n_resources)},
    "No flow relaxation": SUBGRADIENT,
    "No flow relaxation, no reclaiming": {**SUBGRADIENT, "evfw.search.pricing._RECLAIM": 0},
    "No flow relaxation, no still rounds": {**SUBGRADIENT, AUTO + "_STILL_ROUNDS": 1},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--match", default="", help="a regular expression for instance names")
    parser.add_argument("--seeds", type=int, default=1)
    args = parser.parse_args()

    instances = find_instances(args.folder, args.match, having="best_cost")
    rows = {}
    for name, changes in VARIANTS.items():
        with ExitStack() as stack:
            for target, value in changes.items():
                stack.enter_context(patch(target, value))
            summary = summarise(run_all(instances, args.seeds), 1.0)
        rows[name] = {key: summary[key] for key in ("Excess", "Worst", "Gap", "Seconds")}
    print_table("Variant", rows)


if __name__ == "__main__":
    main()
