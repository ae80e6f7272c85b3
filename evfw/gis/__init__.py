"""From map layers to a plan, a map and a report. Needs the extra ``gis``."""

from evfw.common.extras import require

for _package in ("geopandas", "shapely", "pyogrio"):
    require(_package, extra="gis")

from evfw.gis.network import Network  # noqa: E402
from evfw.gis.reading import read_network  # noqa: E402
from evfw.gis.report.comparison import compare_studies  # noqa: E402
from evfw.gis.study import Study, plan  # noqa: E402

__all__ = ["Network", "Study", "compare_studies", "plan", "read_network"]
