"""GeoParquet, and plain Parquet with coordinates in its columns."""

import geopandas
import pandas

from evfw.common.extras import require
from evfw.errors import InputError
from evfw.gis.sources.source import Source
from evfw.gis.sources.tables import place_rows

SUFFIXES = (".parquet", ".geoparquet", ".pq")


def read_parquet(path: str) -> Source:
    arrow, parquet = require("pyarrow", extra="gis"), require("pyarrow.parquet", extra="gis")
    try:
        schema = parquet.ParquetDataset(path).schema
        is_geo = b"geo" in (schema.metadata or {})
        frame = geopandas.read_parquet(path) if is_geo else pandas.read_parquet(path)
        for field in schema:
            # A null turns whole numbers into fractions, and rounds the long ones.
            is_whole = arrow.types.is_integer(field.type) and field.name in frame
            if is_whole and frame[field.name].dtype.kind == "f":
                cells = parquet.read_table(path, columns=[field.name])[field.name]
                frame[field.name] = pandas.array(cells.to_pylist())
    except MemoryError:
        raise
    except (arrow.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(f"it is not readable as GeoParquet ({error})") from None
    return Source(frame) if is_geo else place_rows(frame)
