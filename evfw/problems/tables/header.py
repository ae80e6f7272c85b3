"""What each column of a table is, by its heading and by what the user says of it."""

import re
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from evfw.errors import InputError
from evfw.problems.checks import as_list, warn
from evfw.problems.tables.cells import tidy
from evfw.problems.tables.spellings import (
    END_FILLERS,
    END_PAIRS,
    NUMBERED_TERMINAL,
    SITE_PREFIX,
    SPELLINGS,
    Kind,
    heading_key,
    is_blank,
    letters,
    ranks,
    words,
)


class Choices:
    """The user's `columns` and `ignore`."""

    def __init__(self, columns: Any = None, ignore: Any = None) -> None:
        columns = {} if columns is None else columns
        if not isinstance(columns, Mapping) or not all(
            ours is None or isinstance(ours, str) for ours in columns.values()
        ):
            raise InputError(
                f"columns must map their headings to ours, as in {{'metres': 'cost'}}, "
                f"not {reprlib.repr(columns)}"
            )
        if ignore is None or isinstance(ignore, str):
            ignore = [] if ignore is None else [ignore]
        ignored = dict.fromkeys(map(str, as_list(ignore, "ignore", ordered=False)))
        self._meanings = {str(theirs): ours for theirs, ours in columns.items()}
        if both := [theirs for theirs in ignored if self._meanings.get(theirs)]:
            raise InputError(f"{both[0]!r} is in both columns and ignore")
        self._meanings |= ignored
        self._by_key = {heading_key(tidy(theirs)): theirs for theirs in self._meanings}
        self._unmet = dict(self._meanings)

    def of(self, header: Sequence[str], kind: Kind, *, final: bool) -> dict[int, str | None]:
        """What the user calls some of the columns. None is for one to ignore."""
        chosen: dict[int, str | None] = {}
        for column, heading in enumerate(header if self._meanings else ()):
            for name in (f"{kind}.{heading}", heading):
                theirs = name if name in self._meanings else self._by_key.get(heading_key(name))
                # Of two headings that differ in case alone, the one that is spelled out is meant.
                if theirs is None or (theirs != name and theirs in header):
                    continue
                ours = self._meanings[theirs]
                if ours is None or name != heading or kind in _tables_with(ours):
                    chosen[column] = ours
                    if final:
                        self._unmet.pop(theirs, None)
                    break
        return chosen

    def check_all_met(self) -> None:
        for theirs, ours in self._unmet.items():
            if ours is None:
                warn(f"there is no column {theirs!r} to ignore")
            else:
                raise InputError(
                    f"columns: no table has a column {theirs!r} that can be {ours!r}; "
                    "write {'their heading': 'ours'}, where ours is one of "
                    + ", ".join(dict.fromkeys(name for kind in SPELLINGS.values() for name in kind))
                )


def _tables_with(ours: str) -> list[Kind]:
    kinds = [kind for kind in SPELLINGS if min(ranks(ours, kind).values(), default=0) < 0]
    # Anything else is a scenario's prices, or a node's flags.
    return kinds or ["edges" if heading_key(ours).startswith("cost ") else "scenarios"]


class Header:
    """A row that may be the headings of a table.

    `free` are the columns that are neither ignored nor taken for one of ours yet.
    """

    def __init__(
        self,
        headings: Sequence[str],
        kind: Kind,
        chosen: Mapping[int, str | None],
        is_node: Callable[[str], bool],
    ) -> None:
        self.kind, self.headings = kind, list(headings)
        self.chosen = {column for column, ours in chosen.items() if ours is not None}
        self.meanings = [
            chosen.get(column) or ("" if is_blank(heading) else heading)
            for column, heading in enumerate(headings)
        ]
        self.free = dict.fromkeys(
            column for column in range(len(headings)) if chosen.get(column, "") is not None
        )
        self._sites: dict[int, str] = {}
        self._ranks: dict[str, dict[int, tuple[bool, int]]] = {name: {} for name in SPELLINGS[kind]}
        for column in self.free:
            meaning = self.meanings[column]
            fits = ranks(meaning, kind) if re.search(r"[^\W\d]", meaning) else {}
            if meaning and min(fits.values(), default=0) >= 0 and is_node(meaning):
                self._sites[column] = meaning
                continue
            prefix = None if fits else SITE_PREFIX.match(meaning)
            if prefix and is_node(meaning[prefix.end() :]):
                self._sites[column] = meaning[prefix.end() :]
            for ours, rank in fits.items():
                self._ranks[ours][column] = column not in self.chosen, rank

    def candidates(self, ours: str) -> list[int]:
        """The free columns that may be `ours`, the best first."""
        fits = self._ranks[ours]
        return sorted((column for column in fits if column in self.free), key=fits.__getitem__)

    def best(self, ours: str) -> list[int]:
        """Those of them that tie for the first place."""
        found, fits = self.candidates(ours), self._ranks[ours]
        return [column for column in found if fits[column] == fits[found[0]]]

    def is_plain(self, column: int, ours: str) -> bool:
        """Whether the column is `ours` by the user's word or by one of our own names."""
        return self._ranks[ours].get(column, (True, 0))[1] < 0

    def sites(self) -> dict[int, str]:
        """The free columns that are headed by a node, as "Mill" or "site Mill", with its name."""
        return {column: name for column, name in self._sites.items() if column in self.free}

    def numbered_terminals(self) -> list[int]:
        return [
            column
            for column in self.free
            if re.fullmatch(NUMBERED_TERMINAL, letters(self.meanings[column]))
        ]

    def ends(self) -> list[tuple[int, int]]:
        """The pairs of free columns that tie as the two ends of an edge."""
        pairs = [(tail, head) for tail in self.best("from") for head in self.best("to")]
        for filler in END_FILLERS:
            if pairs:
                break
            stems: dict[str, list[int]] = {}
            for column in self.free:
                stem = re.sub(f"{filler}| ", "", words(self.meanings[column]))
                stems.setdefault(stem, []).append(column)
            pairs = [
                (tail, head)
                for first, second in END_PAIRS
                for tail in stems.get(first, ())[:2]
                for head in stems.get(second, ())[:2]
            ]
        return pairs

    def lacks(self) -> list[str]:
        """The columns that the table needs, and does not have."""
        if self.kind == "edges":
            ends = [ours for ours in ("from", "to") if not self.best(ours) and not self.ends()]
            return ends + ([] if self.best("cost") else ["cost"])
        if self.kind == "scenarios":
            has = self.best("terminals") or self.sites() or self.numbered_terminals()
            return [] if has else ["terminals"]
        names = len(self.candidates("node")) + (self.meanings[:1] == [""])
        has_more = names > 1 or self.best("penalty") or self.best("position")
        axes = [axis for axis in "xy" if not self.best(axis)]
        return ([] if names else ["node"]) + ([] if has_more and len(axes) == 2 else axes)

    def n_known(self) -> int:
        """How many of our columns it has."""
        ends = ("from", "to")
        known = sum(bool(fits) for ours, fits in self._ranks.items() if ours not in ends)
        return known + 2 * (self.kind == "edges" and bool(self.ends()))

    def is_all_plain(self) -> bool:
        """Whether the columns that every such table has go by our own names."""
        needed: Iterable[str] = {
            "edges": ("from", "to", "cost"),
            "scenarios": ("terminals",),
            "nodes": ("node", "x", "y"),
        }[self.kind]
        return all(
            any(self.is_plain(column, ours) for column in self.best(ours)) for ours in needed
        )
