"""The only place that joins the stages: sensors, extrinsics, merge, detect, describe and track.

`Pipeline` runs the four steps in one process, and each node runs one of them. A step imports its
stage when it is built, so that a table of detections does not wait for what only images need.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from rgbd_tracking.appearance.schedule import DescriptorSchedule
from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.prefetch import prefetched
from rgbd_tracking.base.stopwatch import Stopwatch
from rgbd_tracking.base.time_jumps import TimeJumps
from rgbd_tracking.config.config import Config
from rgbd_tracking.config.node_parameters import NodeParameters, OutputParameters
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.checks import check_capture
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.frames import Capture, Frame, FrameDetector
from rgbd_tracking.data.results import FinalFrame, Results
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.data.zones import Zones
from rgbd_tracking.geometry.anchors import Anchor, Anchors, Origin, moved_detections
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.planar_views import is_planar
from rgbd_tracking.geometry.transforms import Transforms
from rgbd_tracking.perception.depth.parameters import DetectorParameters
from rgbd_tracking.perception.image.parameters import VisionParameters
from rgbd_tracking.sensors.parameters import InputParameters
from rgbd_tracking.social.stage import SocialStage
from rgbd_tracking.tracking.algorithms import ALGORITHMS, counter_warnings, tracker_class
from rgbd_tracking.tracking.ignoring import IgnoringTracker
from rgbd_tracking.tracking.persistent_ids import PersistentIdTracker
from rgbd_tracking.tracking.time_guard import TimeGuard
from rgbd_tracking.tracking.tracker import Tracker, Update

if TYPE_CHECKING:
    from rgbd_tracking.extrinsics.calibration.calibrate import Calibration
    from rgbd_tracking.extrinsics.estimator import ExtrinsicsEstimator
    from rgbd_tracking.merging.merger import CloudMerger
    from rgbd_tracking.perception.image.detector import ImageDetector
    from rgbd_tracking.sensors.auxiliary.input import AuxiliaryInput
    from rgbd_tracking.sensors.input import CameraInput


def create_camera_input(
    parameters: InputParameters,
    cameras: Mapping[str, CameraParameters],
    transforms: Transforms,
    *,
    executor: Executor | None = None,
    **options: Any,
) -> tuple["CameraInput", "ExtrinsicsEstimator"]:
    """From messages to placed captures. `options` are those of `CameraInput`.

    Given an `executor`, the floor is sought there and holds up no frame but the first.
    """
    from rgbd_tracking.sensors.input import CameraInput

    diagnostics = Diagnostics()
    extrinsics = create_extrinsics(cameras, diagnostics, executor)
    stage = CameraInput(parameters, cameras, transforms, extrinsics, diagnostics, **options)
    return stage, extrinsics


def create_auxiliary_input(
    config: Config, transforms: Transforms, diagnostics: Diagnostics, *, recorded: bool = False
) -> "AuxiliaryInput":
    """From the messages of lasers and added detectors to what captures hold of them."""
    from rgbd_tracking.sensors.auxiliary.input import AuxiliaryInput, AuxiliarySettings

    settings = AuxiliarySettings(config.input, config.lasers, config.detectors, config.external)
    return AuxiliaryInput(settings, transforms, diagnostics, recorded=recorded)


def create_extrinsics(
    cameras: Mapping[str, CameraParameters],
    diagnostics: Diagnostics,
    executor: Executor | None = None,
    *,
    keeps_z: bool = True,
) -> "ExtrinsicsEstimator":
    """Places frames on their floor, with the people in them as evidence."""
    from rgbd_tracking.extrinsics.estimator import ExtrinsicsEstimator

    detect = single_frame_detector()
    return ExtrinsicsEstimator(cameras, diagnostics, detect, executor, keeps_z=keeps_z)


def calibrate_cameras(
    read: Callable[[], Iterable[Capture]], config: Config | None = None
) -> "Calibration":
    """Fixed cameras' poses, from people who walk about. `read` starts the recording afresh."""
    from rgbd_tracking.extrinsics.calibration.calibrate import calibrate

    config = config or Config()
    return calibrate(read, config.cameras, single_frame_detector(), lambda: _depth_detector(config))


def single_frame_detector() -> FrameDetector:
    """Remembers nothing and keeps doubtful people, so that it can score a guess at a pose."""
    merge, parameters = MergeStep(Config()), DetectorParameters(memory=0, min_score=0.2)

    def detect(frame: Frame) -> Detections:
        from rgbd_tracking.perception.stage import Perception

        # A new one holds only empty memories, so calls share nothing, even across threads.
        return Perception(parameters).detect(merge.merge(frame.stamp, (frame,)))

    return detect


def _depth_detector(config: Config) -> FrameDetector:
    """For the frames of one camera, from depth alone."""
    step, detect = MergeStep(config), DetectStep(replace(config, vision=VisionParameters()))
    return lambda frame: detect(step.merge(frame.stamp, (frame,)))


def create_tracker(config: Config | None = None) -> Tracker:
    """The tracker that `tracker.algorithm` names. A class of your own is called with `config`."""
    return _tracker(config or Config(), lambda stamp: None)


def _tracker(config: Config, anchor_at: Callable[[float], Anchor]) -> Tracker:
    name = config.tracker.algorithm
    arguments = (config.tracker, getattr(config, name)) if name in ALGORITHMS else (config,)
    tracker: Tracker = TimeGuard(tracker_class(name)(*arguments), config.tracker.window)
    if config.not_people.objects:
        from rgbd_tracking.tracking.not_people import SuppressingTracker

        tracker = SuppressingTracker(tracker, config.not_people, anchor_at)
    ignored = [zone.outline() for zone in config.zones.values() if zone.ignore]
    return IgnoringTracker(tracker, ignored, anchor_at) if ignored else tracker


class MergeStep:
    """From placed frames to one cloud, in the stages' frame (see `geometry.anchors`)."""

    def __init__(self, config: Config, stopwatch: Stopwatch | None = None) -> None:
        self._parameters, self._stopwatch = config.merge, stopwatch or Stopwatch()
        self.reset()

    def reset(self) -> None:
        """For when the poses begin to lead to another world."""
        self._origin = Origin()

    def warm_up(self, *, extrinsics: bool) -> None:
        """Compile or load the kernels, and also those that find the floor."""
        self._merger.warm_up()
        if extrinsics:
            create_extrinsics({}, Diagnostics()).warm_up()

    def __call__(self, capture: Capture) -> tuple[Capture, Cloud | None, Anchor]:
        """The capture in the stages' frame, its cloud if it has frames, and that frame's anchor."""
        check_capture(capture)
        local, anchor = self._origin.localise(capture)
        if not local.frames:
            return local, None, anchor
        with self._stopwatch.timing("merge"):
            return local, self.merge(local.stamp, local.frames), anchor

    def merge(self, stamp: float, frames: tuple[Frame, ...]) -> Cloud:
        """For frames that are in the stages' frame already."""
        return replace(self._merger.merge(stamp, frames), frames=frames)

    def combine(self, stamp: float, clouds: Sequence[Cloud]) -> Cloud:
        """For clouds that other computers or other programs have made."""
        return self._merger.combine(stamp, clouds)

    @cached_property
    def _merger(self) -> "CloudMerger":
        from rgbd_tracking.merging.merger import CloudMerger

        return CloudMerger(self._parameters)


class DetectStep:
    """Finds the people in a cloud, and watches by them that the cameras' poses still agree.

    Unless it `runs_model`, the boxes of `vision.model` come from another process.
    """

    def __init__(
        self, config: Config, stopwatch: Stopwatch | None = None, *, runs_model: bool = True
    ) -> None:
        from rgbd_tracking.extrinsics.calibration.monitor import CalibrationMonitor
        from rgbd_tracking.perception.added import AddedDetectors
        from rgbd_tracking.perception.legs.detector import LegDetector
        from rgbd_tracking.perception.stage import Perception

        self._stopwatch, self._jumps = stopwatch or Stopwatch(), TimeJumps()
        has_vision = config.vision.model or config.vision.topic
        self._image = self._image_detector(config, runs_model) if has_vision else None
        self.diagnostics = self._image.diagnostics if self._image else Diagnostics()
        auxiliary = [LegDetector()] * config.input.lasers + [AddedDetectors(config.detectors)]
        self.perception = Perception(
            config.detector, [self._image] if self._image else [], auxiliary
        )
        self.monitor = CalibrationMonitor()

    def __call__(self, cloud: Cloud, capture: Capture | None = None) -> Detections:
        """`capture` brings any boxes, scans and added detectors' people, in the cloud's frame."""
        if self._jumps.starts_afresh(cloud.stamp):
            self.perception.reset()
        self.add_boxes(*capture.answers if capture else ())
        with self._stopwatch.timing("detect"):
            if capture:
                self.perception.add(capture)
            detections = self.perception.detect(cloud)
        if len(cloud.views) > 1:
            self.monitor.observe(cloud.stamp, self.perception.sightings, cloud.views)
        return detections

    def add_boxes(self, *boxes: BoxDetections) -> None:
        """Take an image model's boxes, before or after their frame."""
        if self._image:
            for each in boxes:
                self._image.add(each)

    def _image_detector(self, config: Config, runs_model: bool) -> "ImageDetector":
        from rgbd_tracking.perception.image.detector import ImageDetector
        from rgbd_tracking.perception.image.loading import load_model
        from rgbd_tracking.perception.image.runner import ModelRunner

        vision, runner = config.vision, None
        if vision.model and runs_model:
            runner = ModelRunner(load_model(vision), vision.period, self._stopwatch)
        return ImageDetector(vision, config.input.sync_tolerance, runner)


class DescribeStep:
    """Gives detections their cloud's views, and descriptors once in each `descriptor.period`."""

    def __init__(self, config: Config) -> None:
        from rgbd_tracking.appearance.extractor import DescriptorExtractor

        self._extractor = DescriptorExtractor(config.descriptor)
        self._schedule = DescriptorSchedule(config.descriptor.period)

    def warm_up(self) -> None:
        self._extractor.warm_up()

    def __call__(self, cloud: Cloud, detections: Detections, *, always: bool) -> Detections:
        """With `always`, the frames between are described too. That changes no track."""
        if not any(map(is_planar, detections.views)):  # Those come after the cloud's own.
            detections = replace(detections, views=cloud.views)
        if (is_due := self._schedule.is_due(detections.stamp)) or always:
            return self._extractor.describe(cloud, detections, learn=is_due)
        return detections


class TrackStep:
    """From detections in the stages' frame to tracks, people, groups and events in the world.

    `anchor_at` leads from the one frame to the other at a stamp. `ids` and `group_ids` give out
    new ids, which otherwise count from 1.
    """

    def __init__(
        self,
        config: Config,
        anchor_at: Callable[[float], Anchor],
        ids: Callable[[], int] | None = None,
        group_ids: Callable[[], int] | None = None,
    ) -> None:
        self._config, self._anchor_at = config, anchor_at
        self.tracker = PersistentIdTracker(_tracker(config, anchor_at), ids)
        self.social = SocialStage(
            config.zones, config.tracker.position_noise, group_ids, config.alerts
        )
        self._schedule = DescriptorSchedule(config.descriptor.period)

    def __call__(self, detections: Detections) -> Results:
        # A message of nobody has no room for descriptors, so it counts as described.
        is_bare = detections.descriptors is None and len(detections) > 0
        if not (is_bare or self._schedule.is_due(detections.stamp)):
            detections = replace(detections, descriptors=None)
        update = self.tracker.update(detections)
        if (local := update.current) is None:
            return Results(None, self._final(update.final))
        # After a jump back, the old time's last frames are grouped by what was known then.
        old = self._final(each for each in update.final if each.stamp > local.stamp)
        current = self.social.add_current(local, detections, self._anchor_at(local.stamp))
        return Results(current, old + self._final(update.final[len(old) :]))

    def flush(self) -> tuple[FinalFrame, ...]:
        """End all tracks, and return the frames that were still revisable."""
        return self.social.flush(self._final(self.tracker.flush()))

    def replace_tracker(self, config: Config) -> tuple[FinalFrame, ...] | None:
        """Take up new parameters, and return the frames that this makes final. Ids carry over.

        None if the same tracker can go on.
        """
        if _of_tracking(config) == _of_tracking(self._config):
            return None
        final, self._config = self.tracker.hand_over(_tracker(config, self._anchor_at)), config
        return self._final(final)

    def warnings(self) -> list[str]:
        return counter_warnings(self.tracker.counters)

    def _final(self, frames: Iterable[Tracks]) -> tuple[FinalFrame, ...]:
        return tuple(self.social.add_final(each, self._anchor_at(each.stamp)) for each in frames)


def _of_tracking(config: Config) -> Config:
    """Without what can change while the same tracker goes on."""
    ignored = {name: zone for name, zone in config.zones.items() if zone.ignore}
    return replace(config, node=NodeParameters(), outputs=OutputParameters(), zones=ignored)


@dataclass(frozen=True)
class Step:
    """What each stage made of one capture."""

    capture: Capture
    cloud: Cloud | None
    """None if the capture has no camera frames."""
    detections: Detections
    update: Update
    results: Results
    """All that the tables hold, in the world."""
    grounded: "Step | None" = None
    """The same in the stages' own frame, if that is not the world. `cloud` is always in that."""
    anchor: Anchor = None
    """From the stages' own frame to the world."""


class Pipeline:
    """Turns captures into tracks, repeatably.

    With `sparse_descriptors`, only the frames whose descriptors the tracker uses are described.
    """

    def __init__(self, config: Config | None = None, *, sparse_descriptors: bool = False) -> None:
        self._config, self._sparse = config or Config(), sparse_descriptors
        self.stopwatch = Stopwatch()
        self._anchors = Anchors[np.ndarray]()
        self._merge = MergeStep(self._config, self.stopwatch)
        self._track = TrackStep(self._config, self._anchors.at)
        self._has_vision = bool(self._config.vision.model or self._config.vision.topic)
        # A bad model is refused here, before any frame is read.
        self._detect = DetectStep(self._config, self.stopwatch) if self._has_vision else None
        self._describe: DescribeStep | None = None

    @property
    def tracker(self) -> Tracker:
        return self._track.tracker

    @tracker.setter
    def tracker(self, tracker: Tracker) -> None:
        self._track.tracker = PersistentIdTracker(tracker)

    @property
    def counters(self) -> Counter[str]:
        """Notable events so far, by name."""
        own = self._detect.diagnostics.counters if self._detect else None
        return self.tracker.counters + own if own else self.tracker.counters

    def warnings(self) -> list[str]:
        """What the user should know about the run so far."""
        warnings = self._track.warnings()
        if self._detect:
            warnings += self._detect.monitor.all_warnings() + self._detect.perception.warnings()
        if self._has_vision and "detect" not in self.stopwatch.stages():
            warnings.append("vision.* has no effect, as the input brings its own detections")
        return warnings

    def process(self, capture: Capture) -> Step:
        """Run every stage that the capture needs."""
        return self._after_merging(capture, *self._merge(capture))

    def process_all(self, captures: Iterable[Capture]) -> Iterator[Step]:
        """The same steps as `process` gives, sooner: another thread reads and merges ahead."""
        for capture, merged in prefetched((each, self._merge(each)) for each in captures):
            yield self._after_merging(capture, *merged)

    def flush(self) -> tuple[Tracks, ...]:
        """End the input, and return the frames that were still revisable."""
        return tuple(frame.tracks for frame in self.finish().final)

    def finish(self) -> Results:
        """Like `flush`, with those frames' groups and the zones' last events."""
        if self._detect:
            self._detect.perception.reset()
        return Results(None, self._track.flush(), self._track.social.counter.flush())

    def zones(self) -> Zones:
        """Each zone's counts, as of the events so far."""
        return self._track.social.counter.zones()

    def _after_merging(
        self, capture: Capture, local: Capture, cloud: Cloud | None, anchor: Anchor
    ) -> Step:
        if capture.is_blind:
            nobody = Detections.of(capture.stamp, [])
            return Step(capture, None, nobody, Update(None, ()), Results(None, ()))
        self._anchors.add(capture.stamp, anchor)
        detections = self._detections(local, cloud)
        with self.stopwatch.timing("track"):
            results = self._track(detections)
        current, final = results.current, results.final
        if current:
            current.people()  # A caller may keep the step, and ask after the next frame.
        update = Update(current.tracks if current else None, tuple(each.tracks for each in final))
        if not self._anchors:
            return Step(capture, cloud, detections, update, results)
        local_update = Update(
            current.local if current else None, tuple(each.local for each in final)
        )
        grounded = Step(local, cloud, detections, local_update, results)
        in_world = moved_detections(detections, anchor)
        return Step(capture, cloud, in_world, update, results, grounded, anchor)

    def _detections(self, capture: Capture, cloud: Cloud | None) -> Detections:
        detections = capture.detections
        if detections is None and (cloud is not None or capture.scans or capture.external):
            self._detect = self._detect or DetectStep(self._config, self.stopwatch)
            detections = self._detect(cloud or Cloud.empty(capture.stamp), capture)
        elif self._detect:
            self._detect.add_boxes(*capture.answers)
        if detections is None or cloud is None:
            return Detections.of(capture.stamp, []) if detections is None else detections
        with self.stopwatch.timing("describe"):
            self._describe = self._describe or DescribeStep(self._config)
            return self._describe(cloud, detections, always=not self._sparse)


class LivePipeline(Pipeline):
    """For `live`, which brings its own `track` step. That reads the `anchors` that this fills."""

    def __init__(self, config: Config, track: TrackStep, anchors: Anchors[np.ndarray]) -> None:
        super().__init__(config, sparse_descriptors=True)
        self._track, self._anchors = track, anchors
