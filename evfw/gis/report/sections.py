"""What the report says, in plain words."""

import pandas

from evfw.gis.findings import BAD_CASE, Baseline, Findings
from evfw.gis.report.drawing import draw_map
from evfw.gis.report.histogram import histogram
from evfw.gis.report.markup import Markup, bullets, row, section, table, tag
from evfw.gis.wording import at_most, count, distance, percent

_MOST_STREETS = 10
_MOST_LEFT_OUT = 12
_OTHER_KINDS = {"link": "Links to the street", "drop": "Drops to sites"}


class Sections:
    def __init__(self, findings: Findings, currency: str) -> None:
        self._findings = findings
        self._network, self._result = findings.network, findings.result
        self._evaluation = findings.evaluation
        self._was_stopped = findings.result.stop_reason not in ("optimal", "converged")
        self._unit = f"\u00a0{currency}" if currency else ""

    def all(self, title: str) -> list[Markup]:
        size = self._network._summary()["Network"]
        return [
            tag("header", tag("h1", title), tag("p", size, kind="soft")),
            *self._verdict(),
            self._figures(),
            *(tag("p", notice, kind="notice") for notice in self._notices()),
            Markup(draw_map(self._network, self._findings.segments)),
            tag("p", "Drag to move the map, and scroll to zoom.", kind="soft screen"),
            self._proof(),
            self._comparison(),
            self._spread(),
            self._works(),
            self._assumptions(),
            self._left_out(),
            tag("footer", f"Made with evfw from {', '.join(dict.fromkeys(self._network._files))}."),
        ]

    def _money(self, amount: float) -> str:
        return self._findings.money(amount) + self._unit

    def _saving(self, baseline: Baseline) -> tuple[str, str]:
        saved, part = self._findings.saving(baseline)
        sign = "\u2212" if saved < 0 else ""
        return sign + self._money(abs(saved)), sign + part

    def _verdict(self) -> list[Markup]:
        findings, paid = self._findings, self._evaluation.first_stage_cost
        dug, (metres, later) = findings.dug_now, findings.later_digging
        verdict, rest = "Dig nothing now.", "Dig"
        if len(dug):
            verdict = f"Dig {distance(dug['length'].sum())} now, for {self._money(paid)}."
            rest = "Dig the rest"
        then = (
            f"{rest} only as sites sign up: on average {distance(metres)}, "
            f"for {self._money(later)}."
            if metres
            else "No digging is expected later."
        )
        if findings.turned_down:
            then += (
                f" On average {findings.turned_down:,.1f} sites are not worth connecting, which "
                f"forgoes {self._money(self._evaluation.mean - paid - later)} of revenue."
            )
        return [tag("p", verdict, kind="verdict"), tag("p", then)]

    def _figures(self) -> Markup:
        findings, evaluation, budget = self._findings, self._evaluation, self._result.budget
        now = "whatever the future brings"
        total = "now, later and revenue lost" if findings.turned_down else "now and later"
        if budget is not None:
            now = f"of a budget of {self._money(budget)}"
        figures = [
            ("To pay now", self._money(evaluation.first_stage_cost), now),
            ("Expected total", self._money(evaluation.mean), f"{total}, on average"),
            ("Bad case", self._money(findings.bad_case), "only 1 future in 20 costs more in total"),
        ]
        if rivals := [baseline for baseline in findings.baselines if not baseline.is_over_budget]:
            ends = dict.fromkeys(self._saving(rival)[1] for rival in (rivals[0], rivals[-1]))
            others = f"{len(rivals)} simpler ways to decide"
            against = others if len(rivals) > 1 else f"\u201c{rivals[0].name.lower()}\u201d"
            figures.append(("Saving", " to ".join(ends), f"against {against}"))
        boxes = (
            tag("div", tag("dt", name), tag("dd", tag("b", figure), note))
            for name, figure, note in figures
        )
        return tag("dl", *boxes, kind="figures")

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
                "so the true totals may be higher."
            )
        if self._evaluation.stop_reason is not None:
            notices.append("The costing was cut short, so the true totals may be lower.")
        return notices

    def _comparison(self) -> Markup:
        findings, mean = self._findings, self._evaluation.mean
        if not findings.baselines:
            return section("How it compares", tag("p", "No other approach was costed."))
        dearest = max(mean, findings.baselines[-1].cost) or 1

        def bar(cost: float) -> Markup:
            return tag(
                "td", Markup(f'<span style="width:{cost / dearest:.1%}"></span>'), kind="bar"
            )

        rows = [row("This plan", bar(mean), self._money(mean), "", kind="main")]
        for baseline in findings.baselines:
            amount, part = self._saving(baseline)
            saving = "over the budget" if baseline.is_over_budget else f"{amount} ({part})"
            name = tag("span", baseline.name, tag("small", baseline.meaning))
            rows.append(row(name, bar(baseline.cost), self._money(baseline.cost), saving))
        text = "Each approach faces the same futures, and then connects sites as cheaply as it can."
        if self._result.risk is not None:
            text += " This plan may cost more on average, since it guards against bad cases."
        elif any(other.cost < mean and not other.is_over_budget for other in findings.baselines):
            text += (
                " One of the others comes out ahead. They are fitted to these very futures, while "
                "this plan was made for others"
                f"{' by a search that was stopped' if self._was_stopped else ''}."
            )
        headings = ["Approach", tag("td", kind="bar"), "Expected total", "This plan saves"]
        return section("How it compares", tag("p", text), table(headings, rows))

    def _spread(self) -> Markup:
        evaluation, bad_case = self._evaluation, self._findings.bad_case
        costs, heading = evaluation.costs, "What it may cost"
        made = "not made" if self._findings.is_fresh else "made"
        tried = f"The plan was tried in {count(len(costs), 'future')} that it was {made} for."
        if self._money(costs.min()) == self._money(costs.max()):
            return section(heading, tag("p", f"{tried} It always costs {self._money(costs[0])}."))
        text = (
            f"{tried} In nine out of ten, the total lies between "
            f"{self._money(evaluation.quantile(1 - BAD_CASE))} and {self._money(bad_case)}. The "
            f"dearest 1 in 20 cost {self._money(evaluation.cvar(BAD_CASE))} on average."
        )
        chart = Markup(histogram(costs, evaluation.mean, bad_case))
        caption = tag("figcaption", "The share of futures at each total cost", kind="soft")
        return section(heading, tag("p", text), tag("figure", chart, caption))

    def _works(self) -> Markup:
        dug = self._findings.dug_now
        if not len(dug):
            return Markup()
        names = pandas.Series(self._network._street_names[dug["resource"]], dug.index)
        is_street = ~dug["kind"].isin(_OTHER_KINDS)
        metres = dug["length"].groupby(names).sum().drop("", errors="ignore")
        longest = metres.nlargest(_MOST_STREETS).index
        is_listed = names.isin(longest)
        groups = [(name, dug[names == name]) for name in longest]
        groups.append(("Other streets" if len(longest) else "Streets", dug[is_street & ~is_listed]))
        groups += [(name, dug[dug["kind"] == kind]) for kind, name in _OTHER_KINDS.items()]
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
        if result.gap is None:
            proof = "The method that was chosen does not prove how near the best it is."
        elif self._findings.is_optimal:
            proof = f"For those it is proven to be the best: {rivals} does better."
        else:
            proof = (
                f"For those it is proven that {rivals} is more than {at_most(result.gap)} better."
            )
        if result.gap and self._was_stopped:
            proof += " The search was stopped, and more time might narrow this."
        return section("How close to optimal it is", tag("p", f"{basis} {proof}"))

    def _assumptions(self) -> Markup:
        result = self._result
        street, drop = (
            f"what the column \u201c{rate}\u201d says"
            if isinstance(rate, str)
            else f"{rate:,.10g}{self._unit}"
            for rate in self._network._rates
        )
        items = [
            f"Today a metre of street costs {street}. A metre of drop, from the street to a site, "
            f"costs {drop}.",
            *self._findings.outlook.sentences(self._unit),
        ]
        if self._network.segments["existing"].any():
            items.append("Existing ducts cost nothing, and have room.")
        if result.connected:
            items.append("Whatever is dug now leads back to a plant.")
        if result.budget is not None:
            items.append(f"At most {self._money(result.budget)} is spent now.")
        if (risk := result.risk) is not None:
            aim = (
                f"The aim is a low average cost in the dearest {percent(1 - risk.level)} of futures"
            )
            rest = f", weighted {percent(risk.weight)} against the average of all"
            items.append(f"{aim}{rest if risk.weight < 1 else ''}.")
        items.append(
            "Only digging is costed. Trenches and plants have no limit to their capacity, and "
            "there is one later date, at which all demand is known."
        )
        return section("What was assumed", bullets([*items, *self._network.notes]))

    def _left_out(self) -> Markup:
        heading, left_out = "What was left out", self._network.left_out
        if not len(left_out):
            return section(
                heading, tag("p", "Nothing: all streets, sites and plants are included.")
            )
        lines = self._network._omissions.sentences(_MOST_LEFT_OUT)
        where = "The map file lists all of them, each with its place and the reason."
        return section(heading, bullets(lines), tag("p", where))
