"""Every reduction against enumeration: the optimum, the way back, and the way there."""

import numpy as np
import pytest
from support import planning

import evfw
from evfw.arrays import Ragged
from evfw.presolve import blocks, presolve, steiner
from evfw.run.terms import Terms
from evfw.search.monitor import Draft

RULES = [
    (),
    ("connected",),
    ("budget",),
    ("risk",),
    ("connected", "budget"),
    ("connected", "budget", "risk"),
]


@pytest.fixture
def any_gain(monkeypatch):
    monkeypatch.setattr(steiner, "_LEAST_GAIN", 0.0)


def small_network(seed, rooted, scale=1.0):
    """Eight edges with bridges, chains, loops and parallel edges, and prices that often tie."""
    rng = np.random.default_rng(seed)
    n, m, n_scenarios = int(rng.integers(5, 9)), 8, 4
    edges = [(int(rng.integers(max(0, node - 2), node)), node) for node in range(1, n)]
    edges += rng.integers(0, n, (m - len(edges), 2)).tolist()
    now = rng.integers(1, rng.choice([3, 5, 20]), m) * scale
    now[rng.random(m) < rng.choice([0, 0.2])] = 0
    now[n - 1 :][rng.random(m - n + 1) < 0.1] = np.inf
    prices = {"inflation": rng.choice([0.5, 1, 2, 2, 3, 4], rng.choice([1, n_scenarios]))}
    prices["inflation"] = np.resize(prices["inflation"], n_scenarios)
    later = None
    if (kind := rng.integers(4)) > 1:
        later = prices.pop("inflation")[:, None] * now
    if kind == 3:
        redrawn = rng.random(m) < rng.choice([0.3, 1])
        drawn = rng.choice([0, 1, 2, 4, 8, 30, np.inf], later.shape) * scale
        later = np.where(redrawn, drawn, later)
    sites = rng.permutation(n)[: rng.integers(2, n + 1)]
    wanted = [sites[rng.random(len(sites)) < 0.6].tolist() for _ in range(n_scenarios)]
    wanted[3] = wanted[rng.integers(4)]
    if rooted or rng.random() < 0.6:
        prices["sources"] = rng.permutation(n)[: rng.choice([1, 1, 1, 2])].tolist()
        if share := rng.choice([0, 0, 0.5, 1]):
            prices["penalties"] = [
                {x: rng.integers(12) * scale for x in row if rng.random() < share} for row in wanted
            ]
            if share == 1 and rng.random() < 0.3:  # some cannot be reached at all
                edges[1] = (2, 2)
    shares = [None, [0.5, 0.25, 0.25, 0], rng.dirichlet(np.ones(4))][rng.integers(3)]
    return evfw.SteinerProblem(edges, now, later, wanted, shares, **prices)


def presolved_for(problem, **options):
    """The presolved problem, and what its required edges cost."""
    terms = Terms(problem, **options)
    return presolve(problem, terms.first_stage_costs, terms.rules), terms.sunk_cost


def options_of(part):
    """As for `solve`, and what the required edges would cost there."""
    rules, listed = part.rules, part.problem.first_stage_costs
    assert (part.first_stage_costs[rules.required] == 0).all()
    sunk = listed[rules.required].sum()
    forbid = np.flatnonzero(np.isinf(part.first_stage_costs)).tolist()
    options = {"connected": rules.connected, "risk": rules.risk, "budget": rules.budget + sunk}
    return {**options, "require": rules.required.tolist(), "forbid": forbid}, sunk


def completed(problem, bits):
    """The first stage with these bits, and the best recourse to it."""
    first_stage = [edge for edge in range(problem.n_resources) if bits >> edge & 1]
    rows = []
    for scenario, least in enumerate(planning.best_recourse_costs(problem, first_stage)):
        row, prices = [], problem._costs.row(scenario)
        for edge in sorted(set(range(problem.n_resources)) - set(first_stage)):
            rest = planning.best_recourse_costs(problem, [*first_stage, *row, edge])[scenario]
            if rest + prices[edge] <= least * (1 + 1e-12):
                row, least = [*row, edge], rest
        rows.append(row)
    return Draft(np.array(first_stage, np.int32), Ragged.from_rows(rows), np.zeros(len(rows)))


def objective(problem, first_stage, used, options):
    recourse = [sorted(set(row) - set(first_stage.tolist())) for row in used.tolist()]
    return planning.check_plan(problem, evfw.Plan(first_stage.tolist(), recourse), **options)[1]


def check_against_enumeration(problem, options, rng):
    presolved, sunk = presolved_for(problem, **options)
    if presolved is None:
        assert problem.penalties
        assert "risk" in options
        return
    values = planning.objectives(problem, **options)
    optimum = pytest.approx(values.min(), rel=1e-10, abs=1e-12)
    assert len(presolved.parts) <= 1 or not {"connected", "budget", "risk"} & set(options)

    has_hub = bool(problem.sources or set.intersection(*map(set, problem.terminals)))
    total, drafts = sunk + presolved.settled_cost, []
    for part in presolved.parts:
        assert part.problem.probabilities.sum() == pytest.approx(1)
        assert len(part.problem.sources) == has_hub
        own_options, own_sunk = options_of(part)
        own_values = planning.objectives(part.problem, **own_options)
        total += own_values.min() - own_sunk
        drafts.append(completed(part.problem, own_values.argmin()))
    assert total == optimum
    whole = presolved.expand(drafts)
    assert objective(problem, whole.first_stage, whole.used, options) == optimum

    for bits in rng.choice(np.flatnonzero(np.isfinite(values)), 2):
        start = completed(problem, bits)
        total = sunk + presolved.settled_cost
        plans = presolved.restrict(start.first_stage, start.used)
        for part, (first_stage, hints) in zip(presolved.parts, plans, strict=True):
            own_options, own_sunk = options_of(part)
            total += objective(part.problem, first_stage, hints, own_options) - own_sunk
        assert total <= values[bits] * (1 + 1e-10) + 1e-12


@pytest.mark.usefixtures("any_gain")
@pytest.mark.parametrize("names", RULES, ids=lambda names: "+".join(names) or "free")
def test_reductions_keep_the_optimum_and_carry_plans_both_ways(names):

    for seed in range(30 * (1 if names else 4)):
        problem = small_network([seed, RULES.index(names)], "connected" in names)
        terms = [(), (), ("require",), ("forbid",)][seed % 4]
        options = planning.random_options(problem, seed, (*names, *terms))
        check_against_enumeration(problem, options, np.random.default_rng(seed))


def cactus(seed):
    """Small rings that hang at one another, with any prices, and penalties on some seeds."""
    rng = np.random.default_rng(seed)
    edges, n_nodes = [], 1
    for length in rng.permutation([2, 2, 2, 3]):
        ring = [int(rng.integers(n_nodes)), *range(n_nodes, n_nodes + length - 1)]
        edges += zip(ring, np.roll(ring, 1).tolist(), strict=True)
        n_nodes += length - 1
    now, later = rng.integers(1, 5, len(edges)), rng.integers(1, 12, (3, len(edges)))
    hub = int(rng.integers(n_nodes))
    wanted = [sorted({hub, *rng.integers(n_nodes, size=3).tolist()}) for _ in later]
    options = {"sources": [hub]} if seed % 3 else {}
    if seed % 3 == 2:
        options["penalties"] = [{row[-1]: rng.integers(12)} for row in wanted]
    return evfw.SteinerProblem(edges, now, later, wanted, **options)


@pytest.mark.usefixtures("any_gain")
@pytest.mark.parametrize("room", [4, 50])
def test_joined_parts_keep_the_optimum_and_carry_plans_both_ways(room, monkeypatch):
    problems = [cactus(seed) for seed in range(24)]
    n_apart = sum(len(sizes(problem)) for problem in problems)
    monkeypatch.setattr(blocks, "_FEW_PARTS", 1)
    monkeypatch.setattr(blocks, "_JOINED_EDGES", room)
    assert sum(len(sizes(problem)) for problem in problems) < n_apart
    for problem in problems:
        check_against_enumeration(problem, {}, np.random.default_rng(0))


def test_a_crowd_of_rings_is_solved_in_few_parts():
    count = 300
    edges = [(ring, ring + 1) for ring in range(count) for _ in range(2)]
    rng = np.random.default_rng(0)
    now, later = rng.uniform(1, 2, 2 * count), rng.uniform(1, 2, (4, 2 * count))
    problem = evfw.SteinerProblem(edges, now, later, [[0, count]] * 4)
    assert len(sizes(problem)) < count / 10
    buying, waiting = now.reshape(-1, 2).min(axis=1), later.reshape(4, -1, 2).min(axis=2)
    optimum = np.minimum(buying, waiting.mean(axis=0)).sum()
    assert evfw.solve(problem, method="exact").cost == pytest.approx(optimum, rel=1e-9)


def sizes(problem, **options):
    presolved = presolved_for(problem, **options)[0]
    return [(part.problem.n_resources, part.problem.n_scenarios) for part in presolved.parts]


def test_a_tree_is_settled_whole():
    edges, wanted = [(0, 1), (1, 2), (1, 3), (3, 4)], [[0, 2], [2, 3], [0, 2]]
    problem = evfw.SteinerProblem(edges, [6, 3, 3, 1], [[6, 4, 3, 1]] * 3, wanted)
    presolved = presolved_for(problem)[0]
    assert (presolved.parts, presolved.settled_cost) == ([], pytest.approx(4 + 3 + 1))
    plan = presolved.expand([])
    assert (plan.first_stage.tolist(), plan.used.tolist()) == ([1], [[0], [2], [0]])


def two_rings(**options):
    """Rings 0-1-2-3 and 4-5-6 with a bridge between, a long chord, and a drop to node 7."""
    edges = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (2, 4), (4, 5), (5, 6), (6, 4), (3, 7)]
    now = np.array([2, 2, 3, 2, 4, 5, 2, 2, 3, 1])
    wanted = [[5], [5, 6], [6, 7], [5], [7]]
    return evfw.SteinerProblem(edges, now, [2 * now] * 5, wanted, sources=[0], **options)


def test_blocks_are_parts_with_a_source_and_merged_scenarios():
    parts = presolved_for(two_rings())[0].parts
    assert [part.problem.first_stage_costs.tolist() for part in parts] == [[4, 3, 2], [2, 2, 3]]
    assert [part.problem.n_scenarios for part in parts] == [3, 4]
    for part in parts:
        assert part.problem.inflation == pytest.approx(2)
        assert len(part.problem.sources) == 1


def test_rules_leave_one_part_with_what_could_pay():
    assert sizes(two_rings(), connected=True) == [(7, 4)]
    assert sizes(two_rings(), risk=evfw.CVaR(0.5)) == [(9, 4)]
    # Both ends of the bridge are certain to be reached.
    part = presolved_for(two_rings(), connected=True)[0].parts[0]
    assert len(part.problem.terminals[0]) == 4


def test_optional_terminals_tie_blocks_together():
    assert sizes(two_rings(penalties={5: 30, 6: 30, 7: 30})) == [(7, 5)]


def test_only_those_free_edges_are_bought_that_join_something():
    edges = [(0, 1), (1, 2), (2, 0), (2, 3), (1, 4), (5, 6)]
    problem = evfw.SteinerProblem(edges, [0, 0, 0, 0, 5, 0], None, [[0, 4]], inflation=2)
    assert presolved_for(problem)[0].expand([]).first_stage.tolist() == [0, 4]


@pytest.mark.usefixtures("any_gain")
def test_scale_changes_no_reduction():
    def reduced(seed, scale):
        presolved = presolved_for(small_network(seed, False, scale))[0]
        idle = [
            Draft(np.empty(0, np.int32), Ragged.from_rows([[]] * part.problem.n_scenarios), None)
            for part in presolved.parts
        ]
        plan = presolved.expand(idle)
        parts = [(part.problem.edges, part.problem.terminals) for part in presolved.parts]
        return parts, plan.first_stage.tolist(), plan.used.tolist()

    for seed in range(100):
        assert reduced(seed, 1.0) == reduced(seed, 0.1) == reduced(seed, 7e11 / 3)


def test_a_matrix_is_not_copied_for_little_gain_or_if_large(monkeypatch):
    def with_dead_ends(count):
        edges = [*((i, (i + 1) % 20) for i in range(20)), *((0, 20 + i) for i in range(count))]
        later = np.random.default_rng(0).uniform(1, 2, (3, len(edges)))
        return evfw.SteinerProblem(edges, np.ones(len(edges)), later, [[0, 5], [0, 7], [3, 9]])

    assert presolved_for(with_dead_ends(1))[0] is None
    assert sizes(with_dead_ends(9)) == [(20, 3)]
    monkeypatch.setattr(steiner, "_MOST_COPIED_PRICES", 59)
    assert presolved_for(with_dead_ends(9))[0] is None


def test_a_matrix_that_is_nearly_proportional_stays_a_matrix():
    ring = two_rings()
    later = ring.scenario_costs.copy()
    later[4, 1] *= 1 + 1e-9
    problem = evfw.SteinerProblem(
        ring.edges, ring.first_stage_costs, later, ring.terminals, sources=[0]
    )
    parts = presolved_for(problem)[0].parts
    assert [part.problem.inflation is None for part in parts] == [True, False]


@pytest.mark.usefixtures("any_gain")
@pytest.mark.parametrize("required", [3, 4], ids=["edge", "loop"])
def test_a_required_edge_in_a_dead_end_is_joined_to_the_source(required):
    edges = [(0, 1), (1, 2), (2, 3), (3, 4), (3, 3), (4, 5)]
    problem = evfw.SteinerProblem(edges, [2] * 6, None, [[1], []], inflation=1.5, sources=[0])
    options = {"connected": True, "require": [required]}
    check_against_enumeration(problem, options, np.random.default_rng(0))


def test_no_drop_is_dug_from_a_street_that_is_left_out():
    edges, wanted = [(0, 1), (1, 2), (1, 3)], [[2], [2, 3]]
    problem = evfw.SteinerProblem(
        edges, [6, 1, 1], None, wanted, inflation=0.5, sources=[0], penalties={2: 2.5, 3: 2.5}
    )
    presolved = presolved_for(problem)[0]
    assert presolved.settled_cost == pytest.approx((2.5 + 4) / 2)
    assert presolved.expand([]).used.tolist() == [[], [0, 1, 2]]
