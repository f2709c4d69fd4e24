"""Keeps users' text, such as a frame id or a topic, from controlling the terminal."""

import sys
from contextlib import AbstractContextManager, redirect_stdout
from typing import Any, TextIO


class _EscapingStream:
    """Spells out control characters, and what the stream's encoding lacks."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        text = "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
        encoding = self._stream.encoding or "utf-8"
        return self._stream.write(text.encode(encoding, "backslashreplace").decode(encoding))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def escaped_stdout() -> AbstractContextManager[Any]:
    """For all that a command prints. Its warnings go through `warn`, which escapes them too."""
    stream: Any = sys.stdout and _EscapingStream(sys.stdout)
    return redirect_stdout(stream)
