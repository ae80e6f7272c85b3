"""Which legs to reserve for tours through 30 towns. Build tour.pyx first: see setup.py."""

import numpy as np
from tour import Tour

import evfw

rng = np.random.default_rng(0)
towns = rng.random((30, 2))
start, end = np.triu_indices(len(towns), 1)
lengths = np.linalg.norm(towns[start] - towns[end], axis=1)
visits = rng.random((50, len(towns))) < rng.uniform(0.4, 1.0, len(towns))

problem = evfw.CustomProblem(Tour(visits), lengths, None, inflation=2.5)
result = evfw.solve(problem)
print(result)
print("Reserve:", *(f"{start[leg]}-{end[leg]}" for leg in result.plan.first_stage))
