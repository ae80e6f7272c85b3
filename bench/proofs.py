"""What the exact method proves within a time limit: ``python bench/proofs.py FOLDER``."""

import argparse
import csv
import statistics
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from baselines.check import check_plan
from baselines.plans import Plan
from instances import find_instances, print_table

import evfw


def redrawn(problem: evfw.SteinerProblem, seed: int) -> evfw.SteinerProblem:
    """Twenty scenarios at three times today's prices, around a source."""
    sources = problem.sources or problem.terminals[0][:1]
    rooted = evfw.SteinerProblem(
        problem.edges,
        problem.first_stage_costs,
        None,
        problem.terminals[:1],
        inflation=3,
        sources=sources,
    )
    return evfw.generate.scenarios(
        rooted, 20, terminal_probability=0.3, other_probability=0.05, inflation=3, seed=seed
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--match", default="", help="a regular expression for instance names")
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--connected", type=int, metavar="DRAWS", help=redrawn.__doc__)
    parser.add_argument("--output", type=Path, help="a table to which proven optima are added")
    args = parser.parse_args()

    groups, optima = defaultdict(list), []
    for instance in find_instances(args.folder, args.match):
        given = evfw.read(instance.path)
        for problem in [redrawn(given, seed) for seed in range(args.connected or 0)] or [given]:
            result = evfw.solve(
                problem, method="exact", time_limit=args.time_limit, connected=bool(args.connected)
            )
            cost, plan = result.cost, result.plan
            bought = np.isin(np.arange(problem.n_resources), plan.first_stage)
            trees = [np.array(later, int) for later in plan.recourse]
            check_plan(problem, Plan(cost=cost, bought=bought, trees=trees))
            print(instance.name, cost, result.gap, result.seconds, file=sys.stderr, flush=True)
            groups[instance.family, problem.n_scenarios].append(result)
            if result.stop_reason == "optimal" and problem is given:
                optima.append([instance.name, f"{cost:.4f}", f"{result.seconds:.2f}"])

    rows = {}
    for (family, count), results in sorted(groups.items()):
        seconds = [result.seconds for result in results if result.stop_reason == "optimal"]
        rows[f"{family}, {count}"] = {
            "Proven": f"{len(seconds)} of {len(results)}",
            "Median seconds": f"{statistics.median(seconds):.2f}" if seconds else "",
            "Most": f"{max(seconds):.2f}" if seconds else "",
            "Widest gap": f"{max(result.gap for result in results):.1e}",
        }
    print_table("Family, scenarios", rows)
    if args.output:
        header = [] if args.output.exists() else [["instance", "optimum", "proof_seconds"]]
        with args.output.open("a", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(header + optima)


if __name__ == "__main__":
    main()
