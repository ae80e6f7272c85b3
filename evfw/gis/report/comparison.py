"""A report that sets saved studies side by side."""

import os
from collections.abc import Callable, Iterable

from evfw.errors import InputError
from evfw.gis.report.markup import Markup, bullets, row, section, table, tag
from evfw.gis.report.page import write_page
from evfw.gis.saved import SavedStudy, load_study
from evfw.gis.wording import distance, money, share
from evfw.io.atomic import PathLike


def compare_studies(
    studies: Iterable[PathLike], report: PathLike, *, title: str = "Studies compared"
) -> None:
    """Write one HTML page with these saved studies' figures, and how their assumptions differ.

    Parameters
    ----------
    studies : paths
        Two or more files from `Study.save`.
    report : path
    title : str
    """
    paths = [studies] if isinstance(studies, str | os.PathLike) else list(studies)
    if len(paths) < 2:
        raise InputError("a comparison needs two or more saved studies")
    saved = [load_study(path) for path in paths]
    for path in paths if os.path.exists(report) else ():
        if os.path.samefile(path, report):
            raise InputError(f"cannot write {report}: it would replace one of the studies")
    note = "Each study was tried in its own futures, under its own assumptions."
    parts = [tag("header", tag("h1", str(title)), tag("p", note, kind="soft")), _figures(saved)]
    write_page(report, str(title), [*parts, *_assumptions(saved)], has_map=False)


def _figures(studies: list[SavedStudy]) -> Markup:
    def amount(study: SavedStudy, value: float) -> str:
        unit = f"\u00a0{study.currency}" if study.currency else ""
        return money(value, study.paid_now + study.paid_later) + unit

    def with_revenue(text: Callable[[SavedStudy], str]) -> Callable[[SavedStudy], str]:
        return lambda study: text(study) if study.has_revenue else ""

    def without_revenue(text: Callable[[SavedStudy], str]) -> Callable[[SavedStudy], str]:
        return lambda study: "" if study.has_revenue else text(study)

    lines: dict[str, Callable[[SavedStudy], str]] = {
        "Expected profit": with_revenue(lambda study: amount(study, -study.expected_loss)),
        "Profit in the bad case": with_revenue(lambda study: amount(study, -study.bad_case_loss)),
        "Chance of a loss": with_revenue(lambda study: share(study.chance_of_loss)),
        "Breaks even": lambda study: study.breaks_even,
        "Expected total cost": without_revenue(lambda study: amount(study, study.expected_loss)),
        "Cost in the bad case": without_revenue(lambda study: amount(study, study.bad_case_loss)),
        "To dig now": lambda study: distance(study.metres_now),
        "To pay now": lambda study: amount(study, study.paid_now),
        "Works later, on average": lambda study: amount(study, study.paid_later),
        "Sites passed": lambda study: f"{study.sites_passed:,}",
        "Sites served, on average": lambda study: f"{study.sites_served:,.1f}",
    }
    cells = {name: [text(study) for study in studies] for name, text in lines.items()}
    rows = (row(name, *own) for name, own in cells.items() if any(own))
    return table(["", *(study.title for study in studies)], rows)


def _assumptions(studies: list[SavedStudy]) -> list[Markup]:
    sentences = [[f"{study.network}.", *study.assumptions] for study in studies]
    shared = [item for item in sentences[0] if all(item in own for own in sentences)]
    sections = []
    for study, own in zip(studies, sentences, strict=True):
        items = [*(item for item in own if item not in shared), f"Proven: {study.proven}."]
        sections.append(section(f"Only in \u201c{study.title}\u201d", bullets(items)))
    return sections + [section("Assumed in all", bullets(shared))] * bool(shared)
