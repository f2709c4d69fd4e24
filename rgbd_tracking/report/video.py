"""A film of a run: each camera with the final tracks drawn on, beside a view from above."""

import math
from collections import deque
from pathlib import Path

import cv2
import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.results import FinalFrame
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.io.output_files import FILM_MARK
from rgbd_tracking.pipeline import Step
from rgbd_tracking.report.overlay import CameraPicture, draw_label, track_colour
from rgbd_tracking.report.waiting import FinalFrames

_TILE = 640, 480
_MAX_WIDTH = 1920
_RATE_FRAMES = 15
"""The film's rate and size are settled on this many frames."""
_TRAIL_SECONDS, _TRAIL_STEP = 3.0, 0.1
_MARGIN = 1.5
_BACKGROUND, _GRID, _INK = 24, (52, 52, 52), (220, 220, 220)


class Film(FinalFrames[dict[str, CameraPicture]]):
    """Writes an MP4 file with one frame for each of the input's. Use it in a `with` block.

    With `privacy`, it shows only the view from above.
    """

    def __init__(self, path: Path, *, privacy: bool = False) -> None:
        super().__init__()
        self._path, self._privacy = path, privacy
        self._writer: cv2.VideoWriter | None = None
        self._first: list[tuple[Tracks, dict[str, CameraPicture]]] = []
        self._tiles: dict[str, np.ndarray] = {}
        self._top_view = _TopView()
        self._size = _TILE

    def __enter__(self) -> "Film":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._first and exception[0] is None:
            self._start()
        if self._writer is not None:
            self._writer.release()
            with self._path.open("ab") as file:
                file.write(FILM_MARK)

    def hold(self, step: Step) -> dict[str, CameraPicture]:
        frames = step.capture.frames
        self._top_view.include(np.array([frame.pose[:2, 3] for frame in frames]).reshape(-1, 2))
        self._top_view.include(step.detections.positions[:, :2])
        size = self._tile_size(len(frames) + 1)[0]
        shown = () if self._privacy else frames
        return {frame.camera: CameraPicture(frame, size).pack() for frame in shown}

    def finish(self, frame: FinalFrame, held: dict[str, CameraPicture] | None) -> None:
        self._draw(frame.local, held)

    def _draw(self, tracks: Tracks, held: dict[str, CameraPicture] | None) -> None:
        if self._writer is not None:
            self._writer.write(self._compose(tracks, held or {}))
            return
        self._first.append((tracks, held or {}))
        if len(self._first) == _RATE_FRAMES:
            self._start()

    def _start(self) -> None:
        first, self._first = self._first, []
        count = 1 + len({camera for _, pictures in first for camera in pictures})
        (columns, rows), (width, height) = _grid(count), self._tile_size(count)
        self._size = columns * width, rows * height
        steps = np.diff([tracks.stamp for tracks, _ in first])
        rate = 1 / np.median(steps[steps > 0]) if (steps > 0).any() else 1.0
        codec, rate = cv2.VideoWriter.fourcc(*"mp4v"), round(float(np.clip(rate, 1, 240)), 2)
        self._writer = cv2.VideoWriter(str(self._path), codec, rate, self._size)
        if not self._writer.isOpened():
            raise InputError(f"{self._path.name}: this build of OpenCV cannot write MP4 films")
        for frame in first:
            self._draw(*frame)

    def _compose(self, tracks: Tracks, pictures: dict[str, CameraPicture]) -> np.ndarray:
        """BGR. A camera that gave no frame keeps its last."""
        self._tiles.update(
            {name: picture.with_tracks(tracks) for name, picture in pictures.items()}
        )
        tiles = [
            *sorted(self._tiles.items()),
            (f"{tracks.stamp:.2f} s", self._top_view.draw(tracks)),
        ]
        columns, rows = _grid(len(tiles))
        width, height = self._size[0] // columns, self._size[1] // rows
        canvas = np.full((self._size[1], self._size[0], 3), _BACKGROUND, np.uint8)
        for index, (caption, tile) in enumerate(tiles):
            top, left = index // columns * height, index % columns * width
            _paste(canvas[top : top + height, left : left + width], tile)
            for colour, thickness in ((0, 0, 0), 3), (_INK, 1):
                place, font = (left + 8, top + height - 10), cv2.FONT_HERSHEY_SIMPLEX
                cv2.putText(canvas, caption, place, font, 0.5, colour, thickness, cv2.LINE_AA)
        return cv2.cvtColor(canvas, cv2.COLOR_RGB2BGR)

    @staticmethod
    def _tile_size(count: int) -> tuple[int, int]:
        width = min(_TILE[0], _MAX_WIDTH // _grid(count)[0] // 8 * 8)
        return width, width * 3 // 4


class _TopView:
    """The floor with a grid, zooming out as far as is needed to hold all that has been seen."""

    def __init__(self) -> None:
        self._corners = np.zeros((0, 2))
        self._recent: deque[Tracks] = deque(maxlen=round(_TRAIL_SECONDS / _TRAIL_STEP))

    def include(self, points: np.ndarray) -> None:
        """Make room for (N, 2) points."""
        if len(points):
            places = np.vstack([self._corners, points])
            self._corners = np.array([places.min(axis=0), places.max(axis=0)])

    def draw(self, tracks: Tracks) -> np.ndarray:
        """RGB, with x to the right and y up."""
        image = np.full((_TILE[1], _TILE[0], 3), _BACKGROUND, np.uint8)
        if not len(self._corners):
            return image
        scale = float(min(_TILE / (np.ptp(self._corners, axis=0) + 2 * _MARGIN)))
        self._draw_grid(image, scale)
        if not self._recent or abs(tracks.stamp - self._recent[-1].stamp) >= 0.99 * _TRAIL_STEP:
            self._recent.append(tracks)
        trails: dict[int, list[list[int]]] = {track_id: [] for track_id in tracks.ids.tolist()}
        for frame in (*self._recent, tracks):
            pixels = self._pixels(frame.positions[:, :2], scale).tolist()
            places = dict(zip(frame.ids.tolist(), pixels, strict=True))
            for track_id, trail in trails.items():
                trails[track_id] = [*trail, places[track_id]] if track_id in places else []
        for (track_id, trail), observed in zip(trails.items(), tracks.observed, strict=True):
            colour, radius = track_colour(track_id), int(np.clip(0.2 * scale, 2, 9))
            cv2.polylines(image, [np.array(trail, np.int32)], False, colour, 1, cv2.LINE_AA)
            cv2.circle(image, trail[-1], radius, colour, -1 if observed else 1, cv2.LINE_AA)
            draw_label(image, np.array(trail[-1:]) - (0, radius + 2), track_id, observed)
        return image

    def _draw_grid(self, image: np.ndarray, scale: float) -> None:
        spacing = 10.0 ** max(0, math.ceil(math.log10(12 / scale)))
        offsets = np.arange(-30, 31)[:, None] + np.round(self._corners.mean(axis=0) / spacing)
        for u, v in self._pixels(spacing * offsets, scale).tolist():
            cv2.line(image, (u, 0), (u, _TILE[1]), _GRID)
            cv2.line(image, (0, v), (_TILE[0], v), _GRID)

    def _pixels(self, points: np.ndarray, scale: float) -> np.ndarray:
        pixels = (points - self._corners.mean(axis=0)) * (scale, -scale) + np.array(_TILE) / 2
        return pixels.clip(-30000, 30000).round().astype(int)


def _grid(count: int) -> tuple[int, int]:
    columns = math.ceil(math.sqrt(count))
    return columns, math.ceil(count / columns)


def _paste(cell: np.ndarray, tile: np.ndarray) -> None:
    scale = min(cell.shape[0] / tile.shape[0], cell.shape[1] / tile.shape[1])
    height, width = (max(1, int(side * scale)) for side in tile.shape[:2])
    top, left = (cell.shape[0] - height) // 2, (cell.shape[1] - width) // 2
    resized = cv2.resize(tile, (width, height), interpolation=cv2.INTER_AREA)
    cell[top : top + height, left : left + width] = resized
