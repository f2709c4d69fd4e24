"""Numbers as spreadsheets write them, in any country."""

import math
import re
import unicodedata
from collections.abc import Iterable

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import quoted

_BLANKS = {"", "na", "n/a", "#n/a", "nan", "-nan", "null", "none"}
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([., '])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?", re.ASCII)


def may_hold_mark(text: str) -> bool:
    """False if `text` reads the same whichever the decimal mark is."""
    return "." in text or "," in text or not text.isascii()


def find_decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark in the first of `cells` where it cannot be a separator of thousands."""
    for cell in map(_tidied, filter(may_hold_mark, cells)):
        if _AMBIGUOUS.fullmatch(cell):
            continue
        if (grouped := _GROUPED.fullmatch(cell)) and grouped[3] is not None:
            return cell[grouped.end(1)]
        if _PLAIN.fullmatch(cell) and (mark := re.search("[.,]", cell)):
            return mark[0]
    return None


def parse_number(cell: str, decimal_mark: str) -> float | None:
    """The finite value of `cell`, or None if it is blank.

    `decimal_mark` settles cells such as 1,234 alone: all others can be read in only one way.
    """
    if "_" not in cell and (decimal_mark == "." or "." not in cell):
        try:
            value = float(cell.replace(",", ".") if decimal_mark == "," else cell)
            if math.isfinite(value):
                return value
        except ValueError:
            pass
    return _parse_unusual(cell, decimal_mark)


def _parse_unusual(cell: str, decimal_mark: str) -> float | None:
    text = _tidied(cell)
    if text in _BLANKS:
        return None
    if (ambiguous := _AMBIGUOUS.fullmatch(text)) and ambiguous[1] != decimal_mark:
        readings = f"{text.replace(',', '.')} or {text.replace(ambiguous[1], '')}"
        raise InputError(
            f"{quoted(cell)} could mean {readings}; "
            "save the table with one decimal mark and no separators of thousands"
        )
    if _PLAIN.fullmatch(text):
        value = float(text.replace(",", "."))
    elif grouped := _GROUPED.fullmatch(text):
        value = float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or ''}")
    else:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{quoted(cell)} is not a finite number")
    return value


def _tidied(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
    return text.strip(" \t\n\N{ZERO WIDTH SPACE}\N{ZERO WIDTH NO-BREAK SPACE}").lower()
