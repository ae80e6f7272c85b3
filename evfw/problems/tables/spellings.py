"""The ways in which people spell the headings of each table."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

Kind: TypeAlias = Literal["edges", "scenarios", "nodes"]


class Spellings(NamedTuple):
    """Both lists have the best first. Any `plain` heading beats any `usual` one."""

    plain: tuple[str, ...]
    # Patterns for a heading's `letters`.
    usual: tuple[str, ...] = ()


_ID = "(ids?|names?|labels?|no|nr|number|index|idx)?"
_COST = "(costs?|prices?)"
_NOW = "(now|today|present|current|initial|upfront|firststage|1ststage|stage1)"
_LATER = "(later|future|recourse|scenario|secondstage|2ndstage|stage2)"
_SITE = "(site|node|customer|client|building|consumer|sink|location|point|vertex|vertice)s?"
COST_NOW = f"{_COST}{_NOW}|{_NOW}{_COST}|{_NOW}|c0"
_COST_LATER = f"{_COST}(in)?{_LATER}|{_LATER}{_COST}|later|recourse|secondstage"
NUMBERED_TERMINAL = rf"(terminals?|{_SITE})\d+"
SITE_PREFIX = re.compile(r"(?i)(terminal|site|node|customer|building|demand|flag|active)s?[ _.:-]*")

_SCENARIO = f"(scenario|scen)s?{_ID}"
_LATER_COST = Spellings(("later cost",), (_COST_LATER,))
_PENALTY = Spellings(("penalty",), ("(node|site|terminal|unserved)?penalt(y|ies)(cost)?",))
_FROM, _TO = Spellings(("from", "source")), Spellings(("to", "target"))

SPELLINGS: dict[Kind, dict[str, Spellings]] = {
    "edges": {
        "from": _FROM,
        "to": _TO,
        "cost": Spellings(
            ("cost", "cost now", "first stage cost"),
            (
                COST_NOW,
                f"(edge|link|base|build|construction)?{_COST}",
                "(edge)?(weight|length|len|distance|dist)|shapeleng(th)?",
            ),
        ),
        "later cost": _LATER_COST,
        "scenario": Spellings(("scenario",), (_SCENARIO,)),
        "edge": Spellings(("edge",), (f"(edge|link|segment){_ID}", "key", "id")),
    },
    "scenarios": {
        "scenario": Spellings(("scenario", "name"), (_SCENARIO, f"(case|future|sample){_ID}")),
        "terminals": Spellings(
            ("terminals", "terminal"),
            (
                f"terminals?(nodes?|list|set)?{_ID}",
                f"(demand|required|active)?{_SITE}(id|ids|no|nr)?",
                f"{_SITE}(names?|labels?)",
            ),
        ),
        "probability": Spellings(
            ("probability", "probabilities", "prob"),
            ("(scenario|scen)?(prob|probs|probability|likelihood|chance)|pr?", "(scenario)?weight"),
        ),
        "inflation": Spellings(
            ("inflation", "inflation factor"),
            (f"(scenario|{_COST})?inflation(factor)?|({_COST}|inflation)(factor|multiplier)",),
        ),
        "demand": Spellings(
            ("demand",),
            (
                "(has|is)?(demands?|flag|active|required|needed|connect(ed)?|selected)|isterminal",
                "(heat|peak|annual)demand|(heat|peak)?load",
            ),
        ),
        "penalty": _PENALTY,
        "from": _FROM,
        "to": _TO,
        "later cost": Spellings(_LATER_COST.plain, (*_LATER_COST.usual, _COST)),
    },
    "nodes": {
        "node": Spellings(("node", "name", "id"), (f"({_SITE}|terminal){_ID}|label|osmid|fid",)),
        "x": Spellings(
            ("x", "longitude", "lon"), ("lng|long|easting|(point|pos)x|xcoord(inate)?",)
        ),
        "y": Spellings(("y", "latitude", "lat"), ("northing|(point|pos)y|ycoord(inate)?",)),
        "position": Spellings(("position",), ("pos|geometry|geom|wkt|coord(inate)?s",)),
        "penalty": _PENALTY,
    },
}

# The two ends are known only as a pair: beside `u` and `v`, `source` is where the data came from.
END_PAIRS = re.findall(
    r"(\w+)-(\w+)",
    "from-to source-target start-end u-v i-j a-b 1-2 f-t tail-head src-dst src-dest "
    "source-dest source-destination origin-destination",
)
# What may stand beside the word for an end. Ids are preferred to names.
END_FILLERS = ("node|vertex|junction|point|id", "node|vertex|junction|point|name")

_UNIT_WORD = re.compile(
    r"( in)? (k?m|met(er|re)s|ft|k?eur|euros?|usd|gbp|chf|[km]wh?|pct|percent)$"
)
_PER_LENGTH = re.compile(r"(?i)(/|per) ?(k?m|met(er|re)|ft|foot|mi|mile)\b")
_UNNAMED = re.compile(r"Unnamed: \d+|__UNNAMED__\d+|_duplicated_\d+|field_\d+")


def is_blank(heading: str) -> bool:
    """Whether there is no heading, or only what pandas, polars or QGIS put in place of none."""
    return not heading or bool(_UNNAMED.fullmatch(heading))


def heading_key(heading: str) -> str:
    """A heading without case or separators."""
    return " ".join(heading.casefold().replace("_", " ").replace(":", " ").split())


def without_unit(heading: str) -> str:
    return re.sub(r" ?(\([^()]*\)|\[[^\[\]]*\]|[%$€£*])$", "", heading)


def words(heading: str) -> str:
    """The words and numbers of a heading, so that "costHigh-2" is "cost high 2"."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", heading)
    return " ".join(re.findall(r"\d+|[^\W\d_]+", spaced.casefold()))


def bare_words(heading: str) -> str:
    """Its `words` without a unit."""
    return _UNIT_WORD.sub("", words(without_unit(heading)))


def letters(heading: str) -> str:
    return bare_words(heading).replace(" ", "")


def mentions(heading: str, pattern: str) -> bool:
    """Whether `pattern` matches whole words of the heading."""
    return bool(re.search(rf"\b({pattern})\b", words(heading)))


def is_rate(heading: str) -> bool:
    """Whether it is a price per length or per unit."""
    return bool(_PER_LENGTH.search(heading.replace("_", " "))) or mentions(heading, "unit")


@lru_cache(maxsize=2**14)
def ranks(heading: str, kind: Kind) -> dict[str, int]:
    """Our columns that `heading` may be. Lower is better, and `plain` headings are negative."""
    if len(heading) > 200:
        return {}
    key = heading_key(heading)
    keys = key, without_unit(key)
    forms = words(heading).replace(" ", ""), letters(heading)
    found = {}
    for ours, (plain, usual) in SPELLINGS[kind].items():
        fits = [name == form for form in keys for name in plain]
        if not is_rate(heading):
            fits += [any(re.fullmatch(pattern, form) for form in forms) for pattern in usual]
        if any(fits):
            found[ours] = fits.index(True) - 2 * len(plain)
    return found
