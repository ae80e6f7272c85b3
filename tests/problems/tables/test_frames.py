"""Data frames of several makes."""

import numpy as np
import pytest
from support.tables import BARGAIN, EDGES, MEANING, SCENARIOS, load, read, refused

pandas = pytest.importorskip("pandas")
LISTS = SCENARIOS | {"terminals": [[1, 3], [1, 4]]}
MAKES = [
    ("pandas", lambda pandas, columns: pandas.DataFrame(columns).convert_dtypes()),
    ("polars", lambda polars, columns: polars.DataFrame(columns)),
    ("polars", lambda polars, columns: polars.LazyFrame(columns)),
    ("pyarrow", lambda pyarrow, columns: pyarrow.table(columns)),
    ("pyarrow", lambda pyarrow, columns: pyarrow.record_batch(columns)),
    ("pandas", lambda pandas, columns: pandas.DataFrame(columns).to_dict()),
    ("pandas", lambda pandas, columns: pandas.DataFrame(columns).to_dict("records")),
    ("pandas", lambda pandas, columns: pandas.DataFrame(columns).to_records()),
]


@pytest.mark.parametrize(("library", "make"), MAKES)
def test_any_make(library, make):
    module = pytest.importorskip(library)
    edges = make(module, EDGES | {"cost high": [20, None, 1]})
    assert read(edges, make(module, LISTS)) == BARGAIN
    refused("row 2, column 'to': the cell is empty", make(module, EDGES | {"to": [2, 3, None]}))


def test_a_lazy_frame_that_fails():
    polars = pytest.importorskip("polars")
    refused("the edge table: the frame cannot be read", polars.LazyFrame(EDGES).select("nothing"))


def test_the_index_is_a_column():
    edges = pandas.DataFrame(EDGES | {"cost high": [20, 8, 1]})
    scenarios = pandas.DataFrame(LISTS)
    assert (
        read(edges.set_index(["from", "to"]), scenarios.set_index("scenario", drop=False))
        == BARGAIN
    )
    assert read(edges, scenarios.set_index("scenario").rename_axis(None)) == BARGAIN
    assert read(edges.set_axis([7, 7, 3]), scenarios) == BARGAIN
    assert read(edges.convert_dtypes().reindex([0, 1, 9, 2]), scenarios) == BARGAIN
    assert read(EDGES, scenarios.drop(columns="scenario").explode("terminals")) == MEANING


def test_a_pivot_of_sites():
    rows = pandas.DataFrame(LISTS).explode("terminals").assign(demand=5.0)
    index = ["scenario", "probability", "inflation"]
    for values in ("demand", ["demand"]):
        matrix = rows.pivot(index=index, columns="terminals", values=values).iloc[::-1]
        assert read(EDGES, matrix) == MEANING


def test_what_pandas_saves():
    scenarios = pandas.DataFrame(SCENARIOS | {"terminals": [np.array([1, 3]), {np.int64(1), 4}]})
    assert read(pandas.DataFrame(EDGES, dtype=float).to_csv(), scenarios.to_csv()) == MEANING | {
        "edges": [("1.0", "2.0"), ("2.0", "3.0"), ("2.0", "4.0")],
        "terminals": [["1.0", "3.0"], ["1.0", "4.0"]],
    }


def test_series_are_matched_by_label():
    columns = dict(pandas.DataFrame(SCENARIOS).set_index("scenario", drop=False).items())
    columns["inflation"] = columns["inflation"].iloc[::-1]
    assert read(EDGES, columns) == MEANING
    refused("label their rows differently", EDGES, columns | {"probability": [0.7, 0.3]})
    refused("label their rows differently", EDGES, columns | {"inflation": pandas.Series([1.5, 2])})


def test_a_dict_of_flags_in_a_cell():
    flags = [{1: 1, 3: True, 4: 0}, {1: 1, 3: False, 4: 1}]
    assert read(EDGES, SCENARIOS | {"terminals": flags}) == MEANING


def test_the_frames_of_osmnx():
    geopandas = pytest.importorskip("geopandas")
    index = pandas.MultiIndex.from_tuples(
        [(1, 2, 0), (2, 1, 0), (1, 2, 1)], names=["u", "v", "key"]
    )
    streets = {
        "osmid": [[5, 6], [5, 6], 7],
        "reversed": [False, True, False],
        "length": [10, 10, 30],
    }
    lines = geopandas.GeoSeries.from_wkt(["LINESTRING (0 0, 1 2)"] * 3, index=index)
    edges = geopandas.GeoDataFrame(streets, index=index, geometry=lines)
    points = geopandas.points_from_xy([0, 1], [0, 2])
    nodes = geopandas.GeoDataFrame(index=pandas.Index([1, 2], name="osmid"), geometry=points)
    problem = load(edges, {"terminals": [[1, 2]], "inflation": [2]}, nodes)
    assert problem.first_stage_costs.tolist() == [10, 10, 30]
    assert problem.positions == {1: (0, 0), 2: (1, 2)}
