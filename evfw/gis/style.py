"""The colours with which QGIS opens the segments of a GeoPackage."""

import pandas

# From the bottom of the map up: status, colour and width in millimetres.
_LINES = (
    ("not needed", "190,190,190", 0.2),
    ("later", "43,108,196", 0.4),
    ("existing", "27,138,90", 0.8),
    ("dig now", "214,40,40", 0.8),
)


def layer_styles() -> pandas.DataFrame:
    """The table in which QGIS looks for a layer's default style."""
    categories = "".join(
        f'<category value="{status}" label="{status}" symbol="{i}" render="true"/>'
        for i, (status, *_) in reversed(list(enumerate(_LINES)))
    )
    symbols = "".join(
        f'<symbol name="{i}" type="line"><layer class="SimpleLine" pass="{i}">'
        f'<Option type="Map"><Option name="line_color" type="QString" value="{colour},255"/>'
        f'<Option name="line_width" type="QString" value="{width}"/>'
        '<Option name="capstyle" type="QString" value="round"/></Option></layer></symbol>'
        for i, (_, colour, width) in enumerate(_LINES)
    )
    style = (
        '<qgis version="3.22" styleCategories="Symbology">'
        '<renderer-v2 type="categorizedSymbol" attr="status" symbollevels="1">'
        f"<categories>{categories}</categories><symbols>{symbols}</symbols></renderer-v2></qgis>"
    )
    row = {
        "f_table_catalog": "",
        "f_table_schema": "",
        "f_table_name": "segments",
        "f_geometry_column": "geom",
        "styleName": "status",
        "styleQML": style,
        "styleSLD": "",
        "useAsDefault": True,
        "description": "Segments by status",
        "owner": "",
        "ui": "",
        "update_time": pandas.Timestamp(0),
    }
    return pandas.DataFrame([row])
