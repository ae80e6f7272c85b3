"""Which legs to reserve: ``python plan_tours.py [TOWNS SCENARIOS]``. Build first: see setup.py."""

import sys

import numpy as np
from tour import Tour

import evfw

n_towns, n_scenarios = map(int, sys.argv[1:] or (30, 50))
rng = np.random.default_rng(0)
towns = rng.random((n_towns, 2))
start, end = np.triu_indices(n_towns, 1)
lengths = np.linalg.norm(towns[start] - towns[end], axis=1)
visits = rng.random((n_scenarios, n_towns)) < rng.uniform(0.4, 1.0, n_towns)

problem = evfw.CustomProblem(Tour(visits), lengths, None, inflation=2.5)
result = evfw.solve(problem)
print(result)
print("Reserve:", *(f"{start[leg]}-{end[leg]}" for leg in result.plan.first_stage))
