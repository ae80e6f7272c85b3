"""A study's assumptions in a TOML file, and saved studies compared."""

from pathlib import Path

import geopandas
import pytest
from support.layers import TOWN, TOWN_FILES, layer

from evfw.cli import main

STUDY = """
title = "-1 <b>"
connected = false
quiet = true
[prices]
street_cost = 100
drop-cost = 50
inflation = [2, 2]
[demand]
take-up = 1
n-fresh = 2
[pipes]
load = 8
sizes = "sizes.csv"
[where]
sites = ["use=home", "floors>0"]
"""


@pytest.fixture(autouse=True)
def _layers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    layer([[(0, 0), (100, 0)]]).to_file("roads.gpkg")
    layer([(100, 10), (50, 10)], use=["home", "shed"], floors=[1, 1]).to_file("sites.gpkg")
    Path("study").mkdir()
    Path("study/sizes.csv").write_text("size,capacity,cost\nS,10,20\nM,25,45\n")


def run(text, flags=""):
    Path("study/a.toml").write_text(text)
    words = f"plan roads.gpkg --config study/a.toml sites.gpkg 25,60 {flags}"
    try:
        return main(words.split())
    except SystemExit as stop:
        return stop.code


def test_the_file_stands_for_flags_and_the_command_line_comes_first(capsys):
    assert run(STUDY, "--report r.html") == 0
    assert "110 m, for 12,700" in capsys.readouterr().out
    page = Path("r.html").read_text("utf-8")
    assert ("<h1>-1 &lt;b&gt;</h1>" in page, "leads back to a plant" in page) == (True, False)
    assert run(STUDY, "--load=20 --connected --where sites floors>0 --take-up 0") == 0
    assert "2 sites" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "flags", "fault"),
    [
        ("take-up = 0,3", "", "a.toml: this is not valid TOML"),
        ("takeup = 0.3", "", "did you mean take-up?"),
        ("load = 1\n[more]\nload = 2", "", "'load' is set twice"),
        ("load = [1, 2]", "", "load takes one value"),
        ("quiet = 1", "", "quiet cannot be 1"),
        ("street-cost = 1", "", "required: --drop-cost, --take-up, --inflation"),
        (STUDY.replace("n-fresh = 2", 'n-fresh = "many"'), "", "--n-fresh: invalid int"),
        (STUDY, "--table study/sizes.csv", "would overwrite --sizes"),
    ],
)
def test_faults_are_named(capsys, text, flags, fault):
    assert run(text, flags) == 2
    assert fault in capsys.readouterr().err


def test_the_examples_lead_to_a_decision_and_can_be_compared(capsys):
    for name in ("heat", "fibre"):
        flags = f"--n-fresh 50 --quiet --save-study {name}.json --map {name}.gpkg".split()
        words = ["plan", *map(str, TOWN_FILES), "--config", str(TOWN / f"{name}.toml"), *flags]
        assert main(words) == 0
        assert "Breaks even            at a take-up of" in capsys.readouterr().out
        laid = geopandas.read_file(f"{name}.gpkg", layer=0).query("bought_now and length > 0")
        assert laid["size"].notna().all()
    assert main(["compare", "heat.json", "fibre.json", "--report", "both.html"]) == 0
    assert "<th>Heat for the town</th><th>Fibre for the town</th>" in Path("both.html").read_text()
