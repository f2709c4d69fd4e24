"""Everyone in one message: vision_msgs/Detection3DArray and people_msgs/People."""

from typing import Any

import numpy as np

from rgbd_tracking.ros.conversions.fields import build, message_class, pose_fields, xyz_fields
from rgbd_tracking.ros.outputs.output import Output, OutputFrame
from rgbd_tracking.ros.runtime.node import BaseNode


class Detections3DOutput(Output):
    def __init__(self, node: BaseNode) -> None:
        super().__init__(node)
        self._kind = message_class("vision_msgs/msg/Detection3DArray")
        self._publisher(self._kind, "detections_3d", self._encode)

    def _encode(self, frame: OutputFrame) -> Any:
        people, tracks, found = frame.people, frame.people.tracks, []
        for row, person in enumerate(tracks.ids.tolist()):
            width, height = 2 * tracks.radii[row], tracks.heights[row]
            middle = tracks.positions[row] + np.array([0, 0, height / 2])
            centre, covariance = pose_fields(middle, people.headings[row]), np.zeros((6, 6))
            covariance[:2, :2] = people.covariances[row]
            result = {
                "hypothesis": {"class_id": "person", "score": people.probabilities[row]},
                "pose": {"pose": centre, "covariance": covariance.ravel()},
            }
            box = {"center": centre, "size": xyz_fields((width, width, height))}
            found.append(frame.header | {"id": str(person), "results": [result], "bbox": box})
        return build(self._kind, frame.header | {"detections": found})


class PeopleOutput(Output):
    def __init__(self, node: BaseNode) -> None:
        super().__init__(node)
        self._kind = message_class("people_msgs/msg/People")
        self._publisher(self._kind, self._global_topic("people"), self._encode)

    def _encode(self, frame: OutputFrame) -> Any:
        people, tracks = frame.people, frame.people.tracks
        groups = {each: group.id for group in frame.groups().groups for each in group.track_ids}
        rows = [
            {
                "name": str(person),
                "position": xyz_fields(tracks.positions[row]),
                "velocity": xyz_fields(tracks.velocities[row]),
                "reliability": people.probabilities[row],
            }
            for row, person in enumerate(tracks.ids.tolist())
        ]
        message = build(self._kind, frame.header | {"people": rows})
        for item, posture in zip(message.people, people.postures, strict=True):
            item.tagnames = ["id", "group_id", "posture"]
            item.tags = [item.name, str(groups.get(int(item.name), -1)), posture]
        return message
