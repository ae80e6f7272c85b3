"""Maps that come back edited, and studies side by side."""

from pathlib import Path

import geopandas
import pytest
from support.layers import fork, network
from support.sizes import SIZES

import evfw
from evfw import gis

OUTLOOK = {"take_up": "chance", "inflation": 2, "n_fresh": 100}
SAMPLE = Path(__file__).parents[1] / "io" / "samples" / "study-v1.json"


def saved_map(folder, name="plan.gpkg", **options):
    gis.plan(fork(), **OUTLOOK | options).save_map(folder / name)
    return geopandas.read_file(folder / name, layer=0)


@pytest.mark.parametrize("sizes", [{}, {"load": 8, "sizes": SIZES}])
@pytest.mark.parametrize("name", ["plan.gpkg", "plan.geojson"])
def test_a_map_that_is_not_edited_costs_what_the_plan_does(tmp_path, name, sizes):
    saved_map(tmp_path, name, **sizes)
    study = gis.plan(fork(), **OUTLOOK, **sizes, compare=tmp_path / name)
    assert study.compared[name].costs == pytest.approx(study.evaluation.costs)
    assert "(the plan costs the same)" in str(study)


@pytest.mark.parametrize("change", [{"status": "dig now"}, {"bought_now": True}])
def test_either_column_may_be_edited(tmp_path, change):
    saved_map(tmp_path).assign(**change).to_file(tmp_path / "all.gpkg", layer="segments")
    study = gis.plan(fork(), **OUTLOOK, budget=15_000, compare=[tmp_path / "all.gpkg"])
    assert study.compared["all.gpkg"].mean == pytest.approx(19_000)
    assert "19,000 (the plan saves 3,600, or 19%; it is over the budget)" in str(study)
    study.save_report(tmp_path / "plan.html")
    assert "Beside your maps" in (tmp_path / "plan.html").read_text("utf-8")


def test_a_deleted_segment_waits_and_a_broken_rule_is_named(tmp_path):
    study = gis.plan(fork(), **OUTLOOK, compare=saved_map(tmp_path).query("name != 'Trunk'"))
    assert study.compared["the given map"].first_stage_cost == pytest.approx(4500)
    assert "not all of it leads to a plant" in str(study)


def test_an_edited_size_is_costed(tmp_path):
    sizes = {"load": 8, "sizes": SIZES, "take_up": 1}
    edited = saved_map(tmp_path, **sizes)
    edited.loc[edited["name"] == "Trunk", "size"] = "s"
    study = gis.plan(fork(), **OUTLOOK | sizes, compare=edited)
    assert study.compared["the given map"].mean - study.evaluation.mean == pytest.approx(
        24_000 - 2500
    )
    with pytest.raises(evfw.InputError, match="'XXL' as its size"):
        gis.plan(fork(), **OUTLOOK | sizes, compare=edited.assign(size="XXL"))


def test_a_map_that_does_not_fit_is_refused_before_the_search(tmp_path):
    saved = saved_map(tmp_path)
    for town, frame, fault in (
        (fork(), saved.assign(resource=None), "row 1 is no segment"),
        (fork(), saved.assign(status="maybe"), "'maybe' as its status"),
        (fork(), saved.drop(columns="status"), "is no map of a plan"),
        (network([[(0, 0), (99, 0)]], [(9, 5), (50, 5)]), saved, "made from other layers"),
    ):
        with pytest.raises(evfw.InputError, match=fault):
            gis.plan(town, take_up=1, inflation=2, compare=frame, callback=pytest.fail)


def test_saved_studies_side_by_side(tmp_path):
    gis.plan(fork(), **OUTLOOK, budget=0).save(tmp_path / "wait.json", title="<b>wait")
    gis.compare_studies([SAMPLE, tmp_path / "wait.json"], tmp_path / "both.html")
    page = (tmp_path / "both.html").read_text("utf-8").replace("\u00a0", " ")
    assert "<th>Fork</th><th>&lt;b&gt;wait</th>" in page
    assert "<th>Expected profit</th><td>4,600 EUR</td><td></td>" in page
    assert "<th>To pay now</th><td>14,500 EUR</td><td>0</td>" in page
    assert (
        page.index("At most 0 is spent") < page.index("Assumed in all") < page.index("leads back")
    )


def test_what_is_no_pair_of_studies_is_refused(tmp_path):
    text, copy = SAMPLE.read_text("utf-8"), tmp_path / "copy.json"
    for content, report, fault in (
        (text, copy, "would replace one of the studies"),
        (text.replace('"version": 1', '"version": 9'), "x.html", "upgrade evfw"),
        (text.replace('"paid_now"', '"paid"'), "x.html", '"paid_now" is missing'),
        (text.replace("evfw-study", "evfw-result"), "x.html", "not a saved study"),
    ):
        copy.write_text(content, "utf-8")
        with pytest.raises(evfw.InputError, match=fault):
            gis.compare_studies([SAMPLE, copy], tmp_path / report)
    with pytest.raises(evfw.InputError, match="two or more"):
        gis.compare_studies(SAMPLE, tmp_path / "x.html")
