"""A plan in the user's own terms: as labels, as a table, and as a graph."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from evfw.analysis.replay import replay
from evfw.arrays import Floats, Indices, Ragged
from evfw.common.extras import require
from evfw.common.options import check_integer
from evfw.errors import InputError
from evfw.kinds import kind_of
from evfw.problems.base import Problem
from evfw.problems.internals import Internals
from evfw.problems.steiner import SteinerProblem
from evfw.result import Plan, Result
from evfw.run.options import check_problem, check_resources


def plan_labels(
    problem: Problem, plan: Result | Plan, *, scenario: int | None = None
) -> list[Hashable]:
    """What to buy now, or what to add in one scenario, by label.

    An edge is the pair of its ends. Other resources have their names, if they were given any,
    and else their indices.

    Examples
    --------
    >>> import evfw
    >>> edges = [("depot", "a"), ("a", "b"), ("a", "c")]
    >>> terminals = [["depot", "b"], ["depot", "c"]]
    >>> problem = evfw.SteinerProblem(edges, [4, 1, 1], None, terminals, inflation=1.5)
    >>> result = evfw.solve(problem)
    >>> evfw.plan_labels(problem, result), evfw.plan_labels(problem, result, scenario=1)
    ([('depot', 'a')], [('a', 'c')])
    """
    first_stage, recourse = check_plan(problem, plan)
    chosen = first_stage if scenario is None else recourse[check_scenario(problem, scenario)]
    labels = Internals(problem).resource_labels()
    return [labels[resource] for resource in chosen.tolist()]


def plan_unserved(
    problem: Problem, plan: Result | Plan, *, scenario: int | None = None
) -> list[Hashable]:
    """Who is left out at their penalty in one scenario, or by default in any, by label.

    That is terminals or elements. Customers keep their indices.

    Examples
    --------
    >>> import evfw
    >>> edges, sites = [("plant", "mill"), ("mill", "farm")], [["mill", "farm"], ["mill"]]
    >>> problem = evfw.SteinerProblem(
    ...     edges, [1, 9], None, sites, inflation=2, sources=["plant"], penalties={"farm": 5}
    ... )
    >>> result = evfw.solve(problem)
    >>> evfw.plan_unserved(problem, result), evfw.plan_unserved(problem, result, scenario=1)
    (['farm'], [])
    """
    unserved = unserved_rows(problem, plan)
    sites = unserved.items if scenario is None else unserved[check_scenario(problem, scenario)]
    labels = kind_of(problem).site_labels or range(sites.max(initial=0) + 1)
    return [labels[site] for site in np.unique(sites).tolist()]


def plan_table(problem: Problem, plan: Result | Plan) -> dict[str, list[Any]]:
    """A row for each resource, as a dict of columns that ``pandas.DataFrame`` accepts.

    Returns
    -------
    dict
        ``resource`` (the index), ``from`` and ``to`` (for edges) or ``name`` (if resources have
        names), ``bought_now``, ``cost`` (at the first stage) and ``probability_of_use``. What is
        bought now need not be used in every scenario. The rest is bought where it is used.

    Examples
    --------
    >>> import evfw
    >>> edges = [("depot", "a"), ("a", "b")]
    >>> terminals = [["depot", "b"], ["depot", "a"], [], ["depot", "a"]]
    >>> problem = evfw.SteinerProblem(edges, [4, 1], None, terminals, inflation=2)
    >>> evfw.plan_table(problem, evfw.solve(problem))
    {'resource': [0, 1], 'from': ['depot', 'a'], 'to': ['a', 'b'], 'bought_now': [True, False],
     'cost': [4.0, 1.0], 'probability_of_use': [0.75, 0.25]}
    """
    first_stage, recourse = check_plan(problem, plan)
    table: dict[str, list[Any]] = {"resource": list(range(problem.n_resources))}
    if (network := kind_of(problem).as_network) is not None:
        table["from"], table["to"] = map(list, zip(*network.edges, strict=True))
    elif (names := Internals(problem).names) is not None:
        table["name"] = list(names)
    bought = np.zeros(problem.n_resources, np.bool_)
    bought[first_stage] = True
    use = np.where(
        bought,
        _probability_used(problem, first_stage, recourse),
        probability_added(problem, recourse),
    )
    return table | {
        "bought_now": bought.tolist(),
        "cost": problem.first_stage_costs.tolist(),
        # Ten times 0.1 should read as 1.
        "probability_of_use": [float(f"{chance:.12g}") for chance in use.tolist()],
    }


def plan_graph(problem: SteinerProblem, plan: Result | Plan, *, scenario: int | None = None) -> Any:
    """The edges that a plan buys, as a networkx graph.

    That is those bought now, and those added in `scenario`, or by default in any scenario. Edges
    carry the columns of `plan_table`, and nodes their ``pos``, if they have one. Every source
    is there, marked ``source=True``.

    Returns
    -------
    networkx.Graph
        Or a MultiGraph keyed by resource, if the problem has parallel edges.

    Examples
    --------
    >>> import evfw
    >>> problem = evfw.SteinerProblem([("a", "b")], [4], None, [["a", "b"]], inflation=2)
    >>> evfw.plan_graph(problem, evfw.solve(problem)).edges["a", "b"]
    {'resource': 0, 'bought_now': True, 'cost': 4.0, 'probability_of_use': 1.0}
    """
    networkx = require("networkx", extra="networkx")
    first_stage, recourse = check_plan(check_network(problem), plan)
    later = recourse.items if scenario is None else recourse[check_scenario(problem, scenario)]
    table = plan_table(problem, plan)
    tails, heads = table.pop("from"), table.pop("to")
    is_multigraph = len(set(map(frozenset, problem.edges))) < problem.n_resources
    graph = networkx.MultiGraph() if is_multigraph else networkx.Graph()
    for edge in np.union1d(first_stage, later).tolist():
        attributes = {name: column[edge] for name, column in table.items()}
        graph.add_edge(tails[edge], heads[edge], *([edge] if is_multigraph else []), **attributes)
    graph.add_nodes_from(problem.sources, source=True)
    networkx.set_node_attributes(graph, dict(problem.positions or {}), "pos")
    return graph


def check_network(problem: Problem) -> SteinerProblem:
    if (network := kind_of(problem).as_network) is None:
        raise InputError(f"only a SteinerProblem has a network, not a {type(problem).__name__}")
    return network


def check_scenario(problem: Problem, scenario: int) -> int:
    return check_integer("scenario", scenario, 0, problem.n_scenarios - 1)


def check_plan(problem: Problem, plan: Result | Plan) -> tuple[Indices, Ragged]:
    """The first stage and the recourse of a plan that was made for these very scenarios."""
    check_problem(problem)
    if not isinstance(plan, Result | Plan):
        raise InputError(f"expected a Result or a Plan, not {type(plan).__name__}")
    first_stage = check_resources("the plan", plan, problem)
    made_for = plan.problem_fingerprint if isinstance(plan, Result) else None
    rows = (plan.plan if isinstance(plan, Result) else plan).recourse
    if len(rows) != problem.n_scenarios or made_for not in (None, Internals(problem).fingerprint):
        raise InputError(
            "the plan was made for other scenarios or costs; evaluate it on these, "
            "and use the plan that comes of that"
        )
    check_resources("the recourse", set().union(*rows), problem)
    return first_stage, Ragged.from_rows(rows)


def unserved_rows(problem: Problem, plan: Result | Plan) -> Ragged:
    """Each scenario's nodes, elements or customers that the plan leaves out."""
    # Found anew: a fingerprint matches also where the nodes come in another order.
    first_stage, recourse = check_plan(problem, plan)
    found = Internals(problem).unserved(first_stage, recourse)
    if found is not None:
        return found
    recorded = (plan.plan if isinstance(plan, Result) else plan).unserved
    return Ragged.from_rows(recorded or [[]] * problem.n_scenarios)


def probability_added(problem: Problem, recourse: Ragged) -> Floats:
    """The probability that each resource is bought in the second stage."""
    weights = problem.probabilities[recourse.owners]
    return np.bincount(recourse.items, weights, problem.n_resources).astype(np.float64)


def probability_by_item(problem: Problem, rows: Ragged) -> tuple[Indices, Floats]:
    """What is in any scenario's row, and the probability of each."""
    items = np.unique(rows.items)
    chances = np.bincount(rows.items, problem.probabilities[rows.owners])
    return items, chances[items].astype(np.float64)


def _probability_used(problem: Problem, first_stage: Indices, recourse: Ragged) -> Floats:
    internals = Internals(problem)
    if not internals.is_at_hand:
        return np.full(problem.n_resources, np.nan)
    heuristic = internals.make_heuristic(internals.unit or 1.0)
    use = np.zeros(problem.n_resources)
    for scenario, (used, _) in enumerate(replay(problem, heuristic, first_stage, recourse)):
        use[used] += problem.probabilities[scenario]
    return use
