"""The stages of a round. Each is a generator that names its steps, and ends once it has stalled."""

import math
from collections.abc import Callable, Iterator

from evfw.search.auto.dual.base import Dual
from evfw.search.auto.dual.bundles import choose_bundles
from evfw.search.auto.primal.layouts import improve_layouts
from evfw.search.auto.primal.planner import Planner
from evfw.search.auto.primal.trials import try_dive, try_moves, try_suggestion
from evfw.search.auto.route import Stage
from evfw.search.auto.state import State
from evfw.search.auto.termination import STALL_SHARE, WIDE_GAP, Progress, Target
from evfw.search.auto.tree.splits import most_at_stake


def find_first_plans(state: State, target: Target) -> Iterator[str]:
    """Those that need no dual."""
    incumbent, cost = state.incumbent, state.incumbent.cost
    if incumbent.layouts_may_pay:
        yield from improve_layouts(incumbent, target, briefly=True)
    if incumbent.cost == cost:
        incumbent.best_response()
        yield "best response"


def search_layouts(state: State, target: Target) -> Iterator[str]:
    """Where they are unlikely to pay, only in later rounds."""
    if not (state.incumbent.layouts_may_pay or target.effort > 1):
        return
    for name in improve_layouts(state.incumbent, target):
        yield name
        if state.gap <= target.gap:
            return


def ascend(state: State, target: Target) -> Iterator[str]:
    return _ascend(state, state.dual, target, "ascent")


def raise_bound(state: State, target: Target) -> Iterator[str]:
    return _follow(state, state.dual, target, "relaxation")


def find_oriented_plans(state: State, target: Target) -> Iterator[str]:
    """The oriented bound holds only for a connected first stage, but its plans are good for any."""
    if state.gap > WIDE_GAP:
        dual = state.dual_for("oriented")
        yield from _ascend(state, dual, target, "oriented plans")
        if state.gap_to(dual.bound) > target.gap:
            yield from _follow(state, dual, target, "oriented plans")


def bundle(state: State, target: Target) -> Iterator[str]:
    """While the gap is wide: draw new bundles, and raise the bound with them."""
    dual, progress = state.branchable, Progress(state.gap)
    share = state.context.settings.bundles.stall_share / target.effort
    while state.gap > max(WIDE_GAP, target.gap) and not progress.has_stalled(1, share, math.inf):
        if not (bundles := choose_bundles(state.context, dual)):
            break
        dual.set_bundles(bundles)
        yield from _follow(state, dual, target, "bundles")
        progress.record(state.gap)
    if progress.steps:  # the tighter relaxation points to other moves
        yield from move(state, target)


def branch(state: State, target: Target) -> Iterator[str]:
    """If a proof is wanted, or a few branchings may close the gap."""
    params, dual, progress = state.context.settings.tree, state.branchable, Progress(state.gap)
    within_reach = state.gap_to(state.incumbent.cost - params.reach * most_at_stake(dual))
    if not (target.proof_epochs or state.gap <= max(within_reach, WIDE_GAP / 10)):
        return
    # Bundles and directions add to the work of an epoch.
    work = state.context.work * dual.iterate.uses.size / state.context.n_prices
    patience = target.effort**2 * (params.epochs + params.work / work) + target.proof_epochs
    if target.gap and target.effort == 1:  # for longer, the more there is to gain
        patience *= math.sqrt(min(state.gap, WIDE_GAP) / min(target.gap, WIDE_GAP))
    most = math.inf if target.proof_epochs else params.most_patiences * patience
    for name in state.tree().epochs:
        yield name
        progress.record(state.gap)
        has_stalled = progress.has_stalled(patience, STALL_SHARE, math.inf)
        if progress.gap <= target.gap or has_stalled or progress.steps > most:
            return


def move(state: State, target: Target) -> Iterator[str]:
    """Batches of moves and now and then a dive, for longer the more there may be to gain."""
    context, incumbent, progress = state.context, state.incumbent, Progress(state.gap)
    params, period = context.settings.moves, context.settings.moves.batches_per_dive
    most = min(params.most_batches, params.work / context.work)
    while progress.gap > target.gap:
        patience = target.effort * min(most, progress.gap / params.gap_per_batch)
        if progress.has_stalled(patience, context.settings.plans.stall_share):
            return
        if progress.steps % period == period // 2:
            try_dive(incumbent, state.dual)
        else:
            try_moves(incumbent, state.dual, count=(1, 2, 1, 3)[progress.steps % 4])
        yield "moves"
        progress.record(state.gap)


STAGES: dict[Stage, Callable[[State, Target], Iterator[str]]] = {
    "first plans": find_first_plans,
    "ascent": ascend,
    "relaxation": raise_bound,
    "layouts": search_layouts,
    "moves": move,
    "oriented plans": find_oriented_plans,
    "bundles": bundle,
    "branching": branch,
}


def _ascend(state: State, dual: Dual, target: Target, name: str) -> Iterator[str]:
    """A dual's quick first steps, if it has any, and one plan from them."""
    has_moved = False
    for _ in dual.ascent():
        has_moved = True
        yield name
        if state.gap_to(dual.bound) <= target.gap:
            break
    if has_moved and state.gap_to(dual.bound) > target.gap / 3:
        try_suggestion(state.incumbent, dual, dual.first_stage())
        yield name


def _follow(state: State, dual: Dual, target: Target, name: str) -> Iterator[str]:
    """Epochs of a dual and plans from it, until the gap to its own bound is within the target."""
    planner, progress = Planner(state.incumbent, dual), Progress()
    for has_new_bound in dual.epochs(target):
        if has_new_bound:
            progress.record(state.gap_to(dual.bound))
            if planner.is_due(progress, target):
                planner.run()
                progress.record(state.gap_to(dual.bound))
                planner.judge(progress)
        yield name
        if progress.gap <= target.gap:
            return
