"""The best plan so far, and the one way to change it."""

from collections.abc import Iterator
from contextlib import contextmanager
from operator import attrgetter
from typing import cast

import numpy as np

from evfw._core.auto.primal.responses import Responses
from evfw._core.auto.primal.solutions import Solutions
from evfw._core.auto.solution_set import SolutionSet
from evfw._core.layout.layout import keep_to
from evfw._core.master.changes import Changes
from evfw.arrays import Floats, Indices, Mask, Ragged
from evfw.search.auto.context import Context
from evfw.search.auto.primal.annealing import Annealer
from evfw.search.master import master_for
from evfw.search.master.allocation import Rates
from evfw.search.monitor import Draft
from evfw.search.recourse import caps_for, draft_of, solve_held
from evfw.search.scenarios import Held
from evfw.search.workspace import Resident

ONE_TRIAL = np.zeros(1, np.int32)
# Best response goes on while a pass saves this share of the cost.
_LEAST_SAVING = 1e-4
# Where buying now cannot save this share of the cost, a layout's detours seldom pay for themselves.
_SAVING_WORTH_A_SEARCH = 0.2


class Incumbent:
    """A solution per scenario, from which the master derives the first stage.

    It starts from the heuristic's solutions with nothing bought ahead.
    """

    def __init__(self, context: Context) -> None:
        self.context = context
        self.annealer: Annealer | None = None  # after `try_first_layout`, if there are layouts
        self.layouts_may_pay = False
        workspace, scenarios = context.workspace, context.scenarios
        self._held = workspace.hold(Responses, workspace.block.local)
        self.solutions: Resident[SolutionSet] = workspace.hold(
            attrgetter("incumbent"), self._held.local
        )
        solutions = cast("Held[Solutions]", self._held)
        self.master = master_for(context.part, scenarios, workspace.block, solutions)
        self._held.call(Responses.construct, np.full(scenarios.n_resources, np.inf))
        self.master.decide()

    @property
    def cost(self) -> float:
        return self.master.objective

    @property
    def bought(self) -> Indices:
        return np.flatnonzero(self.master.bought).astype(np.int32)

    def draft(self) -> Draft:
        draft = draft_of(self._held, self.bought)
        used = np.zeros(self.context.scenarios.n_resources, np.bool_)
        used[draft.used.items] = True
        first_stage = np.flatnonzero(self.master.without_unused(used)).astype(np.int32)
        return Draft(first_stage, draft.used, draft.service)

    def restart_from(self, first_stage: Indices, hints: Ragged | None) -> None:
        caps = caps_for(first_stage, self.context.scenarios.n_resources)
        solve_held(self.context.scenarios, self._held, caps, hints)
        self.master.decide(caps == 0)

    def try_first_layout(self) -> None:
        """Keep every scenario to one layout, if that is cheaper. It is never cut short."""
        context, master = self.context, self.master
        if context.scenarios.n_scenarios == 1:
            return
        if (layout := context.part.internals.make_layout(context.scenarios.unit)) is None:
            return
        annealer = Annealer(layout, context, master)
        if annealer.cost == np.inf:
            return
        cost, saving = self.cost, annealer.possible_saving(master.ledger.spending)
        if saving > _SAVING_WORTH_A_SEARCH:
            annealer.descend()
        # Under a budget or risk, a layout's own cost is not the objective.
        if annealer.cost < self.cost or not master.prices_are_exact:
            with self.rival(recombined=False):
                self.keep_to(annealer)
        self.annealer = annealer
        self.layouts_may_pay = saving > _SAVING_WORTH_A_SEARCH or self.cost < cost

    def keep_to(self, annealer: Annealer) -> None:
        """Route all scenarios along its layout, for better or worse."""
        users, block = annealer.layout.users_by_edge(), self.context.workspace.block
        self.solutions.call(keep_to, block.local, users, annealer.penalties)
        self.master.decide()

    def reroute(self, rates: Rates) -> None:
        """Let all scenarios improve at these multiples of their costs, for better or worse."""
        self._held.call(Responses.apply, self.respond(ONE_TRIAL, rates=rates))
        self.master.decide()

    @contextmanager
    def rival(self, *, recombined: bool = True) -> Iterator[None]:
        """Build another plan, and keep the cheaper, with those pieces of the other that pay."""
        cost, bought = self.cost, self.master.bought
        self._held.call(Responses.depart)
        yield
        if self.cost >= cost:
            self._held.call(Responses.restore)
            self.master.decide(bought)
        if recombined and not self.context.watch.is_expired:
            self.master.adopt(Changes.join(self._held.call(Responses.changes_since)))

    def respond(
        self,
        trials: Indices,
        spending: Floats | None = None,
        *,
        rates: Rates | None = None,
        earlier: Changes | None = None,
        sample: Indices | None = None,
        starts: Resident[SolutionSet] | None = None,
    ) -> Changes:
        """What scenarios would change in each trial. See `Responses.respond`."""
        ledger = self.master.ledger
        return Changes.join(
            self._held.call(
                Responses.respond,
                trials,
                ledger.offers,
                ledger.spending[np.newaxis] if spending is None else spending,
                next(self.context.steps),
                rates=rates,
                earlier=earlier,
                sample=sample,
                starts=None if starts is None else starts.local,
            )
        )

    def best_response(self, least_saving: float = _LEAST_SAVING) -> None:
        """Let scenarios improve at their marginal prices until they have next to nothing to add."""
        before = np.inf
        while self.cost < before * (1 - least_saving):
            before = self.cost
            self.master.adopt(self.respond(ONE_TRIAL))

    @contextmanager
    def excursion(self, changes: Changes, suggestion: Mask) -> Iterator[None]:
        """Make all these changes, for better or worse. Afterwards keep the pieces that pay."""
        bought = self.master.bought
        self._held.call(Responses.depart)
        self._held.call(Responses.apply, changes)
        self.master.decide(suggestion)
        yield
        rates = (~self.master.bought).astype(np.float32)[np.newaxis]
        self._held.call(Responses.restore)
        self.master.decide(bought)
        self.master.adopt(Changes.join(self._held.call(Responses.changes_since)), rates)

    def polish(self) -> None:
        """Give the scenarios that are too unlikely to move the cost a good recourse too."""
        caps = caps_for(self.bought, self.context.scenarios.n_resources)
        self._held.call(Responses.refine, caps, 1, next(self.context.steps))
        self.master.decide()
