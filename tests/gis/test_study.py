import datetime
import json
import pickle

import geopandas
import networkx
import pandas
import pyogrio
import pytest
import shapely
from support.layers import LOCAL, TOWN, TOWN_FILES, fork, layer, network

import evfw
from evfw import gis

QUICK = {"take_up": "chance", "inflation": 2, "n_fresh": 100}


def test_the_plan_digs_what_is_likely():
    study = gis.plan(fork(), **QUICK)
    found = study.segments.groupby(["kind", "status"])[["address", "probability_of_use"]].sum()
    assert found.loc["drop", "dig now"]["address"] == "North"
    assert found.loc["street", "later"]["probability_of_use"] == 0.1
    assert study.evaluation.mean == pytest.approx(14_500 + 0.1 * 2 * 4_500)
    assert study.fresh.terminals != study.problem.terminals
    assert "Dig now                150 m, for 14,500" in str(study)
    assert str(pickle.loads(pickle.dumps(study))) == str(study)


def test_a_site_that_costs_more_than_it_brings_is_turned_down():
    sites = layer([(10, 10), (100, 10), (20, 10)], pays=[9000, 2000, None])
    made = network([[(0, 0), (100, 0)]], sites)
    study = gis.plan(made, take_up=1, inflation=2, revenue="pays", n_scenarios=2, n_fresh=2)
    assert study.evaluation.mean == pytest.approx(20 * 100 + 2 * 500 + 2000)


def test_a_callback_stops_the_search_and_not_the_evaluation():
    names = []
    study = gis.plan(fork(), callback=lambda step: names.append(step.name) or True, **QUICK)
    assert study.evaluation.stop_reason is None
    assert names[-1].startswith("fresh scenarios")


def test_what_is_dug_now_leads_to_the_plant_and_ducts_are_not_dug():
    made = network(*TOWN_FILES, existing=TOWN / "ducts.geojson")
    study = gis.plan(made, take_up=0.3, inflation=2, n_scenarios=10, n_fresh=5, gap=0.2)
    segments = study.segments
    ducts, dug = segments[segments["existing"]], segments[segments["bought_now"]]
    assert (set(ducts["status"]), ducts["bought_now"].any()) == ({"existing"}, False)
    assert dug["cost"].sum() == pytest.approx(study.evaluation.first_stage_cost)
    graph = networkx.from_pandas_edgelist(pandas.concat([ducts, dug]), "from", "to")
    assert set(dug["from"]) <= networkx.node_connected_component(graph, "plant 1")


@pytest.fixture(scope="module")
def study():
    columns = {
        "name": ["M\u00fchlweg", "Island"],
        "lanes": [2, 1],
        "ids": [[1, 2], 3],
        "paved": [datetime.date(2020, 1, 2), None],
        "Status": pandas.Categorical(["open", "shut"]),
        "fid": [5, 5],
        "hash": [2**63, 1],
    }
    streets = layer([[(0, 0), (50, 0), (50, 50)], [(0, 99), (9, 99)]], **columns)
    sites = layer([(60, 50), (20, 0), (0, 999)], chance=[0.9, 0.1, 1])
    with pytest.warns(UserWarning, match="left out"):
        return gis.plan(network(streets, sites), **QUICK)


@pytest.mark.parametrize("name", ["plan.gpkg", "plan.GeoJSON"])
def test_the_map_holds_the_segments(study, tmp_path, name):
    study.save_map(tmp_path / name)
    saved = geopandas.read_file(tmp_path / name, layer=0)
    for column in ("bought_now", "cost", "probability_of_use", "length", "status"):
        assert saved[column].tolist() == study.segments[column].tolist()
    assert saved.is_valid.all()
    streets = saved[saved["kind"] == "street"].to_crs(LOCAL)
    own = streets[["name", "lanes", "streets_Status", "streets_fid"]].drop_duplicates("name")
    assert own.to_numpy().tolist() == [["M\u00fchlweg", 2, "open", 5]]
    bend = shapely.LineString([(0, 0), (50, 0), (50, 50)])
    assert streets.union_all().hausdorff_distance(bend) < 0.001


def test_a_geopackage_has_more_layers_and_replaces_an_older_one(study, tmp_path):
    path = tmp_path / "plan.gpkg"
    layer([(0, 0)]).to_file(path, layer="old")
    study.save_map(path)
    layers = [name for name, shape in pyogrio.list_layers(path) if shape is not None]
    assert layers == ["segments", "sites", "plants", "left_out"]
    left_out = geopandas.read_file(path, layer="left_out")
    assert left_out[["what", "row"]].to_numpy().tolist() == [["streets", 2], ["sites", 3]]
    assert left_out.geometry[1].distance(shapely.Point(0, 999)) < 0.001


def test_geojson_is_in_degrees_and_lists_what_is_left_out_beside_it(study, tmp_path):
    def read(name):
        return json.loads((tmp_path / name).read_text("utf-8"))

    study.save_map(tmp_path / "plan.geojson")
    start = read("plan.geojson")["features"][0]["geometry"]["coordinates"][0]
    assert start == pytest.approx([25, 60], abs=0.001)
    assert len(read("plan-left-out.geojson")["features"]) == 2
    gis.plan(fork(), **QUICK).save_map(tmp_path / "plan.geojson")
    assert read("plan-left-out.geojson")["features"] == []


def test_other_maps_are_refused(study, tmp_path):
    with pytest.raises(evfw.InputError, match=r"\.gpkg or \.geojson"):
        study.save_map(tmp_path / "plan.shp")


@pytest.mark.parametrize(("suffix", "crs"), [("shp", 3857), ("geojson", 4326)])
def test_the_village_costs_the_same_from_other_files(data, tmp_path, suffix, crs):
    files = [data / "streets" / f"village-{name}.gpkg" for name in ("roads", "sinks", "source")]
    saved = [tmp_path / f"{path.stem}.{suffix}" for path in files]
    # To the centimetre, as GeoJSON usually is.
    options = {"RFC7946": "YES"} if suffix == "geojson" else {}
    for path, copy in zip(files, saved, strict=True):
        geopandas.read_file(path).to_crs(crs).to_file(copy, **options)
    one, other = (
        gis.plan(network(*layers), take_up=0.3, inflation=2, n_fresh=100)
        for layers in (files, saved)
    )
    assert one.evaluation.mean == pytest.approx(other.evaluation.mean, rel=1e-3)
    assert one.result.cost == pytest.approx(other.result.cost, rel=1e-3)
