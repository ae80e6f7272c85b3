"""The report's money: what the plan costs or earns, and how that compares."""

from evfw.gis.findings import BAD_CASE, Findings, chance_of_loss
from evfw.gis.report.histogram import histogram
from evfw.gis.report.markup import Markup, row, section, table, tag
from evfw.gis.summary import break_even_of
from evfw.gis.wording import count, distance, share

_Figure = tuple[str, str, str]  # its name, its value and a note


class Outcome:
    """`unit` follows each amount."""

    def __init__(self, findings: Findings, unit: str) -> None:
        self._findings, self._unit, self._losses = findings, unit, findings.losses
        self._result, self._evaluation = findings.result, findings.evaluation
        self._total = "Expected profit" if findings.is_profit else "Expected total"

    def money(self, amount: float) -> str:
        return self._findings.money(amount).replace("-", "\u2212") + self._unit

    def _shown(self, loss: float) -> str:
        return self.money(-loss if self._findings.is_profit else loss)

    def verdict(self) -> list[Markup]:
        findings, (now, later) = self._findings, self._works()
        if not findings.is_profit:
            return [tag("p", now, kind="verdict"), tag("p", later)]
        mean, lead = self._losses.mean, ""
        verdict = f"Expect a profit of {self._shown(mean)}."
        if not findings.pays:
            verdict = "This project does not pay."
            lead = f"On average this plan loses {self.money(mean)}. " if mean else ""
        return [tag("p", verdict, kind="verdict"), tag("p", f"{lead}{now} {later}")]

    def figures(self) -> Markup:
        budget, now = self._result.budget, "whatever the future brings"
        if budget is not None:
            now = f"of a budget of {self.money(budget)}"
        figures = [("To pay now", self.money(self._evaluation.first_stage_cost), now)]
        figures += self._profit_figures() if self._findings.is_profit else self._cost_figures()
        boxes = (
            tag("div", tag("dt", name), tag("dd", tag("b", figure), note))
            for name, figure, note in figures
        )
        return tag("dl", *boxes, kind="figures")

    def spread(self) -> Markup:
        findings, losses = self._findings, self._losses
        heading, verb = (
            ("What it may earn", "earns") if findings.is_profit else ("What it may cost", "costs")
        )
        made = "not made" if findings.is_fresh else "made"
        tried = (
            f"The plan was tried in {count(len(losses.costs), 'future')} that it was {made} for."
        )
        accounts = [self._accounts()] if findings.incomes is not None else []
        if self._shown(losses.costs.min()) == self._shown(losses.costs.max()):
            text = f"{tried} It always {verb} {self._shown(losses.costs[0])}."
            return section(heading, tag("p", text), *accounts)
        ends = self._shown(losses.quantile(1 - BAD_CASE)), self._shown(findings.bad_case)
        noun, worst, sign = "total", "dearest 1 in 20 cost", 1
        if findings.is_profit:
            noun, worst, sign, ends = "profit", "worst 1 in 20 earn", -1, (ends[1], ends[0])
        text = (
            f"{tried} In nine out of ten, the {noun} lies between {ends[0]} and {ends[1]}. "
            f"The {worst} {self._shown(losses.cvar(BAD_CASE))} on average."
        )
        marks = sign * losses.mean, sign * findings.bad_case
        chart = histogram(sign * losses.costs, *marks, losses.probabilities, is_profit=sign < 0)
        caption = f"The share of futures at each {'profit' if sign < 0 else 'total cost'}"
        figure = tag("figure", Markup(chart), tag("figcaption", caption, kind="soft"))
        return section(heading, tag("p", text), figure, *accounts)

    def comparison(self) -> Markup:
        findings, mean = self._findings, self._losses.mean
        if not findings.baselines:
            return section("How it compares", tag("p", "No other approach was costed."))
        sign = -1 if findings.is_profit else 1
        longest = max(sign * loss for loss in (mean, *(each.loss for each in findings.baselines)))

        def bar(loss: float) -> Markup:
            width = max(0, sign * loss) / longest if longest > 0 else 0
            return tag("td", Markup(f'<span style="width:{width:.1%}"></span>'), kind="bar")

        rows = [row("This plan", bar(mean), self._shown(mean), "", kind="main")]
        for baseline in findings.baselines:
            lead = "over the budget" if baseline.is_over_budget else self._lead(baseline.loss)
            name = tag("span", baseline.name, tag("small", baseline.meaning))
            rows.append(row(name, bar(baseline.loss), self._shown(baseline.loss), lead))
        text = "Each approach faces the same futures, and then connects sites as cheaply as it can."
        if self._result.risk is not None:
            worse = "earn less" if findings.is_profit else "cost more"
            text += f" This plan may {worse} on average, since it guards against bad cases."
        elif any(other.loss < mean and not other.is_over_budget for other in findings.baselines):
            was_stopped = self._result.stop_reason not in ("optimal", "converged")
            text += (
                " One of the others comes out ahead. They are fitted to these very futures, while "
                f"this plan was made for others{' by a search that was stopped' * was_stopped}."
            )
        lead = "This plan earns more" if findings.is_profit else "This plan saves"
        headings = ["Approach", tag("td", kind="bar"), self._total, lead]
        return section("How it compares", tag("p", text), table(headings, rows))

    def compared_maps(self) -> Markup:
        findings = self._findings
        if not findings.compared:
            return Markup()
        plans = [("This plan", self._evaluation, "")]
        plans += [(m.name, m.evaluation, "; ".join(m.broken_rules)) for m in findings.compared]
        rows = []
        for name, evaluation, remark in plans:
            losses, is_own = findings.losses_of(evaluation), evaluation is self._evaluation
            cells = [self.money(evaluation.first_stage_cost), self._shown(losses.mean)]
            cells += [
                self._shown(losses.quantile(BAD_CASE)),
                "" if is_own else self._lead(losses.mean),
            ]
            rows.append(row(tag("span", name, tag("small", remark)), *cells, kind="main" * is_own))
        lead = "This plan earns more" if findings.is_profit else "This plan saves"
        text = "What each map digs now is costed at this study's prices, in the same futures."
        headings = ["Plan", "To pay now", self._total, "Bad case", lead]
        return section("Beside your maps", tag("p", text), table(headings, rows))

    def _works(self) -> tuple[str, str]:
        findings, paid = self._findings, self._evaluation.first_stage_cost
        now, rest, metres = "Dig nothing now.", "Dig", findings.later_metres
        if len(dug := findings.dug_now) or paid:
            plants = f" and build {count(n, 'plant')}" if (n := len(findings.plants_now)) else ""
            now = f"Dig {distance(dug['length'].sum())}{plants} now, for {self.money(paid)}."
            rest = "Dig the rest"
        later = "No digging is expected later."
        if metres or findings.money(findings.paid_later) != findings.money(0):
            later = (
                f"{rest} only as sites sign up: on average {distance(metres)}, "
                f"for {self.money(findings.paid_later)}."
            )
        if findings.turned_down:
            later += (
                f" On average {findings.turned_down:,.1f} sites are not worth connecting, which "
                f"forgoes {self.money(findings.forgone)} of revenue."
            )
        return now, later

    def _profit_figures(self) -> list[_Figure]:
        findings = self._findings
        figures = [
            ("Bad case", self._shown(findings.bad_case), "only 1 future in 20 earns less"),
            ("Chance of a loss", share(chance_of_loss(self._losses)), "over all futures"),
        ]
        if findings.break_even:
            figures.append(("Breaks even", share(findings.break_even), "of the sites must sign up"))
        elif findings.has_break_even:
            figures.append(("Breaks even", break_even_of(findings).capitalize(), "with this plan"))
        return figures

    def _cost_figures(self) -> list[_Figure]:
        findings = self._findings
        figures = [
            (self._total, self._shown(self._losses.mean), "now and later, on average"),
            ("Bad case", self._shown(findings.bad_case), "only 1 future in 20 costs more in total"),
        ]
        if rivals := [baseline for baseline in findings.baselines if not baseline.is_over_budget]:
            ends = dict.fromkeys(self._share_saved(rival.loss) for rival in (rivals[0], rivals[-1]))
            others = f"{len(rivals)} simpler ways to decide"
            against = others if len(rivals) > 1 else f"\u201c{rivals[0].name.lower()}\u201d"
            figures.append(("Saving", " to ".join(ends), f"against {against}"))
        return figures

    def _accounts(self) -> Markup:
        findings, sign = self._findings, -1 if self._findings.is_profit else 1
        sites = "Connections"
        if findings.is_profit:
            sites = "Revenue" + ", less connections" * bool(findings.outlook.connection_cost)
        lines = {
            sites: findings.forgone - findings.income,
            "Works now": self._evaluation.first_stage_cost,
            "Works later": findings.paid_later,
        }
        rows = [row(name, self.money(sign * amount)) for name, amount in lines.items()]
        total = row(self._total, self._shown(self._losses.mean), kind="main")
        return table(["On average", "Amount"], [*rows, total])

    def _lead(self, loss: float) -> str:
        amount = self.money(self._findings.saving(loss)[0])
        return amount if self._findings.is_profit else f"{amount} ({self._share_saved(loss)})"

    def _share_saved(self, loss: float) -> str:
        saved, part = self._findings.saving(loss)
        return "\u2212" * (saved < 0) + part
