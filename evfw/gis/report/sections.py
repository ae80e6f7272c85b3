"""What the report says, in plain words."""

import pandas

from evfw.gis.assumptions import assumptions
from evfw.gis.findings import Findings
from evfw.gis.report.drawing import draw_map
from evfw.gis.report.markup import Markup, bullets, row, section, table, tag
from evfw.gis.report.outcome import Outcome
from evfw.gis.report.quantities import bill_of_quantities, reach
from evfw.gis.wording import at_most, count, distance

_MOST_STREETS = 10
_MOST_LEFT_OUT = 12
_OTHER_KINDS = {
    "link": "Links to the street",
    "drop": "Drops to sites",
    "plant": "Plants",
    "duct": "Laid in existing ducts",
}


class Sections:
    def __init__(self, findings: Findings, currency: str) -> None:
        self._findings = findings
        self._network, self._result = findings.network, findings.result
        self._evaluation = findings.evaluation
        self._was_stopped = findings.result.stop_reason not in ("optimal", "converged")
        self._unit = f"\u00a0{currency}" if currency else ""
        self._outcome = Outcome(findings, self._unit)
        self._money = self._outcome.money

    def all(self, title: str) -> list[Markup]:
        size, outcome = self._network._summary()["Network"], self._outcome
        money = [outcome.spread(), outcome.comparison()]
        return [
            tag("header", tag("h1", title), tag("p", size, kind="soft")),
            *outcome.verdict(),
            outcome.figures(),
            *(tag("p", notice, kind="notice") for notice in self._notices()),
            Markup(draw_map(self._network, self._findings.segments)),
            tag("p", "Drag to move the map, and scroll to zoom.", kind="soft screen"),
            *(money if self._findings.is_profit else money[::-1]),
            outcome.compared_maps(),
            self._proof(),
            self._works(),
            bill_of_quantities(self._findings, self._money),
            reach(self._findings, self._money),
            self._assumptions(),
            self._left_out(),
            tag("footer", f"Made with evfw from {', '.join(dict.fromkeys(self._network._files))}."),
        ]

    def _notices(self) -> list[str]:
        notices = []
        left_out = self._network.left_out
        if n_sites := int((left_out["what"] == "sites").sum()):
            notices.append(
                f"These figures leave out {count(n_sites, 'site')}: see the last section."
            )
        if not self._findings.is_fresh:
            notices.append(
                "The plan could not be tried in other futures than those that it was made for, "
                "so the true figures may be worse."
            )
        if self._evaluation.stop_reason is not None:
            notices.append("The costing was cut short, so the true figures may be better.")
        return notices

    def _works(self) -> Markup:
        dug = self._findings.segments.query("bought_now and (length > 0 or cost > 0)")
        if not len(dug):
            return Markup()
        kinds = dug["kind"].mask(dug["existing"], "duct")
        is_street = ~kinds.isin(_OTHER_KINDS)
        names = pandas.Series(self._network._street_names[dug["resource"]], dug.index)
        names = names.where(is_street, "")
        metres = dug["length"].groupby(names).sum().drop("", errors="ignore")
        longest = metres.nlargest(_MOST_STREETS).index
        is_listed = names.isin(longest)
        groups = [(name, dug[names == name]) for name in longest]
        groups.append(("Other streets" if len(longest) else "Streets", dug[is_street & ~is_listed]))
        groups += [(name, dug[kinds == kind]) for kind, name in _OTHER_KINDS.items()]
        rows = [
            row(
                name,
                distance(part["length"].sum()),
                self._money(part["cost"].sum()),
                kind="main" if part is dug else "",
            )
            for name, part in [*groups, ("In all", dug)]
            if len(part)
        ]
        return section("Where to dig now", table(["Where", "Length", "Cost"], rows))

    def _proof(self) -> Markup:
        result = self._result
        basis = (
            f"The plan was made for {count(len(result.plan.recourse), 'possible future')}, each "
            "with its own sites signing up."
        )
        rivals = "no other plan" if result.budget is None else "no plan within the budget"
        if result.gap is None or result.lower_bound is None:
            proof = "The method that was chosen does not prove how near the best it is."
        elif self._findings.is_optimal:
            proof = f"For those it is proven to be the best: {rivals} does better."
        else:
            margin = at_most(result.gap)
            if self._findings.is_profit:
                margin = self._money(result.objective - result.lower_bound)
            proof = f"For those it is proven that {rivals} is more than {margin} better."
            if self._findings.pipes is not None:
                proof += " That counts the pipes, for which proofs are far less sharp than plans."
        if result.gap and self._was_stopped:
            proof += " The search was stopped, and more time might narrow this."
        return section("How close to optimal it is", tag("p", f"{basis} {proof}"))

    def _assumptions(self) -> Markup:
        items = [*assumptions(self._findings, self._unit), *self._network.notes]
        return section("What was assumed", bullets(items))

    def _left_out(self) -> Markup:
        heading, left_out = "What was left out", self._network.left_out
        if not len(left_out):
            return section(
                heading, tag("p", "Nothing: all streets, sites and plants are included.")
            )
        lines = self._network._omissions.sentences(_MOST_LEFT_OUT)
        where = "The map file lists all of them, each with its place and the reason."
        return section(heading, bullets(lines), tag("p", where))
