"""The schedule of the default method: which relaxation when, and what follows it."""

from collections import deque
from collections.abc import Iterator
from contextlib import closing
from itertools import islice

from evfw.common.limits import available_memory
from evfw.search.auto.dual.admm import Admm
from evfw.search.auto.dual.distributed import DistributedDual
from evfw.search.auto.dual.engine import Certificate, Dual
from evfw.search.auto.dual.forms import (
    Form,
    has_dear_futures,
    is_small_near_tree,
    memory_of,
    usual_price,
)
from evfw.search.auto.dual.joint import JointAdmm
from evfw.search.auto.dual.multipliers import Multipliers
from evfw.search.auto.dual.subgradient import Subgradient
from evfw.search.auto.phases import Phases
from evfw.search.auto.primal.incumbent import Incumbent
from evfw.search.auto.primal.trials import try_excursion
from evfw.search.auto.sample import context_of_sample
from evfw.search.auto.tree.branching import Branching, is_promising
from evfw.search.monitor import Draft, Monitor, Outcome


class AutoSearch:
    """Each phase is a generator that names its steps, so the search can stop after any of them."""

    def __init__(self, incumbent: Incumbent, monitor: Monitor) -> None:
        self._incumbent, self._monitor = incumbent, monitor
        self._context = context = incumbent.context
        self._settings = settings = context.settings
        self._has_rules = context.rules.couple_resources
        self._may_join = not self._has_rules and context.part.problem._bundleable is not None
        self._dual: Dual
        self._valid: list[Multipliers | Dual] = []  # those whose bounds hold for this problem
        self._branching: Branching | None = None
        self._oriented: Admm | None = None
        room = min(settings.flow_bytes, settings.flow_bytes_per_price * context.n_prices)
        self._has_flows = self._fits("dense", room)
        # Where waiting costs little more, flows alone give better plans than a tree for all does.
        is_cheap = self._may_join and self._has_flows
        is_cheap = is_cheap and not has_dear_futures(context, incumbent.master.ledger.spending)
        if not is_cheap:
            incumbent.try_common_solution()
            # Where flows do not fit, cuts are costly too, and a tree for all shows if they may pay.
            is_cheap = self._may_join and not self._has_flows and not incumbent.common_saving
        wide_gap = settings.cheap_orienting_gap if is_cheap else settings.orienting_gap
        self._phases = Phases(incumbent, lambda: self.lower_bound or 0.0, wide_gap)
        self._schedule = self._reporting(self._search())

    @property
    def cost(self) -> float:
        return self._incumbent.cost

    @property
    def lower_bound(self) -> float | None:
        if not self._context.scenarios.offers_bound or self._monitor.bound_is_faulty:
            return None
        proofs = [*self._valid, self._branching]
        return max((proof.bound for proof in proofs if proof is not None), default=0.0)

    def steps(self) -> Iterator[None]:
        """What is left of the schedule. Each step is reported to the monitor."""
        return self._schedule

    def further_steps(self) -> Iterator[None]:
        """For spare time, after the schedule. They end only when the monitor says so."""
        return self._reporting(self._search_on())

    def polish(self) -> None:
        self._incumbent.polish()

    def run(self) -> Outcome:
        deque(self._schedule, maxlen=0)
        return Outcome(self.draft(), self.lower_bound, self._monitor.stop_reason or "converged")

    def tighten(self) -> None:
        """Further work on the bound, which ends by itself."""
        self._phases.target_gap = self._settings.tightened_gap
        phase = self._phases.improve_bound(self._dual, self._settings.tightening_effort)
        deque(self._reporting(phase), maxlen=0)

    def prove(self) -> None:
        """Branch and bound to the end, if the problem allows it. Some leaves may stay unproven."""
        deque(self._reporting(self._prove()), maxlen=0)

    def draft(self) -> Draft:
        return self._incumbent.draft()

    def certificate(self) -> Certificate | None:
        if self._has_rules or self.lower_bound is None:
            return None
        return self._dual.reduced_costs()

    def close(self) -> None:
        """Free the duals now. A search refers to itself, and would wait for the collector."""
        if self._branching is not None:
            self._branching.epochs.close()
        vars(self).clear()

    def _reporting(self, names: Iterator[str]) -> Iterator[None]:
        while not self._monitor.stop_reason and (name := next(names, None)) is not None:
            self._monitor.report(name, self.cost, self.lower_bound, self.draft)
            yield

    def _search(self) -> Iterator[str]:
        if self._may_join and self._settings.cut_bytes and is_small_near_tree(self._context):
            yield from self._search_near_tree(self._join("sparse"))
        elif self._may_join and self._has_flows:
            yield from self._search_jointly(self._join("dense"))
        else:
            yield from self._search_on_blocks()

    def _search_near_tree(self, dual: JointAdmm) -> Iterator[str]:
        """Cuts settle a small problem so fast that a few branchings often prove it."""
        settings, phases = self._settings, self._phases
        self._incumbent.best_response()
        yield "best response"
        yield from phases.open_root(dual)
        if phases.gap() > settings.most_branched_gap and self._may_orient():
            yield from phases.find_oriented_plans(self._orient())
        yield from self._branch(dual, settings.branching_epochs)
        yield from phases.bundle(dual, effort=1)
        yield from phases.move(dual, effort=1)

    def _search_jointly(self, dual: JointAdmm) -> Iterator[str]:
        settings, phases = self._settings, self._phases
        yield from phases.converge(dual)
        if phases.is_wide():
            if self._may_orient():
                yield from phases.find_oriented_plans(self._orient())
            yield from phases.bundle(dual, effort=1)
        else:
            yield from self._follow_samples(dual)
            if phases.gap() < settings.least_branched_gap:
                return
            if self._context.n_prices <= settings.fully_branched_prices:
                yield from self._branch(dual, settings.full_branching_epochs)
        yield from phases.move(dual, effort=1)

    def _search_on_blocks(self) -> Iterator[str]:
        context, settings, phases = self._context, self._settings, self._phases
        has_flows = self._has_flows
        self._incumbent.best_response()
        yield "best response"
        self._dual = subgradient = Subgradient(self._add_multipliers(1, is_valid=True))
        may_orient = self._may_orient()
        is_connected = context.rules.connected and may_orient
        # Where one tree for all scenarios is far better than their own, so is an oriented plan.
        is_tree_like = self._incumbent.common_saving > settings.orienting_saving
        orient_first = may_orient and is_tree_like and not has_flows
        if has_flows or is_connected or orient_first:
            yield from phases.warm_up(subgradient)
        if is_connected:
            self._dual = self._orient()
        elif has_flows:
            self._dual = self._admm(subgradient.multipliers, "dense")
        elif orient_first:
            yield from phases.find_oriented_plans(self._orient())
            may_orient = False
        elif context.part.problem._has_penalties and self._fits("sparse", settings.cut_bytes):
            self._dual = self._admm(subgradient.multipliers, "sparse")
        yield from phases.improve_bound(self._dual, effort=1)
        if may_orient and not is_connected and phases.is_wide():
            yield from phases.find_oriented_plans(self._orient())
        yield from phases.move(self._dual, effort=1)

    def _follow_samples(self, dual: JointAdmm) -> Iterator[str]:
        """Many scenarios are too slow for the dives that find other routes, but a sample is not."""
        context, settings, phases = self._context, self._settings, self._phases
        if context.scenarios.n_scenarios < settings.sampled_from:
            return
        for _ in range(settings.samples):
            if phases.gap() < phases.target_gap or (sample := context_of_sample(context)) is None:
                return
            incumbent, monitor = Incumbent(sample), Monitor(context.watch)
            search = AutoSearch(incumbent, monitor)
            with closing(sample.workspace), closing(monitor), closing(search):
                search.run()
            try_excursion(self._incumbent, dual, incumbent.master.bought.astype(float))
            yield "sample"

    def _search_on(self) -> Iterator[str]:
        settings, phases = self._settings, self._phases
        phases.target_gap = 0.0
        # A cluster would be left with nothing to do.
        jointly = self._may_join and not self._context.scenarios.may_be_lost
        yield from self._strengthen(jointly=jointly, precisely=False)
        effort = 1
        while True:
            effort, dual = min(2 * effort, settings.most_effort), self._dual
            if self._oriented is not None and self._oriented is not dual:
                yield from phases.find_oriented_plans(self._oriented, effort)
            if isinstance(dual, JointAdmm) and is_promising(self._incumbent, dual):
                yield from self._branch(dual, effort * settings.branching_epochs)
            else:
                yield from phases.improve_bound(dual, effort)
                if isinstance(dual, JointAdmm):
                    yield from phases.bundle(dual, effort)
            yield from phases.move(dual, effort)

    def _prove(self) -> Iterator[str]:
        self._phases.target_gap = 0.0
        if self._may_join:
            yield from self._strengthen(jointly=True, precisely=not self._phases.is_wide())
        if isinstance(dual := self._dual, JointAdmm):
            if not dual.iterate.layout.bundles:
                yield from self._phases.bundle(dual, effort=1)
            yield from self._branch(dual, None)
        elif dual is self._oriented:  # which is so nearly integral that it often needs no more
            yield from self._phases.improve_bound(dual, self._settings.proving_effort)

    def _strengthen(self, *, jointly: bool, precisely: bool) -> Iterator[str]:
        """Turn to the strongest dual for which there is memory and time.

        Cuts rise faster on a large network, but flows are better at the last digits.
        """
        context, settings, dual = self._context, self._settings, self._dual
        if not isinstance(dual, DistributedDual if jointly else Subgradient):
            return
        room = (available_memory() or settings.cut_bytes) * settings.spare_memory_share
        room = min(room, settings.bytes_per_second * self._monitor.watch.seconds_left)
        # Double precision takes twice the room.
        most = room / 2 if precisely else settings.flows_per_cuts * memory_of(context, "sparse")
        form: Form = "dense" if self._fits("dense", min(room, most)) else "sparse"
        if not self._fits(form, room):
            return
        if not jointly:
            self._dual = self._admm(dual.multipliers, form)
        elif form == "dense":
            yield from self._phases.converge(self._join(form))
        else:
            yield from self._phases.improve_bound(self._join(form), effort=2)

    def _join(self, form: Form) -> JointAdmm:
        spending = self._incumbent.master.ledger.spending
        self._dual = dual = JointAdmm(self._context, form, spending, lambda: self.cost)
        self._valid.append(dual)
        return dual

    def _branch(self, dual: JointAdmm, epochs: int | None) -> Iterator[str]:
        """Begin the tree or go on with it, for at most so many steps of the dual."""
        self._branching = self._branching or Branching(self._incumbent, dual)
        yield from islice(self._branching.epochs, epochs)

    def _may_orient(self) -> bool:
        context = self._context
        is_needed = context.scenarios.n_scenarios > 1 or context.rules.connected
        return is_needed and self._fits("oriented", self._settings.cut_bytes)

    def _add_multipliers(self, directions: int, *, is_valid: bool) -> Multipliers:
        multipliers = Multipliers(
            self._context, lambda: self.cost, directions, self._incumbent.master.budget_price
        )
        if is_valid:
            self._valid.append(multipliers)
        return multipliers

    def _orient(self) -> Admm:
        """Its bound holds only for a connected first stage, but its plans are good for any."""
        multipliers = self._add_multipliers(2, is_valid=self._context.rules.connected)
        self._oriented = self._admm(multipliers, "oriented")
        return self._oriented

    def _admm(self, multipliers: Multipliers, form: Form) -> Admm:
        return Admm(multipliers, form, self._incumbent.master.ledger.spending)

    def _fits(self, form: Form, room: float) -> bool:
        if form == "dense":
            spending = self._incumbent.master.ledger.spending
            if not (1e-9 < usual_price(spending, spending) < 1e12 and self.cost < 1e12):
                return False  # out of the range of single precision
        return 0 < memory_of(self._context, form) <= room
