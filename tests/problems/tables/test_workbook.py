"""Formulas, merged cells, number formats and cells beside the table."""

from pathlib import Path

import pytest
from support.tables import BARGAIN, EDGES, MEANING, SCENARIOS, load, read, refused

openpyxl = pytest.importorskip("openpyxl")
BOOK = Path("book.xlsx")


def rows_of(columns):
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def book(*sheets, merged=(), formats=()):
    """`merged` and `formats` are for the first sheet."""
    made = openpyxl.Workbook()
    pages = [made.create_sheet() for _ in sheets]
    for page, rows in zip(pages, sheets, strict=True):
        for row in rows:
            page.append(row)
    for cells in merged:
        pages[0].merge_cells(cells)
    for cell, style in formats:
        pages[0][cell].number_format = style
    made.save(BOOK)
    return BOOK


def with_formulas(heading, values):
    xlsxwriter = pytest.importorskip("xlsxwriter")
    with xlsxwriter.Workbook(BOOK) as made:
        page = made.add_worksheet()
        for number, row in enumerate(rows_of(EDGES)):
            page.write_row(number, 0, row)
        page.write(0, 3, heading)
        for number, value in enumerate(values, 1):
            page.write_formula(number, 3, f"=C{number + 1}*2", None, *value)
    return BOOK


def test_a_formula_that_was_never_calculated_is_not_zero():
    refused(
        "row 2, column 'cost high': the formula has no saved", with_formulas("cost high", [()] * 3)
    )
    assert read(with_formulas("twice", [()] * 3)) == MEANING
    assert read(with_formulas("cost high", [(20,), (8,), (0,)]))["later"][1] == [20, 8, 0]
    assert read(book(rows_of(EDGES | {"cost": [0, 0, 0]})))["now"] == [0, 0, 0]


def test_merged_cells():
    rows = [list(EDGES), [1, 2, 10], [2, 3, 4], [None, 4, 6]]
    assert read(book(rows, merged=["A3:A4"])) == MEANING
    rows = rows_of(EDGES | {"cost high": [20, 8, None]})
    assert read(book(rows, merged=["D3:D4"]))["later"][1] == [20, 8, 8]
    # A row of double height is one edge, and a range without end adds none.
    rows = [["Ducts"], list(EDGES), [1, 2, 10], [], [2, 3, 4], [2, 4, 6]]
    assert read(book(rows, merged=["A1:C1", "A3:A4", "B3:B4", "C3:C4", "C6:C99"])) == MEANING


def test_merged_headings():
    rows = [
        ["from", "to", "cost"],
        [None, None, "now", "high"],
        [1, 2, 10, 20],
        [2, 3, 4, 8],
        [2, 4, 6, 1],
    ]
    assert read(book(rows, merged=["A1:A2", "B1:B2", "C1:D1"])) == BARGAIN
    rows = [list(SCENARIOS), ["low", 0.7, 1.5, 1, 3], ["high", 0.3, 2, 1, 4]]
    assert read(EDGES, book(rows, merged=["D1:E1"])) == MEANING


@pytest.mark.parametrize(
    "style",
    ["0%", "0.0%;-0.0%", "0.0%_)", "#,##0.00 %;[Red]-#,##0.00 %", "[Blue]0%", '0%" a year"', "%0"],
)
def test_every_percent_format(style):
    rows = rows_of(SCENARIOS)
    refused("percentage is ambiguous", EDGES, book(rows, formats=[("C2", style)]))
    rows[0][1] = "Probability (%)"
    assert read(EDGES, book(rows, formats=[("B2", style), ("B3", style)])) == MEANING


def test_a_percent_sign_that_does_not_scale():
    rows = rows_of(SCENARIOS | {"probability": [70, 30]})
    formats = [("B2", '0"%"'), ("B3", "0\\%"), ("C2", "0.0_%")]
    assert read(EDGES, book(rows, formats=formats)) == MEANING


def test_cells_beside_the_table():
    head = list(SCENARIOS)
    rows = [head, ["low", 0.7, 1.5, 1, 3, "checked"], ["high", 0.3, 2, 1], [None] * 4 + [4]]
    assert read(EDGES, book(rows)) == MEANING
    rows = [head, ["low", 0.7, 1.5, "1;3", "a note"], ["high", 0.3, 2, "1;4"]]
    assert read(EDGES, book(rows)) == MEANING
    edges = {"from": ["Mill"] * 2, "to": ["Farm", "School"], "cost": [1, 1]}
    refused("did you mean 'School'", edges, book([head, ["low", 1, 2, "Mill", "Schol"]]))
    refused("holds nodes", edges, book([head, ["low", 1, 2, "Mill", None, "Farm"]]))
    rows = rows_of(EDGES | {None: [20, 8, 1]})
    refused("without a heading holds numbers", book(rows))
    rows = rows_of(EDGES)
    rows[1] += [None, "total", 20]
    assert read(book(rows)) == MEANING


def test_each_sheet_is_found_under_other_spellings():
    nodes = [["node", "name", "x", "y"], [1, "Plant", 0, 0], [3, "Mill", 1, 1]]
    matrix = [
        ["scenario", "p", "inflation", 1, 3, 4],
        ["low", 0.7, 1.5, 1, 1, 0],
        ["high", 0.3, 2, 1, 0, 1],
    ]
    book(nodes, [["u", "v", "length"], *rows_of(EDGES)[1:]], matrix)
    assert read(BOOK, BOOK, BOOK) == MEANING
    assert load(BOOK, BOOK, BOOK).positions == {"1": (0, 0), "3": (1, 1)}
