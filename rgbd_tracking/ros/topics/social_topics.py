"""The tracker's `people`, `groups`, `zones` and `events`, their tables, and the other outputs."""

from collections.abc import Callable, Sequence
from functools import partial

from rgbd_tracking.msg import Groups as GroupsMessage
from rgbd_tracking.msg import People as PeopleMessage
from rgbd_tracking.msg import ZoneEvent as EventMessage
from rgbd_tracking.msg import Zones as ZonesMessage

from rgbd_tracking.config.config import Config
from rgbd_tracking.data.cloud import View
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.data.zones import ZoneEvent
from rgbd_tracking.geometry.anchors import moved_detections, moved_states
from rgbd_tracking.io.tables import results
from rgbd_tracking.ros.conversions import social_messages as messages
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.outputs.output import Moment
from rgbd_tracking.ros.outputs.switchboard import Switchboard
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.runtime.records import Records
from rgbd_tracking.ros.topics.anchor_topic import AnchorSubscriber
from rgbd_tracking.ros.topics.endpoints import Publisher
from rgbd_tracking.social.groups import Grouper
from rgbd_tracking.social.profiles import Profiles
from rgbd_tracking.social.zones import ZoneCounter


class SocialPublishers:
    """Every frame is learned from, but a value is only made for a subscriber or a table."""

    def __init__(self, node: BaseNode, anchors: AnchorSubscriber, records: Records) -> None:
        self._anchors, self._records = anchors, records
        self._people = Publisher(node, PeopleMessage, "people", messages.encode_people)
        self._groups = Publisher(node, GroupsMessage, "groups", messages.encode_groups)
        self._zones = Publisher(node, ZonesMessage, "zones", messages.encode_zones)
        self._events = Publisher(node, EventMessage, "events", messages.encode_event, 1000)
        self._profiles = Profiles(node.config.tracker.position_noise)
        self._grouper = Grouper(records.group_ids.take)
        self._counter = ZoneCounter(node.config.zones)
        self._world, self.outputs = "", Switchboard(node)

    def add_current(
        self,
        grounded: Framed[Tracks],
        world: Framed[Tracks],
        found: Detections,
        window: Callable[[], Sequence[Tracks]],
    ) -> None:
        """Take the newest frame, both in the stages' own frame and in the world."""
        self._profiles.add(grounded.value, found)
        self._grouper.add(world.value)
        groups = partial(self._grouper.among, world.value)
        if self._groups.wanted:
            self._groups.publish(Framed(world.frame, groups()))
        if not (self._people.wanted or self._records.has_tables or self.outputs):
            return
        people = Framed(grounded.frame, self._profiles.of(grounded.value))
        people = self._anchors.in_world(people, moved_states)
        self._records.write(results.PEOPLE, found.stamp, results.people_lines, people.value)
        self._people.publish(people)
        if self.outputs:
            seen = Framed(grounded.frame, found)

            def views() -> Sequence[View]:
                return self._anchors.in_world(seen, moved_detections).value.views

            self.outputs.publish(Moment(world.frame, people.value, groups, views, window))

    def add_final(self, world: Framed[Tracks]) -> None:
        tracks, self._world = world.value, world.frame
        if self._records.has_tables and (groups := self._grouper.among(tracks)).groups:
            self._records.write(results.GROUPS, tracks.stamp, results.group_lines, groups)
        self._tell(self._counter.add(tracks))
        self._publish_zones()

    def end_tracks(self) -> None:
        """Whoever is in a polygon leaves it."""
        if events := self._counter.end():
            self._tell(events)
            self._publish_zones()

    def reconfigure(self, config: Config) -> None:
        self._profiles.noise = config.tracker.position_noise
        self._tell(self._counter.reshape(config.zones))
        self.outputs.switch(config.outputs)

    def _tell(self, events: Sequence[ZoneEvent]) -> None:
        if events:
            self._records.write(results.EVENTS, events[0].stamp, results.event_lines, events)
        for event in events:
            self._events.publish(Framed(self._world, event))

    def _publish_zones(self) -> None:
        if self._zones.wanted:
            self._zones.publish(Framed(self._world, self._counter.zones()))
