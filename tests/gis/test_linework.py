import re

import pytest
import shapely
from support.layers import HOMES, MAIN, MEETING, SIDE, cost, doubting, layer, metres, square, town

import evfw
from evfw.gis import contacts

pytestmark = pytest.mark.filterwarnings("ignore:.*left out")

WAY_ROUND = [(0, 0), (0, 300), (100, 300), (100, 100)]


@pytest.mark.parametrize("gap", [0.6, 1, 4.2])
@pytest.mark.parametrize("others", [[WAY_ROUND], []], ids=["detour", "island"])
def test_a_near_miss_is_reported_with_a_tolerance_that_closes_it(gap, others):
    streets = layer([MAIN, [(100, gap), (100, 100)], *others])
    with doubting(f"row 2 by {gap:.2f} m") as heard:
        town(streets)
    tolerance = float(re.search(r"--tolerance ([\d.]+)", str(heard[0].message))[1])
    assert tolerance < gap + 0.15
    with doubting(None):
        assert cost(town(streets, tolerance=tolerance)) == MEETING


@pytest.mark.parametrize(
    "streets",
    [
        layer([MAIN, [(100, 1), (100, 20), (120, 20), (120, 0)]]),
        layer([MAIN, [(100, 6), (100, 100)], WAY_ROUND]),
        layer([MAIN, [(100, 1), (100, 100)], WAY_ROUND], bridge=["yes", None, None]),
    ],
    ids=["short way round", "wide gap", "under a bridge"],
)
def test_other_dead_ends_are_not_reported(streets):
    with doubting(None):
        assert metres(town(streets)) == pytest.approx(streets.length.sum())


RING = shapely.Polygon([(90, 0), (100, 10), (110, 0), (100, -10)])
ARMS = [[(0, 0), (90, 0)], [(110, 0), (200, 0)]]


@pytest.mark.parametrize(
    "columns", [{}, {"junction": [None, None, "roundabout"]}, {"highway": ["primary"] * 3}]
)
def test_a_roundabout_that_is_a_polygon_is_a_street(columns):
    made = town(layer([*ARMS, RING], **columns), HOMES[:1])
    assert (cost(made), len(made.left_out)) == (18_000 + 2828.4 + 500, 0)


@pytest.mark.parametrize(
    ("lines", "polygon"),
    [
        ([MAIN, SIDE], shapely.Polygon(square(50, 20))),
        ([[(0, 0), (90, 0)], [(90, 0), (110, 0)], [(110, 0), (200, 0)]], RING),
        ([MAIN, SIDE], shapely.box(0, -50, 200, 100)),
    ],
    ids=["building", "square with a street across it", "district"],
)
def test_other_polygons_are_no_streets(lines, polygon):
    made = town([*lines, polygon], HOMES[:1])
    assert made.left_out["reason"].tolist() == ["not a line"]


def grid(n):
    return [[(0, i), (3 * n, i)] for i in range(0, 3 * n, 3)] + [
        [(i, -2), (i, 3 * n)] for i in range(1, 3 * n, 3)
    ]


def test_thousands_of_crossing_lines_are_refused_from_a_sample(monkeypatch):
    looked_at, overlapping = [], contacts.overlapping

    def watched(*arguments):
        for batch in overlapping(*arguments):
            looked_at.append(batch[2])
            yield batch

    monkeypatch.setattr(contacts, "overlapping", watched)
    with pytest.raises(evfw.InputError, match=r"streets.*cross more than 500,000 times"):
        town(grid(2000))
    assert looked_at[-1] < 0.02


@pytest.mark.parametrize(
    ("limit", "lines", "message"),
    [
        ("evfw.gis.contacts.MAX_TOUCHES", [MAIN] * 40, "touch more than 1,000 times"),
        (
            "evfw.gis.contacts.MAX_COMPARISONS",
            [[(i, 0), (i + 99, 99)] for i in range(40)],
            "1,000 steps",
        ),
        ("evfw.gis.streets.MAX_VERTICES", [[(x, 0) for x in range(1001)]], "1,001 vertices"),
    ],
)
def test_the_other_limits_name_their_cause(monkeypatch, limit, lines, message):
    monkeypatch.setattr(limit, 1000)
    with pytest.raises(evfw.InputError, match=message):
        town(lines)


@pytest.mark.parametrize("tolerance", [0.5, 5])
def test_a_finely_drawn_line_takes_a_few_steps_a_vertex(monkeypatch, tolerance):
    lines = [shapely.segmentize(shapely.LineString(MAIN), 0.02), shapely.LineString(SIDE)]
    monkeypatch.setattr(contacts, "MAX_COMPARISONS", 10 * shapely.get_num_coordinates(lines).sum())
    assert cost(town(lines, tolerance=tolerance)).expected == pytest.approx(MEETING, rel=0.03)
