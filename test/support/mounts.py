"""One simulated camera on any mount, over any floor, as messages and as a tracked bag."""

from dataclasses import replace
from functools import lru_cache
from math import radians

import numpy as np
from support import bag_forms
from support.faults import in_order
from support.runs import track_command

from rgbd_tracking import evaluate
from rgbd_tracking.geometry.lens import rays_of
from rgbd_tracking.geometry.poses import heading_turn, transform_points
from rgbd_tracking.sensors.messages.encoding import camera_frame, frame_messages, tf_message
from rgbd_tracking.simulation.camera import mounted
from rgbd_tracking.simulation.rendered import EPOCH, RenderedScenario
from rgbd_tracking.simulation.scenarios import create_scenario

SIZE, RATE, OPTICAL = (240, 180), 8.0, camera_frame("cam1")


def moved(x=0.0, y=0.0, z=0.0, degrees=0.0):
    pose = heading_turn(radians(degrees))
    pose[:3, 3] = x, y, z
    return pose


@lru_cache
def stage(seed=0, people=3, duration=4.0):
    """People who walk between 2.3 and 5.6 m along x."""
    return create_scenario("milling", seed, people=people, duration=duration, rate=RATE, size=SIZE)


def seen_from(height, tilt, roll=0.0, *, x=0.0, **options):
    """The stage from another mount, through a lens whose image can be mirrored."""
    scenario = stage(**options)
    (camera,) = scenario.scene.cameras
    lens = replace(camera.intrinsics, cx=(SIZE[0] - 1) / 2, skew=0.0)
    mount = mounted((x, 0.0, height), 0.0, radians(tilt), radians(roll))
    scene = replace(scenario.scene, cameras=(replace(camera, intrinsics=lens, mount=mount),))
    return RenderedScenario(scene, 0, scenario.capture_count() / RATE, RATE)


def frames_of(scenario):
    return [capture.frames[0] for capture in scenario]


def heights_in(frame):
    """(H, W) of what each pixel sees, by the frame's pose."""
    pixels = np.mgrid[: frame.depth.shape[0], : frame.depth.shape[1]][::-1].reshape(2, -1).T
    rays = np.column_stack([rays_of(pixels, frame.intrinsics), np.ones(len(pixels))])
    points = transform_points(frame.pose, rays * frame.depth.reshape(-1, 1) / 1000)
    return points[:, 2].reshape(frame.depth.shape)


def with_black_floor(frames):
    return [
        replace(f, depth=np.where(heights_in(f) < 0.06, 0, f.depth).astype("u2")) for f in frames
    ]


def with_shiny_floor(scenario, beyond):
    """From so many metres on, the floor gives the depth of what it reflects."""
    (camera,) = scenario.scene.cameras
    under = replace(camera, mount=np.diag([1, 1, -1, 1]) @ camera.mount @ np.diag([-1, 1, 1, 1]))
    scene = replace(scenario.scene, cameras=(under,), fixtures=scenario.scene.fixtures[1:])
    images = RenderedScenario(scene, 1, scenario.capture_count() / RATE, RATE)
    frames = []
    for frame, image in zip(frames_of(scenario), frames_of(images), strict=True):
        shiny = (np.abs(heights_in(frame)) < 0.06) & (frame.depth > 1000 * beyond)
        frames.append(replace(frame, depth=np.where(shiny, image.depth[:, ::-1], frame.depth)))
    return frames


def blinded(frames, during):
    """One pixel in 200 keeps its depth, in the frames of this range."""
    kept = np.random.default_rng(0).random(frames[0].depth.shape) < 0.005
    return [replace(f, depth=f.depth * kept) if i in during else f for i, f in enumerate(frames)]


def frozen(frames, during):
    """The frames of this range have the depth of its first."""
    depth = frames[during[0]].depth
    return [replace(f, depth=depth) if i in during else f for i, f in enumerate(frames)]


def scaled(frames, factor, dtype):
    return [
        replace(f, depth=(f.depth * float(factor)).clip(0, 65535).astype(dtype)) for f in frames
    ]


def published(frames, pose=None):
    """With the camera's `pose` on tf, if that is given."""
    fixed = [] if pose is None else [tf_message(EPOCH, [("world", OPTICAL, pose)], static=True)]
    return fixed + [message for frame in frames for message in frame_messages(frame)]


@lru_cache
def robot(seed=0):
    """The scenario, and its frames."""
    scenario = create_scenario("robot", seed, duration=4.0, rate=RATE, size=SIZE, people=3)
    return scenario, frames_of(scenario)


def on_robot(links_at, fixed=None, frames=None):
    """`links_at(time, base)` gives the moving links; the camera is fixed to base_link."""
    scenario, own = robot()
    (camera,) = scenario.scene.cameras
    static = tf_message(EPOCH - 0.2, fixed or [("base_link", OPTICAL, camera.mount)], static=True)
    times = np.arange(-0.1, 4.2, 1 / 32).tolist()
    moving = [tf_message(EPOCH + t, links_at(t, camera.carrier_pose(t))) for t in times]
    return in_order([static, *moving, *published(own if frames is None else frames)])


def relocated(truth, pose_at):
    """`pose_at(time)` gives the (4, 4) to another world."""
    return [
        replace(t, positions=transform_points(pose_at(t.stamp - EPOCH), t.positions)) for t in truth
    ]


class Tracked:
    """`track` with defaults, but for any `settings` of the camera."""

    def __init__(self, messages, folder, **settings):
        options = [f"--set=cameras.cam1.{name}={value}" for name, value in settings.items()]
        self.tracks = folder / "out/tracks.csv"
        self.summary = track_command(
            bag_forms.write(messages, folder / "bag"), folder / "out", *options
        )
        self.camera = self.summary["cameras"]["cam1"]
        print(*self.summary["warnings"], sep="\n")

    def score(self, truth, **options):
        """The lower of MOTA and IDF1."""
        scores = evaluate(truth, self.tracks, **options)
        return min(scores["MOTA"], scores["IDF1"])

    def said(self, *words):
        return any(all(word in text for word in words) for text in self.summary["warnings"])
