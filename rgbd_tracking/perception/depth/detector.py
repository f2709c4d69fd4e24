"""Finds people in a cloud: by shape in each camera, then by change, then across cameras."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rgbd_tracking.base.parallel import halved
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.visibility import PackedViews, visibility
from rgbd_tracking.perception.depth.memory import CameraMemory
from rgbd_tracking.perception.depth.mirrors import Mirrors
from rgbd_tracking.perception.depth.networks import fitted_networks
from rgbd_tracking.perception.depth.parameters import DetectorParameters
from rgbd_tracking.perception.depth.riders import Riders
from rgbd_tracking.perception.depth.sightings import (
    CENTRED,
    HEIGHT,
    HUMAN,
    LOG_ODDS,
    POSTURE,
    RADIUS,
    X,
    Y,
    both,
    probability,
    sight_people,
)
from rgbd_tracking.perception.depth.surface import Surface, surfaces_of, within_tile
from rgbd_tracking.perception.fusion import Fusion

# Log odds that are added to the judge's. Together they are too few to outweigh a clear human shape.
_REAL_ROOMS = np.array([-0.7, -0.1, -0.7, 0.0])
"""By posture: how much likelier a shape is a person in real rooms than in the synthetic ones."""
_ARRIVED = 1.9
"""For a shape that stands where an earlier view saw empty space."""
_UNMOVED = np.array([-1.5, 0.0, -1.5, 0.0])
"""By posture, for one that has always been there. People sit and lie still, but seldom stand so."""
_CLEAR, _BLURRED = 5.0, -0.7
"""For each metre beyond the range at which a shape is clear, unless it has arrived."""
_ATTACHED, _ARMS_LENGTH = -0.5, 0.85
"""For each unit by which a neighbour is likelier: this may be their arm, or what they carry."""
_INSIDE, _BREADTH = -3.5, 0.52
"""For one that overlaps a likelier: people seldom stand so close, and a body is often split."""
_HALF_SEEN, _SOON = -1.0, 4.0
"""For one that has not arrived and has no head in the picture, or is hidden and has stayed put."""
_HEADROOM = 0.15
"""Metres above a shape that must be in the picture to show that it ends there."""
_SURE, _TALKING = 5.0, 1.0
"""The log odds of someone whose stillness explains that of another within so many metres."""
_OVERLOOKED = -2.0
"""For one that another camera has in plain view, and takes for nobody."""
_SLIVER = (-1.0, 0.0, 0.2), (-3.0, -1.0, 0.0)
"""By the share that is shown: for one whose trunk would be outside the image, or is hidden."""
_LEAST_SIGHTING = -3.0
_FAST, _SEARCH_PERIOD = 0.05, 0.085
"""Seconds. Above 20 Hz not every frame is searched: people move a hand's breadth in between."""


class PersonDetector:
    """Needs no background, no motion and no fixed camera, but draws on earlier frames if it can."""

    def __init__(self, parameters: DetectorParameters | None = None) -> None:
        self._parameters = parameters or DetectorParameters()
        self._networks = fitted_networks()
        self.sightings: dict[str, np.ndarray] = {}
        """Each camera's own (N, 3) x, y and probability in the last frame."""
        self.reset()

    def reset(self) -> None:
        """Forget earlier frames."""
        self._memories: dict[str, CameraMemory] = {}
        self._riders: dict[str, Riders] = defaultdict(Riders)
        self._leads: dict[str, tuple[float, np.ndarray]] = {}
        """By camera: when it was last searched all over, and where something was last seen."""
        self._stamp, self._mirrors = -np.inf, Mirrors()
        self._fusion = Fusion(self._parameters.camera_tolerance)

    def warm_up(self) -> None:
        """Compile or load the kernels."""
        views = View.blank("a"), View.blank("b")
        nothing = np.zeros((0, 3), np.float32), np.zeros((0, 3), np.uint8), np.zeros(0, bool)
        rehearsal = PersonDetector()
        for stamp in (0.0, 1.0):
            rehearsal.detect(cloud := Cloud(stamp, *nothing, np.zeros(0, np.uint8), views))
        Mirrors.warm_up(surfaces_of(cloud)[0])

    def detect(self, cloud: Cloud) -> Detections:
        """The people in `cloud`, likeliest first."""
        surfaces = surfaces_of(cloud)
        if not surfaces:
            return Detections.of(cloud.stamp, [])
        if cloud.views:
            people = self._fused(cloud, surfaces, self._sighted(cloud, surfaces))
        else:
            people = _tiled(surfaces, [sight_people(each, self._networks) for each in surfaces])
        people = people[np.argsort(-people[:, LOG_ODDS], kind="stable")]
        people = people[probability(people[:, LOG_ODDS]) >= self._parameters.min_score]
        detections = Detections.of(
            cloud.stamp,
            people[:, :2],
            probability(people[:, LOG_ODDS]),
            np.clip(people[:, RADIUS] + 0.05, 0.15, 0.4),
            np.clip(people[:, HEIGHT], 0.25, 2.3),
            views=cloud.views,
        )
        return replace(detections, postures=people[:, POSTURE:])

    def _sighted(self, cloud: Cloud, surfaces: list[Surface]) -> list[np.ndarray]:
        """Each camera's sightings. Between searches, only the last ones' places are looked at."""

        def sighted(index: int) -> np.ndarray:
            camera, surface = cloud.views[index].camera, surfaces[index]
            searched, places = self._leads.get(camera, (-np.inf, surface.origin))
            if is_fast and cloud.stamp - searched < _SEARCH_PERIOD:
                found = sight_people(surface, self._networks, places - surface.origin)
            else:
                searched, found = cloud.stamp, sight_people(surface, self._networks)
            likely = found[:, LOG_ODDS] > _LEAST_SIGHTING
            leads[camera] = searched, found[likely, :2] + surface.origin
            return found

        leads: dict[str, tuple[float, np.ndarray]] = {}
        is_fast = self._parameters.memory and 0 < cloud.stamp - self._stamp < _FAST
        found = halved(sighted, range(len(surfaces)))
        self._leads, self._stamp = leads, cloud.stamp
        return found

    def _fused(self, cloud: Cloud, surfaces: list[Surface], found: list[np.ndarray]) -> np.ndarray:
        self._memories = {
            name: memory
            for name, memory in self._memories.items()
            if not memory.expired(cloud.stamp)
        }
        kept, self.sightings = [], {}
        packed = [PackedViews.of((view,)) for view in cloud.views]
        for alone, surface, sightings in zip(packed, surfaces, found, strict=True):
            (view,) = alone
            places = np.zeros((len(sightings), 3))
            places[:, :2] = sightings[:, :2] + surface.origin
            shown = visibility(alone, places, sightings[:, HEIGHT])
            evidence = sightings[:, POSTURE:] @ _REAL_ROOMS
            evidence += self._recalled(cloud.stamp, view, surface, sightings, shown)
            sightings[:, :2] = places[:, :2]
            evidence += _attached(sightings, shown)
            human = sightings[:, HUMAN] + evidence + np.interp(shown, *_SLIVER)
            sightings[:, LOG_ODDS] = both(human, sightings[:, CENTRED])
            rows = sightings[sightings[:, LOG_ODDS] > _LEAST_SIGHTING]
            rows = rows[~self._riders[view.camera].riding(view, rows[:, :2])]
            kept.append(rows := rows[~self._mirrors.images(surface, rows)])
            chances = probability(rows[:, LOG_ODDS])
            self.sightings[view.camera] = np.column_stack([rows[:, :2], chances])
        cameras = [view.camera for view in cloud.views]
        people = self._fusion.fuse(cloud.stamp, cameras, surfaces, kept)
        if len(cameras) > 1:
            people[:, LOG_ODDS] += self._overlooked(people, packed, kept)
        return people

    def _overlooked(
        self, people: np.ndarray, views: Sequence[PackedViews], sightings: list[np.ndarray]
    ) -> np.ndarray:
        """(N,) log odds against those whom a camera has in plain view, and takes for nobody."""
        plainest = np.zeros(len(people))
        for alone, own in zip(views, sightings, strict=True):
            gaps = np.hypot(*(people[:, None, :2] - own[:, :2]).T).min(axis=0, initial=np.inf)
            is_near = np.hypot(*(people[:, :2] - alone[0].pose[:2, 3]).T) < _CLEAR + 1
            shown = visibility(alone, people[:, :3] * (1, 1, 0), people[:, HEIGHT])
            plainest = np.maximum(plainest, (2.5 * shown - 1.25) * is_near * (gaps > _BREADTH))
        return _OVERLOOKED * plainest.clip(0, 1)

    def _recalled(
        self, stamp: float, view: View, surface: Surface, sightings: np.ndarray, shown: np.ndarray
    ) -> np.ndarray:
        """(N,) log odds, from what this camera saw at these local places before."""
        places = sightings[:, :2]
        new = unchanged = np.zeros(len(places))
        if view.camera in self._memories:
            new, unchanged = self._memories[view.camera].compare(stamp, surface, places).T
        elif self._parameters.memory:
            self._memories[view.camera] = CameraMemory(self._parameters.memory)
        if self._parameters.memory:
            self._memories[view.camera].remember(stamp, view)
        arrived = np.clip(2.5 * new - 0.25, 0, 1)
        hidden = (1.5 - 2 * shown).clip(0, 1) * np.minimum(_SOON * unchanged, 1)
        unmoved = sightings[:, POSTURE:] @ _UNMOVED * np.minimum(1.5 * unchanged, 1)
        unmoved += _HALF_SEEN * np.maximum(_is_headless(surface, sightings), hidden)
        unmoved *= ~_has_company(sightings, arrived)
        blurred = _BLURRED * (np.hypot(*places.T) - _CLEAR).clip(0)
        return _ARRIVED * arrived + (unmoved + blurred) * (1 - arrived)


def _is_headless(surface: Surface, sightings: np.ndarray) -> np.ndarray:
    """(N,) whether the head of each local sighting would be outside the image."""
    projection, (rows, columns) = surface.sight.matrix, surface.sight.depth.shape
    above = sightings[:, [X, Y, HEIGHT]] + (0, 0, _HEADROOM)
    x, y, depth = projection[:, :3] @ above.T + projection[:, 3:]
    return (np.minimum(x, y) < 0) | (x > columns * depth) | (y > rows * depth)


def _has_company(sightings: np.ndarray, arrived: np.ndarray) -> np.ndarray:
    """(N,) whether each is beside someone sure who stays put too, as those who talk do."""
    places = sightings[:, X] + 1j * sightings[:, Y]
    gaps = np.abs(places[:, None] - places[(sightings[:, LOG_ODDS] > _SURE) & (arrived < 0.5)])
    return ((gaps > _BREADTH) & (gaps < _TALKING)).any(axis=1)


def _attached(sightings: np.ndarray, shown: np.ndarray) -> np.ndarray:
    """(N,) log odds against those that are within reach of someone much likelier."""
    places, odds = sightings[:, 0] + 1j * sightings[:, 1], sightings[:, LOG_ODDS]
    gaps, leads = np.abs(places[:, None] - places), odds - odds[:, None]
    within_reach = _ATTACHED * (leads - 1).clip(0, 6) * (gaps < _ARMS_LENGTH)
    # Someone who is half hidden is doubtful for that reason, and is nobody's luggage.
    within_reach *= np.where(shown < 0, 1, (2.5 * shown - 1).clip(0, 1))[:, None]
    inside = _INSIDE * (leads > 0) * ((_BREADTH - gaps) / 0.15).clip(0, 1)
    return (within_reach + inside).min(axis=1, initial=0)


def _tiled(surfaces: list[Surface], found: list[np.ndarray]) -> np.ndarray:
    """The sightings in a cloud whose cameras are unknown."""
    kept = [sightings[within_tile(sightings[:, :2])] for sightings in found]
    for surface, sightings in zip(surfaces, kept, strict=True):
        sightings[:, :2] += surface.origin
    return np.concatenate(kept)
