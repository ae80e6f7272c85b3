"""The best plan so far, and the one way to change it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import count

import numpy as np
from numpy.typing import NDArray

from evfw._core.auto.changes import Changes
from evfw._core.auto.fractional_prices import FractionalPrices
from evfw._core.auto.ledger import Ledger
from evfw._core.auto.prices import Prices
from evfw._core.watch import Watch
from evfw.arrays import Floats, Indices, Ragged
from evfw.search.monitor import Draft
from evfw.search.recourse import caps_for, draft_of, solve_held
from evfw.search.scenarios import ScenarioSet

ONE_TRIAL = np.zeros(1, np.int32)
_FEW_SCENARIOS = 32
_NEGLIGIBLE_SAVING = 1e-4


class Incumbent:
    """A solution per scenario. The first stage follows from them: buy what is cheaper now.

    It starts from the heuristic's solutions with nothing bought ahead.
    """

    def __init__(self, scenarios: ScenarioSet, watch: Watch) -> None:
        self.scenarios = scenarios
        self.watch = watch
        self.held = scenarios.hold(FractionalPrices)
        self.ledger = Ledger(scenarios.first_stage_costs)
        self.steps = count(1)  # kernels derive their random streams from the next number
        self.random = np.random.default_rng(scenarios.seed)
        self.held.call(Prices.construct, np.full(scenarios.n_resources, np.inf))
        self._recount()

    @property
    def cost(self) -> float:
        return self.ledger.cost

    @property
    def has_many_scenarios(self) -> bool:
        """So many that one alone hardly tips a purchase, and that their noise averages out."""
        return self.scenarios.n_scenarios > _FEW_SCENARIOS

    @property
    def bought(self) -> Indices:
        return np.flatnonzero(self.ledger.spending >= self.scenarios.first_stage_costs).astype(
            np.int32
        )

    def draft(self) -> Draft:
        draft = draft_of(self.held, self.bought)
        used = np.zeros(self.scenarios.n_resources, np.bool_)
        used[draft.used.items] = True
        return replace(draft, first_stage=draft.first_stage[used[draft.first_stage]])

    def restart_from(self, first_stage: Indices, hints: Ragged | None) -> None:
        solve_held(self.held, caps_for(first_stage, self.scenarios.n_resources), hints)
        self._recount()

    def respond(
        self,
        trials: Indices,
        spending: Floats | None = None,
        *,
        rates: NDArray[np.float32] | None = None,
        earlier: Changes | None = None,
        sample: Indices | None = None,
        from_guide: bool = False,
    ) -> Changes:
        """What scenarios would change in each trial. See `Responses.respond`."""
        return Changes.join(
            self.held.call(
                Prices.respond,
                trials,
                self.ledger.spending[np.newaxis] if spending is None else spending,
                next(self.steps),
                rates=rates,
                earlier=earlier,
                sample=sample,
                from_guide=from_guide,
            )
        )

    def adopt(self, changes: Changes) -> bool:
        """Make those changes that pay. True if there were any."""
        chosen = self.ledger.choose(changes)
        if chosen:
            self.held.call(Prices.apply, chosen)
            self._recount()
        return bool(chosen)

    def best_response(self) -> None:
        """Let scenarios improve at their marginal prices until they have next to nothing to add."""
        before = np.inf
        while self.cost < before * (1 - _NEGLIGIBLE_SAVING):
            before = self.cost
            self.adopt(self.respond(ONE_TRIAL))

    @contextmanager
    def excursion(self, changes: Changes) -> Iterator[None]:
        """Make all these changes, for better or worse. Afterwards keep the pieces that pay."""
        self.held.call(Prices.depart)
        self.held.call(Prices.apply, changes)
        self._recount()
        yield
        found = Changes.join(self.held.call(Prices.come_back))
        self._recount()
        self.adopt(found)

    def polish(self) -> None:
        """Give the scenarios that are too unlikely to move the cost a good recourse too."""
        caps = caps_for(self.bought, self.scenarios.n_resources)
        self.held.call(Prices.refine, caps, 1, next(self.steps))
        self._recount()

    def _recount(self) -> None:
        self.ledger.open(self.held.total(Prices.spending))
