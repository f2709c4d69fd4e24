"""Notices lists of numbers that are valid YAML, but probably not what was meant.

A list that can hardly be meant as it reads is refused. One that may be is kept, with a warning.
"""

import re
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.input_warnings import warn
from rgbd_tracking.base.limits import MAX_IMAGE_SIDE
from rgbd_tracking.base.parameter import Spec
from rgbd_tracking.base.text import shortened

_PAIRS = "[[x, y], [x, y], …]"
_MAX_Z, _MAX_Z_SPREAD = 3.0, 0.1
"""Metres. The z of points that were picked on a floor is small, and nearly the same for all."""
_MIN_PIXEL, _MIN_PIXEL_EXTENT = 100, 30
"""A shape in pixels has a coordinate, and a width or a height, of at least so much."""


def check_number_list(name: str, value: Any, spec: Spec) -> None:
    """`value` is as the user gave it. What `spec` itself refuses is left to that."""
    words: Sequence[Sequence[str]] = getattr(value, "words", ())
    _check_decimal_commas(name, words, spec)
    if spec.min_points and (numbers := spec.checked(name, value)):
        if len(numbers) == len(value):
            _check_triples(name, numbers, {len(word) for word in words}, spec)
        _check_pixels(name, numbers)


def _check_decimal_commas(name: str, words: Sequence[Sequence[str]], spec: Spec) -> None:
    """In [2, 1,5, 2, -1,5], the spaces show where the numbers were meant to end."""
    texts, sizes = [",".join(word) for word in words], [len(word) for word in words]
    if 2 not in sizes or not all(re.fullmatch(r"[-+]?\d+(,\d+)?", text) for text in texts):
        return
    if len(words) not in spec.lengths and not _holds_points(len(words), spec):
        return
    meant = shortened(", ".join(text.replace(",", ".") for text in texts))
    problem = f"parameter {name} seems to have decimal commas: write [{meant}]"
    ends = accumulate(sizes)
    if spec.lengths and sum(sizes) in spec.lengths:
        warn(f"{problem}, or else put a space after each comma")
    elif spec.lengths or any(size == 2 and end % 2 for size, end in zip(sizes, ends, strict=True)):
        raise InputError(f"{problem}, or else put a space after each comma")
    else:
        warn(f"{problem}. It is read as whole numbers x,y; if that is right, write {_PAIRS}")


def _check_triples(name: str, numbers: Sequence[float], word_sizes: set[int], spec: Spec) -> None:
    heights = numbers[2::3]
    if len(numbers) % 3 or len(heights) < spec.min_points or word_sizes == {2}:
        return
    is_level = max(map(abs, heights)) <= _MAX_Z and max(heights) - min(heights) <= _MAX_Z_SPREAD
    problem = f"parameter {name} seems to hold x y z points: leave out each z"
    if is_level and (len(numbers) % 2 or word_sizes == {3}):
        raise InputError(problem)
    if is_level:
        warn(f"{problem}. It is read as x y x y …; if that is right, write {_PAIRS}")


def _check_pixels(name: str, numbers: Sequence[float]) -> None:
    extent = max(max(axis) - min(axis) for axis in (numbers[::2], numbers[1::2]) if axis)
    fits_image = min(numbers) >= 0 and _MIN_PIXEL <= max(numbers) <= MAX_IMAGE_SIDE
    if fits_image and extent >= _MIN_PIXEL_EXTENT:
        warn(
            f"parameter {name} is {extent:g} m across. If these are pixels, give metres on the "
            "floor instead, as in the x and y of tracks.csv"
        )


def _holds_points(count: int, spec: Spec) -> bool:
    return count % 2 == 0 and 0 < 2 * spec.min_points <= count
