"""Reads text files as people save them: the one place that turns bytes into text."""

import codecs
import io
import re
import reprlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.file_types import HEAD_BYTES, describe_unsupported
from rgbd_tracking.base.limits import MAX_LINE_LENGTH

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, max_bytes: int) -> str:
    """The whole of a small text file."""
    with _opened(path) as stream:
        text = stream.read(max_bytes + 1)
    if len(text) > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes} bytes")
    return text


def read_lines(path: Path) -> Iterator[str]:
    """Stream the lines of a text file of any length. Every kind of line end becomes `\\n`."""
    with _opened(path) as stream:
        for number, line in enumerate(iter(lambda: stream.readline(MAX_LINE_LENGTH), ""), 1):
            if "\0" in line:
                raise InputError(f"{path}, line {number}: holds a NUL byte, so it is not text")
            if len(line) == MAX_LINE_LENGTH:
                raise InputError(
                    f"{path}, line {number}: longer than the limit of {MAX_LINE_LENGTH} characters"
                )
            yield line


def has_legacy_bytes(text: str) -> bool:
    """Whether `text` was read from bytes that are not Unicode, and so is not what was typed."""
    return bool(re.search(r"\\x[89a-f][0-9a-f]", text))


def shortened(text: str, length: int = 80) -> str:
    """A user's text, such as a name, cut to what a message can show."""
    return text if len(text) <= length else text[: length - 3] + "..."


def counted(count: int, noun: str) -> str:
    """Such as "1 track" or "1,200 tracks"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def quoted(value: Any) -> str:
    """A user's text or other value, made short and printable for a message."""
    if isinstance(value, str):
        return repr(shortened(value, 40))
    return shortened(reprlib.repr(value))


def readable(message: str) -> str:
    """A whole message as one line, with no endless word and nothing that a terminal would obey."""
    text = re.sub(r"(\S{300})\S{100,}(\S{100})", r"\1...\2", shortened(message, 20_000))
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


@contextmanager
def _opened(path: Path) -> Iterator[TextIO]:
    # A legacy code page cannot be told from the bytes, and need not be: numbers and names of
    # columns are ASCII. Any other byte reads as \xNN, so texts that differ still differ.
    try:
        with io.BufferedReader(io.FileIO(path), HEAD_BYTES) as raw:
            start = raw.peek(HEAD_BYTES)
            if kind := describe_unsupported(start):
                raise InputError(f"{path}: {kind}")
            encoding = _encoding(start[:512])
            yield io.TextIOWrapper(raw, encoding, errors="backslashreplace")
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read: {reason}") from error


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero in one half of each ASCII character.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"
