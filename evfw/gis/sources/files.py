"""From a path such as ``town.zip:roads`` to the one layer that it means."""

import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import geopandas

from evfw.errors import InputError
from evfw.gis.sources import extracts, gdal, geojson, parquet, tables
from evfw.gis.sources.source import Source
from evfw.problems.input_files import check_unpacked_size

# What counts as a layer in a folder. A table does only if it is named, or if there is no map.
_GDAL_MAPS = (".shp", ".gpkg", ".gdb", ".geojson", ".fgb", ".gml", ".kml", ".tab", ".mif")
_MAPS = (*_GDAL_MAPS, *parquet.SUFFIXES, *extracts.SUFFIXES)
_TABLES = (".csv", ".tsv", *tables.WORKBOOK_SUFFIXES, ".json")
_FILE_NAME = re.compile(rf"({'|'.join(map(re.escape, (*_MAPS, *_TABLES, '.zip')))})(:|$)")


def read_file(text: str, role: str) -> Source:
    path, layer = _split_layer_name(text)
    if not os.path.exists(path):
        is_place = role == "plants" and re.match(r"\W*\d+[.,°]\d", text)
        hint = "; give coordinates as plain numbers, as in -76.88,40.27" if is_place else ""
        raise InputError(f"cannot read {text}: there is no such file{hint}")
    try:
        return _read(os.path.abspath(path), layer, role, path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"cannot read {path}: {error}") from None


def layer_files(text: str) -> list[str]:
    """The files that a layer is read from."""
    path, layer = _split_layer_name(text)
    if _is_folder(path):
        with suppress(InputError, OSError):
            path = _choose_file(path, layer, "", path)[0]
    stem, suffix = os.path.splitext(path)
    beside = (".dbf", ".shx", ".prj", ".cpg") if suffix.lower() == ".shp" else ()
    return [path, *(stem + (other.upper() if suffix.isupper() else other) for other in beside)]


def names_a_file(text: str) -> bool:
    """Whether `text` is meant as a path, and not as a column."""
    path, layer = _split_layer_name(text)
    return os.path.isfile(path) or layer is not None or bool(_FILE_NAME.search(text.lower()))


def _split_layer_name(text: str) -> tuple[str, str | None]:
    """``town.gpkg:roads`` as a path and a layer. A file's own name may hold a colon too."""
    for colon in [] if os.path.exists(text) else re.finditer(":", text):
        if os.path.exists(text[: colon.start()]):
            return text[: colon.start()], text[colon.end() :]
    return text, None


def _read(path: str, layer: str | None, role: str, shown: str) -> Source:
    """`shown` is what the user writes before ``:LAYER``."""
    name = path.lower()
    if _is_folder(path):
        file, layer = _choose_file(path, layer, role, shown)
        return _read(file, layer, role, shown)
    if name.endswith(".zip") and zipfile.is_zipfile(path):
        with tempfile.TemporaryDirectory() as scratch:
            # Under its own name, which is all that marks town.gdb.zip as a geodatabase.
            folder = os.path.join(scratch, Path(path).stem)
            _unzip(path, folder, layer)
            return _read(folder, layer, role, shown)
    if name.endswith(tables.WORKBOOK_SUFFIXES):
        sheets = tables.read_workbook(path)
        return tables.place_rows(sheets[_choose(dict.fromkeys(sheets), layer, role, shown)])
    if name.endswith(".xls"):
        raise InputError("this is an old Excel file; save it as xlsx or CSV")
    if name.endswith((*tables.TEXT_SUFFIXES, *parquet.SUFFIXES)):
        _choose({Path(path).stem: None}, layer, role, shown)
        is_text = name.endswith(tables.TEXT_SUFFIXES)
        return tables.read_csv(path) if is_text else parquet.read_parquet(path)
    if name.endswith((".osm.bz2", ".osm.gz")):
        raise InputError("unpack it first, or take the same extract as .osm.pbf")
    if name.endswith(geojson.SUFFIXES):
        if layer is not None:
            _choose(gdal.list_layers(path), layer, role, shown)
        if (source := geojson.read_geojson(path)) is not None:
            return source
    if extracts.is_extract(path):
        layer = layer and _choose(gdal.list_layers(path), layer, role, shown)
        return extracts.read_extract(path, layer, role)
    layers = gdal.list_layers(path)
    shapes = {key: kind for key, kind in layers.items() if kind is not None or key == layer}
    source = gdal.read_with_keys(path, _choose(shapes or layers, layer, role, shown))
    is_map = isinstance(source.frame, geopandas.GeoDataFrame)
    return source if is_map else tables.place_rows(source.frame)


def _choose(layers: Mapping[str, str | None], wanted: str | None, role: str, shown: str) -> str:
    """One of `layers`, which come with their type of geometry if that is known."""
    if wanted in layers or (wanted is None and len(layers) == 1):
        return wanted or next(iter(layers))
    if not layers:
        raise InputError("there is no map layer or table in it")
    names = ", ".join(layers)
    if wanted is not None:
        raise InputError(f"it has no layer {wanted!r}, only {names}")
    needs_lines = role in ("streets", "ducts")
    fit = (key for key, kind in layers.items() if kind and ("Line" in kind) == needs_lines)
    example = next(fit, "LAYER")
    raise InputError(f"it has several layers ({names}): choose one, as in {shown}:{example}")


def _is_folder(path: str) -> bool:
    return os.path.isdir(path) and Path(path).suffix.lower() not in (".gdb", *parquet.SUFFIXES)


def _choose_file(folder: str, wanted: str | None, role: str, shown: str) -> tuple[str, str | None]:
    """A file in `folder` or below it, and the layer in that file."""
    places = {file.relative_to(folder).as_posix(): file for file in _datasets(Path(folder))}
    maps = [place for place in places if place.lower().endswith(_MAPS)]
    named = [
        place
        for place, file in places.items()
        if wanted in (None, file.stem, file.name, place, place.removesuffix(file.suffix))
    ]
    # As in GDAL, a Shapefile at the top of the folder comes before all else.
    on_top = [place for place in named if re.fullmatch(r"(?i)[^/]*\.shp", place)]
    for found in (on_top, [place for place in named if place in maps], named):
        if len(found) == 1:
            return str(places[found[0]]), None
    # Otherwise it is a layer in one of the files, or the user must choose.
    layers: list[tuple[str, str | None, str | None]] = []
    for place, file in places.items():
        own: dict[str, str | None] = {}
        if file.suffix.lower() in (".shp", ".gpkg", ".gdb"):
            with suppress(InputError):
                own = gdal.list_layers(str(file))
        layers += [(place, key, kind) for key, kind in own.items() if kind] or [(place, None, None)]
    short = [key or places[place].stem for place, key, _ in layers]
    labels = [
        name if short.count(name) == 1 else f"{place}:{key}" if key else place
        for name, (place, key, _) in zip(short, layers, strict=True)
    ]
    kinds = {label: kind for label, (*_, kind) in zip(labels, layers, strict=True)}
    place, key, _ = layers[labels.index(_choose(kinds, wanted, role, shown))]
    return str(places[place]), key


def _datasets(folder: Path) -> Iterable[Path]:
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$", "__MACOSX")):  # what other programs leave behind
            continue
        if path.suffix.lower() in (*_MAPS, *_TABLES):
            yield path
        elif path.is_dir() and not path.is_symlink():
            yield from _datasets(path)


def _unzip(path: str, folder: str, layer: str | None) -> None:
    os.mkdir(folder)
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            named = [member for member in members if Path(member.filename).stem == layer]
            is_shapefile = any(member.filename.lower().endswith(".shp") for member in named)
            members = named if is_shapefile else members
            check_unpacked_size(sum(member.file_size for member in members), os.path.getsize(path))
            archive.extractall(folder, members)
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise InputError("the archive is damaged") from None
    except RuntimeError:
        raise InputError(
            "the archive is locked, or packed in a rare way; unpack it first"
        ) from None
