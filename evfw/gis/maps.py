"""Layers to a GeoPackage or to GeoJSON, whole or not at all."""

import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas
import pyogrio

from evfw.errors import InputError
from evfw.gis.ground import DEGREES
from evfw.gis.network import Network
from evfw.gis.style import layer_styles
from evfw.io.atomic import PathLike, check_writable, open_atomic

# A tenth of a millimetre, which keeps the shortest segments apart from points.
_GEOJSON = {"RFC7946": "YES", "COORDINATE_PRECISION": "9"}
# Without ids of their own, GDAL takes a column "id" for them, which the pieces of a street repeat.
_GEOJSON["ID_GENERATE"] = "YES"
# The version that older QGIS opens without a warning.
_GEOPACKAGE = {"VERSION": "1.2"}
_JOURNALS = ("-wal", "-shm", "-journal")


def map_files(path: PathLike) -> list[str]:
    """The files of a map. GeoJSON has one layer, so what was left out goes in a second."""
    check_writable(path)
    stem, suffix = os.path.splitext(path := os.fspath(path))
    if suffix.lower() == ".gpkg":
        return [path]
    if suffix.lower() == ".geojson":
        return [path, f"{stem}-left-out{suffix}"]
    raise InputError(f"cannot write {path}: name a map .gpkg or .geojson")


def check_not_an_input(path: PathLike, network: Network) -> None:
    check_writable(path)
    for file, role in network._inputs.items():
        if os.path.exists(path) and os.path.exists(file) and os.path.samefile(path, file):
            raise InputError(
                f"cannot write {path}: it would replace the file that the {role} were read from"
            )


def write_map(path: PathLike, segments: Any, network: Network) -> None:
    target, *beside = files = map_files(path)
    for file in files:
        check_not_an_input(file, network)
    left_out = network.left_out
    if not beside:
        layers = {"segments": segments, "sites": network.sites, "plants": network.plants}
        layers |= {"left_out": left_out} if len(left_out) else {}
        layers = {name: _plain(frame) for name, frame in layers.items()}
        layers["layer_styles"] = layer_styles()
        _write(target, layers, driver="GPKG", dataset_options=_GEOPACKAGE)
        _remove_journals(target)
        return
    for file, name, frame in ((target, "segments", segments), (beside[0], "left_out", left_out)):
        # An earlier run's list must not pass for this one's.
        if len(frame) or os.path.exists(file):
            degrees = network._system.to_degrees(frame.geometry.to_numpy())
            frame = frame.set_crs(DEGREES, allow_override=True).set_geometry(degrees, crs=DEGREES)
            _write(file, {name: _plain(frame)}, driver="GeoJSON", layer_options=_GEOJSON)


def _write(path: str, layers: dict[str, Any], **options: Any) -> None:
    try:
        with tempfile.TemporaryDirectory() as folder:
            draft = os.path.join(folder, f"map{Path(path).suffix.lower()}")
            for name, frame in layers.items():
                pyogrio.write_dataframe(frame, draft, layer=name, **options)
            with open(draft, "rb") as source, open_atomic(path, "wb") as file:
                shutil.copyfileobj(source, file)
    except RuntimeError as error:  # the base of pyogrio's errors
        raise InputError(f"cannot write {path}: {error}") from None


def _remove_journals(path: str) -> None:
    """SQLite would play what an editor left of the older file into the new one."""
    for journal in {name + end for name in (path, os.path.realpath(path)) for end in _JOURNALS}:
        try:
            with suppress(FileNotFoundError):
                os.remove(journal)
        except OSError as error:
            raise InputError(
                f"{journal} belongs to an older map, and cannot be removed ({error.strerror}); "
                f"close the program that has it open, and delete it before you open {path}"
            ) from None


def _plain(frame: Any) -> Any:
    """Columns that no map format holds, such as lists or a second geometry, become text."""
    frame = frame.copy()
    for name, cells in frame.drop(columns=frame.active_geometry_name).items():
        if cells.dtype == object:
            cells = cells.convert_dtypes()
        kind = cells.dtype.kind
        is_plain = kind in "ifbM" or (kind == "u" and not (cells >= 2**63).any())
        if not is_plain and not isinstance(cells.dtype, pandas.StringDtype):
            cells = pandas.Series(cells.astype(object).map(str, na_action="ignore"), dtype=object)
        frame[name] = cells
    return frame
