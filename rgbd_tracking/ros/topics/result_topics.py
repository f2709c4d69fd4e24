"""All that the tracker node publishes: tracks, people, groups, zones, tf and the other outputs."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from geometry_msgs.msg import PoseArray

from rgbd_tracking import msg
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.time_jumps import TimeJumps
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.footprints import Footprints
from rgbd_tracking.data.results import CurrentFrame, FinalFrame
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.data.zones import ZoneEvent, Zones
from rgbd_tracking.geometry.anchors import Anchor, moved_detections
from rgbd_tracking.ros.conversions import people_messages, social_messages
from rgbd_tracking.ros.conversions.values import Framed, TrackFrame, trails_of, upright_pose
from rgbd_tracking.ros.outputs.manager import OutputManager
from rgbd_tracking.ros.outputs.output import OutputFrame
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.endpoints import Publisher
from rgbd_tracking.ros.topics.tf import TfWriter
from rgbd_tracking.social.headings import Headings
from rgbd_tracking.tracking.tracker import Tracker


class ResultPublishers:
    """A value is only computed if its topic has a subscriber."""

    def __init__(self, node: BaseNode) -> None:
        self._node, encode_tracks = node, people_messages.encode_tracks
        self._people = Publisher(node, msg.People, "people", social_messages.encode_people)
        self._groups = Publisher(node, msg.Groups, "groups", social_messages.encode_groups)
        self._predictions = Publisher(
            node, msg.Predictions, "predictions", social_messages.encode_predictions
        )
        self._zones = Publisher(node, msg.Zones, "zones", social_messages.encode_zones)
        self._events = Publisher(node, msg.ZoneEvent, "events", social_messages.encode_event, 1000)
        self._alerts = Publisher(node, msg.Alert, "alerts", social_messages.encode_alert)
        self.outputs = OutputManager(node)
        self._tracks = Publisher(node, msg.Tracks, "tracks", encode_tracks)
        self._final = Publisher(node, msg.Tracks, "final_tracks", encode_tracks, 500)
        self._poses = Publisher(node, PoseArray, "poses", people_messages.encode_poses)
        self._tf: TfWriter | None = None
        self.check(node.config)
        self._past: deque[Tracks] = deque()
        self._jumps = TimeJumps()
        self._headings, self._final_headings = Headings(), Headings()

    def check(self, config: Config) -> None:
        """Raise an InputError if `config` asks for what cannot be published."""
        if config.node.publish_tf:
            self._tf = self._tf or TfWriter(self._node)
            if not self._tf.available:
                raise InputError("parameter node.publish_tf needs the ROS 2 package tf2_msgs")

    def remember(self, final: Sequence[FinalFrame]) -> None:
        """Keep `node.path_duration` of final frames, for the paths that `tracks` carries."""
        past, duration = self._past, self._node.config.node.path_duration
        past.extend(frame.local for frame in final)
        while past and not 0 <= past[-1].stamp - past[0].stamp < duration:
            past.popleft()

    def publish_current(
        self, framed: Framed[CurrentFrame], found: Detections, anchor: Anchor, tracker: Tracker
    ) -> None:
        """`found` and the tracker's window are in the stages' frame, which has this `anchor`."""
        world, current, tracks = framed.frame, framed.value, framed.value.tracks
        for alert in current.alerts:
            self._alerts.publish(Framed(world, alert))
        if self._groups.wanted:
            self._groups.publish(Framed(world, current.groups()))
        if self._people.wanted:
            self._people.publish(Framed(world, current.people()))
        if self._predictions.wanted:
            self._predictions.publish(Framed(world, current.predictions()))
        if self.outputs:
            in_world = partial(moved_detections, found, anchor)
            parts = current.people(), current.groups, current.predictions, in_world
            self.outputs.publish(OutputFrame(world, *parts, tracker.revisable))
        people = TrackFrame(world, tracks, self._headings.add(tracks))
        if self._tracks.wanted:
            past = Footprints.of([frame for frame in self._past if frame.stamp <= tracks.stamp])
            final = trails_of(past, tracks.ids, anchor)
            revisable = trails_of(tracker._footprints(), tracks.ids, anchor)
            people = replace(people, final=final, revisable=revisable)
        self._tracks.publish(people)
        self._poses.publish(people)
        self._broadcast(people)

    def publish_final(self, framed: Framed[FinalFrame]) -> None:
        frame, tracks = framed.value, framed.value.tracks
        self._final.publish(TrackFrame(framed.frame, tracks, self._final_headings.add(tracks)))
        self.publish_zones(framed.frame, frame.events, frame.zones)

    def publish_zones(self, world: str, events: Sequence[ZoneEvent], zones: Zones) -> None:
        for event in events:
            self._events.publish(Framed(world, event))
        self._zones.publish(Framed(world, zones))

    def _broadcast(self, people: TrackFrame) -> None:
        """Publish a tf frame for each person, unless the stamp is doubtful.

        One stamp far in the future would make every tf buffer refuse all the later ones.
        """
        self._jumps.starts_afresh(stamp := people.tracks.stamp)
        if self._tf and self._node.config.node.publish_tf and not self._jumps.in_doubt:
            prefix, tracks = self._node.frame_prefix, people.tracks
            rows = zip(tracks.ids.tolist(), tracks.positions, people.headings, strict=True)
            links = [
                (people.frame, f"{prefix}person_{person}", upright_pose(position, heading))
                for person, position, heading in rows
            ]
            self._tf.publish(stamp, links)
