"""The file of a saved result. It deals in plain fields, which `Result` gives and takes."""

import math
import reprlib
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any, Literal, TypeAlias, get_args

from evfw.common import limits
from evfw.errors import InputError
from evfw.io.atomic import PathLike, open_atomic
from evfw.io.document import field, format_document, json_number, parse_document
from evfw.problems.input_files import decode, naming, read_bytes
from evfw.risk import CVaR

KIND = "evfw-result"
VERSION = 3

StopReason: TypeAlias = Literal[
    "optimal", "converged", "gap", "time_limit", "interrupted", "callback"
]


def save_result(result: Mapping[str, Any], path: PathLike) -> None:
    with open_atomic(path) as file:
        file.writelines(f"{line}\n" for line in format_result(result))


def format_result(result: Mapping[str, Any]) -> Iterator[str]:
    plan, rules = result["plan"], _rules(result)
    fields = {
        **_progress(result),
        **rules,
        "stop_reason": result["stop_reason"],
        "buy_none": json_number(result["buy_none"]),
        "method": result["method"],
        "seed": None if result["seed"] is None else int(result["seed"]),
        "network_fingerprint": result["network_fingerprint"],
        "problem_fingerprint": result["problem_fingerprint"],
        "first_stage": plan["first_stage"],
        "recourse": iter(plan["recourse"]),
        **({} if plan["unserved"] is None else {"unserved": iter(plan["unserved"])}),
        "history": ({"name": step["name"], **_progress(step)} for step in result["history"]),
    }
    # To a reader of version 1, the bound holds for every plan's mean, and everyone is served.
    version = 2 if rules or any(plan["unserved"] or ()) else 1
    # To one of version 2, risk is that of the cost.
    return format_document(KIND, 3 if "incomes" in rules else version, fields)


def load_result(path: PathLike) -> dict[str, Any]:
    with naming(path):
        return parse_result(decode(read_bytes(path), has_names=True))


def parse_result(text: str) -> dict[str, Any]:
    fields = parse_document(text, KIND, VERSION)
    stop_reason = field(fields, "stop_reason", str)
    if stop_reason not in get_args(StopReason):
        raise InputError(f'"stop_reason" cannot be {reprlib.repr(stop_reason)}')
    return {
        "cost": _amount(fields, "cost"),
        "lower_bound": field(fields, "lower_bound", float, optional=True),
        "plan": _plan(fields),
        "seconds": field(fields, "seconds", float),
        "stop_reason": stop_reason,
        "buy_none": field(fields, "buy_none", float, optional=True),
        "history": list(map(_step, field(fields, "history", list, optional=True) or ())),
        "method": field(fields, "method", str, optional=True),
        "seed": field(fields, "seed", int, optional=True),
        "network_fingerprint": field(fields, "network_fingerprint", str, optional=True),
        "problem_fingerprint": field(fields, "problem_fingerprint", str, optional=True),
        # In version 1 these keys were free for users' own notes.
        **(_parse_rules(fields) if fields["version"] > 1 else {}),
    }


def _progress(state: Mapping[str, Any]) -> dict[str, Any]:
    return {name: json_number(state[name]) for name in ("cost", "lower_bound", "seconds")}


def _rules(result: Mapping[str, Any]) -> dict[str, Any]:
    """The options that change what the bound means, where they were given."""
    rules: dict[str, Any] = {}
    if result.get("risk") is not None:
        rules["objective"] = json_number(result["objective"])
        rules["risk"] = {"measure": "CVaR", **asdict(result["risk"])}
        if result.get("incomes") is not None:
            rules["incomes"] = list(result["incomes"])
    if result.get("budget") is not None:
        rules["budget"] = json_number(result["budget"])
    if result.get("connected"):
        rules["connected"] = True
    return rules


def _parse_rules(fields: dict[str, Any]) -> dict[str, Any]:
    connected = fields.get("connected", False)
    if not isinstance(connected, bool):
        raise InputError(f'"connected" must be true or false, not {reprlib.repr(connected)}')
    budget = field(fields, "budget", float, optional=True)
    if budget is not None and budget < 0:
        raise InputError(f'"budget" cannot be {budget}')
    rules = {"connected": connected, "budget": budget}
    if (risk := fields.get("risk")) is not None:
        if not isinstance(risk, dict) or risk.get("measure") != "CVaR":
            raise InputError(f'"risk" must have "measure": "CVaR", not {reprlib.repr(risk)}')
        rules["risk"] = CVaR(field(risk, "level", float), field(risk, "weight", float))
        rules["objective"] = _amount(fields, "objective")
        if fields["version"] > 2 and fields.get("incomes") is not None:
            rules["incomes"] = _incomes(fields)
    return rules


def _incomes(fields: dict[str, Any]) -> tuple[float, ...]:
    incomes = tuple(field({"incomes": x}, "incomes", float) for x in field(fields, "incomes", list))
    if len(incomes) != len(fields["recourse"]):
        raise InputError('"incomes" and "recourse" differ in their number of scenarios')
    return incomes


def _amount(fields: dict[str, Any], name: str) -> float:
    amount: float = field(fields, name, float)
    if not 0 <= amount < math.inf:
        raise InputError(f'"{name}" cannot be {amount}')
    return amount


def _step(fields: Any) -> dict[str, Any]:
    if not isinstance(fields, dict):
        raise InputError(f'"history" must list steps, not {reprlib.repr(fields)}')
    return {
        "name": field(fields, "name", str),
        "seconds": field(fields, "seconds", float),
        "cost": field(fields, "cost", float),
        "lower_bound": field(fields, "lower_bound", float, optional=True),
    }


def _plan(fields: dict[str, Any]) -> dict[str, Any]:
    first_stage = _indices(field(fields, "first_stage", list), '"first_stage"', "resource")
    bought = set(first_stage)
    recourse = _rows(fields, "recourse", "resource")
    for scenario, row in enumerate(recourse):
        if not bought.isdisjoint(row):
            raise InputError(f'"recourse"[{scenario}] repeats a resource of "first_stage"')
    unserved = fields.get("unserved")
    if fields["version"] == 1:
        # It leaves nobody out, so anything else under this key is a user's own note.
        unserved = unserved if unserved == [[]] * len(recourse) else None
    elif unserved is not None:
        unserved = _rows(fields, "unserved", "demand")
        if len(unserved) != len(recourse):
            raise InputError('"unserved" and "recourse" differ in their number of scenarios')
    return {"first_stage": first_stage, "recourse": recourse, "unserved": unserved}


def _rows(fields: dict[str, Any], name: str, item: str) -> list[list[int]]:
    rows = enumerate(field(fields, name, list))
    return [_indices(row, f'"{name}"[{scenario}]', item) for scenario, row in rows]


def _indices(row: Any, name: str, item: str) -> list[int]:
    if type(row) is not list or set(map(type, row)) - {int}:
        raise InputError(f"{name} must list {item} indices, not {reprlib.repr(row)}")
    indices = sorted(set(row))
    if len(indices) < len(row):
        raise InputError(f"{name} lists a {item} twice")
    if indices and not 0 <= indices[0] <= indices[-1] < limits.MAX_RESOURCES:
        raise InputError(f"{name} has a {item} index out of range")
    return indices
