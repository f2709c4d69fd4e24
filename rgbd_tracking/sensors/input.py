"""From cameras' messages to captures. It never blocks, and reads no clock of its own."""

import math
from collections import Counter, deque
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.transforms import Transforms
from rgbd_tracking.sensors.assembly import Assembler, NotYet
from rgbd_tracking.sensors.depth_monitor import DepthMonitor
from rgbd_tracking.sensors.discovery import DiscoveredCamera
from rgbd_tracking.sensors.imu import Accelerometers
from rgbd_tracking.sensors.messages.zipped_image import as_image
from rgbd_tracking.sensors.parameters import InputParameters
from rgbd_tracking.sensors.pending import (
    Extrinsics,
    PendingCapture,
    PendingFrame,
    report_bad_message,
)
from rgbd_tracking.sensors.robots import RobotChoice
from rgbd_tracking.sensors.stated_poses import StatedPoses, World
from rgbd_tracking.sensors.streams import Received
from rgbd_tracking.sensors.sync.frame_sets import FrameSet, StampedFrame
from rgbd_tracking.sensors.sync.synchroniser import MAX_WAITING, Synchroniser
from rgbd_tracking.sensors.tf_clock import TfClockOffsets
from rgbd_tracking.sensors.topic_problems import SILENT_AFTER, topic_problems
from rgbd_tracking.sensors.topic_selection import TopicSelector

_REVIEW_EVERY = 0.25
_RECORDED_HOLD = 0.25
"""Seconds for which each frame of a recording waits, in case an older one follows it."""


@dataclass
class _Job:
    group: FrameSet
    frames: list[PendingFrame | None] = field(default_factory=list)
    """Those assembled so far. None stands for one that was dropped."""


class CameraInput:
    """`offer` it the topics, `add` the messages of those that are `wanted`, and `poll` it.

    `now` is the receiver's time in seconds: a steady clock's, or a bag's. `recorded` input waits
    longer. Unless `placed`, every pose is the identity. `namespace` is that of the node.
    """

    def __init__(
        self,
        parameters: InputParameters,
        cameras: Mapping[str, CameraParameters],
        transforms: Transforms,
        extrinsics: Extrinsics,
        diagnostics: Diagnostics,
        *,
        recorded: bool = False,
        placed: bool = True,
        namespace: str = "",
    ) -> None:
        self.diagnostics, self.extrinsics = diagnostics, extrinsics
        self.topics = TopicSelector(cameras)
        self.robot = RobotChoice(parameters.namespace, cameras, self.diagnostics, namespace)
        self.is_optional = False
        """Whether other sensors can do the work, so that having no camera is no fault."""
        self._configured, self._transforms, self._placed = cameras, transforms, placed
        self._max_wait = parameters.max_wait * (2 if recorded else 1)
        self._poses = StatedPoses(
            parameters.world_frame, cameras, transforms, diagnostics, extrinsics.pose_delay
        )
        self._accelerometers = Accelerometers(transforms, diagnostics)
        self._clocks = TfClockOffsets(diagnostics)
        self._depth_monitor = DepthMonitor(cameras, diagnostics)
        timing = parameters.sync_tolerance, self._max_wait
        hold = _RECORDED_HOLD if recorded else 0.0
        self._synchroniser = Synchroniser(*timing, diagnostics, hold=hold)
        self._assembler = Assembler(
            *timing, self._poses if placed else None, transforms, diagnostics
        )
        self._jobs: deque[_Job] = deque()
        self._ready: list[PendingCapture] = []
        self._by_source: dict[str, DiscoveredCamera] = {}
        self._colours: set[str] = set()
        self._silent: set[str] = set()
        self._began, self._reviewed = math.inf, -math.inf

    @property
    def wanted(self) -> dict[str, str]:
        """The topics to listen to, with their types. Any other call may change them."""
        unsure = (c for c in self.cameras if not self.extrinsics.is_settled(c.name))
        return self.topics.wanted | self._accelerometers.wanted(unsure)

    @property
    def cameras(self) -> list[DiscoveredCamera]:
        return self.topics.cameras

    @property
    def camera_names(self) -> list[str]:
        return [camera.name for camera in self.cameras]

    @property
    def world(self) -> World | None:
        """The frame that the poses lead to, once that has been decided."""
        world = self._poses.world
        if world and world.child:
            return replace(world, pose=self.extrinsics.shift @ world.pose)
        return world

    @property
    def has_moving_tf(self) -> bool:
        """Whether any camera's pose comes through a link that is not static."""
        return any(map(self._poses.may_move, self._poses.frames))

    @property
    def counters(self) -> Counter[str]:
        """What has been dropped or repaired, by cause."""
        return self.diagnostics.counters

    @property
    def notices(self) -> list[str]:
        """What was found or assumed. Only ever appended to."""
        return self.diagnostics.notices

    def offer(self, topics: Mapping[str, str], now: float) -> None:
        """Name the topics that exist, with types such as sensor_msgs/msg/Image."""
        self.robot.offer(topics)
        own = {topic: kind for topic, kind in topics.items() if self.robot.accepts(topic, kind)}
        self._accelerometers.offer(own)
        if self.topics.withdraw(topics.keys() - own.keys()) | self.topics.offer(own):
            self._choose(now)

    def preview(self, first_messages: Mapping[str, Any], now: float) -> None:
        """Learn from a look ahead in a recording. A topic that is not given counts as silent."""
        for topic, stream in self.topics.streams.items():
            if topic in first_messages:
                with suppress(InputError):
                    stream.sample(as_image(first_messages[topic]))
            stream.silent = not stream.sampled
        self._choose(now)

    def add(self, topic: str, message: Any, now: float) -> None:
        """Take a message, without decoding it."""
        stream = self.topics.streams.get(topic)
        if stream is None:
            self._accelerometers.add(topic, message, now)
            return
        try:
            message = as_image(message)
        except InputError as error:
            report_bad_message(self.diagnostics, topic, str(error), now)
            return
        if stream.sample(message):
            self._choose(now)
        received = stream.receive(message, now)
        if topic in self._by_source:
            self._add_source(self._by_source[topic], received)
        elif topic in self._colours:
            stream.recent.append(received)
            stream.stamps.add(received.stamp)
            while now - stream.recent[0].arrival > 2 * self._max_wait:
                stream.recent.popleft()

    def poll(self, now: float) -> list[PendingCapture]:
        """The captures that need wait no longer, in order."""
        if now - self._reviewed >= _REVIEW_EVERY:
            self._review(now)
        self._advance(self._synchroniser.poll(now), now, force=False)
        ready, self._ready = self._ready, []
        return ready

    def flush(self, now: float) -> list[PendingCapture]:
        """All the captures that can be made of what has come."""
        self._advance(self._synchroniser.flush(now), now, force=True)
        return self.poll(now)

    def problems(self, now: float) -> list[str]:
        """What is wrong at the moment, each in a sentence that says what to do."""
        self._review(now)
        return self.diagnostics.problems(now)

    def silences(self, now: float) -> list[tuple[str, str]]:
        """The subject and text of each problem with a topic, however briefly it has lasted."""
        if self.is_optional and not (self.cameras or self._configured or self.topics.refusal):
            self.diagnostics.note("there is no depth camera, so people are found without one")
            return []
        return list(topic_problems(self.topics, self._configured, now))

    def rates(self, now: float) -> dict[str, float]:
        """Messages a second on each topic in use."""
        return {s.topic: s.rate(now) for camera in self.cameras for s in camera.streams}

    def _choose(self, now: float) -> None:
        self.topics.choose(now)
        cameras = self.cameras
        self._by_source = {camera.source.topic: camera for camera in cameras}
        self._colours = {camera.colour.topic for camera in cameras if camera.colour}
        # Silent cameras are expected too, since they may all start at once.
        self._synchroniser.expect(camera.name for camera in cameras if not camera.source.refusal)
        heard = [camera for camera in cameras if camera.source.sampled and camera.is_usable]
        self._poses.frames = {camera.name: camera.frame for camera in heard}

    def _review(self, now: float) -> None:
        self._reviewed, self._began = now, min(self._began, now)
        if self.topics.give_up_on_silent(now):
            self._choose(now)
        if now - self._began >= SILENT_AFTER:
            current = dict(self.silences(now))
            for subject in self._silent - current.keys():
                self.diagnostics.resolve(subject)
            for subject, text in current.items():
                self.diagnostics.report(subject, text, now)
            self._silent = set(current)

    def _add_source(self, camera: DiscoveredCamera, received: Received) -> None:
        topic, now = camera.source.topic, received.arrival
        if camera.source.refusal:
            report_bad_message(self.diagnostics, topic, camera.source.refusal, now)
            return
        stamp = received.stamp
        # One stamp of 0 may be a simulation's first frame.
        if camera.source.unstamped > 1:
            stamp = now
            self.diagnostics.note(f"{topic} has no stamps, so its times of arrival are used")
        stamp += (given := camera.parameters.time_offset)
        if self._placed and received.stamp and camera.name in self._poses.frames:
            latest = self._poses.robot_time(camera.name, now)
            stamp += self._clocks.offset(camera.name, stamp, given, latest, now)
        leftover = self._synchroniser.add(StampedFrame(camera.name, stamp, now, (topic, received)))
        if leftover is not None:
            self._advance(leftover, now, force=True)
            self._transforms.clear()

    def _advance(self, groups: list[FrameSet], now: float, *, force: bool) -> None:
        self._jobs.extend(map(_Job, groups))
        while self._jobs:
            job = self._jobs[0]
            hurry = force or len(self._jobs) > MAX_WAITING
            try:
                for stamped in job.group.frames[len(job.frames) :]:
                    overdue = hurry or now - stamped.arrival >= self._max_wait
                    job.frames.append(self._assemble(stamped, now, overdue))
            except NotYet:
                return
            self._jobs.popleft()
            if frames := tuple(filter(None, job.frames)):
                steps = (self.extrinsics, self._depth_monitor) if self._placed else ()
                times = job.group.stamp, job.group.arrival
                self._ready.append(PendingCapture(*times, frames, self.diagnostics, *steps))

    def _assemble(self, stamped: StampedFrame, now: float, overdue: bool) -> PendingFrame | None:
        topic, received = stamped.content
        camera = self._by_source.get(topic)
        if camera is None or camera.name != stamped.source:
            self.counters["frames_from_abandoned_topics"] += 1
            return None
        if other := self._camera_with_same_frame(camera):
            text = (
                f"cameras {other} and {camera.name} both call their frame '{camera.frame}', so tf "
                f"cannot tell them apart; set cameras.{camera.name}.frame or .pose, or find the "
                "poses with `rgbd-tracking calibrate`"
            )
            self.diagnostics.report(f"{camera.name} pose", text, now, "frames_without_pose")
            return None
        self._poses.frames[camera.name] = camera.frame
        frame = self._assembler.assemble(camera, received, stamped.stamp, now, overdue)
        gravity = self._accelerometers.up(camera, now)
        if frame is None or gravity is None:
            return frame
        return replace(frame, hints=replace(frame.hints, gravity=gravity))

    def _camera_with_same_frame(self, camera: DiscoveredCamera) -> str:
        """An earlier one's name, if any. Clouds may rightly share a room's or a robot's frame."""
        own_frame = camera.source.is_image or "camera" in camera.frame or "optical" in camera.frame
        if camera.parameters.pose or not (own_frame and self._placed):
            return ""
        alike = (name for name, frame in self._poses.frames.items() if frame == camera.frame)
        unposed = (n for n in alike if not (n in self._configured and self._configured[n].pose))
        first = min(unposed, default=camera.name)
        return "" if first == camera.name else first
