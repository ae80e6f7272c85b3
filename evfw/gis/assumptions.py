"""Every price, chance and rule that is in force, as sentences."""

from evfw.gis.findings import Findings
from evfw.gis.outlook import Amount, Case, Outlook
from evfw.gis.wording import count, percent


def assumptions(findings: Findings, unit: str) -> list[str]:
    """`unit` follows each amount."""
    outlook = findings.outlook
    return [
        *_prices(findings, unit),
        *_futures(outlook),
        *_money(outlook, unit),
        *_rules(findings, unit),
        *_limits(findings),
    ]


def _amount(amount: Amount, unit: str) -> str:
    return f"what {_column(amount)} says" if isinstance(amount, str) else f"{amount:,.10g}{unit}"


def _column(name: str) -> str:
    return f"the column \u201c{name}\u201d"


def _prices(findings: Findings, unit: str) -> list[str]:
    prices = findings.network._rates
    items = [
        f"Today a metre of street costs {_amount(prices.street_cost, unit)}. A metre of drop, from "
        f"the street to a site, costs {_amount(prices.drop_cost, unit)}."
    ]
    if prices.plant_cost is not None:
        items.append(
            f"Today a plant costs {_amount(prices.plant_cost, unit)}, and its price rises as "
            "digging's does. The plan chooses which to build."
        )
    if prices.later_cost is not None:
        items.append(
            f"Where {_column(prices.later_cost)} is filled, it is the later price of a metre of "
            "street, whatever other prices do."
        )
    return items


def _futures(outlook: Outlook) -> list[str]:
    if outlook.scenarios is None:
        items = _case(outlook.cases[0])
    else:
        items = [
            f"The scenario \u201c{case.name}\u201d has a chance of {case.probability:.1%}. "
            + " ".join(_case(case))
            for case in outlook.cases
        ]
    if outlook.market is not None:
        items.append(
            f"In each future the market multiplies those chances by {_span(outlook.market_range)}, "
            "all over the area. Sites that are certain to sign up stay so."
        )
    return items


def _case(case: Case) -> list[str]:
    alone = "Each site signs up on its own, with"
    if isinstance(case.take_up, str):
        take_up = f"{alone} the chance that {_column(case.take_up)} gives."
    elif (ends := case.take_up)[0] == ends[1]:
        take_up = f"{alone} a chance of {percent(ends[0])}."
    else:
        take_up = (
            f"The take-up is anywhere from {percent(ends[0])} to {percent(ends[1])}, and in each "
            "future it is the same all over the area."
        )
    return [take_up, f"Digging later costs {_span(case.inflation)} times as much as digging now."]


def _span(ends: tuple[float, float]) -> str:
    return " to ".join(f"{end:g}" for end in dict.fromkeys(ends))


def _money(outlook: Outlook, unit: str) -> list[str]:
    income = outlook.revenue if outlook.margin is None else outlook.margin
    items = ["Every site that signs up is connected, whatever it costs."]
    if income is not None:
        period = "" if outlook.years is None else f" in each of {outlook.years:g} years"
        items = [
            f"A site that is connected brings {_amount(income, unit)}{period}. One that signs up "
            "is turned down if connecting it costs more."
            + (" Where that column is blank, it must be served, and brings nothing.")
            * isinstance(income, str)
        ]
    if outlook.connection_cost:
        items.append(f"Each connection costs {_amount(outlook.connection_cost, unit)} on top.")
    if outlook.discount_rate:
        items.append(
            f"Sites sign up after {outlook.delay:g} years. Money is discounted at "
            f"{percent(outlook.discount_rate)} a year, and all amounts are in today's value."
        )
    return items


def _rules(findings: Findings, unit: str) -> list[str]:
    result, items = findings.result, []
    if findings.segments["existing"].any():
        items.append("Existing ducts need no digging, and have room.")
    if result.connected:
        items.append("Whatever is dug now leads back to a plant.")
    if (dig := findings.network._rates.dig) is not None:
        items.append(f"Streets must be dug now, or may never be, as {_column(dig)} says.")
    if findings.n_required:
        items.append(f"{count(findings.n_required, 'segment')} must be dug now.")
    if findings.n_forbidden:
        items.append(f"{count(findings.n_forbidden, 'segment')} may not be dug now, only later.")
    if result.budget is not None:
        items.append(f"At most {findings.money(result.budget)}{unit} is spent now.")
    if (risk := result.risk) is not None:
        aim = (
            "high average profit in the worst"
            if findings.is_profit
            else "low average cost in the dearest"
        )
        rest = f", weighted {percent(risk.weight)} against the average of all" * (risk.weight < 1)
        items.append(f"The aim is a {aim} {percent(1 - risk.level)} of futures{rest}.")
    return items


def _limits(findings: Findings) -> list[str]:
    date = "There is one later date, at which all demand is known."
    if (pipes := findings.pipes) is None:
        return [f"Trenches and plants have no limit to their capacity. {date}"]
    catalogue, factor = pipes.catalogue, pipes.catalogue.simultaneity
    items = [
        f"A site's load is {_amount(pipes.site_load, '')}. The sizes go from {catalogue.names[0]} "
        f"to {catalogue.names[-1]}, and are paid on top of digging.",
        "What is laid now gets its size now. A future that outgrows it pays for a second trench "
        "and pipe, at later prices. Later works keep to the planned routes.",
    ]
    if factor < 1:
        items.append(f"A pipe carries its largest site in full, and {percent(factor)} of the rest.")
    return [
        *items,
        f"Plants have no limit to their capacity, and nothing is lost on the way. {date}",
    ]
