import json
import os
import shutil
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import geopandas
import pyogrio
import pytest
from support.layers import HOMES, MAIN, SIDE, doubting, fork, layer, saved, town

import evfw
from evfw import gis


def planned(made, **options):
    return gis.plan(
        made, **{"take_up": 1, "inflation": 2, "n_scenarios": 2, "n_fresh": 2} | options
    )


def test_an_editors_journal_does_not_bring_back_the_old_plan(tmp_path):
    path = tmp_path / "plan.gpkg"
    planned(town()).save_map(path)
    with closing(sqlite3.connect(path)) as editor:
        for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):
            editor.create_function(name, 1, lambda shape: 0)
        editor.executescript("pragma journal_mode=wal; update segments set cost=1")
        shutil.copy(f"{path}-wal", tmp_path / "journal")
    os.rename(tmp_path / "journal", f"{path}-wal")  # as a crash leaves it
    planned(town(street_cost=200)).save_map(path)
    assert geopandas.read_file(path, layer="segments")["cost"].sum() == 350 * 200 + 20 * 50


def test_no_output_replaces_an_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("in")
    saved(layer([MAIN, SIDE]), "in/town.gpkg", layer="roads")
    study = planned(town("in:roads", saved(layer(HOMES).to_crs(4326), "in/a-left-out.geojson")))
    monkeypatch.chdir("in")
    for save, path in (
        (study.save_map, "town.gpkg"),
        (study.save_map, "a.geojson"),
        (study.save_report, "town.gpkg"),
    ):
        with pytest.raises(evfw.InputError, match="were read from"):
            save(path)
    assert pyogrio.list_layers("town.gpkg")[:, 0].tolist() == ["roads"]
    study.save_map("plan.gpkg")


@pytest.mark.parametrize("ids", [[7, 8], ["a", "b"]])
def test_gdal_finds_a_key_of_its_own_in_geojson(tmp_path, ids):
    path = tmp_path / "plan.geojson"
    planned(town(layer([MAIN, SIDE], id=ids))).save_map(path)
    assert len({feature["id"] for feature in json.loads(path.read_text())["features"]}) == 6
    # GDAL would make that column the primary key of whatever it converts the file to.
    assert pyogrio.read_info(path)["fid_column"] != "id"
    assert set(geopandas.read_file(path)["id"].dropna()) == set(ids)


def test_the_geopackage_has_a_colour_for_each_status(tmp_path):
    study = planned(
        town(existing=layer([[(0, 0), (50, 0)]]), sites=layer(HOMES, p=[1, 0.1])),
        take_up="p",
        n_scenarios=10,
        n_fresh=10,
    )
    study.save_map(path := tmp_path / "plan.gpkg")
    (style,) = pyogrio.read_dataframe(path, layer="layer_styles").itertuples()
    geometry = pyogrio.read_info(path, layer="segments")["geometry_name"]
    assert (style.f_table_name, style.f_geometry_column, style.useAsDefault) == (
        "segments",
        geometry,
        True,
    )
    renderer = ElementTree.fromstring(style.styleQML).find("renderer-v2")
    values = {category.get("value") for category in renderer.iter("category")}
    assert values == set(study.segments[renderer.get("attr")])


@pytest.mark.parametrize("revenue", [None, 8000])
@pytest.mark.parametrize(
    ("error", "words"), [(MemoryError, "out of memory"), (OSError("lost"), "lost")]
)
def test_the_plan_outlives_its_evaluation(tmp_path, monkeypatch, error, words, revenue):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("evfw.gis.costing.evaluate", fail)
    with doubting(f"failed \\({words}\\)"):
        study = planned(fork(), take_up="chance", n_scenarios=20, revenue=revenue, inflation=(2, 9))
    assert study.evaluation_error == words
    assert study.evaluation.costs.mean() == pytest.approx(study.result.cost)
    assert "on its own 20 scenarios" in str(study)
    study.save_report(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert ("could not be tried" in page, "not made for" in page) == (True, False)
