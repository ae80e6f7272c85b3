"""This build beside another, in turn on each file: ``python bench/speed.py OTHER FOLDER``."""

import argparse
import subprocess
import sys
from pathlib import Path

import numpy as np
from instances import find_instances, print_table

# Run by each build, and so limited to what the first release offers.
SOLVER = """
import sys, time, evfw
method, threads, most = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
tiny = evfw.generate.scenarios(evfw.generate.grid(6, 6), 4, per_resource=True)
for line in sys.stdin:
    seed, path = line.rstrip().split(" ", 1)
    problem = evfw.read(path)
    if problem.n_scenarios > most:
        costs = problem.first_stage_costs, problem.scenario_costs[:most]
        problem = evfw.SteinerProblem(problem.edges, *costs, problem.terminals[:most])
    evfw.solve(tiny, method=method, threads=threads)  # pays for imports and cold caches
    started = time.perf_counter()
    result = evfw.solve(problem, method=method, threads=threads, seed=int(seed))
    seconds = time.perf_counter() - started
    print(problem.n_scenarios, seconds, result.cost, result.gap or 0, flush=True)
"""


def start(checkout: Path, *arguments: object) -> subprocess.Popen[str]:
    # With -c, Python imports from the working directory first.
    command = [sys.executable, "-W", "ignore", "-c", SOLVER, *map(str, arguments)]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, cwd=checkout, stdin=pipe, stdout=pipe, text=True)


def measure(solver: subprocess.Popen[str], seed: int, file: Path) -> list[float]:
    print(seed, file.resolve(), file=solver.stdin, flush=True)
    return [float(word) for word in solver.stdout.readline().split()]


def summarise(runs: np.ndarray) -> dict[str, str]:
    (_, before, old_costs, old_gaps), (_, after, costs, gaps) = runs.transpose(1, 2, 0)
    return {
        "Runs": str(len(runs)),
        "Speed-up": f"{np.exp(np.log(before / after).mean()):.2f}x",
        "Cost above the other's": f"{(costs / old_costs - 1).mean():.4%}",
        "Gap": f"{gaps.mean():.3%}" if gaps.any() else "",
        "Worst gap": f"{gaps.max():.3%}" if gaps.any() else "",
        "The other's gap": f"{old_gaps.mean():.3%}" if gaps.any() else "",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="a checkout that is built in place, as this is")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--match", default="", help="a regular expression for instance names")
    parser.add_argument("--having", help="only instances with this reference column")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--scenarios", type=int, default=sys.maxsize, help="keep only the first")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()

    here, options = Path(__file__).resolve().parents[1], (args.method, args.threads, args.scenarios)
    runs = []
    with start(args.other, *options) as other, start(here, *options) as this:
        for instance in find_instances(args.folder, args.match, args.having):
            for seed in range(args.seeds):
                runs.append([measure(solver, seed, instance.path) for solver in (other, this)])
                print(instance.name, seed, *runs[-1], file=sys.stderr, flush=True)
    table = np.array(runs)
    counts = table[:, 0, 0]
    rows = {f"{count:.0f}": summarise(table[counts == count]) for count in np.unique(counts)}
    print_table("Scenarios", {**rows, "All": summarise(table)})


if __name__ == "__main__":
    main()
