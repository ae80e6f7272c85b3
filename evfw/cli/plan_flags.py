"""The flags of ``evfw plan``."""

import re
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from typing import Any

from evfw.cli.config import config_flags, flags_of
from evfw.cli.options import running_flags, search_flags

SUMMARY = "from map layers to a plan, a map and a report"


def add_flags(command: ArgumentParser) -> None:
    _parse_with_config(command)
    command.usage = (
        "%(prog)s STREETS SITES PLANTS --street-cost X --drop-cost X --take-up P "
        "--inflation FACTOR [options]"
    )
    command.add_argument("--config", metavar="FILE", help="take further flags from a TOML file")
    add = command.add_argument_group(
        "layers",
        "GeoPackage, GeoJSON, Shapefile, GeoParquet, File Geodatabase, CSV, xlsx, a folder or zip "
        "of these, or an OpenStreetMap extract. Choose a layer as in town.gpkg:roads.",
    ).add_argument
    add("streets", metavar="STREETS", help="lines along which one can dig")
    add("sites", metavar="SITES", help="points or polygons that may sign up")
    add("plants", metavar="PLANTS", help="a layer of what feeds the network, or LONGITUDE,LATITUDE")
    add("--existing", metavar="LAYER", help="free ducts: a layer, or a yes/no column of STREETS")
    add(
        "--where",
        nargs=2,
        action="append",
        metavar=("LAYER", "CONDITION"),
        help="use only some rows of streets, sites, plants or existing, as in sites use=house,shop",
    )
    add(
        "--keep",
        nargs="+",
        action="extend",
        metavar="KIND",
        help="use what OpenStreetMap's tags would leave out, such as tunnel, garage or all",
    )
    add("--crs", help="the coordinate system of layers that have none, such as EPSG:25832")
    add("--override-crs", action="store_true", help="--crs also replaces the layers' own system")
    add("--tolerance", type=float, metavar="METRES", help="join lines this close (default: 0.5)")
    add("--max-drop", type=float, metavar="METRES", help="leave out farther sites (default: 200)")
    add(
        "--level",
        metavar="COLUMN",
        help="tells which streets pass over others (default: layer, level, bridge and tunnel)",
    )
    add(
        "--heights",
        choices=("metres", "feet", "none"),
        help="the unit of the streets' heights (default: that of their coordinate system)",
    )
    add(
        "--merge-overlaps",
        action=BooleanOptionalAction,
        help="overlapping outlines are one building (default: in an extract or a 3D model)",
    )
    add(
        "--drop-to",
        choices=("nearest", "cheapest"),
        help="which street each site's drop goes to (default: nearest)",
    )

    add = command.add_argument_group(
        "prices", "X is a number or a column's name. A range is two numbers."
    ).add_argument
    amount: dict[str, Any] = {"type": _number_or_column, "metavar": "X"}
    add("--street-cost", help="of a metre of street today", **amount)
    add("--drop-cost", help="of a metre from street to site today", **amount)
    add("--plant-cost", help="of each plant today; the plan then chooses among them", **amount)
    add("--connection-cost", help="of each site that is served, beyond digging", **amount)
    add(
        "--inflation",
        type=float,
        nargs="+",
        metavar="FACTOR",
        help="how many times dearer digging is later: a number or a range",
    )
    add("--later-cost", metavar="COLUMN", help="of a metre of street later, in place of inflation")

    add = command.add_argument_group("demand").add_argument
    add(
        "--take-up",
        type=_number_or_column,
        nargs="+",
        metavar="P",
        help="a site's chance of signing up: a number from 0 to 1, a range or a column",
    )
    add(
        "--market",
        type=float,
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="a shared factor on a column of take-up, such as 0.5 1.5; a chance of 1 stays",
    )
    add("--scenarios", metavar="TABLE", help="your own: scenario, take_up, inflation, probability")
    add("--n-scenarios", type=int, metavar="N", help="to plan on (default: 100)")
    add("--n-fresh", type=int, metavar="N", help="other scenarios, for the figures (default: 500)")

    add = command.add_argument_group("revenue", "Without it, all must be served.").add_argument
    add("--revenue", help="what a site brings once it is served", **amount)
    add("--margin", help="or else what it brings each year", **amount)
    add("--years", type=float, metavar="N", help="for which the margin is earned")
    add("--discount-rate", type=float, metavar="RATE", help="a year, such as 0.05")
    add("--delay", type=float, metavar="YEARS", help="until sites sign up (default: 0)")

    add = command.add_argument_group("pipes and cables with sizes").add_argument
    add("--load", help="of a site, such as kW or fibres", **amount)
    add("--sizes", metavar="TABLE", help="size, capacity, and cost of a metre on top of digging")
    add("--simultaneity", type=float, metavar="SHARE", help="of loads that coincide (default: 1)")

    add = search_flags(command).add_argument
    add("--dig", metavar="COLUMN", help="marks streets to be dug now, or never")
    add(
        "--connected",
        action=BooleanOptionalAction,
        default=True,
        help="join all that is dug now to a plant, as it is by default",
    )
    running_flags(command)

    add = command.add_argument_group("output").add_argument
    add("--map", metavar="FILE", help="save the segments for a GIS, as .gpkg or .geojson")
    add("--report", metavar="FILE", help="save a page for decision makers, as .html")
    add("--title", metavar="TEXT", help="of the report")
    add("--currency", metavar="TEXT", help="shown after amounts in the report, such as EUR")
    add("--table", metavar="TABLE", help="save the segments as a table, .csv or .xlsx")
    add("--output", metavar="RESULT", help="save the result as JSON, also while the search runs")
    add("--save-problem", metavar="FILE", help="save the problem for the other commands, as .json")
    add("--save-study", metavar="FILE", help="save the figures for evfw compare, as .json")
    add(
        "--compare",
        nargs="+",
        action="extend",
        metavar="MAP",
        help="also cost these saved maps, which may have been edited",
    )
    add("--quiet", action="store_true", help="show no progress")


def _parse_with_config(command: ArgumentParser) -> None:
    """A flag on the command line replaces the same in the file."""
    parse = command.parse_known_args

    def parse_both(words: Any = None, namespace: Any = None) -> tuple[Namespace, list[str]]:
        # argparse takes -76.9,40.3 for a flag, unless there is a space in it.
        words = [re.sub(r"^(-[\d.]+,)(?=[-+\d.]+$)", r"\1 ", word) for word in words]
        args, rest = parse(words)
        if args.config is not None:
            flags = flags_of(command)
            given = {flags.get(word.partition("=")[0]) for word in words}
            for action, more in config_flags(args.config, flags).items():
                words += [] if action in given else more
            args, rest = parse(words)
        needed = ["street_cost", "drop_cost"] + ["take_up", "inflation"] * (args.scenarios is None)
        if missing := [
            f"--{name.replace('_', '-')}" for name in needed if vars(args)[name] is None
        ]:
            command.error(f"the following arguments are required: {', '.join(missing)}")
        return args, rest

    command.parse_known_args = parse_both  # type: ignore[method-assign,assignment]


def _number_or_column(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
