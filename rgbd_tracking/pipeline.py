"""The stages in order: merge, detect, describe, track."""

import importlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.prefetch import prefetched
from rgbd_tracking.base.stopwatch import Stopwatch
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.frames import Capture, FrameDetector
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.extrinsics.calibration.monitor import CalibrationMonitor
from rgbd_tracking.geometry.anchors import Anchor, Anchors, Origin, moved_detections, moved_tracks
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.transforms import Transforms
from rgbd_tracking.perception.depth.parameters import DetectorParameters
from rgbd_tracking.sensors.parameters import InputParameters
from rgbd_tracking.tracking.clock import ClockGuard
from rgbd_tracking.tracking.ignoring import IgnoringTracker
from rgbd_tracking.tracking.tracker import Tracker, Update

if TYPE_CHECKING:
    from rgbd_tracking.appearance.extractor import DescriptorExtractor
    from rgbd_tracking.extrinsics.calibration.walking import Calibration
    from rgbd_tracking.extrinsics.estimator import ExtrinsicsEstimator
    from rgbd_tracking.merging.merger import CloudMerger
    from rgbd_tracking.perception.depth.detector import PersonDetector
    from rgbd_tracking.perception.image.looking import Looker
    from rgbd_tracking.perception.image.opinion import SecondOpinion
    from rgbd_tracking.sensors.input import CameraInput

# Each is built from `config.tracker` and the group of parameters that bears its name.
_ALGORITHMS = {
    "nomt": "rgbd_tracking.tracking.nomt.tracker:NomtTracker",
    "smp": "rgbd_tracking.tracking.smp.tracker:SmpTracker",
    "mcmcda": "rgbd_tracking.tracking.mcmcda.tracker:McmcdaTracker",
    "rbmcda": "rgbd_tracking.tracking.rbmcda.tracker:RbmcdaTracker",
}
_COUNTER_WARNINGS = {
    "frames_too_late": "frames came after the window had passed them, and were dropped",
    "clock_resets": "times, the stamps jumped back and tracking started afresh",
    "inexact_components": "groups of targets were too entangled for exact inference, and were "
    "solved approximately; see nomt.max_clique_states",
}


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
    from rgbd_tracking.extrinsics.calibration.walking import calibrate

    config = config or Config()
    return calibrate(read, config.cameras, single_frame_detector(), lambda: _frame_detector(config))


def single_frame_detector() -> FrameDetector:
    """Remembers nothing and keeps doubtful people, so that it can judge a guess at a pose."""
    config = Config(detector=DetectorParameters(memory=0, min_score=0.2))
    # The floor may be sought in two threads at once, so no buffer is shared between calls.
    return lambda frame: _frame_detector(config)(frame)


def _frame_detector(config: Config) -> FrameDetector:
    from rgbd_tracking.merging.merger import CloudMerger
    from rgbd_tracking.perception.depth.detector import PersonDetector

    merger, detector = CloudMerger(config.merge), PersonDetector(config.detector)
    return lambda frame: detector.detect(merger.merge(frame.stamp, [frame]))


def create_tracker(config: Config | None = None) -> Tracker:
    """The tracker that `tracker.algorithm` names. A class of your own is called with `config`."""
    return anchored_tracker(config or Config(), lambda stamp: None)


def anchored_tracker(config: Config, anchor_at: Callable[[float], Anchor]) -> Tracker:
    """The same, for detections that are not in the world frame, in which the zones are."""
    name = config.tracker.algorithm
    if name in _ALGORITHMS:
        tracker = _tracker_class(_ALGORITHMS[name])(config.tracker, getattr(config, name))
    else:
        tracker = _tracker_class(name)(config)
    if ignored := [zone.outline() for zone in config.zones.values() if zone.ignore]:
        tracker = IgnoringTracker(tracker, ignored, anchor_at)
    return ClockGuard(tracker, config.tracker.window)


def counter_warnings(counters: Counter[str]) -> list[str]:
    """A sentence for each of a tracker's counters that the user should know of."""
    return [
        f"{counters[name]} {text}" for name, text in _COUNTER_WARNINGS.items() if counters[name]
    ]


def _tracker_class(name: str) -> Any:
    module, _, attribute = name.partition(":")
    if not (module and attribute):
        options = ", ".join(_ALGORITHMS)
        raise InputError(
            f"parameter tracker.algorithm must be one of {options} or package.module:Class, "
            f"not {name!r}"
        )
    try:
        found = getattr(importlib.import_module(module), attribute)
    except (ImportError, AttributeError, TypeError) as error:
        raise InputError(f"parameter tracker.algorithm: cannot load {name}: {error}") from error
    if not (isinstance(found, type) and issubclass(found, Tracker)):
        raise InputError(f"parameter tracker.algorithm: {name} is not a subclass of Tracker")
    return found


def _second_opinion(config: Config) -> tuple["Looker | None", "SecondOpinion | None"]:
    """What `vision.*` asks for. A bad model is refused here, before any frame is read."""
    vision = config.vision
    if not (vision.model or vision.topic):
        return None, None
    from rgbd_tracking.perception.image.loading import load_model
    from rgbd_tracking.perception.image.looking import Looker
    from rgbd_tracking.perception.image.opinion import SecondOpinion

    looker = Looker(load_model(vision), vision.period) if vision.model else None
    return looker, SecondOpinion(vision, config.input.sync_tolerance)


@dataclass(frozen=True)
class Step:
    """What each stage made of one capture."""

    capture: Capture
    cloud: Cloud | None
    """None if the capture has no camera frames."""
    detections: Detections
    update: Update
    grounded: "Step | None" = None
    """The same in the stages' own frame, if that is not the world. `cloud` is always in that."""
    anchor: Anchor = None
    """From the stages' own frame to the world."""


class Pipeline:
    """Turns captures into tracks, repeatably."""

    def __init__(self, config: Config | None = None) -> None:
        self._config = config or Config()
        self._origin, self._anchors = Origin(), Anchors[np.ndarray]()
        self.tracker = anchored_tracker(self._config, self._anchors.at)
        self.stopwatch = Stopwatch()
        self._monitor = CalibrationMonitor()
        self._looker, self._opinion = _second_opinion(self._config)

    @property
    def counters(self) -> Counter[str]:
        """Notable events so far, by name."""
        if self._opinion:
            return self.tracker.counters + self._opinion.diagnostics.counters
        return self.tracker.counters

    def warnings(self) -> list[str]:
        """What the user should know about the run so far."""
        warnings = counter_warnings(self.counters) + self._monitor.all_warnings()
        if self._opinion:
            warnings += [text for _, text in self._opinion.diagnostics.history.values()]
            if "_detector" not in vars(self):
                warnings.append("vision.* has no effect, as the input brings its own detections")
        return warnings + (self._looker.warnings() if self._looker else [])

    def process(self, capture: Capture) -> Step:
        """Run every stage that the capture needs."""
        return self._in_world(capture, *self._merge(capture))

    def process_all(self, captures: Iterable[Capture]) -> Iterator[Step]:
        """The same steps as `process` gives, sooner: another thread reads and merges ahead."""
        for capture, merged in prefetched((each, self._merge(each)) for each in captures):
            yield self._in_world(capture, *merged)

    def _merge(self, capture: Capture) -> tuple[Capture, Cloud | None, Anchor]:
        grounded, anchor = self._origin.grounded(capture)
        if not capture.frames:
            return grounded, None, anchor
        with self.stopwatch.timing("merge"):
            return grounded, self._merger.merge(capture.stamp, grounded.frames), anchor

    def _in_world(
        self, capture: Capture, grounded: Capture, cloud: Cloud | None, anchor: Anchor
    ) -> Step:
        if self._opinion:
            for answer in capture.answers:
                self._opinion.add(answer)
        self._anchors.add(capture.stamp, anchor)
        step = self._follow(grounded, cloud)
        final = tuple(map(self._as_it_was, step.update.final))
        if not self._anchors:
            return step
        current = step.update.current
        update = Update(None if current is None else moved_tracks(current, anchor), final)
        return Step(capture, cloud, moved_detections(step.detections, anchor), update, step, anchor)

    def _as_it_was(self, tracks: Tracks) -> Tracks:
        """In the world of their own stamp."""
        return moved_tracks(tracks, self._anchors.at(tracks.stamp))

    def _follow(self, capture: Capture, cloud: Cloud | None) -> Step:
        timed, detections = self.stopwatch.timing, capture.detections
        if cloud is not None:
            if detections is None:
                with timed("detect"):
                    detections = self._detector.detect(cloud)
                    self._monitor.observe(cloud.stamp, self._detector.sightings, cloud.views)
                if self._opinion:
                    with timed("vision"):
                        for answer in self._looker.answers(capture) if self._looker else ():
                            self._opinion.add(answer)
                        detections = self._opinion.revise(cloud, detections)
            with timed("describe"):
                detections = self._extractor.describe(cloud, replace(detections, views=cloud.views))
        if detections is None:
            detections = Detections.of(capture.stamp, [])
        with timed("track"):
            update = self.tracker.update(detections)
        return Step(capture, cloud, detections, update)

    def flush(self) -> tuple[Tracks, ...]:
        """End the input, and return the frames that were still revisable."""
        return tuple(tracks for tracks, _ in self._flush())

    def _flush(self) -> list[tuple[Tracks, Tracks]]:
        """Each frame in the world, and in the stages' own frame."""
        if "_detector" in vars(self):
            self._detector.reset()
        if self._opinion:
            self._opinion.reset()
        if self._looker:
            self._looker.reset()
        return [(self._as_it_was(each), each) for each in self.tracker.flush()]

    # A table of detections needs none of the stages below, so each is loaded on first use.

    @cached_property
    def _merger(self) -> "CloudMerger":
        from rgbd_tracking.merging.merger import CloudMerger

        return CloudMerger(self._config.merge)

    @cached_property
    def _detector(self) -> "PersonDetector":
        from rgbd_tracking.perception.depth.detector import PersonDetector

        return PersonDetector(self._config.detector)

    @cached_property
    def _extractor(self) -> "DescriptorExtractor":
        from rgbd_tracking.appearance.extractor import DescriptorExtractor

        return DescriptorExtractor(self._config.descriptor)
