"""Tables as spreadsheets save them, in and out."""

import csv
import datetime
import io
from math import inf, nan

import numpy as np
import pytest
from support.files import SAMPLES, contents, sample

import evfw
from evfw.io.tables import write_table

from_tables = evfw.SteinerProblem.from_tables
EDGES, SCENARIOS = sample("edges.csv"), sample("scenarios.csv")
LINK = {"from": ["a"], "to": ["b"], "cost": [1]}
FUTURE = {"terminals": ["a;b"], "inflation": [2]}


@pytest.fixture
def load(tmp_path):
    def load(edges=EDGES, scenarios=SCENARIOS):
        for name, text in ("edges.csv", edges), ("scenarios.csv", scenarios):
            (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return from_tables(tmp_path / "edges.csv", tmp_path / "scenarios.csv")

    return load


@pytest.fixture
def workbook(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")

    def workbook(formats=(), **sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        for title, cell, number_format in formats:
            book[title][cell].number_format = number_format
        book.save(tmp_path / "book.xlsx")
        return from_tables(tmp_path / "book.xlsx", tmp_path / "book.xlsx")

    return workbook


def test_the_columns_mean_what_the_manual_says():
    edges, scenarios, nodes = (SAMPLES / f"{name}.csv" for name in ("edges", "scenarios", "nodes"))
    farm = "Farm, North"
    assert contents(from_tables(edges, scenarios, nodes=nodes)) == {
        "nodes": ("Exchange", "Mühle", "007", farm),
        "edges": (("Exchange", "Mühle"), ("Mühle", "007"), ("Mühle", farm), (farm, "007")),
        "terminals": (("Exchange", "007", farm), ("Exchange", "007")),
        "positions": {"Exchange": (0, 0), "Mühle": (1.5, -2), "007": (3, 1)},
        "first_stage_costs": [1200.5, 25, 30.25, 2000],
        "scenario_costs": [[1800.75, 37.5, 45.375, 3000], [2401, inf, 60.5, 2100]],
        "inflation": None,
        "probabilities": [0.7, 0.3],
    }


def test_a_continental_spreadsheet(load):
    edges = (
        "sep=;\r\nNetzplan, Süd;;\r\n\r\n; Source ;TARGET;Cost (€);Cost_Flood [€]\r\n"
        ";Exchange;Mühle;1.200,50 €;\r\n;;;;\r\n;Mühle;007;25;inf\r\n"
        ";Mühle;Farm, North;30,25\r\n;Farm, North;007;2.000;2 100\r\n"
    )
    scenarios = (
        "Scenario\tTerminal\tProbability (%)\tInflation\n"
        "growth\tExchange\t70\t1,5\n\tFarm, North\nflood\tExchange 007\t30%\t2\ngrowth\t007\t70\n"
    )
    with pytest.warns(UserWarning, match=r"Windows-1252.*Süd"):
        problem = load(edges.encode("cp1252"), scenarios.encode("utf-16"))
    assert contents(problem) == contents(load())


def test_quotes_are_judged_by_the_right_delimiter(load):
    edges = 'from;to;cost;note\nExchange;007;3;"wet, "\n'
    assert load(edges, "terminals,inflation\n007,2").edges == (("Exchange", "007"),)


def test_a_stray_byte_does_not_garble_the_names(load):
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert "Mühle" in load(EDGES.encode().replace(b"duct", b"duct\xb0")).nodes


@pytest.mark.parametrize(
    ("delimiter", "cells", "costs"),
    [
        (",", ["1.500", "2"], [1.5, 2]),
        (";", ["1,500", "2"], [1.5, 2]),
        (",", ["$1,500", "2.25"], [1500, 2.25]),
        (";", ["1.500", "2.25"], [1.5, 2.25]),
        (",", ["1,234,567", "1,500"], [1234567, 1500]),
        ("\t", ["1'500", "\uff12\uff0e5"], [1500, 2.5]),
        (",", ["1,500", "2"], None),
        (";", ["1.500", "2"], None),
    ],
)
def test_separators_in_numbers(load, delimiter, cells, costs):
    text = io.StringIO()
    rows = [["from", "to", "cost"], *(["Exchange", "007", cell] for cell in cells)]
    csv.writer(text, delimiter=delimiter).writerows(rows)
    scenarios = "terminals,inflation\n007,2"
    if costs:
        assert load(text.getvalue(), scenarios).first_stage_costs.tolist() == costs
    else:
        with pytest.raises(evfw.InputError, match=r"line 2, column 'cost'.*1500 or 1\.5"):
            load(text.getvalue(), scenarios)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("to,cost,", "to,outlay,", "edges.csv: no column is headed 'cost'; found 'from'"),
        ("note", "Cost", "the columns 'cost' and 'Cost' clash"),
        ("30.25", "", "line 4, column 'cost': the cell is empty"),
        ("30.25", "-1", "line 4, column 'cost': the cost is negative"),
        ("30.25", "n/a", "line 4, column 'cost': expected a number"),
        ("Exchange,M", "#N/A,M", "line 2, column 'from': #N/A is a spreadsheet error"),
        ("1200.5", "1200,5", "line 2: there are more cells than headings"),
        ('steep"', "steep", "line 5: a quote is opened and never closed"),
        ("Exchange; 007", "Exchnage; 007", "line 2, .*did you mean 'Exchange'"),
        ("Exchange, 007", "Exchange, 7", "line 3, column 'terminals': '7' is not a node"),
        ("1200.5", "inf", "scenarios.csv, line 2: terminals 'Exchange' and '007' are not"),
        ("0.7,1.5", "70,1.5", "line 2, column 'probability'.*25%"),
        ("0.7,1.5", "0.5,1.5", "scenarios.csv: the probabilities sum to 0.8"),
        ("0.7,1.5", ",1.5", "line 2, column 'probability': the cell is empty"),
        ("0.7,1.5", "0.7,20%", "line 2, column 'inflation': a percentage is ambiguous"),
        ("0.7,1.5", "0.7,0", "line 2, column 'inflation': .*positive"),
        ("0.7,1.5", "0.7,", "line 2: give this scenario an 'inflation'.*'cost growth'"),
        ("flood,0.3", "growth,0.3", "line 3, .*'growth' has 0.7 on an earlier row"),
        ("probability", "share", "the column 'share' looks like a probability"),
        ('007"\n', '007"\nTotal,1\n', "line 4, .*row of totals"),
    ],
)
def test_faults_name_their_cell(load, old, new, message):
    assert old in EDGES + SCENARIOS
    with pytest.raises(evfw.InputError, match=message):
        load(EDGES.replace(old, new), SCENARIOS.replace(old, new))


def test_likely_slips_get_a_warning(load):
    with pytest.warns(UserWarning, match="'cost flod' names no scenario"):
        assert load(EDGES.replace("flood", "flod")).inflation.tolist() == [1.5, 2]
    with pytest.warns(UserWarning, match="'Mühle' and 'mühle' are two nodes"):
        load(EDGES.replace("Mühle,007", "mühle,007"))


def test_data_frames_keep_their_labels():
    pandas = pytest.importorskip("pandas")
    edges = pandas.DataFrame({"source": [1, 2], "target": [2.0, 3.0], "cost": [4, 5]})
    edges["cost dry"] = pandas.array([7, None], "Int64")
    scenarios = pandas.DataFrame(
        {"terminals": [[1, 3], "1; 2", np.array([2]), None], "inflation": 2},
        pandas.Index(["dry", "wet", "calm", "none"], name="scenario"),
    )
    problem = from_tables(edges, scenarios)
    assert problem.edges == ((1, 2), (2, 3))
    assert problem.terminals == ((1, 3), (1, 2), (2,), ())
    assert problem.scenario_costs[:2].tolist() == [[7, 10], [8, 10]]


@pytest.mark.parametrize(
    ("edges", "scenarios", "message"),
    [
        ([("a", "b", 1)], FUTURE, "the edge table: expected a path"),
        (LINK | {"cost": [1, 2]}, FUTURE, "differ in length"),
        (LINK | {"cost": [True]}, FUTURE, "row 0, column 'cost'"),
        (LINK, FUTURE | {"terminals": [nan]}, "no scenario has any terminals"),
    ],
)
def test_faults_in_columns(edges, scenarios, message):
    with pytest.raises(evfw.InputError, match=message):
        from_tables(edges, scenarios)


def test_one_workbook_holds_both_tables(workbook):
    problem = workbook(
        [("Ducts", "A4", "000"), ("Plans", "B2", "0%")],
        Ducts=[["Survey"], [], ["From", "To", "Cost"], [7, 8, 1.5, "a note"], [8, "x", "2"]],
        Plans=[["terminals", "probability", "inflation"], ["007;x", 0.25, 2], [8, 0.75, 3]],
    )
    assert problem.edges == (("007", "8"), ("8", "x"))
    assert problem.terminals == (("007", "x"), ("8",))
    assert problem.probabilities.tolist() == [0.25, 0.75]


def test_faults_in_workbooks(workbook, load):
    head, plans = ["from", "to", "cost"], [["terminals", "inflation"], ["a", 0.2]]
    edges = [head, ["a", "b", 1]]
    with pytest.raises(
        evfw.InputError, match="'old' and 'new' all fit; name the right one 'edges'"
    ):
        workbook(old=edges, new=edges, plans=plans)
    assert workbook(old=[head, ["a", "c", 1]], Edges=edges, plans=plans).nodes == ("a", "b")
    with pytest.raises(evfw.InputError, match=r"sheet 'edges', row 2, column 'to': .* is a date"):
        workbook(edges=[head, ["a", datetime.date(2020, 1, 2), 1]], plans=plans)
    with pytest.raises(evfw.InputError, match="formula has no saved value"):
        workbook(edges=[[*head, "cost 1"], ["a", "b", 1, "=C2*2"]], plans=plans)
    with pytest.raises(evfw.InputError, match="percentage is ambiguous"):
        workbook([("plans", "B2", "0%")], edges=edges, plans=plans)
    with pytest.raises(evfw.InputError, match="not a readable xlsx"):
        load(b"PK\3\4 and no more")


COLUMNS = {"=name": ["=1+1", "@é", "-5", (1, 2)], "cost": np.array([-1.5, inf, nan, 2])}


def test_text_stays_text_in_csv(tmp_path):
    write_table(COLUMNS, tmp_path / "plan.csv")
    lines = ["\ufeff'=name,cost", "'=1+1,-1.5", "'@é,inf", "-5,", '"(1, 2)",2.0']
    assert (tmp_path / "plan.csv").read_text(encoding="utf-8").splitlines() == lines


def test_text_stays_text_in_a_workbook(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    write_table(COLUMNS, tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx").active
    rows = [("=name", "cost"), ("=1+1", -1.5), ("@é", "inf"), ("-5", None), ("(1, 2)", 2)]
    assert list(sheet.values) == rows
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
