"""A picture of a scene with its tracks: the room from above, beside what the cameras saw."""

from collections.abc import Sequence

import cv2
import numpy as np

from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.detections import DEFAULT_HEIGHT, DEFAULT_RADIUS
from rgbd_tracking.data.frames import Frame
from rgbd_tracking.data.tracks import Labels, Tracks
from rgbd_tracking.report.overlay import draw_tracks, track_colour
from rgbd_tracking.simulation.bodies import BodyPoser
from rgbd_tracking.simulation.camera import SimulatedCamera, mounted
from rgbd_tracking.simulation.raster import Canvas, Rasteriser
from rgbd_tracking.simulation.rendered import EPOCH, RenderedScenario
from rgbd_tracking.simulation.scene import Scene
from rgbd_tracking.simulation.shapes import BOX, CONE, ELLIPSOID, corners, solid

_WIDTH, _HEIGHT = 1560, 1080
"""Of the view from above, which is drawn at twice its final size to smooth its edges."""
_TRAIL = 5.0
"""Seconds."""
_WALL_HEIGHT = 2.3
_PAPER, _INK = (246, 247, 249), (60, 64, 72)


def draw_result(scenario: RenderedScenario, tracks: Sequence[Labels]) -> np.ndarray:
    """(H, W, 3) uint8 RGB of the moment when people stand furthest apart. One `Labels` a frame."""
    trail = round(_TRAIL * scenario.rate)
    index = max(range(min(trail, len(tracks) - 1), len(tracks)), key=lambda i: _spread(tracks[i]))
    overview = _overview(scenario.scene, tracks[max(index - trail, 0) : index + 1])
    views = [_camera_view(frame, tracks[index]) for frame in scenario.capture(index).frames]
    column = np.vstack(views)
    column = _scaled(column, _HEIGHT / 2 / len(column))
    return np.hstack([_scaled(overview, 0.5), column])


def _spread(frame: Labels) -> tuple[int, float]:
    gaps = np.linalg.norm(frame.positions[:, None] - frame.positions, axis=2)
    return len(frame.ids), float(gaps[gaps > 0].min(initial=np.inf))


def _overview(scene: Scene, recent: Sequence[Labels]) -> np.ndarray:
    floor, now = scene.plan.floor, recent[-1]
    lens = Intrinsics(_WIDTH, _HEIGHT, 1.5 * _WIDTH, 1.5 * _WIDTH, _WIDTH / 2, _HEIGHT / 2)
    away = 1.6 * floor.size.real
    place = floor.centre.real, floor.centre.imag - away, 0.75 + away * np.tan(0.66)
    viewer = SimulatedCamera("", lens, mounted(place, np.pi / 2, 0.66))
    people, _ = BodyPoser(scene.bodies).posed(scene.states(now.stamp - EPOCH))
    shapes = [_opened(scene), people, *map(_housing, scene.cameras), *_trails(recent)]
    canvas = Canvas.blank(_HEIGHT, _WIDTH)
    canvas.colour[:] = _PAPER
    Rasteriser(viewer.rays, (1.16, 1.14, 1.1)).draw(canvas, np.concatenate(shapes), viewer.mount)
    for camera in scene.cameras:
        pixel = viewer.project(camera.mount[None, :3, 3] + (0, 0, 0.3))[0][0]
        _tag(canvas.colour, camera.name, pixel, _INK, 0.8)
    overhead = now.positions + np.array([0, 0, 2.1])
    for name, pixel in zip(now.ids, viewer.project(overhead)[0], strict=True):
        _tag(canvas.colour, name, pixel, track_colour(int(name)), 1.1)
    return canvas.colour


def _opened(scene: Scene) -> np.ndarray:
    """The fixtures as a cutaway: no ceiling or front wall, and the other walls thin and low."""
    floor, points = scene.plan.floor.grown(0.1), corners(scene.fixtures)
    least = floor.low.real, floor.low.imag + 0.1, -0.1
    most = floor.high.real, floor.high.imag, _WALL_HEIGHT
    lows, highs = points.min(axis=1).clip(least, most), points.max(axis=1).clip(least, most)
    shapes = scene.fixtures.copy()
    cut = ((lows != points.min(axis=1)) | (highs != points.max(axis=1))).any(axis=1)
    shapes["centre"][cut], shapes["axes"][cut] = (lows + highs)[cut] / 2, np.eye(3)
    shapes["half_sizes"][cut] = (highs - lows)[cut] / 2
    return shapes[(highs > lows).all(axis=1) & (highs[:, 1] > least[1] + 0.03)]


def _housing(camera: SimulatedCamera) -> np.ndarray:
    x, y, z = camera.mount[:3, 3]
    body = solid(BOX, (x, y, z), (0.32, 0.09, 0.11), (40, 42, 48), axes=camera.mount[:3, :3])
    return np.concatenate([body, solid(CONE, (x, y, z / 2), (0.03, 0.03, z), (110, 114, 120))])


def _trails(recent: Sequence[Labels]) -> list[np.ndarray]:
    """A disc under each person, and dots behind them that shrink with age."""
    marks = []
    for age, frame in enumerate(reversed(recent)):
        width = 0.13 - 0.08 * age / len(recent) if age else 0.62
        for name, position in zip(frame.ids, frame.positions, strict=True):
            marks.append(solid(ELLIPSOID, position, (width, width, 0.02), track_colour(int(name))))
    return marks


def _camera_view(frame: Frame, now: Labels) -> np.ndarray:
    count, ids = len(now.ids), np.array(now.ids, int)
    sizes = np.full(count, DEFAULT_RADIUS), np.full(count, DEFAULT_HEIGHT)
    tracks = Tracks(now.stamp, ids, now.positions, np.zeros((count, 3)), np.arange(count), *sizes)
    image = draw_tracks(frame, tracks, 480)
    _tag(image, frame.camera, np.array([52, len(image) - 24]), _INK, 0.9)
    return cv2.copyMakeBorder(image, 4, 4, 8, 0, cv2.BORDER_CONSTANT, value=_PAPER)


def _tag(
    image: np.ndarray, text: str, centre: np.ndarray, colour: tuple[int, int, int], scale: float
) -> None:
    """Text on a rounded label."""
    font, weight = cv2.FONT_HERSHEY_SIMPLEX, max(round(2 * scale), 1)
    (width, height), _ = cv2.getTextSize(text, font, scale, weight)
    (x, y), half = centre.astype(int).tolist(), max(width - height, 0) // 2
    cv2.line(image, (x - half, y), (x + half, y), colour, max(round(40 * scale), 1), cv2.LINE_AA)
    corner = x - width // 2, y + round(0.4 * height)
    ink = _INK if np.dot(colour, (0.3, 0.6, 0.1)) > 150 else _PAPER
    cv2.putText(image, text, corner, font, scale, ink, weight, cv2.LINE_AA)


def _scaled(image: np.ndarray, factor: float) -> np.ndarray:
    size = round(image.shape[1] * factor), round(image.shape[0] * factor)
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA)
