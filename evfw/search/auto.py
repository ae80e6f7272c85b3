"""The default method."""

from dataclasses import dataclass

import numpy as np

from evfw._core.moves import Moves
from evfw.arrays import Floats
from evfw.search.incumbent import Incumbent
from evfw.search.monitor import Monitor, Outcome
from evfw.search.pricing import Certificate, Pricing
from evfw.search.trials import screen, try_first_stages

ROUNDS = 80
FIRST = 0.3
LAST = 0.01
EVERY = 10
BATCHES = 12
BATCH = 8
RECLAIM = 0.0
PER = 60
REG = 1
WARM = 8
FLOWS = 1
CHECKS = 10
GAPS = 12
PLANEVERY = 1
PLAN = '[x+6*(x-xp)]'
PLAN2 = '[a>=1]'
DECAY = 1.0
ENOUGH = 3e-4
STALL = 0.15
GUIDE = 0


class AutoSearch:
    def __init__(self, incumbent: Incumbent, moves: Moves, monitor: Monitor) -> None:
        self._incumbent = incumbent
        self._moves = moves
        self._monitor = monitor
        self._random = np.random.default_rng(incumbent.scenarios.seed)
        self.lower_bound: float | None = 0.0 if incumbent.scenarios.offers_bound else None

    @property
    def cost(self) -> float:
        return self._incumbent.cost

    def run(self) -> Outcome:
        for name in self._steps():
            self._monitor.report(name, self.cost, self.lower_bound, self._incumbent.draft)
            if self._monitor.stop_reason:
                break
        return Outcome(self._incumbent.draft(), self.lower_bound, self._monitor.stop_reason or "converged")

    def tighten(self) -> None:
        for k in range(4 * ROUNDS):
            self.pricing.step(0.05 * 0.02 ** (k / 4 / ROUNDS))
            self.lower_bound = self.pricing.lower_bound
            self._monitor.report("prices", self.cost, self.lower_bound, self._incumbent.draft)
            if self._monitor.stop_reason:
                break

    def certificate(self) -> Certificate:
        return self.pricing.certificate()

    def _plan(self, *stages):
        rates = np.clip(1 - np.array(stages, np.float32), 0, 1)
        try_first_stages(self._incumbent, rates, np.arange(len(stages), dtype=np.int32), from_guide=True)

    def _steps(self):  # type: ignore[no-untyped-def]
        incumbent = self._incumbent
        scenarios = incumbent.scenarios
        yield "allocation"
        incumbent.best_response()
        yield "best response"
        self.pricing = pricing = Pricing(incumbent)
        for k in range(WARM):
            pricing.step(FIRST, RECLAIM)
            self.lower_bound = pricing.lower_bound
            if k == WARM - 1:
                self._plan(pricing.appeal() >= 1)
            yield "prices"
        if FLOWS:
            pricing.begin_fractional()
            past = [0.0] * 2
            xp = 0
            for check in range(CHECKS):
                for k in range(GAPS):
                    pricing.iterate(k == GAPS - 1)
                self.lower_bound = pricing.lower_bound
                x = np.divide(pricing._budgets.shifts, pricing._strides, out=np.zeros(scenarios.n_resources), where=pricing._strides > 0)
                if check % PLANEVERY == PLANEVERY - 1:
                    self._plan(*eval(PLAN))
                xp = x
                pricing._strides *= DECAY
                yield "flows"
                gap = self.cost - self.lower_bound
                past.append(pricing.last)
                if gap < ENOUGH * self.cost or abs(past[-1] - past[-3]) < STALL * gap:
                    break
        else:
          for k in range(ROUNDS):
            stride = FIRST * (LAST / FIRST) ** (k / ROUNDS)
            pricing.step(stride, RECLAIM * stride)
            if scenarios.offers_bound:
                self.lower_bound = pricing.lower_bound
            if k % EVERY == EVERY - 1:
                a = pricing.appeal()
                x = np.divide(pricing._budgets.shifts, pricing._strides, out=np.zeros(scenarios.n_resources), where=pricing._strides > 0)
                self._plan(*eval(PLAN2))
            yield "prices"
        appeal = np.minimum(pricing.appeal(), 1)
        idle = 0
        while idle < BATCHES and self.cost - self.lower_bound > ENOUGH * self.cost:
            each = max(1, len(incumbent.bought) // PER)
            a = np.maximum(appeal, np.minimum(1, incumbent.ledger.spending / np.maximum(scenarios.first_stage_costs, 1e-300)))
            from evfw._core.prices import Prices
            reg = np.maximum(0, np.minimum(scenarios.first_stage_costs, incumbent.ledger.spending) - incumbent.held.total(Prices.paid, pricing._budgets.shifts)) * REG
            rates = self._moves.draw(scenarios.first_stage_costs, incumbent.ledger.spending, a, reg, BATCH, each, scenarios.seed, next(incumbent.steps))
            trials = screen(incumbent, rates, self._random)
            before = self.cost
            if len(trials):
                try_first_stages(incumbent, rates, trials)
            idle = 0 if self.cost < before * (1 - 1e-5) else idle + 1
            yield "moves"
