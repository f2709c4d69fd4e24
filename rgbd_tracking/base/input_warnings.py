"""Warnings about input that is usable, but probably not what was meant."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rgbd_tracking.base.text import readable


class InputWarning(UserWarning):
    """Names a file, and says what is odd about it."""


def warn(text: str) -> None:
    """For code that has no recording or diagnostics to tell."""
    warnings.warn(text, InputWarning, stacklevel=2)


@contextmanager
def printed_warnings(program: str) -> Iterator[None]:
    """Print each InputWarning once, as one of the program's own lines."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        usual, said = warnings.showwarning, set()

        def show(message: Any, category: type[Warning], *place: Any, **options: Any) -> None:
            if category is not InputWarning:
                usual(message, category, *place, **options)
            elif (text := readable(str(message))) not in said:
                said.add(text)
                print(f"{program}: warning: {text}", file=sys.stderr)

        warnings.showwarning = show
        yield
