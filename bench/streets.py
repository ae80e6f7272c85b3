"""Street networks under each of a planner's options: ``python bench/streets.py FOLDER``."""

import argparse
import re
import resource
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from instances import print_table

import evfw
from evfw.generate.towns import town_problem

# The revenue at which about a fifth of Helsinki's terminals are left out.
PENALTY = 17_500

Case = tuple[str, Callable[[], evfw.Problem], dict[str, Any]]


def cases(folder: Path) -> Iterator[Case]:
    def village() -> evfw.Problem:
        return evfw.read(folder / "village-100s.stp.gz")

    def helsinki() -> Any:
        return evfw.read(folder / "helsinki-100s.stp.gz")

    def optional() -> evfw.Problem:
        plain = helsinki()
        sites = {site for row in plain.terminals for site in row} - set(plain.sources)
        data = plain.edges, plain.first_stage_costs, plain.scenario_costs, plain.terminals
        return evfw.SteinerProblem(
            *data, sources=plain.sources, penalties=dict.fromkeys(sites, PENALTY)
        )

    for shape, options in (("connected", {"connected": True}), ("any shape", {})):
        yield f"Village, {shape}", village, options
        yield f"Helsinki, {shape}, 1 s", helsinki, {**options, "time_limit": 1}
        yield f"Helsinki, {shape}", helsinki, options
        yield f"Helsinki, {shape}, 60 s", helsinki, {**options, "time_limit": 60}
    minute = {"connected": True, "time_limit": 60}
    yield "Helsinki, budget of 600,000", helsinki, {**minute, "budget": 600_000}
    yield "Helsinki, CVaR 0.9", helsinki, {**minute, "risk": evfw.CVaR(0.9)}
    yield "Helsinki, penalties", optional, minute
    yield "Town of 10,000 sites", lambda: town_problem(50_000, 10_000, 100), {"connected": True}
    yield (
        "City of 100,000 sites",
        lambda: town_problem(300_000, 100_000, 100),
        {"connected": True, "time_limit": 300, "gap": 0.01},
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--match", default="", help="a regular expression for the cases' names")
    parser.add_argument("--seeds", type=int, default=1)
    args = parser.parse_args()

    rows = {}
    for name, load, options in cases(args.folder):
        if re.search(args.match, name):
            problem = load()
            results = [evfw.solve(problem, seed=seed, **options) for seed in range(args.seeds)]
            first, objectives = results[0], [result.objective for result in results]
            left_out = sum(map(len, first.plan.unserved or []))
            rows[name] = {
                "Objective": f"{first.objective:,.0f}",
                "Gap": f"{first.gap:.3%}",
                "Seconds": f"{first.seconds:.2f}",
                "First plan": f"{first.history[0].seconds:.2f}",
                "Stopped": first.stop_reason,
                "Spent now": f"{problem.first_stage_costs[first.plan.first_stage].sum():,.0f}",
                "Left out": f"{left_out / problem.n_scenarios:.0f}" if left_out else "",
                "Spread": f"{max(objectives) / min(objectives) - 1:.3%}" if args.seeds > 1 else "",
                "Peak MB": f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f}",
            }
    print_table("Case", rows)


if __name__ == "__main__":
    main()
