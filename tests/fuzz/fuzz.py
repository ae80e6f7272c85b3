"""Fuzz one parser with atheris: python tests/fuzz/fuzz.py PARSER SECONDS

Any outcome but a valid problem, a valid result or `InputError` is a finding. Its input is saved
as crash-* in the current folder; pass that file in place of SECONDS to run it again.
"""

import gzip
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

SAMPLES = Path(__file__).parents[1] / "io" / "samples"
# Between the edge, scenario and node tables of one input.
TABLE_BREAK = b"\n====\n"
SEEDS = {
    "stp": ["dimacs.stp", "steinlib.stp"],
    "zey": ["zey.sstp"],
    "orlib": ["scp.txt", "rail.txt", "cap.txt", "ufllib.txt"],
    "json": ["steiner-v1.json", "set-cover-v1.json", "facility-location-v1.json"],
    "result": ["result-v1.json", "result-v2.json"],
    "tables": ["edges.csv", "scenarios.csv", "nodes.csv"],
}


def seeds(parser):
    """Valid inputs to start from. All pass through unpacking, decoding and detection."""
    contents = [(SAMPLES / name).read_bytes() for name in SEEDS[parser]]
    if parser == "tables":
        contents = [TABLE_BREAK.join(contents)]
    return [*contents, gzip.compress(contents[0], mtime=0)]


def run(parser, content):
    """Parse `content` and check the outcome. Only `InputError` may be raised."""
    from evfw import SteinerProblem
    from evfw.io import formats, results
    from evfw.problems import input_files

    content = input_files.unpack(content)
    if parser == "result":
        result = results.parse_result(input_files.decode(content))
        assert results.parse_result("\n".join(results.format_result(result))) == result
        assert str(result)
        return
    if parser == "tables":
        parts = content.split(TABLE_BREAK)[:3]
        if len(parts) < 2:
            return
        with tempfile.TemporaryDirectory() as folder:
            paths = [Path(folder, str(number)) for number in range(len(parts))]
            for path, part in zip(paths, parts, strict=True):
                path.write_bytes(part)
            problem = SteinerProblem.from_tables(*paths[:2], nodes=[*paths, None][2])
    else:
        problem = formats.parse_problem(input_files.decode(content))
    check_problem(problem)


def check_problem(problem):
    """A valid problem passes the gate again, unchanged."""
    from evfw import InputError
    from evfw.io import native
    from evfw.writing import json_lines

    try:
        again = native.parse_native("\n".join(json_lines(problem)))
    except InputError as error:
        raise AssertionError("the parser let an invalid problem through") from error
    assert again._fingerprint == problem._fingerprint


def main():
    import atheris

    if len(sys.argv) != 3 or sys.argv[1] not in SEEDS:
        sys.exit(f"{__doc__}\nPARSER is one of: {', '.join(SEEDS)}")
    _, parser, extent = sys.argv
    with atheris.instrument_imports(include=["evfw"]):
        import evfw.io.results
        import evfw.problems.tables.steiner

    # Millions of isolated nodes are valid, but too slow to fuzz.
    evfw.common.limits.MAX_NODES = 10_000
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", UserWarning)

    def test_one(content):
        with suppress(evfw.InputError):
            run(parser, content)

    with tempfile.TemporaryDirectory() as corpus:
        for number, content in enumerate(seeds(parser)):
            Path(corpus, str(number)).write_bytes(content)
        work = [corpus, f"-max_total_time={extent}"] if extent.isdigit() else [extent]
        atheris.Setup([sys.argv[0], *work, "-timeout=10", "-max_len=2048"], test_one)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
