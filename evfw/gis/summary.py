"""A study in a few lines, for the terminal."""

from evfw.gis.findings import BAD_CASE, Findings, chance_of_loss
from evfw.gis.wording import at_most, count, distance, share


def summary_of(findings: Findings) -> dict[str, str]:
    result, evaluation = findings.result, findings.evaluation
    rows = findings.network._summary()
    if findings.is_profit:
        rows |= _profit(findings) | _works(findings)
    else:
        rows |= _works(findings) | _cost(findings)
    if evaluation.plan.unserved is not None:
        rows["Turned down"] = f"{findings.turned_down:,.1f} sites on average"
    for baseline in findings.baselines:
        remark = "over the budget" if baseline.is_over_budget else _lead(findings, baseline.loss)
        rows[baseline.name] = f"{findings.shown(baseline.loss)} ({remark})"
    for other in findings.compared:
        loss = findings.losses_of(other.evaluation).mean
        remarks = "; ".join([_lead(findings, loss), *other.broken_rules])
        rows[other.name] = f"{findings.shown(loss)} ({remarks})"
    if result.gap is not None:
        rows["Proven"] = proof_of(findings)
    return rows | {"Stopped": f"{result.stop_reason}, after {result.seconds:.2f} s"}


def proof_of(findings: Findings) -> str:
    result = findings.result
    if result.gap is None or result.lower_bound is None:
        return "nothing"
    margin = at_most(result.gap)
    if findings.is_profit:  # of which a share of the cost says little
        margin = findings.money(result.objective - result.lower_bound)
    proof = "optimal" if findings.is_optimal else f"within {margin} of optimal"
    sized = "" if findings.pipes is None else ", with sizes"
    return f"{proof} for its {count(len(result.plan.recourse), 'scenario')}{sized}"


def break_even_of(findings: Findings) -> str:
    if findings.break_even is None:
        return "at no take-up"
    return (
        f"at a take-up of {share(findings.break_even)}" if findings.break_even else "at any take-up"
    )


def _profit(findings: Findings) -> dict[str, str]:
    losses, shown = findings.losses, findings.shown
    rows = {} if findings.pays else {"Verdict": "this project does not pay"}
    rows |= {
        "Expected profit": f"{shown(losses.mean)} (on {_basis(findings, 'less', 'more')})",
        "Chance of a loss": share(chance_of_loss(losses)),
        "Bad case": f"{shown(findings.bad_case)} (1 future in 20 earns less)",
        "Good case": f"{shown(losses.quantile(1 - BAD_CASE))} (1 future in 20 earns more)",
    }
    return rows | ({"Breaks even": break_even_of(findings)} if findings.has_break_even else {})


def _cost(findings: Findings) -> dict[str, str]:
    mean, basis = findings.shown(findings.losses.mean), _basis(findings, "more", "less")
    return {
        "Expected cost": f"{mean} in all (on {basis})",
        "Bad case": f"{findings.shown(findings.bad_case)} (1 future in 20 costs more)",
    }


def _basis(findings: Findings, worse: str, better: str) -> str:
    n_scenarios = len(findings.evaluation.costs)
    if not findings.is_fresh:
        return f"its own {count(n_scenarios, 'scenario')}, so it may be {worse}"
    cut = "" if findings.evaluation.stop_reason is None else f"; cut short, so it may be {better}"
    return count(n_scenarios, "fresh scenario") + cut


def _works(findings: Findings) -> dict[str, str]:
    money, budget, dug = findings.money, findings.result.budget, findings.dug_now
    paid = findings.evaluation.first_stage_cost
    now = f"{distance(dug['length'].sum())}, for {money(paid)}" if len(dug) or paid else "nothing"
    rows = {"Dig now": now + ("" if budget is None else f" (budget {money(budget)})")}
    if (findings.segments["kind"] == "plant").any():
        rows["Build now"] = ", ".join(findings.plants_now["to"]) or "no plant"
    if (pipes := findings.pipes) is not None:
        peaks = (f"{peak:,.6g} at {plant}" for plant, peak in pipes.plant_peaks.items())
        rows["Peak load"] = ", ".join(peaks) or "none"
    return rows


def _lead(findings: Findings, loss: float) -> str:
    """How the plan does against another."""
    saved, part = findings.saving(loss)
    amount = findings.money(abs(saved))
    if findings.is_profit:
        return "the plan earns " + (
            f"{amount} {'more' if saved > 0 else 'less'}" if saved else "the same"
        )
    verdict = f"{'saves' if saved > 0 else 'costs another'} {amount}, or {part}"
    return f"the plan {verdict if saved else 'costs the same'}"
