"""Every tuning value of the default method. Private: experiments pass one as `params`."""

import math
from dataclasses import dataclass, field, fields
from typing import Any


def _within(least: float, default: float, most: float = math.inf) -> Any:
    return field(default=default, metadata={"range": (least, most)})


@dataclass(frozen=True, kw_only=True)
class Settings:
    presolve: bool = True
    # With so many resources, a part of a chain is too small a purchase to search for.
    whole_chains_from: int = _within(0, 1000)
    # Whether the first plan may keep all scenarios to one solution.
    common_solution: bool = True
    # Where flows follow, it does so only if later prices are this many times today's.
    dear_factor: float = _within(0, 1.4)

    # When to stop without a time limit. The gap that is not worth more work grows with the number
    # of prices, one for each scenario and resource, since so does that work.
    gap_per_price: float = _within(0, 1e-8)
    least_gap: float = _within(0, 4e-4, 1)
    # Below so many prices an epoch costs next to nothing, and the least gap falls in proportion.
    tiny_prices: float = _within(1, 2000)
    most_gap: float = _within(0, 9e-4, 1)
    # Each such gap is worth another batch of moves, and below it a stalled bound ends ADMM.
    small_gap: float = _within(1e-12, 5e-4, 1)
    # A step is a success if it closes this share of the gap, of which at most `wide_gap` counts.
    worthwhile_share: float = _within(0, 0.03, 1)
    wide_gap: float = _within(0, 0.01, 1)
    # Spare time doubles the length of each phase up to this factor.
    most_effort: int = _within(1, 32)
    # The exact method has a large problem's bound tightened before it builds a model.
    tightened_gap: float = _within(0, 1e-6, 1)
    tightening_effort: int = _within(1, 4)
    # That of a connected first stage always is, for longer.
    proving_effort: int = _within(1, 8)
    # Above this, one scenario hardly tips a purchase, and their noise averages out.
    few_scenarios: int = _within(0, 32)

    # Best response goes on while a pass saves this share of the cost.
    least_saving: float = _within(0, 1e-4, 1)

    # A price's typical size is its mean later cost over this, up to a multiple of its cost now.
    typical_divisor: float = _within(1, 1.2)
    most_typical: float = _within(1, 10)
    # The projection ends within this share of the gap, or after so many Newton steps.
    projection_tolerance: float = _within(0, 0.001, 1)
    projection_steps: int = _within(1, 10)

    # Subgradient steps, in typical prices. Their sizes fall to the cube of `last_step_root`.
    first_step_size: float = _within(0, 0.25)
    last_step_root: float = _within(0, 1 / 3.1, 1)
    subgradient_iterations: int = _within(0, 48)
    # The weight of a scenario's latest use in its primal average.
    smoothing: float = _within(0, 0.5, 1)
    # The share of its reduced costs that a scenario gives up, per unit of step size.
    release: float = _within(0, 2.0)
    # Dual ascent is random, so the last prices are bounded this often.
    final_bounds: int = _within(1, 4)
    most_iterations_per_plan: int = _within(1, 8)
    warm_up_iterations: int = _within(0, 4)

    # ADMM runs in epochs, each of which ends with a bound and a plan.
    epochs: int = _within(1, 14)
    iterations_per_epoch: int = _within(1, 16)
    # The joint dual's are shorter from so many prices on, which are content with a wide gap.
    short_epoch_prices: float = _within(0, 7e4)
    short_epoch_iterations: int = _within(1, 12)
    # The relaxed first stage drifts steadily long before it arrives: plans look this many ahead.
    extrapolation: float = _within(0, 6)
    # A gap that falls by this factor in an epoch is about to close, which is worth the wait.
    closing_factor: float = _within(1, 5)
    # The bound has stalled if two epochs close less than this share of the gap.
    stall_share: float = _within(0, 0.15, 1)
    # With all scenarios at hand, a plan is made once an epoch closes less than this share.
    planning_share: float = _within(0, 0.6)
    # A last one is made above this gap.
    last_plan_gap: float = _within(0, 1.5e-4, 1)
    # The primal weight, of steps in prices against those in use, is 1 at this gap.
    balanced_gap: float = _within(1e-12, 7e-4)
    most_primal_weight: float = _within(1e-9, 2)
    # Flows cost time in proportion to their memory, in all and per price. With a time limit
    # they need a second for so many bytes to get anywhere.
    flow_bytes: float = _within(0, 160e6)
    flow_bytes_per_price: float = _within(0, 800)
    bytes_per_second: float = _within(0, 25e6)
    # Chambolle-Pock iterations in one of ADMM, and the steps of flows against those of potentials.
    flow_iterations: int = _within(1, 5)
    flow_step_balance: float = _within(0, 0.3)
    # Their penalty parameter, in typical prices.
    flow_penalty: float = _within(1e-9, 0.7)

    # With spare time, ADMM may take this share of the free memory. It uses flows unless they take
    # so many times as much as cuts.
    spare_memory_share: float = _within(0, 0.25, 1)
    flows_per_cuts: float = _within(0, 2)

    # Cuts serve the oriented relaxation, penalties, and too many terminals for flows.
    cut_bytes: float = _within(0, 3e9)
    cut_epochs: int = _within(0, 24)
    cut_iterations_per_epoch: int = _within(1, 16)
    cut_extrapolation: float = _within(0, 2)
    # They cost more than flows, so they are content with a wider gap.
    cut_gap_per_price: float = _within(0, 1.2e-8)
    most_cut_gap: float = _within(0, 4e-3, 1)
    # They end at a stalled bound after so many failed plans, and seek none below this gap.
    failures_at_stall: int = _within(0, 2)
    settled_gap: float = _within(0, 1e-6, 1)
    # Their penalty parameter, in typical prices.
    cut_penalty: float = _within(1e-9, 1.0)
    # Two arcs that share a price can both move it, so its steps must be shorter.
    shared_price_step: float = _within(0, 0.7, 1)
    cut_sweeps: int = _within(1, 1)
    # The weight of the latest duals in the average that gives the bound.
    cut_smoothing: float = _within(0, 0.1, 1)
    # A cut is dropped when its dual has been 0 for so many iterations.
    cut_patience: int = _within(0, 8)
    # Cuts are sought that are violated by the tolerance, which falls after the coarse iterations.
    # The search passes over arcs with less than a share of that to spare, and starts so many times.
    cut_tolerance: float = _within(0, 0.15, 1)
    coarse_iterations: int = _within(1, 60)
    least_room: float = _within(0, 0.4, 1)
    separation_rounds: int = _within(1, 2)

    # With so few prices, a network that is nearly a tree gets cuts and branching.
    branched_prices: float = _within(0, 5e4)
    root_epochs: int = _within(1, 2)
    branching_epochs: int = _within(0, 100)
    # Above this gap it first gets oriented plans, for a better incumbent.
    most_branched_gap: float = _within(0, 0.05, 1)
    # Others are branched on too, for longer, if they have very few prices and a gap beyond this.
    fully_branched_prices: float = _within(0, 5e3)
    least_branched_gap: float = _within(0, 2.5e-3, 1)
    full_branching_epochs: int = _within(0, 400)
    # The rest are branched on with spare time, if their gap is at most so many times what is
    # at stake on one resource.
    branching_reach: float = _within(0, 4)
    # Up to this memory for the open nodes' starts, the tree goes best first. Up to twice that,
    # it still keeps starts.
    tree_bytes: float = _within(0, 256e6)
    # A node's epochs double in length after the short ones, and grow beyond so many resources.
    node_iterations: int = _within(1, 12)
    short_epochs: int = _within(0, 6)
    short_epoch_resources: int = _within(1, 400)
    # Its primal weight starts here, and then aims at a share of PDLP's, since only prices count.
    node_primal_weight: float = _within(1e-9, 0.3, 1)
    primal_weight_bias: float = _within(1e-9, 0.3)
    # It stays above a multiple of the gap, as far as that is below the next value.
    primal_weight_per_gap: float = _within(1e-9, 2000)
    safe_primal_weight: float = _within(1e-9, 0.15, 1)
    single_precision_gap: float = _within(0, 1e-7, 1)
    # A node is split once an epoch closes less than this share of its gap, and the scenarios' own
    # errors are at most so many times that gap, on a resource at least this far from 0 and 1.
    node_stall_share: float = _within(0, 0.25, 1)
    error_per_gap: float = _within(0, 5)
    least_doubt: float = _within(0, 0.05, 0.5)
    # After so many epochs it is stuck if the later half of them closed less than this share. Then a
    # scenario is split that holds at least the next share of the gap. In the end it is given up.
    stuck_epochs: int = _within(2, 8)
    stuck_share: float = _within(0, 0.2, 1)
    least_scenario_share: float = _within(0, 0.05, 1)
    most_stuck_epochs: int = _within(0, 200)
    # Being stuck takes an epoch for each such multiple of the gap in errors, up to the most.
    stuck_error_per_gap: float = _within(1e-9, 5)
    most_patience: int = _within(0, 48)
    nodes_per_plan: int = _within(1, 4)
    # Up to this share of the scenarios get trees of their own instead of being split. Each search
    # of one takes at most so many epochs, of so many iterations at this primal weight.
    tree_share: float = _within(0, 1 / 64, 1)
    scenario_epochs: int = _within(0, 64)
    scenario_iterations: int = _within(1, 24)
    scenario_primal_weight: float = _within(1e-9, 0.3)

    # A wide gap gets rounds of bundles. Those that pay less than a share of the mean are replaced,
    # from so many partners on either side of each scenario in a random ring.
    bundle_rounds: int = _within(0, 2)
    idle_bundle_share: float = _within(0, 0.5)
    bundle_candidates: int = _within(1, 16)
    bundle_epochs: int = _within(1, 3)
    bundle_iterations: int = _within(1, 48)
    # A scenario is in so many, fewer if prices times bundles each would pass the next value, and
    # none beyond the memory for all.
    most_bundles: int = _within(1, 6)
    least_bundles: int = _within(1, 2)
    bundled_prices: float = _within(0, 1e5)
    bundle_bytes: float = _within(0, 6e8)
    # The joint projection takes so many sweeps in an iteration, and up to the most for a bound.
    sweeps: int = _within(1, 2)
    most_sweeps: int = _within(1, 20)

    # An unrestricted first stage gets oriented plans and bundles too, if its gap stays this wide.
    orienting_gap: float = _within(0, 0.01)
    # Without dear futures they help less, and it must be this wide.
    cheap_orienting_gap: float = _within(0, 0.03)
    # It gets them first if flows do not fit, and one solution for all saved this share.
    orienting_saving: float = _within(0, 0.03, 1)
    # After those, moves and subgradient steps are cut down in proportion beyond so many prices.
    fully_searched_prices: float = _within(0, 1e4)
    least_subgradient_share: float = _within(0, 0.25, 1)

    # The budget's multiplier starts at a share of what the first plan suggests, which is too high.
    # It takes a share of a Newton step, and changes costs by at most the last share.
    budget_start: float = _within(0, 0.5, 1)
    budget_step: float = _within(0, 0.1, 1)
    most_budget_step: float = _within(0, 0.05)
    # The share of a Newton step that the multipliers of connection take.
    connection_step: float = _within(0, 0.05)
    # The first step of a scenario's share in the tail, at a usual deviation from the mean cost.
    # Its square halves in so many iterations.
    risk_step: float = _within(0, 0.01)
    risk_halflife: float = _within(1, 50)

    # Moves come in batches of trials, until so many in a row have failed.
    trials_per_batch: int = _within(2, 8)
    most_failed_batches: int = _within(0, 64)
    brief_failed_batches: int = _within(0, 3)
    # In a large plan, moves this far apart seldom meet, and the ledger judges each on its own.
    purchases_per_move: int = _within(1, 60)
    # Batches take turns at making so many moves at once.
    move_counts: tuple[int, ...] = (1, 2, 1, 3)
    # Trials are screened on samples, from this size up. That makes them cheap beyond so many.
    first_sample: int = _within(1, 16)
    screened_scenarios: int = _within(1, 200)

    # From so many scenarios on, a narrow gap that stays open gets the plans of a few samples.
    sampled_from: int = _within(2, 200)
    samples: int = _within(0, 2)
    sampled_scenarios: int = _within(1, 32)

    # Each stage of a dive fixes a share of what the relaxation buys at least `least_fraction` of.
    failed_batches_per_dive: int = _within(1, 20)
    dive_stages: int = _within(0, 16)
    dive_share: float = _within(0, 0.3, 1)
    least_fraction: float = _within(0, 0.25, 1)
    dive_noise: float = _within(0, 0.3)
    # How the multipliers then follow, by either engine.
    dive_iterations: int = _within(1, 8)
    dive_step_sizes: tuple[float, ...] = (0.1, 0.08, 0.06, 0.05)

    def __post_init__(self) -> None:
        for setting in fields(self):
            if limits := setting.metadata.get("range"):
                value = getattr(self, setting.name)
                if not limits[0] <= value <= limits[1]:
                    raise ValueError(f"{setting.name} must be within {limits}, not {value!r}")
