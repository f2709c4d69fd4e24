"""How each camera's light has changed, measured on the surfaces that do not move.

A map keeps the colour that each small cube of the room had under the light in which the room was
first seen. A camera's gain in red, green and blue is how its points now differ from the map. The
map is in the world frame, so it serves a camera that moves, and relates cameras that overlap.
"""

import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.data.cloud import Cloud

_SLOTS = 1 << 16
"""Of a hash table, in which a new cube displaces an old one."""
_CUBE = 0.15
_SAMPLES = 1200
"""Points from which each camera's gain is measured."""
_LEAST_MATCHES = 40
_USABLE = 6, 250
"""Levels that are neither noise nor clipped."""
_MEMORY = 200.0
"""Observations over which a cube's colour is averaged."""
_LOGS = np.log(np.arange(256).clip(1))


class LightMeter:
    """Remembers the room from frame to frame."""

    def __init__(self) -> None:
        self._keys = np.zeros(_SLOTS, np.int64)
        self._cubes = np.zeros((_SLOTS, 4), np.float32)
        """The mean log of red, green and blue, and the number of observations."""
        self._gains: dict[str, np.ndarray] = {}

    def last_gains(self, cloud: Cloud) -> np.ndarray:
        """(views, 3) log gains, as they were last measured."""
        names = [view.camera for view in cloud.views] or [""]
        return np.array([self._gains.get(name, np.zeros(3)) for name in names])

    def gains(self, cloud: Cloud, people: np.ndarray) -> np.ndarray:
        """(views, 3) log gains. `people` are the indices of points that are not background."""
        background = cloud.coloured.copy()
        background[people] = False
        names = [view.camera for view in cloud.views] or [""]
        self._gains = {name: self._gains.get(name, np.zeros(3)) for name in names}
        points = np.require(cloud.points, np.float32, ["C", "W"])
        colours = np.require(cloud.colours, np.uint8, ["C", "W"])
        for index, name in enumerate(names):
            own = background & (cloud.view_indices == index) if len(names) > 1 else background
            rows = np.flatnonzero(own)
            rows = rows[:: len(rows) // _SAMPLES + 1].copy()
            _compare(self._keys, self._cubes, points, colours, rows, self._gains[name])
        return self.last_gains(cloud)


@kernel
def _compare(
    keys: np.ndarray,
    cubes: np.ndarray,
    points: np.ndarray,
    colours: np.ndarray,
    rows: np.ndarray,
    gain: np.ndarray,
) -> None:
    """Set `gain` from the points at `rows`, if enough are on the map, and then add them to it."""
    slots, differences, count = np.full(len(rows), -1), np.empty((3, len(rows))), 0
    for index, row in enumerate(rows):
        red, green, blue = colours[row, 0], colours[row, 1], colours[row, 2]
        if min(red, green, blue) < _USABLE[0] or max(red, green, blue) > _USABLE[1]:
            continue
        key = 1
        for axis in range(3):
            key = key << 20 | int(np.floor(points[row, axis] / _CUBE)) & 0xFFFFF
        slot = slots[index] = (key * 0x61C8864680B583EB >> 40) & (_SLOTS - 1)
        if keys[slot] != key:
            keys[slot], cubes[slot, 3] = key, 0.0
        if cubes[slot, 3]:
            for channel in range(3):
                differences[channel, count] = _LOGS[colours[row, channel]] - cubes[slot, channel]
            count += 1
    if count >= _LEAST_MATCHES:
        for channel in range(3):
            gain[channel] = _centre(differences[channel, :count])
    for index, row in enumerate(rows):
        if slots[index] >= 0:
            cube = cubes[slots[index]]
            cube[3] = min(cube[3] + 1, _MEMORY)
            for channel in range(3):
                seen = _LOGS[colours[row, channel]] - gain[channel]
                cube[channel] += (seen - cube[channel]) / cube[3]


@kernel
def _centre(values: np.ndarray) -> float:
    """A mean that shadows and things that have moved do not sway."""
    centre = values.mean()
    for _ in range(4):
        total = weights = 0.0
        for value in values:
            weight = 1 / (0.01 + (value - centre) ** 2)
            total, weights = total + weight * value, weights + weight
        centre = total / weights
    return centre
