"""Reflections, and what is fixed to the camera."""

from dataclasses import replace

import numpy as np
import pytest
from support import mounts
from support.runs import final_tracks

from rgbd_tracking import Capture, evaluate
from rgbd_tracking.data.postures import STANDING
from rgbd_tracking.geometry.lens import rays_of
from rgbd_tracking.geometry.poses import transform_points
from rgbd_tracking.simulation.mannequin import mannequin
from rgbd_tracking.simulation.poses import random_pose
from rgbd_tracking.simulation.raster import Canvas, Rasteriser
from rgbd_tracking.simulation.rendered import RenderedScenario
from rgbd_tracking.simulation.shapes import BOX, placed, solid

WALL = 4.6


def room(seed, *, walls=True):
    """People walk before a wall at x = WALL, whose middle is a hole 2.4 m wide."""
    scenario = mounts.seen_from(2.0, 12, seed=seed, duration=6.0)
    scene, grey = scenario.scene, (200, 200, 200)
    pieces = [solid(BOX, (WALL + 0.02, y, 1.5), (0.04, 3.0, 3.0), grey) for y in (-2.7, 2.7)]
    pieces += [solid(BOX, (WALL + 0.02, 0, 2.6), (0.04, 2.4, 0.8), grey)]
    return replace(scene, fixtures=np.concatenate([scene.fixtures, *pieces * walls]))


def with_mirror(seed):
    """The same room seen through the glass, from the camera's own image."""
    scene = room(seed, walls=False)
    (camera,) = scene.cameras
    glass = 6.1
    flip = np.diag([-1.0, 1, 1, 1])
    flip[0, 3] = 2 * glass
    near = scene.fixtures[scene.fixtures["centre"][:, 0] < glass - 0.3]
    wall = solid(BOX, (glass + 0.05, 0, 1.5), (0.1, 8.0, 3.0), (200, 200, 200))
    direct = replace(
        scene,
        cameras=(replace(camera, mount=mounts.moved(x=2.0) @ camera.mount),),
        fixtures=np.concatenate([near, wall]),
    )
    image = replace(
        direct.cameras[0], mount=flip @ direct.cameras[0].mount @ np.diag([-1, 1, 1, 1])
    )
    scenario, behind = (
        RenderedScenario(s, 0, 6.0, mounts.RATE)
        for s in (direct, replace(scene, cameras=(image,), fixtures=near))
    )
    pixels = np.mgrid[: mounts.SIZE[1], : mounts.SIZE[0]][::-1].reshape(2, -1).T
    rays = np.column_stack([rays_of(pixels, camera.intrinsics), np.ones(len(pixels))])
    captures = []
    for frame, seen in zip(mounts.frames_of(scenario), mounts.frames_of(behind), strict=True):
        x, y, z = transform_points(frame.pose, rays * frame.depth.reshape(-1, 1) / 1000).T
        on_glass = ((x > glass - 0.15) & (np.abs(y) < 1.6) & (z > 0.2) & (z < 2.0)).reshape(
            frame.depth.shape
        )
        depth = np.where(on_glass, seen.depth[:, ::-1], frame.depth)
        captures.append(Capture(frame.stamp, (replace(frame, depth=depth),)))
    return captures, glass


@pytest.mark.parametrize("seed", [0, 1])
def test_nobody_is_tracked_behind_a_mirror(seed, monkeypatch):
    captures, glass = with_mirror(seed)

    def behind():
        return sum(
            np.count_nonzero(each.positions[:, 0] > glass) for each in final_tracks(captures)
        )

    assert behind() <= 3
    monkeypatch.setattr("rgbd_tracking.perception.depth.mirrors._MAX_MIRRORS", 0)
    assert behind() > 20


@pytest.mark.parametrize("seed", [0, 1])
def test_people_beyond_a_doorway_are_kept(seed, monkeypatch):
    scenario = RenderedScenario(room(seed), 0, 6.0, mounts.RATE)
    captures = list(scenario)
    with_filter = evaluate(scenario.truth(), final_tracks(captures))["MOTA"]
    monkeypatch.setattr("rgbd_tracking.perception.depth.mirrors._MAX_MIRRORS", 0)
    assert with_filter >= evaluate(scenario.truth(), final_tracks(captures))["MOTA"] - 1


def test_even_a_dummy_that_is_fixed_to_the_camera_is_left_out():
    scenario, frames = mounts.robot()
    (camera,) = scenario.scene.cameras
    dummy = mannequin(random_pose(np.random.default_rng(0), STANDING), 1.6)[0]
    ahead = complex(*camera.mount[:2, 3]) + complex(*camera.mount[:2, 2]) * (1.1 + 0.45j)
    canvas = Canvas.blank(*camera.rays.shape[1:])
    Rasteriser(camera.rays).draw(canvas, placed(dummy, ahead, 0.0), camera.mount)
    shown = np.isfinite(canvas.depth)
    own = np.where(shown, 1000 * canvas.depth, 0).astype(np.uint16)
    captures = [
        Capture(f.stamp, (replace(f, depth=np.where(shown, own, f.depth)),)) for f in frames
    ]
    final = final_tracks(captures)
    near = [
        np.count_nonzero(
            np.hypot(*(tracks.positions[:, :2] - frame.pose[:2, 3]).T)[tracks.observed] < 1.5
        )
        for tracks, frame in zip(final, frames, strict=True)
    ]
    assert sum(near[4:]) == 0
    assert sum(map(len, final)) > len(final)
