import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.simulation.camera import SimulatedCamera
from rgbd_tracking.simulation.raster import Canvas, Rasteriser
from rgbd_tracking.simulation.sensor import measure
from rgbd_tracking.simulation.shapes import BOX, CONE, ELLIPSOID, solid


def drawn(shapes, width=48):
    lens = Intrinsics(width, width * 3 // 4, 0.82 * width, 0.82 * width, width / 2, width * 0.375)
    rays = SimulatedCamera(
        "", Intrinsics(**vars(lens) | {"distortion": (0.1, 0.0)}), np.eye(4)
    ).rays
    canvas = Canvas.blank(*rays.shape[1:])
    Rasteriser(rays).draw(canvas, np.concatenate(shapes), np.eye(4))
    return canvas, rays


def holds(shape, points):
    x, y, z = np.moveaxis((points - shape["centre"]) @ shape["axes"] / shape["half_sizes"], -1, 0)
    return {
        ELLIPSOID: x * x + y * y + z * z <= 1,
        BOX: np.abs([x, y, z]).max(axis=0) <= 1,
        CONE: (np.hypot(x, y) <= 1 + shape["taper"] * z) & (np.abs(z) <= 1),
    }[shape["kind"]]


@pytest.mark.parametrize("seed", range(3))
def test_depth_equals_marching_along_each_ray(seed):
    rng, shapes = np.random.default_rng(seed), []
    for kind in (ELLIPSOID, BOX, CONE, CONE):
        centre, size = rng.uniform((-0.8, -0.5, 1.5), (0.8, 0.5, 2.5)), rng.uniform(0.4, 1.2, 3)
        shapes.append(solid(kind, centre, size, (9, 9, 9), taper=rng.uniform(-0.5, 0.5)))
        shapes[-1]["axes"] = Rotation.from_rotvec(rng.normal(size=3)).as_matrix()
    canvas, rays = drawn(shapes)
    steps = np.arange(0.4, 3.6, 0.01)
    points = np.stack([*rays, np.ones_like(rays[0])], axis=-1)[:, :, None] * steps[:, None]
    inside = np.any([holds(shape[0], points) for shape in shapes], axis=0)
    expected = np.where(inside.any(axis=2), steps[inside.argmax(axis=2)], np.inf)
    assert np.isfinite(expected).mean() > 0.15
    assert np.isclose(canvas.depth, expected, atol=0.011).mean() > 0.99


@pytest.mark.parametrize("distance", [2.0, 5.0])
def test_depth_comes_in_steps_and_with_noise_that_grow_with_its_square(distance):
    canvas, _ = drawn([solid(BOX, (0, 0, distance + 0.5), (20, 20, 1), (99, 99, 99))], 160)
    depth, _ = measure(canvas, 131.0, 1.0, np.random.default_rng(0))
    metres = depth[depth > 0] / 1000
    assert 0.95 < np.mean(depth > 0) < 1
    assert metres.mean() == pytest.approx(distance, rel=0.002)
    # Khoshelham and Oude Elberink measured 4 cm of noise and steps of 7 cm at 5 m.
    assert metres.std() == pytest.approx(0.0015 * distance**2, rel=0.25)
    assert np.diff(np.unique(metres)).mean() == pytest.approx(0.0029 * distance**2, rel=0.15)


def test_a_near_thing_casts_a_shadow_on_one_side_and_a_far_one_returns_nothing():
    post = solid(BOX, (0, 0, 1), (0.2, 9, 0.01), (99, 99, 99))
    wall = solid(BOX, (0, 2, 4), (20, 4, 0.01), (99, 99, 99))
    canvas, _ = drawn([post, wall, solid(BOX, (0, 0, 9), (30, 30, 0.1), (9, 9, 9))], 160)
    depth, _ = measure(canvas, 131.0, 1.0, np.random.default_rng(0))
    assert not depth[70:, 95:99].any()
    assert np.mean(depth[70:, 60:65] > 3500) > 0.9
    assert not depth[:50, :60].any()
