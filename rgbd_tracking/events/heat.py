"""How long people have spent in each square of the floor."""

import zlib
from collections.abc import Iterable, Mapping

import numpy as np

CELL = 0.25
"""A square's side in metres. It is part of the store's format."""

_RECORD = np.dtype([("column", "<i4"), ("row", "<i4"), ("seconds", "<f4")])
_SUM_EVERY = 200_000
"""Cells that are held before they are summed, so that a year takes no more memory than a day."""


def cells_of(seconds: Mapping[tuple[int, int], float]) -> np.ndarray:
    """Records of column, row and seconds. Cell (0, 0) reaches from the origin to (CELL, CELL)."""
    return np.array([(*cell, spent) for cell, spent in seconds.items()], _RECORD)


def encode_cells(cells: np.ndarray) -> bytes:
    return zlib.compress(cells.tobytes(), 1)


def decode_cells(blob: bytes) -> np.ndarray:
    return np.frombuffer(zlib.decompress(blob), _RECORD)


def sum_cells(parts: Iterable[np.ndarray]) -> np.ndarray:
    """One record for each cell that is in any of the parts."""
    held, count = [np.zeros(0, _RECORD)], 0
    for part in parts:
        held.append(part)
        if (count := count + len(part)) > _SUM_EVERY:
            held, count = [_summed(np.concatenate(held))], 0
    return _summed(np.concatenate(held))


def _summed(cells: np.ndarray) -> np.ndarray:
    keys = (cells["column"].astype(np.int64) << 32) + cells["row"]
    _, firsts, owners = np.unique(keys, return_index=True, return_inverse=True)
    result = cells[firsts]
    result["seconds"] = np.bincount(owners, cells["seconds"])
    return result
