import json
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas
import pytest
import shapely
from support.layers import (
    HOMES,
    LOCAL,
    MAIN,
    MEETING,
    SIDE,
    cost,
    degrees,
    doubting,
    layer,
    saved,
    town,
)

import evfw

(X1, Y1), (X2, Y2) = DEGREES = degrees(HOMES)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(text, name="a.csv", encoding="utf-8"):
    Path(name).write_text(text, encoding)
    return name


@pytest.mark.parametrize(
    ("text", "crs"),
    [
        (f"Name,Longitude,Latitude\nA,{X1},{Y1}\nB,{X2},{Y2}\n", None),
        (f"LAT\tLNG\n{Y1}\t{X1}\n\n{Y2}\t{X2}\n", None),
        (f"Homes\n\nlon_wgs84;lat_wgs84\n{X1};{Y1}\n{X2};{Y2}".replace(".", ","), None),
        (f"X,Y\n{X1},{Y1}\n{X2},{Y2}\n", None),
        (f"x,y,lon,lat\n1,1,{X1},{Y1}\n2,2,{X2},{Y2}\n", LOCAL),
        (f"Länge,Breite\n{X1},{Y1}\n{X2},{Y2}\n", None),
        (f'n,lat_lon\nA,"{Y1}, {X1}"\nB,"{Y2}, {X2}"\n', None),
        ("Rechtswert;Hochwert\n200,0;10\n110;100\n", LOCAL),
        ("id,POINT_X,POINT_Y\n1,200,10\n2,110,100\n", LOCAL),
        ("WKT\nPOINT (200 10)\nPOINT (110 100)\n", LOCAL),
        (f"place\nSRID=4326;POINT({X1} {Y1})\nSRID=4326;POINT({X2} {Y2})\n", None),
        ("the_geom\n" + "\n".join(shapely.points(HOMES)[i].wkb_hex for i in (0, 1)), LOCAL),
        (
            "n;Geo Shape\n"
            + "\n".join(f"1;{shapely.to_geojson(p)}" for p in shapely.points(DEGREES)),
            None,
        ),
    ],
)
def test_a_csv_is_a_layer(text, crs):
    with doubting(None):
        assert cost(town(sites=written(text), crs=crs)) == MEETING


def test_a_table_in_degrees_goes_with_streets_that_need_their_system_named():
    streets = layer([MAIN, SIDE]).to_crs(3067).set_crs(None, allow_override=True)
    with doubting(None):
        assert cost(town(streets, written(f"x,y\n{X1},{Y1}\n{X2},{Y2}\n"), crs=3067)) == MEETING


def test_streets_come_from_a_table_with_its_prj_file():
    rows = "".join(f'"{shapely.LineString(line)}",7\n' for line in (MAIN, SIDE))
    path = written(f"geometry,rate\n{rows}")
    with pytest.raises(evfw.InputError, match=r"no coordinate system.*--crs"):
        town(path)
    written(layer([MAIN]).crs.to_wkt("WKT1_ESRI"), "a.prj")
    assert cost(town(path, street_cost="rate")) == 300 * 7 + 20 * 50


def test_a_workbook_and_a_data_frame_are_layers():
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Homes")
    for row in (["Customers"], ["lat", "lon", "chance"], [Y1, X1, 1], [Y2, X2, "100%"]):
        sheet.append(row)
    book.save("a.xlsx")
    frame = pandas.DataFrame(DEGREES, columns=["lon", "lat"]).assign(chance=1)
    frame.to_parquet("a.parquet")
    for sites in ("a.xlsx", "a.xlsx:Homes", "a.parquet", frame):
        assert cost(town(sites=sites), take_up="chance") == MEETING
    book.copy_worksheet(sheet)
    book.save("a.xlsx")
    with pytest.raises(evfw.InputError, match=r"several layers \(Homes, Homes Copy\)"):
        town(sites="a.xlsx")


@pytest.mark.parametrize(
    ("place", "reason"),
    [
        ("-999,-999", "does not have"),
        ("25,91", "does not have"),
        (",", "empty"),
        ("n/a,?", "empty"),
    ],
)
def test_an_address_without_a_place_is_left_out_by_name(place, reason):
    path = written(f"Adresse,PLZ,no,lon,lat\nMill,01067,7,{X1},{Y1}\nFarm,99,,{place}\n")
    with doubting(rf"1 site left out, .*{reason}.*: Farm \(row 2\)"):
        made = town(sites=path)
    assert made.sites[["PLZ", "no"]].to_numpy().tolist() == [["01067", 7]]


def test_a_placeholder_in_a_map_layer_is_left_out_by_name():
    sites = layer([*map(tuple, DEGREES), (-999, -999)], 4326, name=["A", "B", "Lost"])
    with doubting(r"Lost \(row 3\)"):
        assert cost(town(sites=saved(sites, "a.geojson"))) == MEETING


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("street,number\nMain,1\n", r"longitude and latitude.*columns: street, number"),
        ("x,y\n200,10\n110,100\n", "no coordinate system.*--crs"),
        ("lon,lat\n", "no rows"),
        ("lon,lat\n25°0'1\",60°0'1\"\n", "no row has two decimal numbers"),
        ("lon,lat\n40,-100\n", "swapped"),
        (f"lon,lat\n{Y1},{X1}\n", "the order of x and y"),
        ("from_lon,from_lat,to_lon,to_lat\n1,2,3,4\n", "'from_lon' and 'to_lon' may both"),
        ("name,lon,lat\nMain, 1,25,60\n", "line 2: there are more cells"),
        ("x;y\n680.000;5.540.000,5\n680.5;1\n", "could mean"),
    ],
)
def test_a_table_that_is_unclear_is_refused(text, message):
    with pytest.raises(evfw.InputError, match=rf"a\.csv.*{message}"):
        town(sites=written(text))


@pytest.mark.parametrize(
    ("rates", "first"),
    [
        (["100,5", "80,25"], 100.5),
        (["€100", "80 €"], 100),
        (["1.200,5", "1.000"], 1200.5),
        (["1,200", "80.25"], 1200),
        (["1.200", "80.25"], 1.2),
        (["1 200", 3], 1200),
    ],
)
def test_numbers_in_text_mean_what_they_do_in_a_table(rates, first):
    made = town(layer([MAIN, SIDE], rate=rates), HOMES[:1], street_cost="rate")
    assert cost(made) == 200 * first + 500


def test_chances_and_revenues_in_text():
    made = town(
        sites=layer(
            HOMES, chance=["30%", "1.000"], income=["90.000", "120.000"], pay=["NULL", "€5"]
        )
    )
    problem = made.problem(take_up="chance", inflation=2, revenue="pay")
    assert [sum(f"site {i}" in row for row in problem.terminals) for i in (1, 2)] == [30, 100]
    assert problem.penalties[0] == {"site 2": 5}
    with pytest.raises(evfw.InputError, match=r"'income'.*could mean 120000 or 120"):
        made.problem(take_up=1, inflation=2, revenue="income")


def shapefiles(folder):
    Path(folder).mkdir(parents=True)
    saved(layer([MAIN, SIDE]), f"{folder}/roads.shp")
    saved(layer(HOMES), f"{folder}/homes.shp")


def geodatabase(path):
    for name, shapes in (("homes", HOMES), ("roads", [MAIN, SIDE])):
        saved(layer(shapes), path, layer=name, driver="OpenFileGDB")


@pytest.mark.parametrize("is_zipped", [False, True])
@pytest.mark.parametrize(
    ("make", "inner", "outer"),
    [
        (shapefiles, "town", "town"),
        (shapefiles, "town/export/2024", "town"),
        (geodatabase, "town.gdb", "town.gdb"),
        (geodatabase, "town/all.gdb", "town"),
    ],
)
def test_a_container_advises_a_layer_that_works(make, inner, outer, is_zipped):
    if inner == "town/all.gdb":
        Path("town").mkdir()
    make(inner)
    path = Path(shutil.make_archive(outer, "zip", outer)).name if is_zipped else outer
    with pytest.raises(evfw.InputError, match=r"several layers \(homes, roads\)") as caught:
        town(path)
    assert cost(town(str(caught.value).split("as in ")[1], f"{path}:homes")) == MEETING


def test_what_lies_beside_a_zipped_shapefile_is_no_layer():
    shapefiles("town")
    with zipfile.ZipFile("a.zip", "w") as archive:
        for path in Path("town").glob("roads.*"):
            archive.write(path)
            archive.writestr(f"__MACOSX/town/._{path.name}", b"\0\5\26\7")
        archive.writestr("town/columns.csv", "name,meaning\n")
    assert cost(town("a.zip")) == MEETING
    shutil.unpack_archive("a.zip", "ducts")
    assert cost(town(existing="ducts")) == 20 * 50
    assert cost(town(layer([MAIN, SIDE], ducts=[1, 0]), existing="ducts")) == 11_000
    assert cost(town("a.zip:town/roads.shp", existing="town:roads")) == 20 * 50


def test_geoparquet_needs_nothing_of_gdal(monkeypatch):
    layer(HOMES).to_parquet("a.parquet")
    assert cost(town(sites="a.parquet")) == MEETING
    Path("parts.parquet").mkdir()
    for i, home in enumerate(HOMES):
        layer([home]).to_parquet(f"parts.parquet/{i}.parquet")
    assert cost(town(sites="parts.parquet")) == MEETING
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(ImportError, match=r"\[gis\]"):
        town(sites="a.parquet")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.parquet", b"PAR1 and no more", "not readable as GeoParquet"),
        ("a.duckdb", bytes(8) + b"DUCK" + bytes(4096), "no GeoPackage"),
        ("a.dwg", b"AC1032" + bytes(99), "no GeoPackage"),
        ("a.zip", b"PK\3\4 cut short", "damaged"),
        ("a.xls", b"\xd0\xcf\x11\xe0", "save it as xlsx"),
        ("a.osm.pbf", b"\0\0\0\x0d\n\tOSMHeader cut short", "cannot read"),
        ("a.osm.bz2", b"BZh9", "unpack it"),
        ("roads.shp", None, r"roads\.shx is missing"),
    ],
)
def test_errors_are_in_the_users_words(name, content, message):
    shapefiles("town")
    Path(name).write_bytes(content or Path("town", name).read_bytes())
    with pytest.raises(evfw.InputError, match=message) as caught:
        town(name)
    assert not [word for word in ("librar", "driver", "SHAPE_", ".so") if word in str(caught.value)]


def geojson(first, second=None):
    features = [
        {"type": "Feature", "properties": {}, "geometry": {"type": "Point", "coordinates": point}}
        for point in DEGREES
    ]
    features = [first(features[0]), (second or dict)(features[1])]
    return written(json.dumps({"type": "FeatureCollection", "features": features}), "a.geojson")


@pytest.mark.parametrize(
    "odd",
    [
        lambda feature: feature | {"type": "feature"},
        lambda feature: feature | {"type": "Building"},
        lambda feature: {"geometry": feature["geometry"]},
        lambda feature: feature["geometry"],
        lambda feature: feature | {"geometry": feature["geometry"] | {"type": "POINT"}},
        lambda feature: feature | {"properties": []},
        lambda feature: feature | {"type": None, "attributes": {}},
    ],
)
def test_an_odd_geojson_feature_is_read(odd):
    assert cost(town(sites=geojson(odd))) == MEETING


@pytest.mark.parametrize("odd", [None, 7, {"geometry": {"type": "Circle"}}])
def test_an_unreadable_geojson_feature_keeps_its_row(odd):
    with doubting("unreadable geometry: row 1"):
        assert town(sites=geojson(lambda _: odd)).sites["row"].tolist() == [2]


def keys(made, name):
    return made.sites.sort_values("row")[name].tolist()


@pytest.mark.parametrize("ids", [[501, 17], ["way/5", "way/1"], [3, 3], [0, 1]])
def test_the_id_of_a_geojson_feature_is_a_column(ids):
    path = geojson(lambda one: one | {"id": ids[0]}, lambda other: other | {"id": ids[1]})
    assert keys(town(sites=path), "id") == ids


def test_a_features_id_and_its_property_id_both_stay():
    made = town(sites=geojson(lambda one: one | {"id": 5, "properties": {"id": 8}}))
    assert (keys(made, "feature_id")[0], keys(made, "id")[0]) == (5, 8)


@pytest.mark.parametrize(("key", "name"), [("id", "id"), ("fid", "sites_fid")])
def test_the_fid_of_a_geopackage_is_a_column(key, name):
    path = saved(layer(HOMES, **{key: [17, 501]}), "a.gpkg", layer_options={"FID": key})
    assert keys(town(sites=path), name) == [17, 501]


def test_a_key_takes_no_name_from_an_ordinary_column():
    streets = saved(layer([MAIN, SIDE], id=[4, 9]), "a.gpkg", layer_options={"FID": "id"})
    segments = town(streets, layer(HOMES, id=["A", "B"])).segments
    assert (set(segments["id"].dropna()), set(segments["streets_id"].dropna())) == (
        {"A", "B"},
        {4, 9},
    )


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "parquet"])
@pytest.mark.parametrize("number", [7, 2**53 + 1])
def test_whole_numbers_stay_whole_beside_a_null(suffix, number):
    sites = layer(HOMES, meter=pandas.array([number, None], "Int64")).to_crs(4326)
    if suffix == "parquet":
        import pyarrow.parquet

        sites.to_parquet("a.parquet")
        table = pyarrow.parquet.read_table("a.parquet")
        only_geo = {b"geo": table.schema.metadata[b"geo"]}  # as programs other than pandas write it
        pyarrow.parquet.write_table(table.replace_schema_metadata(only_geo), "a.parquet")
    else:
        saved(sites, f"a.{suffix}")
    found = keys(town(sites=f"a.{suffix}"), "meter")
    assert (repr(found[0]), found[1]) == (repr(number), pandas.NA)


def test_geojson_in_metres_near_the_origin_is_not_degrees_with_strays():
    sites = layer([(20, 5), (90, 5), (110, 100)]).set_crs(None, allow_override=True)
    assert cost(town(sites=saved(sites, "a.geojson"), crs=LOCAL)) == 200 * 100 + 20 * 50


def test_a_crs_that_contradicts_the_layers_is_not_ignored():
    layers = [
        layer(shapes).to_crs(3067).set_crs(3857, allow_override=True)
        for shapes in ([MAIN, SIDE], HOMES, [(0, 0)])
    ]
    with doubting("is not used.*Pseudo-Mercator.*--override-crs"):
        assert cost(town(*layers, crs=3067)).expected < 0.7 * MEETING
    with doubting(None):
        plant = layer([(0, 0)]).to_crs(4326)
        assert cost(town(*layers[:2], plant, crs=3067, override_crs=True)) == MEETING
        unnamed = layers[1].set_crs(None, allow_override=True)
        assert cost(town(layer([MAIN, SIDE]), unnamed, crs=3067)) == MEETING
    with doubting("--override-crs"), pytest.raises(evfw.InputError, match="none is within"):
        town(layers[0], unnamed, layers[2], crs=3067)


@pytest.mark.parametrize(
    ("crs", "east", "north"),
    [(31467, 9.92, 50.3), (31256, 16.146, 47.8535), (3003, 6.2964, 47.0314)],
)
def test_layers_in_one_system_stay_where_they_are(crs, east, north):
    """Here PROJ has one datum shift on this side of the town, and another on that."""
    x, y = layer([(east, north)], 4326).to_crs(crs).get_coordinates().to_numpy()[0].round()
    steps = np.arange(-3000, 3001, 100)
    streets = layer([[(x + step, y) for step in steps], [(x, y + step) for step in steps]], crs)
    sites = layer(
        [*((x + s, y + 9) for s in steps + 50), *((x + 9, y + s) for s in steps + 50)], crs
    )
    made = town(streets, sites, layer([(x, y)], crs))
    moved = made.sites.sort_values("row").distance(sites, align=False)
    assert moved.max() < 1e-6
    lines = made.segments[made.segments["kind"] == "street"]
    assert lines.union_all().hausdorff_distance(streets.union_all()) < 1e-3
    assert (lines["length"] - lines.length).abs().max() < 0.1
