"""Detections' postures and measures, for which the released Detections message has no room."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from rgbd_tracking.msg import DetectionDetails

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_COORDINATE
from rgbd_tracking.data.descriptor_layout import MEASURES, STATURE_WEIGHT, WIDTH_WEIGHTS
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.postures import POSTURES
from rgbd_tracking.ros.conversions.fields import build
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.sensors.messages.encoding import header_fields
from rgbd_tracking.sensors.messages.header import frame_of, stamp_of


@dataclass(frozen=True)
class Details:
    stamp: float
    postures: np.ndarray | None
    measures: np.ndarray | None

    @classmethod
    def of(cls, found: Detections) -> "Details":
        measures = None if found.descriptors is None else found.descriptors.measures
        return cls(found.stamp, found.postures, measures)

    def added_to(self, found: Detections) -> Detections:
        for rows in (self.postures, self.measures):
            if rows is not None and len(rows) != len(found):
                raise InputError(f"it has {len(found)} people, but its details have {len(rows)}")
        if (descriptors := found.descriptors) is not None:
            descriptors = replace(descriptors, measures=self.measures)
        return replace(found, postures=self.postures, descriptors=descriptors)


def encode_details(framed: Framed[Details]) -> Any:
    known = {name: getattr(framed.value, name) for name in ("postures", "measures")}
    fields = {name: rows for name, rows in known.items() if rows is not None}
    return build(DetectionDetails, header_fields(framed.value.stamp, framed.frame) | fields)


def decode_details(message: Any) -> Framed[Details]:
    postures = _rows("postures", message.postures, len(POSTURES))
    if postures is not None and not _are_probabilities(postures):
        raise InputError("its postures' probabilities must be from 0 to 1")
    measures = _rows("measures", message.measures, MEASURES)
    if measures is not None:
        weights = np.column_stack([measures[:, STATURE_WEIGHT], measures[:, WIDTH_WEIGHTS]])
        if not ((np.abs(measures) <= MAX_COORDINATE).all() and _are_probabilities(weights)):
            raise InputError("its measures must be finite, and their weights from 0 to 1")
    postures = None if postures is None else postures.astype(float)
    return Framed(frame_of(message), Details(stamp_of(message), postures, measures))


def _rows(name: str, floats: Any, width: int) -> np.ndarray | None:
    if len(floats) % width:
        raise InputError(f"its {name} must be {width} numbers for each detection")
    return np.array(floats, np.float32).reshape(-1, width) if len(floats) else None


def _are_probabilities(values: np.ndarray) -> bool:
    return bool((np.abs(values - 0.5) < 0.51).all())
