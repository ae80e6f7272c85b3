"""How good a plan a few scenarios give: ``python bench/sampling.py -h``."""

import argparse
import statistics
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import evfw
from evfw import generate
from evfw.generate.reduction import keep_scenarios
from evfw.kinds import kind_of


def judge_on(problem: evfw.Problem) -> Callable[[evfw.Problem], float]:
    """What the first stage that is best for other scenarios costs on those of `problem`."""

    @cache
    def cost(first_stage: tuple[int, ...]) -> float:
        return evfw.evaluate(problem, first_stage, baselines=False).mean

    return lambda other: cost(tuple(evfw.solve(other).plan.first_stage))


def stratified(file: Path, args: argparse.Namespace) -> str:
    """Stratified against independent draws, judged on fresh independent ones."""
    base: Any = evfw.read(file)
    options: dict[str, Any] = {"terminal_probability": args.take_up, "inflation": args.inflation}
    if getattr(base, "sources", None):
        options["root"] = base.sources[0]
    judge = judge_on(generate.scenarios(base, args.fresh, seed=args.seeds, **options))
    plain, even = (
        np.array(
            [
                judge(generate.scenarios(base, args.count, stratified=flag, seed=seed, **options))
                for seed in range(args.seeds)
            ]
        )
        for flag in (False, True)
    )
    return (
        f"independent {plain.mean():.8g}, stratified {even.mean():.8g} "
        f"({even.mean() / plain.mean() - 1:+.3%}); "
        f"cheaper with {(even < plain).sum()} seeds, dearer with {(even > plain).sum()}"
    )


def reduced(file: Path, args: argparse.Namespace) -> str:
    """Reduced against randomly kept scenarios, as the excess over the plan made on all."""
    problem = evfw.read(file)
    judge, demand = judge_on(problem), kind_of(problem).demand()
    full = judge(problem)
    excess = []
    for seed in range(args.seeds):
        picks = np.random.default_rng(seed).choice(problem.n_scenarios, args.count, replace=False)
        kept = np.sort(picks).astype(np.int32)
        weights = problem.probabilities[kept] / problem.probabilities[kept].sum()
        excess.append(judge(keep_scenarios(problem, demand, kept, weights)) / full - 1)
    return (
        f"reduced {judge(generate.reduce(problem, args.count)) / full - 1:+.3%}; "
        f"at random {statistics.mean(excess):+.3%} on average, {max(excess):+.3%} at worst"
    )


def main() -> None:
    measures = {measure.__name__: measure for measure in (stratified, reduced)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=measures)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--count", type=int, default=50, help="scenarios to plan on")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--fresh", type=int, default=5000, help="scenarios to judge draws on")
    parser.add_argument("--take-up", type=float, help="default: as in each file")
    parser.add_argument("--inflation", type=float, help="default: as in each file")
    args = parser.parse_args()
    for file in args.files:
        print(f"{file.name}: {measures[args.measure](file, args)}", flush=True)


if __name__ == "__main__":
    main()
