import pytest

import evfw
from evfw.search.paper.convergence import Convergence


@pytest.mark.parametrize(
    "costs",
    [
        pytest.param([100, 100, 100], id="local limit"),
        pytest.param([0, 0, 0], id="nothing to pay"),
        pytest.param([100, 99.95, 99.9], id="gains below the ratio"),
        pytest.param([100, 110, 105, 102], id="global limit"),
        pytest.param([100, 110, 90, 95, 94, 93], id="a new best resets both"),
    ],
)
def test_the_loop_stops_after_the_last_of_these_costs(costs):
    convergence = Convergence(evfw.PaperParams())
    for cost in costs:
        assert not convergence.reached
        convergence.update(cost)
    assert convergence.reached
