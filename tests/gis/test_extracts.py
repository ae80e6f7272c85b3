import pytest
import shapely
from support.layers import (
    HOMES,
    LANE,
    MAIN,
    MEETING,
    PASSING,
    SIDE,
    cost,
    degrees,
    doubting,
    extract,
    layer,
    metres,
    square,
    town,
)

import evfw

pytestmark = pytest.mark.filterwarnings("ignore:.*left out")

ROAD = {"highway": "residential"}
HOUSES = [(square(*home, 4), {"building": "house"}) for home in HOMES]
WITH_NODE = [[line[0], (100, 0), line[1]] for line in (MAIN, SIDE)]


def near(amount):
    """An extract's coordinates are rounded to a centimetre."""
    return pytest.approx(amount, abs=6)


def total(path, **options):
    return cost(town(path, path, **options)).expected


@pytest.mark.parametrize(
    ("lines", "tags", "right"),
    [
        (WITH_NODE, {}, MEETING),
        (WITH_NODE, {"bridge": "yes", "layer": "1"}, MEETING),
        ([MAIN, SIDE], {}, PASSING),
        ([MAIN, WITH_NODE[1]], {}, PASSING),
        ([MAIN, [(100, 0.3), (100, 100)]], {}, MEETING),
    ],
)
def test_ways_meet_where_they_share_a_node(tmp_path, lines, tags, right):
    ways = [(lines[0], ROAD), (lines[1], ROAD | tags), (LANE, ROAD)]
    assert cost(town(extract(tmp_path / "map", ways))).expected == near(right)


@pytest.mark.parametrize(
    ("tags", "kind"),
    [
        ({"highway": "motorway_link"}, "motorway"),
        ({"highway": "trunk", "motorroad": "yes"}, "motorway"),
        ({"highway": "primary", "tunnel": "yes"}, "tunnel"),
        ({"highway": "proposed"}, "proposed"),
        ({"railway": "rail"}, "railway"),
        ({"waterway": "stream"}, "waterway"),
        ({"power": "line"}, "power"),
    ],
)
def test_what_cannot_be_dug_is_left_out_unless_it_is_kept(tmp_path, tags, kind):
    ways = [*((line, ROAD) for line in WITH_NODE), ([(0, 0), (100, 100)], tags)]
    path = extract(tmp_path / "a.osm", ways)
    with doubting(f"1 street left out.*1 {kind}.*--keep"):
        made = town(path, HOMES[1:])
    assert cost(made).expected == near(20_500)
    assert made.left_out["reason"].item().endswith(f"({kind})")
    assert cost(town(path, HOMES[1:], keep=f"{kind}s")).expected == near(14_142 + 500)


def test_a_motorway_that_is_kept_still_loses_its_tunnels(tmp_path):
    ways = [(MAIN, {"highway": "motorway"}), (LANE, {"highway": "motorway", "tunnel": "yes"})]
    made = town(extract(tmp_path / "a.osm", ways), keep="motorway")
    assert made.left_out["reason"].tolist() == ["not fit to dig along (tunnel)"]


def test_the_sites_are_the_buildings_that_need_a_connection(tmp_path):
    others = [
        (square(50, 20), {"building": "garages"}),
        (square(70, 20), {"building": "roof"}),
        (square(20, 30, 15), {"landuse": "cemetery"}),
        (square(201, 10, 2), {"building": "yes"}),
    ]
    nodes = [((30, -9), {"building": "house"}), ((110, 100), {"building": "yes"})]
    nodes.append(((40, -9), {"amenity": "bench"}))
    roads = [(line, ROAD) for line in WITH_NODE]
    path = extract(tmp_path / "a.osm", [*roads, *HOUSES, *others], nodes)
    made = town(path, path)
    assert (len(made.sites), len(made.left_out)) == (3, 3)
    assert made.sites["osm_id"].notna().all()
    assert cost(made).expected == near(MEETING + 9 * 50)
    assert len(town(sites=path, keep="garage").sites) == 4
    assert len(town(sites=path, keep=["all"], merge_overlaps=False).sites) == 6
    assert len(town(f"{path}:lines", f"{path}:multipolygons").sites) == 2


def test_a_square_links_the_ways_that_end_on_it(tmp_path):
    ring = [(90, 0), (100, 10), (110, 0), (100, -10), (90, 0)]
    ways = [([(0, 0), (90, 0)], ROAD), ([(110, 0), (200, 0)], ROAD), HOUSES[0]]
    path = extract(tmp_path / "a.osm", [*ways, (ring, {"highway": "pedestrian", "area": "yes"})])
    assert total(path) == near(18_000 + 2828 + 500)


def test_a_plant_is_picked_from_an_extract_by_its_tags(tmp_path):
    ways = [*((line, ROAD) for line in WITH_NODE), *HOUSES]
    path = extract(tmp_path / "a.osm", ways, [((0, -7), {"power": "plant"})])
    with pytest.raises(evfw.InputError, match="--where plants"):
        town(path, path, path)
    assert total(path, plants=path, where={"plants": "power=plant"}) == near(MEETING + 700)


def test_an_extract_without_roads_or_buildings_says_so(tmp_path):
    path = extract(tmp_path / "a.osm", [(MAIN, {"railway": "rail"})])
    with pytest.raises(evfw.InputError, match="no road to use, only 1 railway; see --keep"):
        town(path)
    with pytest.raises(evfw.InputError, match="has no buildings"):
        town(path, path, keep="rails")
    with pytest.raises(evfw.InputError, match="keep does not know 'tunel'"):
        town(path, keep="tunel")


def test_a_layer_from_an_extract_loses_its_streams_and_keeps_its_motorways():
    lines = [MAIN, SIDE, [(0, 0), (100, 100)], [(0, 0), (0, 9)]]
    tags = [None, None, '"waterway"=>"stream"', None]
    streets = layer(lines, highway=["residential", "motorway", None, None], other_tags=tags)
    with doubting("--where streets 'highway!=motorway'"):
        assert metres(town(streets)) == pytest.approx(359)
    shapes = [shapely.Polygon(square(x, 20)) for x in (20, 40, 60)]
    sites = layer(shapes, building=["yes", "garage", None], landuse=[None, None, "cemetery"])
    with doubting("--where sites 'building!=garage'"):
        assert town(sites=sites).sites["row"].tolist() == [1, 2]


def test_the_grounds_of_a_school_stay_in_a_layer_that_was_chosen():
    shapes = [shapely.Polygon(square(x, 20)) for x in (20, 40)]
    sites = layer(shapes, building=["yes", None], amenity=[None, "school"])
    with doubting(r"1 amenity.*--where sites 'building=\*'"):
        assert len(town(sites=sites).sites) == 2
    assert len(town(sites=sites.assign(other_tags=None)).sites) == 1


def test_columns_that_only_share_a_name_with_tags_leave_nothing_out():
    streets = layer([MAIN, SIDE], highway=["A9", None], railway=["no", "crosses"])
    shapes = [shapely.Polygon(square(*home)) for home in HOMES]
    with doubting(None):
        assert cost(town(streets, layer(shapes, building=["Mill", None], landuse="B"))) == MEETING


@pytest.mark.parametrize(
    "spell",
    [
        lambda x, y: f"{x},{y}",
        lambda x, y: f"({y}, {x})",
        lambda x, y: (x, y),
        lambda x, y: [(x, y)],
        shapely.Point,
        lambda x, y: "0 -7",
    ],
)
def test_a_plant_is_given_by_its_coordinates(spell):
    layers = layer([MAIN, SIDE]), layer(HOMES)
    plant = spell(*degrees([(0, -7)])[0])
    assert (
        cost(evfw.gis.read_network(*layers, plant, street_cost=100, drop_cost=50)) == MEETING + 700
    )


def test_projected_coordinates_of_a_plant_need_their_system():
    streets, ((x, y),) = (
        layer([MAIN, SIDE]).to_crs(4326),
        layer([(0, -7)]).to_crs(3067).get_coordinates().to_numpy(),
    )
    with pytest.raises(evfw.InputError, match=r"not longitude and latitude.*--crs"):
        town(streets, plants=f"{x},{y}")
    with doubting(None):
        assert cost(town(streets, plants=f"{x},{y}", crs=3067)) == MEETING + 700


def test_krems_from_its_extract_is_krems_from_its_layers(data):
    path, plant = data / "towns" / "krems.osm.pbf", "15.61034,48.41122"
    with doubting("110 railway, 24 waterway"):
        made = town(path, path, plant)
    streets = made.segments[made.segments["kind"] == "street"]
    assert streets["highway"].notna().sum() > 0.99 * len(streets)
    assert streets["other_tags"].str.contains('"highway"=>')[streets["highway"].isna()].all()
    assert not streets["other_tags"].str.contains('"tunnel"=>"yes"').any()
    buildings = evfw.gis.read_network(
        path,
        data / "towns" / "krems.gpkg:buildings",
        plant,
        street_cost=1,
        drop_cost=1,
        merge_overlaps=True,
        where={"sites": "building!=roof"},
    ).sites
    assert len(made.sites) == len(buildings) == 1191
