"""The tracker node: detections in; tracks, people, groups, zones and tables out."""

from contextlib import closing
from dataclasses import replace
from typing import Any

from geometry_msgs.msg import PoseArray
from rgbd_tracking.msg import Tracks as TracksMessage
from std_srvs.srv import Trigger

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.config import Config
from rgbd_tracking.config.node_parameters import NodeParameters, OutputParameters
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.geometry.anchors import Anchor, moved_detections, moved_tracks
from rgbd_tracking.io.tables.results import FINAL, ONLINE
from rgbd_tracking.io.tables.writing import track_lines
from rgbd_tracking.pipeline import anchored_tracker, counter_warnings
from rgbd_tracking.ros.conversions import people_messages as messages
from rgbd_tracking.ros.conversions.trails import FinalPast, Headings, trails_of
from rgbd_tracking.ros.conversions.values import Framed, TrackFrame
from rgbd_tracking.ros.runtime.ids import mark_of
from rgbd_tracking.ros.runtime.lasting_tracker import LastingTracker
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.runtime.records import Records
from rgbd_tracking.ros.topics.anchor_topic import AnchorSubscriber
from rgbd_tracking.ros.topics.detection_topics import DetectionsSubscriber
from rgbd_tracking.ros.topics.endpoints import Publisher
from rgbd_tracking.ros.topics.queues import Preference
from rgbd_tracking.ros.topics.social_topics import SocialPublishers
from rgbd_tracking.ros.topics.tf import TfWriter

_FRAME_CHANGE = 5
"""Messages in a row in another tf frame, after which the tracker moves to that frame."""
_REPLAY_PATIENCE = 10.0
"""Seconds that a replay waits for descriptors, so that its tables do not depend on the load."""


class TrackerNode(BaseNode):
    """Tracks each frame once: described if that comes in time, and otherwise bare."""

    def __init__(self, name: str, config: Config) -> None:
        super().__init__(name, config)
        self._mark = mark_of(self.get_fully_qualified_name(), self.context.get_domain_id())

    def prepare(self) -> None:
        self._algorithm = anchored_tracker(self.config, self._anchor_at)
        self._algorithm.warm_up()

    def connect(self) -> None:
        self._choice = (
            Preference(_REPLAY_PATIENCE, _REPLAY_PATIENCE)
            if self.config.replay.wait_for_pipeline
            else Preference(2 * self.config.input.max_wait)
        )
        self._anchors = AnchorSubscriber(self)
        self._described = DetectionsSubscriber(self, "described_detections")
        self._bare = DetectionsSubscriber(self, "detections")
        self._records = Records(self.config, self._mark)
        self._social = SocialPublishers(self, self._anchors, self._records)
        self._tracks = Publisher(self, TracksMessage, "tracks", messages.encode_tracks)
        self._final = Publisher(self, TracksMessage, "final_tracks", messages.encode_tracks, 500)
        self._poses = Publisher(self, PoseArray, "poses", messages.encode_poses)
        self._tf: TfWriter | None = None
        self._advertise_tf(self.config)
        self._past = FinalPast(self.config.node.path_duration)
        self._headings, self._final_headings = Headings(), Headings()
        self._frame, self._strays, self._people = "", 0, 0
        self._tracker = LastingTracker(self._algorithm, self._records.ids)
        self.create_service(Trigger, "reset", self._reset)

    def gather(self) -> None:
        for found in self._bare.release():
            self._choice.add_fallback(found.value.stamp, found)
        for found in self._described.release():
            self._choice.add_preferred(found.value.stamp, found)
        are_coming = bool(self._described.subscriber.publishers) and not self.stopping
        for found in self._choice.release(are_coming):
            self.backlog.add(found)

    def process(self, frame: Framed[Detections]) -> float | None:
        frame = self._anchors.grounded(frame, moved_detections)
        self._follow(frame.frame)
        update = self._tracker.update(frame.value)
        if update.current is not None:
            self._past.extend(update.final)
            self._publish_current(update.current, frame.value)
        self._publish_final(update.final)
        return None if update.current is None else update.current.stamp

    def reconfigure(self, config: Config) -> str:
        self._advertise_tf(config)
        remark = ""
        if _of_tracking(config) != _of_tracking(self.config):
            final = self._tracker.hand_over(anchored_tracker(config, self._anchor_at))
            self._past.extend(final)
            self._publish_final(final)
            remark = "people in view keep their ids, and those who have left are forgotten"
        self._social.reconfigure(config)
        self._past.duration = config.node.path_duration
        self._records.split_by(config.node)
        return remark

    def finish(self) -> None:
        with closing(self._records):
            self._publish_final(self._tracker.flush())
            if not self.config.replay.input:
                self._social.end_tracks()

    def problems(self) -> list[str]:
        silence = self._described.subscriber.silence() and self._bare.subscriber.silence()
        return silence + self._records.problems() + self._social.outputs.problems()

    def figures(self) -> dict[str, object]:
        for warning in counter_warnings(self._tracker.counters) + self._records.warnings():
            self.health.warn(warning, once=True)
        return {"people": self._people, **self._tracker.counters, **self._records.figures()}

    def _advertise_tf(self, config: Config) -> None:
        if config.node.publish_tf:
            self._tf = self._tf or TfWriter(self)
            if not self._tf.available:
                raise InputError("parameter node.publish_tf needs the ROS 2 package tf2_msgs")

    def _reset(self, _: Any, response: Any) -> Any:
        self._end_tracks()
        response.success = True
        response.message = f"ended {self._people} tracks, and forgot those who had left"
        self._people = 0
        self.get_logger().info(f"reset: {response.message}")
        return response

    def _follow(self, frame: str) -> None:
        if self._frame and frame and frame != self._frame:
            self._strays += 1
            if self._strays < _FRAME_CHANGE:
                raise InputError(f"it is in the frame '{frame}', but tracks are in '{self._frame}'")
            self.health.warn(f"detections are now in the frame '{frame}': starting afresh")
            self._end_tracks()
        self._frame, self._strays = frame or self._frame, 0

    def _end_tracks(self) -> None:
        self._publish_final(self._tracker.flush())
        self._social.end_tracks()

    def _anchor_at(self, stamp: float) -> Anchor:
        link = self._anchors.at(stamp)
        return link.anchor if link and link.ground == self._frame else None

    def _in_world(self, tracks: Tracks) -> Framed[Tracks]:
        return self._anchors.in_world(Framed(self._frame, tracks), moved_tracks)

    def _publish_current(self, grounded: Tracks, found: Detections) -> None:
        world = self._in_world(grounded)
        tracks, stamp = world.value, grounded.stamp
        people, self._people = (
            TrackFrame(world.frame, tracks, self._headings.of(tracks)),
            len(tracks),
        )
        self._records.write(ONLINE, stamp, track_lines, tracks)
        self._social.add_current(
            Framed(self._frame, grounded), world, found, self._tracker.revisable
        )
        if self._tracks.wanted:
            final, revisable = (
                trails_of(footprints, tracks.ids, self._anchor_at(stamp))
                for footprints in (self._past.until(stamp), self._tracker._footprints())
            )
            people = replace(people, final=final, revisable=revisable)
        self._tracks.publish(people)
        self._poses.publish(people)
        if self._tf and self.config.node.publish_tf:
            links, prefix = messages.person_links(people), self.frame_prefix
            self._tf.publish(tracks.stamp, [(a, prefix + b, pose) for a, b, pose in links])

    def _publish_final(self, frames: tuple[Tracks, ...]) -> None:
        for world in map(self._in_world, frames):
            tracks = world.value
            self._records.write(FINAL, tracks.stamp, track_lines, tracks)
            self._final.publish(TrackFrame(world.frame, tracks, self._final_headings.of(tracks)))
            self._social.add_final(world)


def _of_tracking(config: Config) -> Config:
    """Without what can change while the same tracker goes on."""
    ignored = {name: zone for name, zone in config.zones.items() if zone.ignore}
    return replace(config, node=NodeParameters(), outputs=OutputParameters(), zones=ignored)
