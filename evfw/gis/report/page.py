"""The page around the sections."""

import base64
import hashlib
from importlib.resources import files

from evfw.gis.report.markup import Markup, tag
from evfw.io.atomic import PathLike, open_atomic


def write_page(path: PathLike, title: str, parts: list[Markup], *, has_map: bool = True) -> None:
    style, script = (
        files("evfw.gis.report").joinpath(name).read_text("utf-8")
        for name in ("page.css", "page.js")
    )
    script = script if has_map else ""
    # The browser is told to fetch nothing, and to run this one script only.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    body = "\n".join(parts)
    page = f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
{tag("title", title)}
<style>{style}</style>
</head>
<body>
{body}
<script>{script}</script>
</body>
</html>
"""
    with open_atomic(path, "wb") as file:
        file.write(page.encode(errors="replace"))  # a file's name may be no Unicode at all
