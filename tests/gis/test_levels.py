import numpy as np
import pytest
import shapely
from support.layers import (
    LANE,
    LOCAL,
    MAIN,
    MEETING,
    PASSING,
    SIDE,
    cost,
    doubting,
    layer,
    metres,
    saved,
    town,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*left out")

LINES = [MAIN, SIDE, LANE]
CUT = [*([(100, 0), end] for end in (*MAIN, *SIDE)), LANE]


@pytest.mark.parametrize(
    ("lines", "columns", "right", "doubt"),
    [
        (CUT, {"level": [1, 1, 3, 3, 3]}, MEETING, "--level none"),
        (CUT, {"layer": [2, 2, 1, 1, 1]}, MEETING, "--level none"),
        (LINES, {"level": [1, 2, 1]}, PASSING, "--level none"),
        (LINES, {"Layer": ["0", "1", "0"]}, PASSING, "CAD layer, add --level none"),
        (LINES, {"Layer": ["110", "120", "0"]}, MEETING, "add --level Layer"),
        (LINES, {"Layer": ["Roads", "2", "0"]}, MEETING, "add --level Layer"),
        (LINES, {"level": [3, 3, 1], "bridge": [None, "yes", None]}, PASSING, "not heeded"),
        (LINES, {"level": [2, 2, 2]}, MEETING, None),
        (CUT, {"layer": [0, 0, 1, 1, 0]}, PASSING, None),
        (CUT, {"layer": [0, 0, 1, 1, 0], "u": 1, "v": 2}, MEETING, None),
    ],
)
def test_a_column_that_may_be_no_level_is_doubted(lines, columns, right, doubt):
    with doubting(doubt):
        assert cost(town(layer(lines, **columns))) == right


@pytest.mark.parametrize(("level", "right"), [("level", PASSING), ("none", MEETING)])
def test_a_column_that_is_named_is_believed(level, right):
    with doubting(None):
        assert cost(town(layer(CUT, level=[1, 1, 3, 3, 3]), level=level)) == right


@pytest.mark.parametrize(
    "columns",
    [
        {"bridge": ["nan", "yes", "nan"]},
        {"bridge": ["NULL", "T", "None"], "tunnel": ["<Null>", "", "F"]},
        {"bridge": [["no", np.nan], ["viaduct", "yes"], []]},
        {"bridge": ["['no', nan]", "[nan, 'yes']", "[]"]},
        {"layer": [["0"], ["0", "1"], None]},
        {"layer": ["0", "1;2", None]},
        {"layer": [None, "(2:1,2)", None]},
        {"layer": [-9999, 1, -9999]},
        {"other_tags": ['"note"=>"\\"bridge\\"=>\\"yes\\""', '"bridge"=>"yes"', None]},
        {"tags": ["{}", '{"layer": "1"}', None]},
        {"tags": [None, {"bridge": "yes"}, {}], "bridge": None},
    ],
)
def test_tags_are_read_however_they_are_spelled(columns):
    with doubting(None):
        assert cost(town(layer(LINES, **columns))) == PASSING


def raised(*heights):
    """The lane ends on both streets, so that it never needs a height."""
    lines = [
        shapely.force_3d(shapely.LineString(x), z) for x, z in zip(LINES, heights, strict=False)
    ]
    return layer([*lines, LANE])


@pytest.mark.parametrize(
    ("heights", "options", "right", "doubt"),
    [
        ((312, 0), {}, MEETING, "0 is taken as unknown"),
        ((12, -9999), {}, MEETING, None),
        ((12, -3.4e38), {}, MEETING, None),
        ((0, 6), {}, PASSING, "--heights none"),
        ((0, 6), {"heights": "metres"}, PASSING, None),
        ((0, 6), {"heights": "none"}, MEETING, None),
        ((300, 303), {}, PASSING, "--heights feet"),
        ((300, 303), {"heights": "feet"}, MEETING, None),
        ((300, 320), {"heights": "feet"}, PASSING, None),
    ],
)
def test_heights_may_be_placeholders_or_feet(heights, options, right, doubt):
    with doubting(doubt):
        assert cost(town(raised(*heights), **options)) == right


@pytest.mark.parametrize(
    ("vertical", "right", "doubt"),
    [
        ("", MEETING, "--heights metres"),
        (" +vunits=us-ft", MEETING, None),
        (" +vunits=m", PASSING, None),
    ],
)
def test_heights_have_the_unit_of_their_system(vertical, right, doubt):
    in_feet = LOCAL.replace("+units=m", "+units=us-ft")
    streets = raised(300, 306).to_crs(in_feet).set_crs(in_feet + vertical, allow_override=True)
    with doubting(doubt):
        assert cost(town(streets)) == right


def test_a_shapefile_gives_flat_lines_the_height_zero(tmp_path):
    lines = [shapely.force_3d(shapely.LineString(line), 312) for line in CUT[:2]]
    with doubting("height"):
        assert cost(town(saved(layer([*lines, *CUT[2:]]), tmp_path / "a.shp"))) == MEETING


def test_a_duct_lies_in_its_street_at_any_height():
    duct = layer([shapely.force_3d(shapely.LineString(MAIN), 0)])
    assert cost(town(raised(12, 12), existing=duct)) == 100 * 100 + 20 * 50


def test_a_bridge_that_is_drawn_in_both_directions_lands():
    lines = [[(0, 0), (30, 0)], [(30, 0), (60, 0)], [(60, 0), (200, 0)], [(100, 0), (100, 100)]]
    both = layer([*lines, *(line[::-1] for line in lines)], bridge=[None, "yes", None, "yes"] * 2)
    assert cost(town(both)) == MEETING


def test_a_street_on_top_of_a_tunnel_takes_drops():
    made = town(layer([MAIN, MAIN, [(0, 0), (0, 50)]], tunnel=["yes", None, None]), [(200, 10)])
    assert metres(made, "drop") == 10


def test_two_bridges_land_on_one_junction():
    ground = [[(0, 0), (100, 0)], [(100, 0), (200, 0)]]
    streets = layer([*ground, [(100, 0), (100, 100)], [(100, 0), (50, 60)]], layer=[0, 0, 1, 1])
    assert cost(town(streets)) == MEETING


@pytest.mark.parametrize(
    ("columns", "options", "drop"),
    [
        ({"tunnel": [None, "yes"]}, {}, 60),
        ({"layer": [0, -1]}, {}, 60),
        ({"where": ["", "tunnel"]}, {"level": "where"}, 60),
        ({"tunnel": [None, "building_passage"]}, {}, 5),
        ({"tunnel": [None, None], "layer": [0, -1]}, {}, 5),
        ({"tunnel": [None, "yes"]}, {"level": "none"}, 5),
    ],
)
def test_nothing_drops_into_a_tunnel(columns, options, drop):
    streets = layer([MAIN, [(100, 0), (100, 100)]], **columns)
    made = town(streets, [(105, 60)], [(95, 60)], **options)
    assert (metres(made, "drop"), metres(made, "link")) == (drop, drop)
