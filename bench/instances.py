"""Solve a folder of instances, and tabulate quality and speed: ``python bench/instances.py -h``.

Reference values come from the tables in bench/reference, by the name of the file.
"""

import argparse
import csv
import re
import statistics
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import evfw

REFERENCE_TABLES = Path(__file__).with_name("reference")
REFERENCE_ROUNDING = 1e-4  # references are given to four decimals


@dataclass(frozen=True)
class Instance:
    name: str
    path: Path
    reference: dict[str, float]

    @property
    def family(self) -> str:
        name = re.sub(r"[.-].*", "", self.name)
        if re.fullmatch(r"I\d+", name):
            return "Vienna"
        return name if name in ("K100", "P100", "wrp3") else re.sub(r"\d.*", "", name)


@dataclass(frozen=True)
class Run:
    instance: Instance
    n_scenarios: int
    cost: float
    lower_bound: float | None
    improvement: float | None
    seconds: float

    @property
    def gap(self) -> float | None:
        return None if self.lower_bound is None else 1 - self.lower_bound / self.cost

    def above(self, column: str) -> float | None:
        reference = self.instance.reference.get(column)
        return None if reference is None else self.cost / reference - 1

    def speed(self, column: str, machine_factor: float) -> float | None:
        seconds = self.instance.reference.get(column)
        return None if seconds is None else seconds * machine_factor / self.seconds


def read_references() -> dict[str, dict[str, float]]:
    """For each instance, its values in all the tables."""
    references: dict[str, dict[str, float]] = {}
    for table in REFERENCE_TABLES.glob("*.csv"):
        with table.open(newline="") as file:
            for row in csv.DictReader(file):
                values = references.setdefault(row.pop("instance"), {})
                values.update({key: float(text) for key, text in row.items() if text})
    for values in references.values():
        if "optimum" in values and "best_cost" in values:
            values["best_cost"] = values["optimum"]
    return references


def find_instances(folder: Path, pattern: str = "", having: str | None = None) -> list[Instance]:
    references = read_references()
    instances = []
    for path in sorted(folder.iterdir()):
        name = re.sub(r"\.s?stp\.gz$", "", path.name)
        reference = references.get(name, {})
        is_instance = path.is_file() and path.suffix not in (".csv", ".md", ".gpkg", ".geojson")
        if is_instance and re.search(pattern, name) and (having is None or having in reference):
            instances.append(Instance(name, path, reference))
    return instances


def run_all(instances: Iterable[Instance], seeds: int, **options: Any) -> list[Run]:
    runs: list[Run] = []
    for instance in instances:
        with warnings.catch_warnings(action="ignore"):  # such as capacities being ignored
            problem = evfw.read(instance.path)
        if not runs:
            evfw.solve(problem, **{**options, "time_limit": None, "gap": 0.05})  # pays for imports
        for seed in range(seeds):
            result = evfw.solve(problem, seed=seed, **options)
            figures = result.cost, result.lower_bound, result.improvement, result.seconds
            runs.append(Run(instance, problem.n_scenarios, *figures))
            print(instance.name, seed, *figures, result.stop_reason, file=sys.stderr, flush=True)
    return runs


def summarise(runs: Sequence[Run], machine_factor: float) -> dict[str, str]:
    def cell(
        figure: Callable[[Run], float | None], combine: Callable[[list[float]], float], form: str
    ) -> str:
        values = [value for value in map(figure, runs) if value is not None]
        return form.format(combine(values)) if values else ""

    mean, geometric_mean = statistics.fmean, statistics.geometric_mean
    instances = len({run.instance.name for run in runs})
    return {
        "Files": str(instances),
        "Cost": cell(lambda run: run.cost, mean, "{:.4f}") if instances == 1 else "",
        "Excess": cell(lambda run: run.above("best_cost"), mean, "{:.3%}"),
        "Worst": cell(lambda run: run.above("best_cost"), max, "{:.3%}"),
        "Gap": cell(lambda run: run.gap, mean, "{:.3%}"),
        "Improvement": cell(lambda run: run.improvement, mean, "{:.2%}"),
        "Seconds": cell(lambda run: run.seconds, mean, "{:.3f}"),
        "Above authors": cell(lambda run: run.above("authors_cost"), mean, "{:.3%}"),
        "Worst above authors": cell(lambda run: run.above("authors_cost"), max, "{:.3%}"),
        "Speed / authors": cell(
            lambda run: run.speed("authors_seconds", machine_factor), geometric_mean, "{:.0f}x"
        ),
        "Speed / MILP": cell(
            lambda run: run.speed("milp_seconds", machine_factor), geometric_mean, "{:.0f}x"
        ),
    }


def print_table(title: str, rows: dict[str, dict[str, str]]) -> None:
    """In Markdown, without the columns that are empty."""
    columns = [key for key in next(iter(rows.values())) if any(row[key] for row in rows.values())]
    print(f"| {title} | {' | '.join(columns)} |\n|{' --- |' * (len(columns) + 1)}")
    for name, row in rows.items():
        print(f"| {name} | {' | '.join(row[key] for key in columns)} |")
    print()


GROUPINGS: dict[str, Callable[[Run], str | int]] = {
    "instance": lambda run: run.instance.name,
    "family": lambda run: run.instance.family,
    "scenarios": lambda run: run.n_scenarios,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--match", default="", help="a regular expression for instance names")
    parser.add_argument("--having", help="only instances with this reference column")
    parser.add_argument("--by", nargs="+", choices=GROUPINGS, default=["instance"])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--gap", type=float, default=0.0)
    parser.add_argument(
        "--machine-factor", type=float, default=1.0, help="turns recorded seconds into seconds here"
    )
    args = parser.parse_args()

    instances = find_instances(args.folder, args.match, args.having)
    if not instances:
        parser.error("no instance matches")
    options = {key: vars(args)[key] for key in ("method", "threads", "time_limit", "gap")}
    runs = run_all(instances, args.seeds, **options)
    for name in args.by:
        key = GROUPINGS[name]
        groups = {str(k): [run for run in runs if key(run) == k] for k in sorted({*map(key, runs)})}
        groups["All"] = runs
        rows = {k: summarise(group, args.machine_factor) for k, group in groups.items()}
        print_table(name.capitalize(), rows)

    for run in runs:
        best = run.instance.reference.get("best_cost", run.cost)
        if (run.lower_bound or 0) > best * (1 + 1e-9) + REFERENCE_ROUNDING:
            sys.exit(f"{run.instance.name}: the bound {run.lower_bound} is above the cost {best}")


if __name__ == "__main__":
    main()
