"""``evfw plan``: from map layers to a plan, a map and a report."""

import gc
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any

import evfw
from evfw.cli.files import _is_same_file, check_page, check_table, is_stream
from evfw.cli.options import running, search_options
from evfw.cli.progress import Phases
from evfw.cli.streams import INTERRUPTED, SUCCESS, interrupts_held, show, tell
from evfw.errors import InputError
from evfw.io.atomic import check_writable
from evfw.io.tables import write_table
from evfw.result import Step

if TYPE_CHECKING:
    from evfw.gis.study import Study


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
        from evfw.gis.trial import AFTER_CTRL_C
    _check_outputs(args)
    phases.begin("reading the layers")
    network = gis.read_network(
        args.streets,
        args.sites,
        args.plants,
        where=_conditions(args.where or []),
        **_given(args, "street_cost drop_cost existing keep level heights tolerance max_drop"),
        **_given(args, "merge_overlaps drop_to crs override_crs plant_cost later_cost dig"),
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
            **_given(args, "revenue n_scenarios n_fresh connected market scenarios margin years"),
            **_given(args, "connection_cost discount_rate delay load sizes simultaneity compare"),
            **search,
            **options,
        )


def _write_files(args: Namespace, study: "Study", phases: Phases) -> None:
    with phases, ExitStack() as steps:
        phases.begin("writing the files")
        if args.report is not None:
            steps.callback(study.save_report, args.report, **_given(args, "title currency"))
        if args.save_study is not None:
            steps.callback(study.save, args.save_study, **_given(args, "title currency"))
        if args.map is not None:
            steps.callback(study.save_map, args.map)
        if args.table is not None:
            steps.callback(write_table, _columns(study.segments), args.table)
        if args.save_problem is not None:
            steps.callback(evfw.write, study.problem, args.save_problem)


def _conditions(pairs: list[list[str]]) -> dict[str, list[str]]:
    return {layer: [own for name, own in pairs if name == layer] for layer, _ in pairs}


def _check_outputs(args: Namespace) -> None:
    """Refuse now what could not be written later, or would replace another file of this run."""
    from evfw.gis.maps import map_files
    from evfw.gis.sources.files import layer_files

    layers = _given(args, "streets sites plants existing")
    taken = [(f"the {role} layer", path) for role in layers for path in layer_files(layers[role])]
    taken += [(f"--{name}", path) for name, path in _given(args, "config sizes scenarios").items()]
    taken += [("a map to compare", path) for path in args.compare or ()]
    for name, value in _given(args, "map report table output save_problem save_study").items():
        flag = f"--{name.replace('_', '-')}"
        for path in map_files(value) if name == "map" else [value]:
            check_writable(path)
            for role, other in taken:
                if _is_same_file(path, other):
                    raise InputError(f"{flag} {path} would overwrite {role}")
            taken.append((flag, path))
    check_table(args.table)
    check_page(args.report)


def _given(args: Namespace, names: str) -> dict[str, Any]:
    """The flags that were used. The others keep the defaults of the Python function."""
    return {name: value for name in names.split() if (value := getattr(args, name)) is not None}


def _columns(segments: Any) -> dict[str, Any]:
    table = segments.drop(columns="geometry").astype(object)
    return dict(table.where(table.notna(), None).items())


def _one_or_range(values: list[Any] | None) -> Any:
    return values and (values[0] if len(values) == 1 else tuple(values))
