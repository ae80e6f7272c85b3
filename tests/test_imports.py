"""The packages are layers, only the command line prints, and starting up loads nothing heavy."""

import ast
import re
import subprocess
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import evfw

PACKAGE = Path(evfw.__file__).parent
IMPORT = re.compile(r"^\s*(?:from (\S+) c?import (\([^)]*\)|.*)|c?import (\S+))", re.MULTILINE)
ON_USE = {"scipy", "rich", "highspy", "matplotlib", "networkx", "openpyxl", "dask", "distributed"}
ON_USE |= {"narwhals", "pandas", "polars", "pyarrow", "geopandas", "shapely", "pyogrio", "pyproj"}

# From the top. Each imports only from the rows below its own.
LAYERS = [
    "__main__",
    "cli",
    "__init__",
    "gis plotting",
    "analysis generate",
    "solve writing",
    "run",
    "kinds",
    "presolve models cluster",
    "search",
    "result params",
    "io",
    "problems",
    "risk compiled common",
    "_core",
    "arrays errors _version",
]
DEPTH = {package: depth for depth, row in enumerate(LAYERS) for package in row.split()}


def sources(folder=""):
    """What runs. Stubs do not."""
    found = [p for p in (PACKAGE / folder).rglob("*") if p.suffix in (".py", ".pyx", ".pxd")]
    assert found
    return found


def own_imports(folder):
    """(file, dotted name) for all that a folder imports from the package, or by a relative path."""
    return [
        (path.name, name)
        for path in sources(folder)
        for module, names, plain in IMPORT.findall(path.read_text("utf-8"))
        for name in ([plain] if plain else [f"{module}.{n}" for n in re.findall(r"\w+", names)])
        if name.startswith(("evfw", "."))
    ]


def package_of(path):
    return path.relative_to(PACKAGE).parts[0].partition(".")[0]


def imported_packages(text):
    """Anywhere, also inside functions or only for types. A relative import is found as "."."""
    for module, names, plain in IMPORT.findall(text):
        for name in [plain] if plain else [f"{module}.{n}" for n in re.findall(r"\w+", names)]:
            top, package, *_ = f"{name}.".split(".")
            if top == "evfw":
                yield package if package in DEPTH else "__init__"
            elif not top:
                yield "."


def test_every_package_has_a_layer():
    assert set(map(package_of, sources())) == set(DEPTH)


def test_imports_run_down_only():
    upward = [
        f"{path.relative_to(PACKAGE)} imports {package}"
        for path in [*sources(), *PACKAGE.rglob("*.pyi")]
        for package in imported_packages(path.read_text("utf-8"))
        if package != package_of(path) and DEPTH.get(package, -1) <= DEPTH[package_of(path)]
    ]
    assert upward == []


@pytest.mark.parametrize(
    ("line", "package"),
    [
        ("import evfw", "__init__"),
        ("from evfw import read", "__init__"),
        ("from evfw import (\n    run,\n)", "run"),
        ("    import evfw.run.job", "run"),
        ("from evfw.run.job cimport Job", "run"),
        ("from ..run import job", "."),
    ],
)
def test_an_import_is_found_however_it_is_written(line, package):
    assert list(imported_packages(line)) == [package]


@pytest.fixture(scope="module")
def trees():
    return {path: ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}


def calls(node, *functions):
    return isinstance(node, ast.Call) and getattr(node.func, "id", None) in functions


def class_tests(tree):
    """The lines that ask for a kind of problem. Whether something is a `Problem` is no such."""
    for node in ast.walk(tree):
        if calls(node, "isinstance", "issubclass"):
            asked = node.args[1]
        elif isinstance(node, ast.MatchClass):
            asked = node.cls
        elif isinstance(node, ast.Compare) and re.search(r"type\(|__class__", ast.unparse(node)):
            asked = node
        else:
            continue
        if re.search(r"\w(Problem|Kind)\b", ast.unparse(asked)):
            yield node.lineno


def test_only_problems_and_kinds_test_for_a_problems_class(trees):
    found = [
        f"{path.relative_to(PACKAGE)}:{line}"
        for path, tree in trees.items()
        if package_of(path) not in ("problems", "kinds")
        for line in class_tests(tree)
    ]
    assert found == []


@pytest.mark.parametrize(
    "code",
    [
        "isinstance(p, int | evfw.SteinerProblem)",
        "issubclass(type(p), (SplitProblem,))",
        "isinstance(kind_of(p), SteinerKind)",
        "type(p) is SetCoverProblem",
        "p.__class__.__name__ == 'CustomProblem'",
        "match p:\n case SteinerProblem(): pass",
    ],
)
def test_a_class_test_is_found_however_it_is_written(code):
    assert list(class_tests(ast.parse(code)))


def is_own(attribute):
    return ast.unparse(attribute.value) in ("self", "cls", "super()")


def defined_names(tree):
    """What a module and its classes define, and what their methods set on `self`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and is_own(node):
            yield node.attr
        for member in node.body if isinstance(node, ast.Module | ast.ClassDef) else ():
            if isinstance(member, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
                yield member.name
            elif isinstance(member, ast.Assign | ast.AnnAssign):
                yield from map(ast.unparse, getattr(member, "targets", None) or [member.target])


def private_uses(tree):
    """(line, name) for each private name that is imported, or used on another object."""
    for node in ast.walk(tree):
        names = []
        if isinstance(node, ast.Attribute) and not is_own(node):
            names = [node.attr]
        elif calls(node, "getattr", "setattr", "hasattr"):
            names = [ast.unparse(node.args[1]).strip("'")]
        elif isinstance(node, ast.ImportFrom):
            names = [alias.name for alias in node.names]
        yield from ((node.lineno, name) for name in names if re.match(r"_[^_]", name))


def test_no_package_reads_anothers_private_attributes(trees):
    owners = defaultdict(set)
    for path, tree in trees.items():
        for name in defined_names(tree):
            owners[name].add(package_of(path))

    def is_foreign(name, package):
        if name == "_summary":  # the hook of `Summarised`, which each package fills in for itself
            return package not in owners[name]
        # Syntax does not say whose an object is, so a name belongs to its lowest owner.
        return bool(owners[name]) and max(sorted(owners[name]), key=DEPTH.get) != package

    found = [
        f"{path.relative_to(PACKAGE)}:{line} {name}"
        for path, tree in trees.items()
        for line, name in private_uses(tree)
        if is_foreign(name, package_of(path))
    ]
    assert found == []


@pytest.mark.parametrize(
    "code", ["self._p._x", "p._x = 1", "f(p)._x()", "getattr(p, '_x')", "from evfw.a import _x"]
)
def test_a_private_use_is_found_however_it_is_written(code):
    assert list(private_uses(ast.parse(code))) == [(1, "_x")]


def test_the_search_names_no_concrete_problem():
    concrete = re.compile(
        r"steiner|set_?cover|facility|custom|^evfw\.(models|io|problems\.(?!base\.|internals\.))",
        re.IGNORECASE,
    )
    imports = own_imports("search")
    assert imports
    assert [pair for pair in imports if concrete.search(pair[1])] == []


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


def import_graph(texts):
    """What each module imports or cimports anywhere, also inside functions or only for types."""
    graph = {module: set() for module in texts}
    for module, text in texts.items():
        for source, names, plain in IMPORT.findall(text):
            found = [plain] if plain else [f"{source}.{n}" for n in re.findall(r"\w+", names)]
            graph[module].update(name if name in texts else source for name in found)
        graph[module] &= texts.keys() - {module}
    return graph


def a_cycle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return None


def test_no_modules_import_each_other():
    texts = defaultdict(str)
    for path in sources():
        texts[module_name(path)] += path.read_text("utf-8")  # a .pyx and its .pxd are one module
    assert a_cycle(import_graph(texts)) is None


@pytest.mark.parametrize(
    "line",
    ["import p.a", "from p import (\n    a,\n)", "    from p.a import x", "from p.a cimport X"],
)
def test_a_cycle_is_found_however_it_is_written(line):
    texts = {"p": "", "p.a": "from p.b import y", "p.b": line}
    assert set(a_cycle(import_graph(texts))) == {"p.a", "p.b"}


def prints(path):
    code = re.sub(r">>> .*", "", path.read_text("utf-8"))  # a docstring's example may print
    return bool(re.search(r"\bprintf?\(|\bsys\.std(out|err)\b(?!\.flush)", code))


def test_only_the_command_line_prints():
    assert {path.parent.name for path in sources() if prints(path)} == {"cli"}


@pytest.mark.parametrize("code", ["import evfw", "from evfw.cli import main; main(['--help'])"])
def test_starting_up_loads_no_heavy_library(code):
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    run = subprocess.run(
        [sys.executable, "-c", f"{report}; {code}"], capture_output=True, text=True, check=True
    )
    loaded = set(run.stderr.split())
    assert "evfw" in loaded
    assert not loaded & ON_USE
