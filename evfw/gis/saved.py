"""The file of a saved study: its figures and assumptions, for a comparison with others."""

import math
import reprlib
from dataclasses import asdict, dataclass, fields
from typing import Any

from evfw.errors import InputError
from evfw.gis.assumptions import assumptions
from evfw.gis.findings import Findings, chance_of_loss
from evfw.gis.summary import break_even_of, proof_of
from evfw.io.atomic import PathLike, open_atomic
from evfw.io.document import field, format_document, parse_document
from evfw.problems.input_files import decode, naming, read_bytes

KIND, VERSION = "evfw-study", 1


@dataclass(frozen=True, kw_only=True)
class SavedStudy:
    """A loss is the total cost, or with revenue the negative of the profit."""

    title: str
    currency: str
    network: str
    has_revenue: bool
    metres_now: float
    paid_now: float
    paid_later: float
    sites_passed: int
    sites_served: float
    expected_loss: float
    bad_case_loss: float
    chance_of_loss: float
    breaks_even: str
    proven: str
    assumptions: list  # type: ignore[type-arg]  # of str; the plain type serves the reader


def save_study(path: PathLike, findings: Findings, title: str, currency: str) -> None:
    saved = SavedStudy(
        title=title,
        currency=currency,
        network=findings.network._summary()["Network"],
        has_revenue=findings.is_profit,
        metres_now=float(findings.dug_now["length"].sum()),
        paid_now=findings.evaluation.first_stage_cost,
        paid_later=findings.paid_later,
        sites_passed=findings.sites_passed,
        sites_served=findings.sites_served,
        expected_loss=findings.losses.mean,
        bad_case_loss=findings.bad_case,
        chance_of_loss=chance_of_loss(findings.losses),
        breaks_even=break_even_of(findings) if findings.has_break_even else "",
        proven=proof_of(findings),
        assumptions=assumptions(findings, f"\u00a0{currency}" if currency else ""),
    )
    content = asdict(saved) | {"assumptions": iter(saved.assumptions)}
    with open_atomic(path) as file:
        file.writelines(f"{line}\n" for line in format_document(KIND, VERSION, content))


def load_study(path: PathLike) -> SavedStudy:
    with naming(path):
        content = parse_document(decode(read_bytes(path), has_names=True), KIND, VERSION)
        kinds: dict[str, Any] = {each.name: each.type for each in fields(SavedStudy)}
        values = {name: field(content, name, kind) for name, kind in kinds.items()}
        for name, value in values.items():
            is_text = not isinstance(value, list) or all(isinstance(item, str) for item in value)
            if not is_text or (isinstance(value, float) and not math.isfinite(value)):
                raise InputError(f'"{name}" cannot be {reprlib.repr(value)}')
        return SavedStudy(**values)
