"""The one place that opens, unpacks and decodes input."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from evfw.common import limits
from evfw.errors import InputError
from evfw.problems.checks import ScenarioError, warn

NUMBER = re.compile(
    r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf|infinity|nan)", re.IGNORECASE | re.ASCII
)

_CHUNK = 2**20
# Bytes, text, lines and numbers are all held for a moment.
_MEMORY_PER_BYTE = 8
_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
# UTF-32 comes first, because its mark starts like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte)
    for byte in range(128, 256)
}


class LineError(InputError):
    """A fault on one line of a file, counted from 1."""

    def __init__(self, line: int, fault: str) -> None:
        super().__init__(line, fault)
        self.line, self.fault = line, fault

    def __str__(self) -> str:
        return f"line {self.line}: {self.fault}"


@contextmanager
def naming(name: object) -> Iterator[None]:
    """Put the file's name before any complaint, and count scenarios from 1 as files do."""
    try:
        yield
    except LineError as error:
        raise InputError(f"{name}, {error}") from None
    except ScenarioError as error:
        raise InputError(f"{name}, scenario {error.scenario + 1}: {error.fault}") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except MemoryError:
        raise InputError(f"{name}: there is not enough memory to read it") from None


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content of a file, unpacked if it is gzip, bzip2 or xz."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    try:
        with open(path, "rb") as file:
            _check_size(os.fstat(file.fileno()).st_size)
            content = b"".join(_chunks(file))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    return unpack(content)


def unpack(content: bytes) -> bytes:
    for magic, open_archive in _UNPACKERS.items():
        if content.startswith(magic):
            packed = io.BytesIO(content)
            try:
                return b"".join(_chunks(open_archive(packed), packed.tell))
            except EOFError:
                raise InputError("the archive is cut short") from None
            except (OSError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"the archive is damaged: {error}") from None
    return content


def check_unpacked_size(size: int, packed_size: int) -> None:
    if size > max(limits.FREE_UNPACK_BYTES, limits.MAX_UNPACK_RATIO * packed_size):
        raise InputError(
            f"the archive unpacks to over {limits.MAX_UNPACK_RATIO} times its size; "
            "if that is as it should be, unpack it first"
        )
    _check_size(size)


def decode(content: bytes, *, has_names: bool = False) -> str:
    """Text with plain line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252.

    The last is a guess, which is worth a warning if the text `has_names` that the user will see.
    """
    encoding = _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"the {encoding.upper()} text is damaged or cut short") from None
        text = _from_code_page(content, has_names)
    # DOS ended files with Ctrl-Z, and some tools pad them.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        if content.startswith(b"PK"):
            raise InputError("this is a zip archive or a workbook, not a text file")
        line = text.count("\n", 0, text.index("\0")) + 1
        raise LineError(line, "there is a zero byte, so this is not a text file")
    if not text or text.isspace():
        raise InputError("the file is empty")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _from_code_page(content: bytes, has_names: bool) -> str:
    """Byte by byte, so that one stray byte does not garble a file that is otherwise UTF-8."""
    escaped = content.decode("utf-8", errors="surrogateescape")
    text = escaped.translate(_WINDOWS_1252)
    if has_names and (stray := re.search("[\udc80-\udcff]", escaped)):
        sample = text[max(stray.start() - 10, 0) : stray.end() + 10]
        warn(f"text that is not UTF-8 was read as Windows-1252, as in {sample!r}")
    return text


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, every other byte of mostly Latin text is zero.
    even, odd = content[:64:2], content[1:64:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 0 not in letters:
            return encoding
    return None


def _chunks(file: Any, packed_size: Callable[[], int] | None = None) -> Iterator[bytes]:
    size = 0
    while chunk := file.read(_CHUNK):
        size += len(chunk)
        check_unpacked_size(size, packed_size() if packed_size else size)
        yield chunk


def _check_size(size: int) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise InputError(f"the content is over {limits.format_bytes(limits.MAX_FILE_BYTES)}")
    limits.check_memory(_MEMORY_PER_BYTE * size, "reading it")
