"""Layers that GDAL reads, with their keys and their whole numbers."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas
import pyogrio

from evfw.errors import InputError
from evfw.gis.sources.source import Source

UNKNOWN_FORMAT = (
    "it is damaged, or no GeoPackage, Shapefile, GeoJSON in UTF-8, GeoParquet, File Geodatabase, "
    "OpenStreetMap extract, CSV or xlsx"
)
# GDAL's advice is for those who build or configure it.
_SHOP_TALK = re.compile(
    r"not recognized as|librar|driver|plugin|\.(so|dll|dylib)\b|config|option|[A-Z]+_[A-Z]+_",
)
_HARMLESS = "Invalid WKB|Non closed ring|Measured|Several feat|.*organizePolygons|.*winding order"
_EXACT_IN_A_FLOAT = 2**53


def list_layers(path: str) -> dict[str, str | None]:
    """Each layer's type of geometry."""
    with _in_plain_words(path):
        return dict(pyogrio.list_layers(path).tolist())


def read_features(path: str | bytes, layer: str | None = None, **options: Any) -> Any:
    with _in_plain_words(path):
        # What cannot be repaired comes as no geometry, and is reported as left out.
        return pyogrio.read_dataframe(path, layer=layer, on_invalid="fix", **options)


def read_with_keys(path: str | bytes, layer: str | None = None) -> Source:
    frame = read_features(path, layer, fid_as_index=True)
    with _in_plain_words(path):
        about = pyogrio.read_info(path, layer=layer)
    for name, kind in zip(about["fields"], about["dtypes"], strict=True):
        # A NULL turns whole numbers and truth values into fractions, and rounds the long ones.
        if name in frame and frame[name].dtype.kind == "f" and kind.startswith(("int", "bool")):
            cells = frame[name]
            if (cells.abs() >= _EXACT_IN_A_FLOAT).any():
                quoted = name.replace('"', '""')
                filled = read_features(
                    path, layer, where=f'"{quoted}" IS NOT NULL', fid_as_index=True
                )
                cells = filled[name].astype("Int64").reindex(frame.index)
            frame[name] = cells.astype("boolean" if kind == "bool" else "Int64")
    key = about["fid_column"]
    keys = (key,) if key and key not in frame else ()
    if keys:
        frame[key] = frame.index
    return Source(frame.set_axis(pandas.RangeIndex(len(frame))), keys=keys)


@contextmanager
def _in_plain_words(path: str | bytes) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", _HARMLESS)
            yield
    except UnicodeError:
        raise InputError(
            "its text is not in the encoding that it should have; save it as UTF-8"
        ) from None
    except RuntimeError as error:  # the base of pyogrio's errors
        cause = str(error)
        if isinstance(path, str):
            stem, suffix = os.path.splitext(path)
            has_index = os.path.exists(f"{stem}.shx") or os.path.exists(f"{stem}.SHX")
            if suffix.lower() == ".shp" and not has_index:
                raise InputError(
                    f"{os.path.basename(stem)}.shx is missing; a Shapefile is several files, "
                    "which must stay together"
                ) from None
            cause = cause.replace(path, "the file")
        raise InputError(UNKNOWN_FORMAT if _SHOP_TALK.search(cause) else cause) from None
