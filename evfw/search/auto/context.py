"""What all parts of one search share."""

from itertools import count

import numpy as np

from evfw._core.watch import Watch
from evfw.search.auto.settings import Settings
from evfw.search.presolve import Part
from evfw.search.scenarios import ScenarioSet
from evfw.search.workspace import Workspace


class Context:
    def __init__(
        self, part: Part, scenarios: ScenarioSet, watch: Watch, settings: Settings
    ) -> None:
        self.part, self.rules = part, part.rules
        self.scenarios, self.watch, self.settings = scenarios, watch, settings
        self.workspace = Workspace(scenarios)
        self.steps = count(1)  # kernels derive their random streams from the next number
        self.random = np.random.default_rng(scenarios.seed)
        self.n_prices = scenarios.n_scenarios * scenarios.n_resources
        # Of one pass over the scenarios. Even the smallest takes as long as some prices do.
        self.work = self.n_prices + 1000
