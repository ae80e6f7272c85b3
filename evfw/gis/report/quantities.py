"""The report's engineering: pipes by size, loads and reach."""

from collections.abc import Callable

import numpy as np

from evfw.gis.findings import Findings
from evfw.gis.report.markup import Markup, row, section, table, tag
from evfw.gis.wording import distance


def bill_of_quantities(findings: Findings, money: Callable[[float], str]) -> Markup:
    if (pipes := findings.pipes) is None:
        return Markup()
    segments, catalogue = findings.segments, pipes.catalogue
    lengths, is_now = segments["length"].to_numpy(), segments["bought_now"].to_numpy()
    later = lengths * ~is_now * segments["probability_of_use"].to_numpy()
    now, later = (
        np.bincount(pipes.choices, metres, len(catalogue.names) + 1)[1:]
        for metres in (lengths * is_now, later)
    )
    costs = now * catalogue.prices
    rows = [
        row(name, f"{capacity:,.10g}", distance(metres), money(cost), distance(more))
        for name, capacity, metres, cost, more in zip(
            catalogue.names, catalogue.capacities, now, costs, later, strict=True
        )
        if metres or more
    ]
    paid = findings.evaluation.first_stage_cost
    rest = "Digging and plants" if len(findings.plants_now) else "Digging"
    rows.append(row(rest, "", "", money(max(0.0, paid - costs.sum())), ""))
    rows.append(
        row("In all", "", distance(now.sum()), money(paid), distance(later.sum()), kind="main")
    )
    text = "Later lengths are averages, each at the largest size that it may need."
    if second := float(lengths @ pipes.second_chances):
        text += f" On average {distance(second)} of what is laid now will need a second pipe."
    headings = ["Size", "Capacity", "Laid now", "Cost now", "Laid later"]
    return section("Bill of quantities", table(headings, rows), tag("p", text, kind="soft"))


def reach(findings: Findings, money: Callable[[float], str]) -> Markup:
    paid, passed, served = (
        findings.evaluation.first_stage_cost,
        findings.sites_passed,
        findings.sites_served,
    )
    rows = [
        row("Sites passed by the first works", f"{passed:,} of {len(findings.network.sites):,}")
    ]
    if passed:
        rows.append(row("Paid now for each site passed", money(paid / passed)))
    rows.append(row("Sites served, on average", f"{served:,.1f}"))
    if served:
        works = (paid + findings.paid_later) / served
        rows.append(row("All works for each site served", money(works)))
    if (pipes := findings.pipes) is not None:
        rows += [row(f"Peak load at {name}", f"{x:,.6g}") for name, x in pipes.plant_peaks.items()]
        rows.append(row("Longest route from a plant", distance(pipes.longest_route)))
    return section("What it reaches", tag("table", tag("tbody", *rows)))
