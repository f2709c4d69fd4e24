"""The tracker node: detections in; `tracks`, `final_tracks`, `poses` and tables out."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from geometry_msgs.msg import PoseArray
from rgbd_tracking.msg import Detections as DetectionsMessage
from rgbd_tracking.msg import Tracks as TracksMessage

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.staging import staged
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.io.tables.writing import TracksWriter
from rgbd_tracking.pipeline import counter_warnings, create_tracker
from rgbd_tracking.ros.conversions import people_messages as messages
from rgbd_tracking.ros.conversions.trails import FinalPast, Headings, trails_of
from rgbd_tracking.ros.conversions.values import Framed, People
from rgbd_tracking.ros.runtime.stage import Stage
from rgbd_tracking.ros.topics.ports import Inlet, Outlet
from rgbd_tracking.ros.topics.queues import Preference
from rgbd_tracking.ros.topics.tf import TfWriter

_FRAME_CHANGE = 5
"""Messages in a row in another tf frame, after which the tracker moves to that frame."""


class TrackerNode(Stage):
    """Tracks each frame once: described if that comes in time, and otherwise bare."""

    def prepare(self) -> None:
        self._tracker = create_tracker(self.config)
        self._tracker.warm_up()

    def connect(self) -> None:
        node = self.config.node
        self._choice = choice = Preference(2 * self.config.input.max_wait)
        self._described, self._bare = (
            Inlet(
                self,
                DetectionsMessage,
                topic,
                lambda found, add=add: add(found.value.stamp, found),  # type: ignore[misc]
                messages.decode_detections,
            )
            for topic, add in (
                ("described_detections", choice.add_preferred),
                ("detections", choice.add_fallback),
            )
        )
        self._tracks = Outlet(self, TracksMessage, "tracks", messages.encode_tracks)
        self._final = Outlet(self, TracksMessage, "final_tracks", messages.encode_tracks, 500)
        self._poses = Outlet(self, PoseArray, "poses", messages.encode_poses)
        self._tf = TfWriter(self) if node.publish_tf else None
        if self._tf and not self._tf.available:
            raise InputError("parameter node.publish_tf needs the ROS 2 package tf2_msgs")
        self._past = FinalPast(node.path_duration)
        self._headings, self._final_headings = Headings(), Headings()
        self._frame, self._strays, self._people = "", 0, 0
        self._files, self._tables = ExitStack(), list[TracksWriter]()
        self._folder = self._files.enter_context(staged(Path(node.out))) if node.out else None

    def gather(self) -> None:
        for found in self._choice.release(bool(self._described.publishers) and not self.stopping):
            self.backlog.add(found)

    def process(self, frame: Framed[Detections]) -> float | None:
        self._follow(frame.frame)
        if self._folder and not self._tables:
            paths = self._folder / "online.csv", self._folder / "tracks.csv"
            self._tables = [self._files.enter_context(TracksWriter(path)) for path in paths]
        update = self._tracker.update(frame.value)
        if update.current is not None:
            self._past.extend(update.final)
            self._publish_current(update.current)
        self._publish_final(update.final)
        return None if update.current is None else update.current.stamp

    def finish(self) -> None:
        with self._files:
            self._publish_final(self._tracker.flush())

    def problems(self) -> list[str]:
        return self._described.silence() and self._bare.silence()

    def figures(self) -> dict[str, object]:
        for warning in counter_warnings(self._tracker.counters):
            self.health.warn(warning, once=True)
        return {"people": self._people, **self._tracker.counters}

    def _follow(self, frame: str) -> None:
        if self._frame and frame and frame != self._frame:
            self._strays += 1
            if self._strays < _FRAME_CHANGE:
                raise InputError(f"it is in the frame '{frame}', but tracks are in '{self._frame}'")
            self.health.warn(f"detections are now in the frame '{frame}': starting afresh")
            self._publish_final(self._tracker.flush())
        self._frame, self._strays = frame or self._frame, 0

    def _publish_current(self, tracks: Tracks) -> None:
        people, self._people = People(self._frame, tracks, self._headings.of(tracks)), len(tracks)
        if self._tracks.wanted:
            past = [frame for frame in self._past.frames if frame.stamp <= tracks.stamp]
            revisable = trails_of(self._tracker.revisable(), tracks.ids)
            people = replace(people, final=trails_of(past, tracks.ids), revisable=revisable)
        self._tracks.publish(people)
        self._poses.publish(people)
        if self._tf:
            self._tf.publish(tracks.stamp, messages.person_links(people))
        if self._tables:
            self._tables[0].write(tracks)

    def _publish_final(self, frames: tuple[Tracks, ...]) -> None:
        for tracks in frames:
            self._final.publish(People(self._frame, tracks, self._final_headings.of(tracks)))
            if self._tables:
                self._tables[1].write(tracks)
