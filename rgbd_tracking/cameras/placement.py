"""Puts cameras in the world: by the configuration, by tf, or by the floor that they see."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.ledger import Ledger
from rgbd_tracking.geometry.floor import Floor, find_floor
from rgbd_tracking.geometry.poses import inverse, pose_matrix
from rgbd_tracking.geometry.transforms import TransformError, Transforms, ancestry

_FIXED_FRAMES = ("world", "map", "odom")
FLOOR_FRAMES = (*_FIXED_FRAMES, "base_footprint")
_MOUNTED = 0.5
"""Metres. A tree that puts a camera this high describes a room or a robot, not just a driver."""
_FLOOR_SLACK = 0.1
_LEVEL = math.cos(math.radians(5))
_RETRY_AFTER = 0.5
NO_COMMON_FRAME = (
    "record 20 s of someone walking through all their views, run `rgbd-tracking calibrate BAG "
    "--out poses.yaml`, and use that file as the configuration; or publish their poses on tf"
)


@dataclass(frozen=True)
class World:
    """The frame that everything is tracked in."""

    frame: str
    child: str = ""
    """If the frame is not one of tf's: the root of the tree that hangs below it."""
    pose: np.ndarray = field(default_factory=lambda: np.eye(4))
    """(4, 4) from `child` to `frame`."""


@dataclass
class _Motion:
    first: np.ndarray | None = None
    moved: bool = False
    stale: bool = False
    """Whether tf has stopped keeping up with the camera's stamps."""
    lost: bool = False
    """Whether tf had no pose at all for it, even after the wait."""

    def note(self, pose: np.ndarray) -> None:
        self.first = pose if self.first is None else self.first
        self.moved = self.moved or bool(np.abs(pose - self.first).max() > 1e-3)


class Placement:
    """Gives cameras' poses. A TransformError says why there is none, or none yet."""

    def __init__(
        self,
        world_frame: str,
        poses: Mapping[str, tuple[float, ...]],
        transforms: Transforms,
        ledger: Ledger,
    ) -> None:
        self.world: World | None = None
        self.frames: dict[str, str] = {}
        """The tf frame of each camera that has delivered. The caller keeps it up to date."""
        self._given = world_frame.strip().lstrip("/")
        self._poses = {camera: pose_matrix(pose) for camera, pose in poses.items()}
        self._transforms, self._ledger = transforms, ledger
        self._reference = ""
        """The tf frame that cameras are looked up in."""
        self._shift = np.eye(4)
        self._motions: dict[str, _Motion] = {}
        self._tried, self._failure = -math.inf, ""
        if self._given:
            self._reference, self.world = self._given, World(self._given)

    def pose(
        self, camera: str, stamp: float | None, now: float, overdue: bool, points: "PointSource"
    ) -> np.ndarray:
        """(4, 4) from the camera's frame to the world. `overdue`: there is no more waiting."""
        if camera in self._poses:
            self.world = self.world or World(_FIXED_FRAMES[0])
            return self._poses[camera]
        motion = self._motions.setdefault(camera, _Motion())
        try:
            self._keep_world_chosen(camera, now, overdue or motion.lost, points)
            pose = self._lookup(camera, stamp, overdue)
        except TransformError:
            motion.lost = motion.lost or (overdue and motion.first is None)
            raise
        motion.lost = False
        return self._shift @ pose

    def is_lost(self, camera: str) -> bool:
        """Whether waiting for the camera's pose has already proved useless."""
        return camera in self._motions and self._motions[camera].lost

    def _lookup(self, camera: str, stamp: float | None, overdue: bool) -> np.ndarray:
        motion, frame = self._motions.setdefault(camera, _Motion()), self.frames[camera]
        try:
            pose = self._between(self._reference, frame, stamp)
            motion.stale = False
        except TransformError as error:
            pose = self._latest(camera)
            motion.note(pose)
            if motion.moved or not (overdue or motion.stale):
                raise TransformError(f"{error}; if tf only lags, raise input.max_wait") from error
            motion.stale = True
            text = f"camera {camera} has not moved, so its latest pose is used, although {error}"
            self._ledger.note(text, f"{camera} stale")
        motion.note(pose)
        return pose

    def _latest(self, camera: str) -> np.ndarray:
        try:
            return self._between(self._reference, self.frames[camera], None)
        except TransformError as error:
            raise TransformError(
                f"no transform leads from '{self.frames[camera]}' to '{self._reference}'; publish "
                f"it on tf (playing a bag from an offset skips /tf_static), set "
                f"cameras.{camera}.pose, or find the poses with `rgbd-tracking calibrate`"
            ) from error

    def _between(self, target: str, source: str, stamp: float | None) -> np.ndarray:
        return np.eye(4) if target == source else self._transforms.lookup(target, source, stamp)

    def _keep_world_chosen(
        self, camera: str, now: float, overdue: bool, points: "PointSource"
    ) -> None:
        """A fixed frame is kept for good. Anything less gives way when tf offers better."""
        if self._given or self._reference in _FIXED_FRAMES:
            return
        if now - self._tried < _RETRY_AFTER:
            if not self._reference:
                raise TransformError(self._failure)
            return
        reference, members = self._best_reference()
        if self._reference and (reference == self._reference or not self._improves(reference)):
            self._tried = now
            return
        if camera not in members or not (overdue or self._reference or reference in _FIXED_FRAMES):
            raise TransformError(self._unconnected() if len(self.frames) > 1 else "tf is silent")
        try:
            self._adopt(reference, members, camera, points)
        except InputError as error:
            self._tried, self._failure = now, str(error)
            raise TransformError(self._failure) from error

    def _best_reference(self) -> tuple[str, list[str]]:
        """The frame that tf connects the most cameras to, and those cameras."""
        parents = self._transforms.parents()
        free = {name: frame for name, frame in self.frames.items() if name not in self._poses}
        roots = {name: ancestry(parents, frame)[-1] for name, frame in free.items()}
        counts = Counter(roots.values())
        options = [(name, ancestry(parents, name)[-1]) for name in FLOOR_FRAMES]
        options = [option for option in options if option[1] in counts]
        options = options or [(root, root) for root in sorted(counts)]
        reference, root = max(options, key=lambda option: counts[option[1]])
        return reference, [name for name in free if roots[name] == root]

    def _improves(self, reference: str) -> bool:
        parents = self._transforms.parents()
        lines = [ancestry(parents, frame) for frame in self.frames.values()]
        holding = [line for line in lines if self._reference in line]
        return reference in _FIXED_FRAMES or not holding or reference in holding[0]

    def _adopt(
        self, reference: str, members: list[str], camera: str, points: "PointSource"
    ) -> None:
        poses = {name: self._between(reference, self.frames[name], None) for name in members}
        mounted = min(pose[2, 3] for pose in poses.values()) > _MOUNTED
        believed = mounted or reference in (*FLOOR_FRAMES, "base_link")
        alone = len({self.frames[name] for name in members}) == 1 < len(self.frames)
        if not believed and (alone or self._poses):
            raise InputError(self._unconnected())
        certain = reference in FLOOR_FRAMES and (mounted or reference == self.frames[camera])
        world = World(reference)
        if not (certain or self._poses):
            world = self._on_floor(reference, believed, camera, poses[camera], points)
        if self._reference:
            self._ledger.note(f"tf has changed, so tracking moves to the frame '{world.frame}'")
        self._reference, self.world, self._motions = reference, world, {}
        self._shift = world.pose
        if world.child:
            root = ancestry(self._transforms.parents(), reference)[-1]
            self.world = World(world.frame, root, world.pose @ self._between(reference, root, None))

    def _on_floor(
        self, reference: str, believed: bool, camera: str, pose: np.ndarray, points: "PointSource"
    ) -> World:
        try:
            floor = find_floor(points(), pose[2, :3] if believed and pose[2, 3] > 0.05 else None)
        except InputError as error:
            if not believed:
                raise InputError(
                    f"tf gives no pose, and the floor was not found: {error}"
                ) from error
            self._ledger.note(
                f"the floor is not in view, and is taken to be z = 0 in '{reference}'"
            )
            return World(reference)
        if believed and _agrees(floor, pose):
            return World(reference)
        why = f"'{reference}' is not on the floor" if believed else "it has no pose"
        self._ledger.note(
            f"the floor was found from camera {camera}, as {why}: the camera is {floor.describe()}"
        )
        shift = floor.pose @ inverse(pose)
        return World(
            "floor" if believed else "world", reference, _kept(shift) if believed else shift
        )

    def _unconnected(self) -> str:
        listed = ", ".join(f"{name} ('{frame}')" for name, frame in sorted(self.frames.items()))
        return f"the cameras {listed} have no common frame; {NO_COMMON_FRAME}"


PointSource = Callable[[], np.ndarray]
"""Decodes the camera's frame into (N, 3) points; only called if the floor must be looked for."""


def _agrees(floor: Floor, pose: np.ndarray) -> bool:
    """A level surface above tf's floor is no contradiction: it may be a table."""
    return floor.normal @ pose[2, :3] > _LEVEL and floor.height < pose[2, 3] + _FLOOR_SLACK


def _kept(shift: np.ndarray) -> np.ndarray:
    """The same levelling, but keeping the old frame's heading and its place on the map."""
    heading = math.atan2(shift[1, 0] - shift[0, 1], shift[0, 0] + shift[1, 1])
    result = pose_matrix((0, 0, 0, 0, 0, -math.sin(heading / 2), math.cos(heading / 2))) @ shift
    result[:2, 3] = 0
    return result
