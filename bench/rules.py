"""What a budget or a risk measure costs the search: ``python bench/rules.py FOLDER``.

The budget is 70% of what the plan without one spends now.
"""

import argparse
import statistics
import sys
from collections import defaultdict
from pathlib import Path

from instances import find_instances, print_table

import evfw


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--match", default="", help="a regular expression for instance names")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--threads", type=int)
    args = parser.parse_args()

    options = {"method": args.method, "time_limit": args.time_limit, "threads": args.threads}
    results = defaultdict(list)
    for instance in find_instances(args.folder, args.match):
        problem = evfw.read(instance.path)
        spent = problem.first_stage_costs[evfw.solve(problem).plan.first_stage].sum()
        rules = {
            "None": {},
            "Budget": {"budget": 0.7 * spent},
            "CVaR": {"risk": evfw.CVaR(0.8, 0.5)},
        }
        for name, rule in rules.items():
            results[name].append(result := evfw.solve(problem, **options, **rule))
            print(instance.name, name, result.gap, result.seconds, file=sys.stderr, flush=True)

    rows = {}
    for name, runs in results.items():
        ratios = [
            run.seconds / plain.seconds for run, plain in zip(runs, results["None"], strict=True)
        ]
        rows[name] = {
            "Proven": f"{sum(run.stop_reason == 'optimal' for run in runs)} of {len(runs)}",
            "Gap": f"{statistics.fmean(run.gap for run in runs):.3%}",
            "Worst gap": f"{max(run.gap for run in runs):.3%}",
            "Seconds": f"{statistics.fmean(run.seconds for run in runs):.2f}",
            "Time against none": f"{statistics.geometric_mean(ratios):.1f}x",
        }
    print_table("Rule", rows)


if __name__ == "__main__":
    main()
