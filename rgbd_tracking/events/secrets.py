"""Passwords, tokens and secret addresses, which are never parameters: anyone may read those."""

import os
from pathlib import Path

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_TEXT_LENGTH
from rgbd_tracking.base.text import read_text


def read_secret(file: str, parameter: str, variable: str) -> str:
    """From `file`, which is the value of `parameter`, or else from the environment. May be empty.

    No error shows even the file's name, in case the secret itself was given in its place.
    """
    if not file:
        return os.environ.get(variable, "").strip()
    path = Path(os.path.expanduser(file))  # noqa: PTH111
    try:
        lines = read_text(path, MAX_TEXT_LENGTH).strip().splitlines()
    except InputError as error:
        reason = str(error).removeprefix(f"{path}: ")
        raise InputError(f"the file that {parameter} names: {reason}") from None
    if len(lines) != 1:
        raise InputError(f"the file that {parameter} names must hold one line, not {len(lines)}")
    return lines[0]
