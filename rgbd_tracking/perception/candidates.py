"""What detectors give: places where a person may be."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.postures import POSTURES
from rgbd_tracking.data.view import View

Kind = TypeVar("Kind", bound="Candidates")


@dataclass(frozen=True)
class Candidates:
    """Upright cylinders that one detector found with one sensor. No two are the same person."""

    source: str
    """The name of the camera or topic."""
    places: np.ndarray
    """(N, 2): x and y in the world."""
    log_odds: np.ndarray
    """(N,) that each is a person."""
    radii: np.ndarray
    heights: np.ndarray
    postures: np.ndarray
    """(N, 4), as in `Detections`."""
    view: View | None = None
    """What the source saw. Where it shows plain space and no candidate, others' are doubted."""
    is_coarse: bool = False
    """Coarse places are not averaged with others': each confirms the nearest person, or is new."""

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self: Kind, rows: np.ndarray) -> Kind:
        columns: dict = {k: v[rows] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **columns)

    @property
    def positions(self) -> np.ndarray:
        """(N, 3): the places, with z = 0."""
        return np.column_stack([self.places, np.zeros(len(self))])

    @staticmethod
    def of(source: str, found: Detections) -> "Candidates":
        postures = found.postures
        postures = np.zeros((len(found), len(POSTURES))) if postures is None else postures
        odds = log_odds_of(found.scores)
        return Candidates(
            source, found.positions[:, :2], odds, found.radii, found.heights, postures
        )

    @staticmethod
    def joined(*parts: "Candidates") -> "Candidates":
        """The rows of at least one part, in order, without their sources."""
        rows = [(p.places, p.log_odds, p.radii, p.heights, p.postures) for p in parts]
        places, odds, radii, heights, postures = map(np.concatenate, zip(*rows, strict=True))
        return Candidates("", places, odds, radii, heights, postures)

    def likeliest_first(self: Kind) -> Kind:
        return self[np.argsort(-self.log_odds, kind="stable")]

    def detections(self, stamp: float) -> Detections:
        columns = self.positions, probability(self.log_odds), self.radii, self.heights
        return Detections(stamp, *columns, postures=self.postures)


def probability(log_odds: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(-log_odds))


def log_odds_of(probabilities: np.ndarray | float) -> np.ndarray:
    """Infinite for 0 and 1."""
    with np.errstate(divide="ignore"):
        return np.log(np.divide(probabilities, 1 - probabilities))
