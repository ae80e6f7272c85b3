"""The paper's main loop."""

from evfw.params import PaperParams
from evfw.search.monitor import Monitor, Outcome
from evfw.search.paper.convergence import Convergence
from evfw.search.paper.feedback import Chromosomes
from evfw.search.paper.local_search import LocalSearch
from evfw.search.scenarios import ScenarioSet


def run_paper(scenarios: ScenarioSet, params: PaperParams, monitor: Monitor) -> Outcome:
    """Alternate local search and BRKGA until they converge, then take the tail step."""
    chromosomes = Chromosomes(scenarios, params)
    local_search = LocalSearch(scenarios.first_stage_costs, chromosomes)
    convergence = Convergence(params)

    def goes_on_after(step: str) -> bool:
        monitor.report(step, chromosomes.best_cost, None, chromosomes.best_plan)
        return monitor.stop_reason is None

    running, first_stage = goes_on_after("buy none"), None
    while running and not convergence.reached:
        # The same chromosomes would lead to the same first stage.
        if first_stage is None or chromosomes.have_changed():
            first_stage = local_search.run()
        # Once time is up the second stage breeds nothing, but still makes a plan of this work.
        if not goes_on_after("local search") and not monitor.watch.is_expired:
            break
        cost = chromosomes.evolve(first_stage, params.generations)
        convergence.update(cost)
        running = goes_on_after("second stage")

    if monitor.stop_reason is None:
        first_stage = chromosomes.restore_best()
        chromosomes.evolve(first_stage, params.generations * params.tail_factor)
        goes_on_after("tail")
    return Outcome(chromosomes.best_plan(), None, monitor.stop_reason or "converged")
