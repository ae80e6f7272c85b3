"""Wire a problem to a method."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, Literal, get_args

from numpy.typing import ArrayLike

from evfw._core.watch import Watch
from evfw.common.limits import check_memory
from evfw.common.options import check_number
from evfw.errors import InputError
from evfw.params import PaperParams
from evfw.problems.base import Problem
from evfw.problems.checks import warn
from evfw.result import Result, Step
from evfw.risk import CVaR
from evfw.run.job import Job, NoFirstPlan
from evfw.run.least_budget import run_from_least_budget
from evfw.run.options import FirstStage, check_problem
from evfw.run.terms import Terms
from evfw.search.auto.settings import Settings

Method = Literal["auto", "paper", "exact"]

# What a method holds for each scenario and resource.
_BYTES_PER_PRICE = {"auto": 14, "paper": 6, "exact": 40}


def solve(
    problem: Problem,
    *,
    method: Method = "auto",
    seed: int = 0,
    threads: int | None = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    initial: FirstStage | None = None,
    require: Iterable[int] = (),
    forbid: Iterable[int] = (),
    connected: bool = False,
    budget: float | None = None,
    risk: CVaR | None = None,
    incomes: ArrayLike | None = None,
    params: PaperParams | None = None,
    callback: Callable[[Step], object] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    client: Any = None,
) -> Result:
    """Decide what to buy now, and what each scenario adds later.

    Parameters
    ----------
    problem : Problem
        What to solve.
    method : {"auto", "paper", "exact"}
        ``"auto"`` finds a near-optimal plan and proves how near. ``"paper"`` is the method of
        Hokama et al., which gives no bound. ``"exact"`` goes on to a proven optimum.
    seed : int
        The same seed gives the same plan at any thread count, unless the time limit cuts in.
    threads : int, optional
        By default ``OMP_NUM_THREADS``, else the CPUs that this process may use.
    time_limit : float, optional
        Seconds. ``"auto"`` then goes on improving plan and bound until they are up. Without a
        limit it stops by itself.
    gap : float
        Work until ``(cost - lower_bound) / cost`` is this small, by the exact method if need be,
        and stop there; 0.01 is one percent.
    initial : Result, Plan or iterable of int, optional
        An earlier result or a first stage to start from. The result is never worse.
    require, forbid : iterable of int
        Resources that must be, and must not be, bought now.
    connected : bool
        Everything bought now must be joined to a source by what is bought now.
    budget : float, optional
        The most that may be spent now, what `require` names included.
    risk : CVaR, optional
        Minimise this in place of the expected cost. The bound and `gap` then refer to it.
    incomes : array_like, optional
        What each scenario earns whatever the plan, such as the revenue of all who sign up. `risk`
        is then taken of the loss, which is cost less income. The objective is that plus the
        expected income, and so still a cost. Without `risk` it changes nothing.
    params : PaperParams, optional
        The settings of ``method="paper"``.
    callback : callable, optional
        Called with each `Step`. A true return value stops the search.
    checkpoint : path, optional
        A file that holds the best result so far while the search runs, and the result at the end.
    client : dask.distributed.Client, optional
        Spread the scenarios over this cluster. The plan is the same as without.

    Returns
    -------
    Result
        Always a feasible plan, also after the time limit or Ctrl-C.

    Examples
    --------
    Edges 0 and 1 are a trunk that both futures share:

    >>> import evfw
    >>> edges = [("a", "b"), ("b", "c"), ("c", "d"), ("c", "e")]
    >>> futures = [["a", "d"], ["a", "e"]]
    >>> result = evfw.solve(evfw.SteinerProblem(edges, [4, 4, 2, 2], None, futures, inflation=1.5))
    >>> result.cost, result.plan.first_stage, result.plan.recourse
    (11.0, [0, 1], [[2], [3]])
    """
    _check_choices(problem, method, params, callback)
    if time_limit is not None:
        time_limit = check_number("time_limit", time_limit, 0)
    gap = check_number("gap", gap, 0, 1)
    watch = Watch(time_limit)
    terms = Terms(
        problem,
        require=require,
        forbid=forbid,
        initial=initial,
        connected=connected,
        budget=budget,
        risk=risk,
        incomes=incomes,
    )
    if method == "paper":
        _check_paper_options(terms, gap)
    if client is None:
        n_prices = problem.n_scenarios * problem.n_resources
        check_memory(_BYTES_PER_PRICE[method] * n_prices, f"solving {problem!r}")

    job = Job(
        problem, terms, method, params, watch, seed, threads, client, gap, callback, checkpoint
    )
    with watch:
        if not terms.is_over_budget:
            with suppress(NoFirstPlan):
                return job.run()
        return run_from_least_budget(job)


def _check_paper_options(terms: Terms, gap: float) -> None:
    given = {"connected": terms.rules.connected, "budget": terms.budget, "risk": terms.rules.risk}
    for name in (name for name, value in given.items() if value is not None and value is not False):
        raise InputError(f'method "paper" cannot honour {name}: use "auto" or "exact"')
    if gap > 0:
        warn('method "paper" proves no bound, so gap has no effect')
    if terms.initial is not None:
        warn('method "paper" starts from nothing: initial is only returned if it stays the best')


def _check_choices(problem: object, method: object, params: object, callback: object) -> None:
    check_problem(problem)
    if not isinstance(method, str) or method not in get_args(Method):
        raise InputError(f'method must be "auto", "paper" or "exact", not {method!r}')
    if isinstance(params, Settings):
        params = None
    if params is not None and not isinstance(params, PaperParams):
        raise InputError(f"params must be an evfw.PaperParams, not {type(params).__name__}")
    if params is not None and method != "paper":
        raise InputError(f'params are settings of method "paper", but the method is "{method}"')
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function of one step, not {callback!r}")
