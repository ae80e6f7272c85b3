"""Reading a file of 526 edges and 1,000 scenarios."""

from pathlib import Path

import pytest
from pytest_benchmark.fixture import BenchmarkFixture

import evfw


@pytest.mark.benchmark(group="reading")
@pytest.mark.parametrize("name", ["network.stp", "network.stp.gz"])
def test_read(
    benchmark: BenchmarkFixture, many_scenarios: evfw.SteinerProblem, tmp_path: Path, name: str
) -> None:
    evfw.write(many_scenarios, tmp_path / name)
    assert benchmark(evfw.read, tmp_path / name).n_scenarios == 1000
