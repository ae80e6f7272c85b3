"""``evfw plan``: from map layers to a plan, a map and a report."""

import gc
import re
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any

import evfw
from evfw.cli.files import _is_same_file, check_table, is_stream
from evfw.cli.options import running, running_flags, search_flags, search_options
from evfw.cli.progress import Phases
from evfw.cli.streams import INTERRUPTED, SUCCESS, interrupts_held, show, tell
from evfw.errors import InputError
from evfw.io.atomic import check_writable
from evfw.io.tables import write_table
from evfw.result import Step

if TYPE_CHECKING:
    from evfw.gis.study import Study

SUMMARY = "from map layers to a plan, a map and a report"


def add_flags(command: ArgumentParser) -> None:
    _accept_coordinates(command)
    command.usage = (
        "%(prog)s STREETS SITES PLANTS --street-cost X --drop-cost X --take-up P "
        "--inflation FACTOR [options]"
    )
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
        "prices and demand", "X is a number or a column's name. A range is two numbers."
    ).add_argument
    amount: dict[str, Any] = {"type": _number_or_column, "metavar": "X"}
    add("--street-cost", required=True, help="of a metre of street today", **amount)
    add("--drop-cost", required=True, help="of a metre from street to site today", **amount)
    add(
        "--take-up",
        required=True,
        type=_number_or_column,
        nargs="+",
        metavar="P",
        help="a site's chance of signing up: a number from 0 to 1, a range or a column",
    )
    add(
        "--inflation",
        required=True,
        type=float,
        nargs="+",
        metavar="FACTOR",
        help="how many times dearer digging is later: a number or a range",
    )
    add("--revenue", help="lost by turning a site down (default: all must be served)", **amount)
    add("--n-scenarios", type=int, metavar="N", help="to plan on (default: 100)")
    add("--n-fresh", type=int, metavar="N", help="other scenarios, for the figures (default: 500)")

    search_flags(command).add_argument(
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
    add("--quiet", action="store_true", help="show no progress")


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Layers are many small objects that stay, and the collector would walk them over and over."""
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@_rare_collections()
def plan(args: Namespace) -> int:
    search = search_options(args)
    if args.method == "paper" and args.connected:
        raise InputError("--method paper cannot keep a plan connected: add --no-connected")
    with Phases(args.quiet, "cost" if args.cvar is None else "objective") as phases:
        study = _make_study(args, search, phases)
    # The last runs first, and each runs even if another has failed.
    with interrupts_held(), suppress(BrokenPipeError), ExitStack() as steps:
        steps.callback(_write_files, args, study, phases)
        steps.callback(show, str(study).splitlines())
        if args.output is not None:
            steps.callback(study.result.save, args.output)
    if "interrupted" in (
        study.result.stop_reason,
        study.evaluation.stop_reason,
        study.evaluation_error,
    ):
        return INTERRUPTED
    if study.evaluation_error is not None:
        raise InputError(f"the plan is kept, but its evaluation failed: {study.evaluation_error}")
    return SUCCESS


def _make_study(args: Namespace, search: dict[str, Any], phases: Phases) -> "Study":
    with interrupts_held():
        from evfw import gis
        from evfw.gis.study import AFTER_CTRL_C
    _check_outputs(args)
    phases.begin("reading the layers")
    network = gis.read_network(
        args.streets,
        args.sites,
        args.plants,
        where=_conditions(args.where or []),
        **_given(args, "street_cost drop_cost existing keep level heights tolerance max_drop"),
        **_given(args, "merge_overlaps drop_to crs override_crs"),
    )

    def hear(step: Step) -> None:
        if step.name == AFTER_CTRL_C:
            tell("evfw: the search has stopped. The evaluation follows: a second Ctrl-C ends it")
        phases(step)

    phases.begin("looking for a first plan")
    with running(args) as options:
        return gis.plan(
            network,
            take_up=_one_or_range(args.take_up),
            inflation=_one_or_range(args.inflation),
            callback=hear,
            checkpoint=None if args.output is None or is_stream(args.output) else args.output,
            **_given(args, "revenue n_scenarios n_fresh connected"),
            **search,
            **options,
        )


def _write_files(args: Namespace, study: "Study", phases: Phases) -> None:
    with phases, ExitStack() as steps:
        phases.begin("writing the files")
        if args.report is not None:
            steps.callback(study.save_report, args.report, **_given(args, "title currency"))
        if args.map is not None:
            steps.callback(study.save_map, args.map)
        if args.table is not None:
            steps.callback(write_table, _columns(study.segments), args.table)
        if args.save_problem is not None:
            steps.callback(evfw.write, study.problem, args.save_problem)


def _accept_coordinates(command: ArgumentParser) -> None:
    """argparse takes -76.9,40.3 for a flag, unless there is a space in it."""
    parse = command.parse_known_args

    def parse_with_spaces(words: Any = None, namespace: Any = None) -> Any:
        return parse(
            [re.sub(r"^(-[\d.]+,)(?=[-+\d.]+$)", r"\1 ", word) for word in words], namespace
        )

    command.parse_known_args = parse_with_spaces  # type: ignore[method-assign,assignment]


def _conditions(pairs: list[list[str]]) -> dict[str, list[str]]:
    return {layer: [own for name, own in pairs if name == layer] for layer, _ in pairs}


def _check_outputs(args: Namespace) -> None:
    """Refuse now what could not be written later, or would replace another file of this run."""
    from evfw.gis.maps import map_files
    from evfw.gis.sources.files import layer_files

    layers = _given(args, "streets sites plants existing")
    taken = [(f"the {role} layer", path) for role in layers for path in layer_files(layers[role])]
    for name, value in _given(args, "map report table output save_problem").items():
        flag = f"--{name.replace('_', '-')}"
        for path in map_files(value) if name == "map" else [value]:
            check_writable(path)
            for role, other in taken:
                if _is_same_file(path, other):
                    raise InputError(f"{flag} {path} would overwrite {role}")
            taken.append((flag, path))
    check_table(args.table)
    page = args.report
    if page and not (is_stream(page) or page.lower().endswith((".html", ".htm"))):
        raise InputError(f"cannot write {page}: name the report .html; a browser prints it as PDF")


def _given(args: Namespace, names: str) -> dict[str, Any]:
    """The flags that were used. The others keep the defaults of the Python function."""
    return {name: value for name in names.split() if (value := getattr(args, name)) is not None}


def _columns(segments: Any) -> dict[str, Any]:
    table = segments.drop(columns="geometry").astype(object)
    return dict(table.where(table.notna(), None).items())


def _number_or_column(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _one_or_range(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else tuple(values)
