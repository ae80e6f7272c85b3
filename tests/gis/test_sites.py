from itertools import pairwise

import networkx
import pytest
import shapely
from support.layers import (
    HOMES,
    MAIN,
    MEETING,
    SIDE,
    cost,
    doubting,
    layer,
    metres,
    saved,
    square,
    town,
)

import evfw


def house(x, y, half=5):
    return shapely.Polygon(square(x, y, half))


def test_flats_on_one_point_share_a_trench_and_sign_up_on_their_own():
    flats = layer(
        [HOMES[0]] * 12 + [HOMES[1]], rate=[70] * 11 + [50, 50], third=[0, 0, 1] + [0] * 10
    )
    made = town(sites=flats, drop_cost="rate")
    assert (len(made.sites), cost(made), metres(made, "drop")) == (13, MEETING, 20)
    assert cost(made, take_up="third") == 200 * 100 + 10 * 50
    assert cost(made, revenue=1000) == 13_000
    assert made.segments.is_valid.all()


def test_overlapping_outlines_are_one_building_if_asked():
    sites = [house(200, 10), house(200, 10, 6), house(202, 10, 2), house(110, 100)]
    with doubting(r"2 outlines .*row 1, row 3.*--merge-overlaps"):
        assert len(town(sites=sites).sites) == 4
    with doubting(None):
        assert len(town(sites=sites, merge_overlaps=False).sites) == 4
    with doubting("part of another building: row 1, row 3"):
        made = town(sites=sites, merge_overlaps=True)
    assert (sorted(made.sites["row"]), cost(made)) == ([2, 4], MEETING)


def test_a_terrace_that_is_badly_drawn_is_not_one_building():
    with doubting(None):
        assert len(town(sites=[house(x, 20) for x in (20, 29, 39)], merge_overlaps=True).sites) == 3


def surfaces(x, y):
    """Of a house in a 3D model: four walls, two halves of a roof, and the floor."""
    ring = square(x, y)
    walls = [[(*a, 0), (*b, 0), (*b, 6), (*a, 6)] for a, b in pairwise(ring)]
    roofs = [[(x - 5, e, 6), (x + 5, e, 6), (x + 5, y, 9), (x - 5, y, 9)] for e in (y - 5, y + 5)]
    return [shapely.Polygon(face) for face in (*walls, *roofs, [(*p, 0) for p in ring])]


@pytest.mark.filterwarnings("ignore:.*left out")
@pytest.mark.parametrize("form", ["features", "no floor", "parts", "multipatch"])
def test_a_roof_with_its_walls_is_one_building(tmp_path, form):
    houses = [surfaces(x, 20)[: -1 if form == "no floor" else None] for x in (40, 50)]
    sites = layer([shapely.MultiPolygon(faces) for faces in houses])
    if form == "multipatch":
        sites = saved(sites, tmp_path / "a.shp", layer_options={"SHPT": "MULTIPATCH"})
    elif form != "parts":
        sites = sites.explode()
    made = town(sites=sites)
    assert made.sites.centroid.get_coordinates().round(1).to_numpy().tolist() == [
        [40, 20],
        [50, 20],
    ]
    assert metres(made, "drop") == pytest.approx(40, abs=0.1)


def test_parts_of_a_feature_that_overlap_do_not_cancel():
    made = town(
        sites=[shapely.MultiPolygon([shapely.box(40, 10, 50, 30), shapely.box(41, 11, 49, 18)])]
    )
    assert metres(made, "drop") == 20


def test_parts_that_are_far_apart_are_sites_of_their_own():
    parts = [house(200, 10), house(110, 94), house(110, 106)]
    with doubting("far apart.*row 1"):
        made = town(sites=[shapely.MultiPolygon(parts)])
    assert (sorted(made.sites["node"]), cost(made)) == (["site 1", "site 1.2"], MEETING)


def test_so_are_the_parts_of_a_plant():
    with doubting("far apart, and each is a plant"):
        made = town(plants=[shapely.MultiPolygon([house(200, -6), house(94, 100)])])
    assert cost(made) == 12 * 100 + 20 * 50


def test_a_dissolved_layer_is_not_one_building():
    row = shapely.MultiPolygon([house(x, 20) for x in range(0, 400, 20)])
    with doubting("far apart"):
        assert len(town([[(0, 0), (400, 0)]], [row]).sites) == 20


def test_the_reach_counts_from_the_wall_and_other_segments_keep_their_numbers():
    lines, hall = [MAIN, [(100, 0), (100, 100)]], shapely.box(20, -520, 60, -20)
    before, made = town(lines), town(lines, [*HOMES, hall])
    assert cost(made) == MEETING + 270 * 50
    old, new = (each.segments[["from", "kind"]].to_numpy().tolist() for each in (before, made))
    assert (new[: len(old)], len(new)) == (old, len(old) + 2)
    with doubting("more than 19 m"):
        assert len(town(lines, [*HOMES, hall], max_drop=19).sites) == 2


@pytest.mark.parametrize(
    "outline",
    [
        square(200, 10),
        [*square(200, 10)[:-1], (195, 5.2)],
        shapely.MultiLineString([square(200, 10)[:3], square(200, 10)[2:]]),
        shapely.MultiLineString([square(200, 10), square(200, 10, 1)]),
    ],
    ids=["closed", "nearly closed", "in pieces", "with a yard"],
)
def test_a_closed_line_is_a_building(outline):
    with doubting(None):
        assert cost(town(sites=[outline, square(110, 100)])) == MEETING


def test_streets_in_the_place_of_sites_are_refused_despite_a_loop():
    with pytest.raises(evfw.InputError, match="only lines; the order is"):
        town(sites=[MAIN, SIDE, square(50, 20)])


@pytest.mark.parametrize(
    ("plant", "doubt"), [(square(0, -7, 3), None), ([(-30, -40), (0, -7)], "nearest to a street")]
)
def test_a_plant_is_drawn_as_a_line(plant, doubt):
    with doubting(doubt):
        assert cost(town(plants=[plant])) == MEETING + 700


def test_the_cheapest_drops_spare_one_side_of_a_dual_carriageway():
    streets = [MAIN, [(0, 0), (0, 12), (200, 12)]]
    sites = [(x, y) for x in (50, 120, 190) for y in (-8, 20)]
    assert cost(town(streets, sites)) == 392 * 100 + 48 * 50
    made = town(streets, sites, drop_cost=150, drop_to="cheapest")
    assert (cost(made), metres(made, "drop")) == (190 * 100 + 84 * 150, 84)


def test_a_site_is_no_way_through_whichever_street_it_takes():
    streets = [[(0, 0), (0, 300), (40, 300), (40, 0)], [(40, 0), (400, 0)]]
    made = town(streets, [(19, 0), (390, 5), (390, 5)], drop_to="cheapest")
    graph = networkx.from_pandas_edgelist(made.segments, "from", "to")
    assert graph.degree["site 1"] == 1
    assert cost(made) == 990 * 100 + 24 * 50
    # Through the first site the second would be nearer still.
    assert cost(town(streets, [(19, 0), (45, 10)], drop_to="cheapest")) == 10 * 100 + 64 * 50
    with pytest.raises(evfw.InputError, match="nearest or cheapest"):
        town(drop_to="best")
