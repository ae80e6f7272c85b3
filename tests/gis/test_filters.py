import pytest
from support.layers import MAIN, SIDE, doubting, layer, metres, town

import evfw

SITES = layer(
    [(20, 5), (40, 5), (60, 5), (80, 5)],
    use=["House", "shop, small", None, ["barn", "house"]],
    floors=[1.0, 2.0, None, 10.0],
    area=["80,5", "120", "NULL", "7"],
    other_tags=['"addr:city"=>"Ham"', None, None, None],
)


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("use=house", [1, 4]),
        ("USE = barn,House", [1, 4]),
        ("use=shop, small", [2]),
        ("use!=house", [2, 3]),
        ("use=*", [1, 2, 4]),
        ("use=", [3]),
        ("floors=2", [2]),
        ("floors=2.0", [2]),
        ("floors>=2", [2, 4]),
        ("area<100", [1, 4]),
        ("addr:city=Ham", [1]),
        (["use=house", "floors>1"], [4]),
    ],
)
def test_rows_are_chosen_and_keep_their_numbers(condition, rows):
    with doubting(None):
        made = town(sites=SITES, where={"sites": condition})
    assert made.sites["row"].tolist() == rows
    assert any(f"4 rows of the sites, the {len(rows)} with" in note for note in made.notes)


def test_any_layer_can_be_filtered_and_other_rows_need_no_sound_cells():
    where = dict.fromkeys(("streets", "plants", "existing"), "built=yes")
    built = {"built": ["yes", "no"]}
    streets = layer([MAIN, SIDE], rate=[3, "ask"], **built)
    plants, ducts = layer([(0, -4), (9, -1)], **built), layer([[(0, 0), (30, 0)], MAIN], **built)
    made = town(streets, plants=plants, existing=ducts, street_cost="rate", where=where)
    assert (metres(made), metres(made, "link")) == (200, 4)
    assert made.segments["cost"][made.segments["kind"] == "street"].sum() == 170 * 3


def test_a_filter_that_leaves_no_geometry_is_refused():
    with pytest.raises(evfw.InputError, match="no row with built=no has a geometry"):
        town(layer([MAIN, None], built=["yes", "no"]), where={"streets": "built=no"})


def test_a_value_that_no_row_has_may_be_a_slip():
    with doubting("has use=hause.*holds barn, house"):
        assert len(town(sites=SITES, where={"sites": "use!=hause"}).sites) == 4


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("use=house", "must map layers"),
        ({"buildings": "use=house"}, "one of streets, sites"),
        ({"sites": "house"}, "is no condition"),
        ({"sites": "kind=house"}, "no column 'kind'"),
        ({"sites": "use=church"}, "no row is left by use=church"),
        ({"sites": "floors>many"}, "needs a number"),
        ({"sites": "use>1"}, "holds 'House'"),
        ({"existing": "a=b"}, "not given as a layer"),
    ],
)
def test_a_bad_filter_is_refused(where, message):
    with pytest.raises(evfw.InputError, match=message):
        town(sites=SITES, where=where)
