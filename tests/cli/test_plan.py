import csv
import os
import queue
import signal
import subprocess
import sys
from pathlib import Path

import geopandas
import pytest
from support.layers import extract, layer, square

import evfw
from evfw.cli import main
from evfw.cli.progress import Phases

PLAN = "plan all.gpkg:roads sites.shp all.gpkg:plant --street-cost 100 --drop-cost 50 --inflation 2"


@pytest.fixture(autouse=True)
def _layers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    roads = layer([[(0, 0), (100, 0)], [(100, -40), (100, 40)]], name=["=1+1", "B"], duct=[0, 1])
    roads.to_file("all.gpkg", layer="roads")
    layer([(0, 0)]).to_crs(4326).to_file("all.gpkg", layer="plant")
    layer([(110, 40), (110, -40)], chance=[0.9, 0.1]).to_crs(3857).to_file("sites.shp")


def run(flags):
    return main([*PLAN.split(), *flags.split()])


def test_one_command_writes_everything(capsys):
    files = "--map m.gpkg --report r.html --table t.csv --output o.json --save-problem p.json"
    assert run(f"--take-up chance --title Fork {files}") == 0
    out, err = capsys.readouterr()
    assert len(out.splitlines()) <= 12
    assert "150 m, for 14,500" in out
    assert "15,400 in all (on 500 fresh scenarios)" in out
    assert "cost" in err
    assert "<h1>Fork</h1>" in Path("r.html").read_text("utf-8")
    with open("t.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    saved = geopandas.read_file("m.gpkg", layer=0)
    assert [*rows[0], "geometry"] == list(saved.columns)
    assert [float(row["cost"]) for row in rows] == saved["cost"].tolist()
    assert {row["name"] for row in rows} == {"", "'=1+1", "B"}
    assert evfw.Result.load("o.json").connected
    assert main(["evaluate", "p.json", "o.json"]) == 0
    assert "15400" in capsys.readouterr().out


def test_the_options_reach_the_search(capsys):
    flags = "--take-up 0.2 0.9 --existing duct --budget 10400 --cvar 0.5 --seed 3 --no-connected"
    assert run(f"{flags} --n-scenarios 8 --n-fresh 9 --quiet --output o.json") == 0
    result = evfw.Result.load("o.json")
    assert (result.budget, result.risk, result.seed) == (10400, evfw.CVaR(0.5), 3)
    assert (result.connected, len(result.plan.recourse)) == (False, 8)
    out, err = capsys.readouterr()
    assert ("80 m of existing duct" in out, "on 9 fresh" in out, err) == (True, True, "")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--map all.gpkg", "--map all.gpkg would overwrite the streets layer"),
        ("--output sites.dbf", "--output sites.dbf would overwrite the sites layer"),
        ("--existing m-left-out.geojson --map m.geojson", "would overwrite the existing layer"),
        ("--output a.json --save-problem a.json", "would overwrite --output"),
        ("--map m.kml", ".gpkg or .geojson"),
        ("--report r.pdf", "name the report .html"),
        ("--report no/r.html", "its folder does not exist"),
        ("--take-up 0.1 0.2 0.3", "a low and a high"),
        ("--take-up 30%", "no column '30%'"),
        ("--max-drop 5", "none is within 5 m"),
        ("--method paper", "--no-connected"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(capsys, flags, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert run(f"--take-up 0.3 {flags}") == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is full")
def test_one_failed_file_does_not_cost_the_others(capsys):
    assert run("--take-up 0.3 --n-fresh 5 --save-problem /dev/full --report r.html") == 2
    assert "Dig now" in capsys.readouterr().out
    assert Path("r.html").exists()


def test_ctrl_c_keeps_the_plan(monkeypatch):
    def interrupt(_, step):
        if step.name.startswith("fresh scenarios: "):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr("evfw.cli.progress.Phases.__call__", interrupt)
    assert run("--take-up 0.3 --report r.html") == 130
    assert "cut short" in Path("r.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["allocation", "more scenarios"])
def test_after_ctrl_c_in_the_search_the_evaluation_is_announced(monkeypatch, capsys, name):
    def interrupt(_, step):
        if step.name == name and not sent:
            sent.append(step)
            signal.raise_signal(signal.SIGINT)

    sent = []
    monkeypatch.setattr("evfw.cli.progress.Phases.__call__", interrupt)
    # On a mesh the first plan is not yet proven, so the search would go on.
    lines = [[(i, 0), (i, 40), (i, 80)] for i in (0, 50, 100)]
    lines += [[(0, i), (50, i), (100, i)] for i in (0, 40, 80)]
    layer(lines).to_file("all.gpkg", layer="roads")
    layer([(110, 40), (50, 90), (-10, 70), (70, -10)]).to_file("sites.shp")
    assert run("--take-up 0.3 --n-fresh 5 --quiet") == 130
    out, err = capsys.readouterr()
    assert err.count("The evaluation follows: a second Ctrl-C ends it") == 1
    assert "Wait and see" in out


def test_progress_moves_while_no_step_comes(monkeypatch):
    lines = queue.SimpleQueue()
    monkeypatch.setattr("evfw.cli.progress._SECONDS_BETWEEN_BEATS", 0.01)
    monkeypatch.setattr("evfw.cli.progress.tell", lines.put)
    phases = Phases(False, "cost")
    for phase in ("reading", "writing"):
        with phases:
            phases.begin(phase)
            for _ in range(2):
                while not lines.get(timeout=30).endswith(phase):
                    pass


@pytest.mark.parametrize(("error", "status"), [(MemoryError, 2), (KeyboardInterrupt, 130)])
def test_a_failed_evaluation_costs_no_file(monkeypatch, capsys, error, status):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("evfw.gis.costing.evaluate", fail)
    assert run("--take-up chance --map m.gpkg --report r.html --output o.json") == status
    assert "evaluation on fresh scenarios failed" in capsys.readouterr().err
    saved = geopandas.read_file("m.gpkg", layer=0)
    assert (
        saved["resource"][saved["bought_now"]].tolist()
        == evfw.Result.load("o.json").plan.first_stage
    )
    assert "Dig 150 m now" in Path("r.html").read_text("utf-8")


def test_an_extract_and_coordinates_are_enough(capsys):
    road, tunnel = {"highway": "residential"}, {"highway": "service", "tunnel": "yes"}
    ways = [([(0, 0), (50, 0)], tunnel), ([(50, 0), (100, 0)], road)]
    ways += [(square(x, 10, 2), {"building": kind}) for x, kind in ((80, "house"), (90, "hut"))]
    path = Path(extract(Path("a.osm"), ways))
    path.write_text(path.read_text().replace('lon="', 'lon="-'))
    flags = "--street-cost 100 --drop-cost 50 --take-up 1 --inflation 2 --n-fresh 2 --keep tunnel"
    more = "--where sites building=* --where sites building!=hut --drop-to nearest --heights none"
    assert main(f"plan a.osm a.osm -25,60 {flags} {more} --no-merge-overlaps".split()) == 0
    assert "Dig now                90 m, for 8,500" in capsys.readouterr().out


def test_without_the_extra_it_says_how_to_get_it():
    code = "import sys; sys.modules['geopandas'] = None; from evfw.cli import main; exit(main())"
    command = [sys.executable, "-c", code, *PLAN.split(), "--take-up", "0.3"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2
    assert 'pip install ".[gis]"' in done.stderr
