"""The rows of a CSV file."""

import csv
import io
from collections.abc import Iterator

from evfw.problems.input_files import LineError

DELIMITERS = ",;\t|"
_END = "\0"


def csv_rows(text: str, delimiter: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    # An unclosed quote would swallow the rest of the file, and with it this last line.
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith(_END):
                if cells != [_END] and strict:
                    raise LineError(line, "a quote is opened and never closed")
                return
            if cells:
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        if strict:
            fault = (
                f"a quote is not closed, or a cell is over {csv.field_size_limit():,} characters"
            )
            raise LineError(line, fault) from None
