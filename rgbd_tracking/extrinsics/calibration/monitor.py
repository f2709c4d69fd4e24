"""Notices, while tracking, a camera that puts people elsewhere than the others do."""

import itertools
import statistics
from collections.abc import Mapping, Sequence

import numpy as np

from rgbd_tracking.data.detections import DEFAULT_HEIGHT
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.linking import UNLINKED, link
from rgbd_tracking.geometry.visibility import visibility

TOLERANCE = 0.2
"""Metres by which two cameras may typically disagree."""
_REACH = 1.5
"""Metres within which two cameras' sightings may be of one person."""
_LEAST_PROBABILITY = 0.7
_PERIOD = 0.25
"""Seconds between the frames that are compared."""
_CELL = 0.5
_LEAST_CELLS, _MOST_CELLS = 10, 30


class CalibrationMonitor:
    """Compares where each pair of cameras sees the same people.

    Each cell of the floor keeps only its latest gap. So two people who stand still and are
    mismatched raise no warning, and a true warning remains while the room is empty.
    """

    def __init__(self) -> None:
        self._gaps: dict[tuple[str, str], dict[complex, float]] = {}
        self._stamp = -np.inf
        self._warnings: dict[str, str] = {}
        self._history: dict[str, str] = {}

    def observe(
        self, stamp: float, sightings: Mapping[str, np.ndarray], views: Sequence[View]
    ) -> None:
        """Take each camera's own (N, 3) x, y and probability of the people in one frame."""
        if len(views) < 2 or abs(stamp - self._stamp) < _PERIOD:
            return
        self._stamp = stamp
        by_name = {view.camera: view for view in views if view.camera in sightings}
        places = {
            name: each[each[:, 2] >= _LEAST_PROBABILITY, :2] for name, each in sightings.items()
        }
        for first, second in itertools.combinations(sorted(by_name), 2):
            links = link(places[first], places[second], _REACH)
            here, there = places[first][links != UNLINKED], places[second][links[links != UNLINKED]]
            if len(here):
                shared = _in_view(by_name[second], here) & _in_view(by_name[first], there)
                self._remember((first, second), here[shared], np.hypot(*(here - there)[shared].T))
        self._warnings = _blame(self.disagreements())
        self._history |= self._warnings

    def disagreements(self) -> dict[tuple[str, str], float]:
        """The median gap in metres, for each pair of cameras that has seen enough."""
        return {
            pair: statistics.median(cells.values())
            for pair, cells in self._gaps.items()
            if len(cells) >= _LEAST_CELLS
        }

    def warnings(self) -> list[str]:
        """A sentence for each camera that disagrees now."""
        return list(self._warnings.values())

    def all_warnings(self) -> list[str]:
        """The last sentence for each camera that has ever disagreed."""
        return list(self._history.values())

    def _remember(self, pair: tuple[str, str], places: np.ndarray, gaps: np.ndarray) -> None:
        cells = self._gaps.setdefault(pair, {})
        for cell, gap in zip(
            (places @ (1, 1j) / _CELL).round().tolist(), gaps.tolist(), strict=True
        ):
            cells.pop(cell, None)
            cells[cell] = gap
        while len(cells) > _MOST_CELLS:
            del cells[next(iter(cells))]


def _in_view(view: View, places: np.ndarray) -> np.ndarray:
    """An occluded place counts too, since a misplaced person often lies behind the real one."""
    positions = np.column_stack([places, np.zeros(len(places))])
    return visibility((view,), positions, np.full(len(places), DEFAULT_HEIGHT)) >= 0


def _blame(gaps: Mapping[tuple[str, str], float]) -> dict[str, str]:
    """Explain the disagreements by as few cameras as possible."""
    bad = {pair: gap for pair, gap in gaps.items() if gap > TOLERANCE}
    warnings = {}
    while bad:
        suspects = sorted({name for pair in bad for name in pair})
        # Of two with as many disagreements, the one that agrees with fewer others is at fault.
        ranks = {
            name: (sum(name in pair for pair in bad), -sum(name in pair for pair in gaps))
            for name in suspects
        }
        camera = max(suspects, key=ranks.__getitem__)
        own = {pair: bad.pop(pair) for pair in list(bad) if camera in pair}
        others = [name for pair in own for name in pair if name != camera]
        unclear = len(others) == 1 and ranks[others[0]] == ranks[camera]
        warnings[camera] = (
            f"camera {camera} disagrees with {' and '.join(others)} by "
            f"{statistics.median(own.values()):.2f} m about where people are: "
            f"{'one of the two' if unclear else 'it'} has a wrong pose or clock. "
            "Run rgbd-tracking calibrate"
        )
    return warnings
