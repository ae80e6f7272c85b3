"""The sections of an STP file, and the signs that it poses another problem than ours."""

import re
import reprlib
from collections import defaultdict

from evfw.io.lines import Rows, content_lines, not_a_number
from evfw.problems.checks import warn
from evfw.problems.input_files import NUMBER, LineError

_KEYWORDS = {
    "graph": {"nodes", "edges", "scenarios", "root", "e"},
    "terminals": {"terminals", "root", "t"},
    "stochasticprobabilities": {"sp"},
    "stochasticweights": {"se"},
    "stochasticterminals": {"st"},
    "coordinates": {"d" * dimensions for dimensions in range(1, 17)},
}
# Keywords and sections that change the problem, so that skipping them would misread it.
_VARIANTS = {
    word: variant
    for variant, words in {
        "directed arcs": "a aa arcs",
        "prizes": "tp rootp prizes nodeprizes profits",
        "node weights": "nw nodeweights",
        "degree limits": "md maximumdegrees maxdegrees",
        "hop limits": "hoplimit hopconstraint hopconstraints",
        "groups of terminals": "g tg groups",
        "obstacles": "rr obstacles",
        "budgets": "budget",
    }.items()
    for word in words.split()
}
_MAY_HOLD_DATA = re.compile(
    "stochastic|scenario|terminal|weight|cost|prize|revenue|penalt|demand|capacit|degree|delay"
    "|budget|constraint|limit"
)
# Other problems' files may use only the ordinary keywords, and differ in the line Problem alone.
_OUR_PROBLEM = re.compile(r"steiner|\b(r?s?stp|spg)\b")
_OTHER_PROBLEM = re.compile(
    r"sales(m[ae]n|person)|\b([a-z]?tsp|vrp|mst|r?pcs(tp?|pg)|mwcsp?|sndp?)\b|vehicle.routing"
    r"|spanning|shortest.path|survivable|arborescence|prize|\bdirected|(node|vertex).weight"
    r"|(hop|degree|diameter|delay).(constr|limit|bound)|capacitated"
    r"|steiner.(forest|network|cycle|tree.packing)|(group|generali[sz]ed).steiner"
)


def group_lines(text: str) -> dict[str, Rows]:
    """The lines of the known sections, by keyword."""
    rows: dict[str, Rows] = defaultdict(Rows)
    section, opened, ended = "", 0, False
    for number, line in content_lines(text):
        word, *tail = line.split(None, 1)
        keyword, rest = word.lower(), "".join(tail)
        if keyword in _KEYWORDS.get(section, ()):
            rows[keyword].add(number, rest)
        elif keyword == "section":
            name = "".join(rest.lower().split())
            if section == "comment" and name not in (*_KEYWORDS, *_VARIANTS, "presolve"):
                continue  # free text
            if ended:
                raise LineError(number, "a section follows EOF; keep one problem to a file")
            section, opened = name, number
            _refuse_variant(section, number)
            if section not in _KEYWORDS and _MAY_HOLD_DATA.search(section):
                warn(f"the section {reprlib.repr(rest)} was skipped, but may change the problem")
        elif keyword in ("end", "eof") and not rest:
            section, ended = "", ended or keyword == "eof"
        elif section in _KEYWORDS:
            _refuse_variant(keyword, number)
            raise LineError(number, f"{reprlib.repr(word)} is not a keyword of section {section}")
        elif stated := re.match(r'problem[\s:="]+(.*)', line, re.IGNORECASE):
            _check_problem(stated[1].strip('" '), number)
        elif (section, keyword) == ("presolve", "fixed"):
            _warn_of_fixed_cost(rest, number)
        elif not section and keyword in ("e", "t", "sp", "se", "st", "root", "rootp", "tp"):
            raise LineError(number, f"this {word} line is outside any section")
    if section in _KEYWORDS:
        raise LineError(opened, "this section has no END; is the file cut short?")
    return rows


def _refuse_variant(word: str, line: int) -> None:
    if word in _VARIANTS:
        raise LineError(
            line, f"{_VARIANTS[word]} are not supported, only undirected Steiner tree problems"
        )


def _check_problem(title: str, line: int) -> None:
    words = title.lower()
    if re.search("maximum.(node.)?weight", words):
        _refuse_variant("nw", line)
    is_ours = _OUR_PROBLEM.search(words)
    if _OTHER_PROBLEM.search(words) or (words.endswith(" problem") and not is_ours):
        raise LineError(
            line,
            f"the file says that it holds the problem {title[:80]!r}, but evfw reads STP files "
            "as Steiner tree problems; delete this line if that is what you want",
        )
    if words and not is_ours:
        warn(f"the file calls its problem {title[:80]!r}; it was read as a Steiner tree problem")


def _warn_of_fixed_cost(word: str, line: int) -> None:
    if not NUMBER.fullmatch(word):
        raise not_a_number(word, line)
    if float(word):
        warn(
            f"the file is what a presolve left of a larger graph; add its Fixed cost of {word} "
            "to every cost and bound to get those of the original"
        )
