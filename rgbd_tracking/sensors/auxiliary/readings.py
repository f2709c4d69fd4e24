"""Turns a source's messages into scans and people, and refuses the sources that would do harm."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.scans import ExternalPeople, Scan
from rgbd_tracking.geometry.poses import BODY_FROM_OPTICAL, inverse
from rgbd_tracking.geometry.sensor_parameters import AddedDetectorParameters
from rgbd_tracking.geometry.transforms import TransformError, Transforms
from rgbd_tracking.sensors.auxiliary.occupancy_map import OccupancyMap
from rgbd_tracking.sensors.auxiliary.sources import LASERS, AuxiliarySource, Reading
from rgbd_tracking.sensors.external.decoding import DetectionDecoder, is_in_image, source_frame
from rgbd_tracking.sensors.external.parameters import ExternalParameters
from rgbd_tracking.sensors.messages.header import frame_of, stamp_of
from rgbd_tracking.sensors.messages.laser_scan import decode_scan

_STEEPEST = math.radians(20)
_SAME_DEVICE, _WIDEST_CAMERA = 0.08, math.radians(125)
"""A scan from within so many metres of a camera, and no wider than this, is made from its depth."""


class ReadingDecoder:
    """Its methods raise an InputError for a message that is unusable."""

    def __init__(
        self,
        detectors: Mapping[str, AddedDetectorParameters],
        external: ExternalParameters,
        transforms: Transforms,
        diagnostics: Diagnostics,
    ) -> None:
        self.map: OccupancyMap | None = None
        self._transforms, self._diagnostics = transforms, diagnostics
        self._decoders = {
            name: DetectionDecoder(
                replace(
                    external, classes=own.classes or external.classes, use_scores=own.use_scores
                ),
                diagnostics,
            )
            for name, own in detectors.items()
        }

    def received(self, source: AuxiliarySource, message: Any, now: float) -> Reading:
        stamp = stamp_of(message)
        # One stamp of 0 may be a simulation's first message.
        if not stamp and source.count:
            stamp = now
            self._diagnostics.note(
                f"{source.topic} has no stamps, so its times of arrival are used"
            )
        if source.group == LASERS:
            frame = frame_of(message) or source.name
            return Reading(stamp, now, frame, decode_scan(message, source.name, stamp))
        if is_in_image(source.type, message, has_depth=False):
            raise InputError("it has boxes in an image; name such a topic in vision.topic")
        return Reading(stamp, now, source_frame(message) or source.name, message)

    def placed(
        self, source: AuxiliarySource, reading: Reading, pose: np.ndarray
    ) -> Scan | ExternalPeople:
        """`pose` is the (4, 4) from its frame to the world."""
        if source.group != LASERS:
            found = self._decoders[source.name].places(reading.content, pose)
            body = pose @ inverse(BODY_FROM_OPTICAL) if "optical" in reading.frame else pose
            return ExternalPeople(source.name, body, replace(found, stamp=reading.stamp))
        if (tilt := math.acos(min(abs(pose[2, 2]), 1.0))) > _STEEPEST:
            raise InputError(
                f"its plane is tilted by {math.degrees(tilt):.0f}°, and legs are found only within "
                f"{math.degrees(_STEEPEST):.0f}° of level; if it is level, correct its tf or set "
                f"lasers.{source.name}.pose"
            )
        return replace(reading.content, pose=pose, mapped=self._mapped(reading))

    def _mapped(self, reading: Reading) -> np.ndarray | None:
        if self.map is not None:
            for stamp in (reading.stamp, None):
                with suppress(TransformError):
                    pose = self._transforms.lookup(self.map.frame, reading.frame, stamp)
                    return self.map.holds(reading.content, pose)
        return None


def is_made_from_depth(scan: Scan, cameras: Sequence[np.ndarray]) -> bool:
    """As by depthimage_to_laserscan. `cameras` are their (4, 4) poses."""
    return len(scan.ranges) * abs(scan.angle_step) < _WIDEST_CAMERA and any(
        math.dist(scan.pose[:3, 3], camera[:3, 3]) < _SAME_DEVICE for camera in cameras
    )
