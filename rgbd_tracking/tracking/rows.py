"""Inserting and selecting rows, in structured arrays and in dataclasses of arrays."""

from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

Table = TypeVar("Table", bound=Any)


def select_rows(table: Table, rows: np.ndarray) -> Table:
    """A copy of a dataclass in which each array is indexed by `rows`."""
    columns = {field.name: getattr(table, field.name) for field in fields(table)}
    return replace(table, **{k: v[rows] for k, v in columns.items() if isinstance(v, np.ndarray)})


def splice(rows: np.ndarray, index: int, added: np.ndarray) -> np.ndarray:
    """`np.insert` along the first axis, several times faster on records."""
    result = np.empty((len(rows) + len(added), *rows.shape[1:]), rows.dtype)
    raw = [part.view(np.uint8) if part.dtype.names else part for part in (result, rows, added)]
    scale = rows.itemsize if rows.dtype.names and rows.ndim == 1 else 1
    np.concatenate((raw[1][: index * scale], raw[2], raw[1][index * scale :]), out=raw[0])
    return result
