"""Depth in another unit than its encoding says."""

import cv2
import numpy as np
import open3d
import pytest
from support.lenses import other_lens, through
from support.mounts import Tracked, frames_of, published, scaled, seen_from
from support.runs import track_command

from rgbd_tracking import evaluate
from rgbd_tracking.geometry.points import sample_points


@pytest.fixture(scope="module")
def scenario():
    return seen_from(2.0, 15)


@pytest.fixture(scope="module")
def frames(scenario):
    return frames_of(scenario)


@pytest.mark.parametrize("has_tf", [False, True], ids=["no tf", "tf"])
@pytest.mark.parametrize(
    ("factor", "dtype", "unit"), [(4, "u2", 0.00025), (1, "f4", 0.001), (1 / 4, "u2", 0.004)]
)
def test_a_common_unit_is_used_and_named(factor, dtype, unit, has_tf, scenario, frames, tmp_path):
    messages = published(scaled(frames, factor, dtype), frames[0].pose if has_tf else None)
    tracked = Tracked(messages, tmp_path)
    assert tracked.camera["depth_unit"] == unit
    assert tracked.said("unit is", f"depth_unit to {unit:g}")
    assert tracked.score(scenario.truth()) >= 95


def test_tf_gives_the_unit_in_an_empty_room(tmp_path):
    frames = frames_of(seen_from(2.0, 15, people=0, duration=1.0))
    assert (
        Tracked(published(scaled(frames, 0.1, "u2"), frames[0].pose), tmp_path).camera["depth_unit"]
        == 0.01
    )


def test_an_uncommon_unit_is_named_as_the_cause(frames, tmp_path):
    tracked = Tracked(published(scaled(frames, 1 / 2.6, "u2")), tmp_path)
    assert tracked.said("too short", "not plain", "cameras.cam1.depth_unit")
    assert tracked.camera["depth_unit"] == pytest.approx(0.0026, rel=0.1)


def test_a_given_unit_gives_no_warning(scenario, frames, tmp_path):
    tracked = Tracked(published(scaled(frames, 1 / 2.6, "u2")), tmp_path, depth_unit=0.0026)
    assert tracked.score(scenario.truth()) >= 95
    assert not tracked.said("unit")


def test_a_tum_folder_in_millimetres(scenario, frames, tmp_path):
    lens = other_lens(frames[0].intrinsics)
    for number, frame in enumerate(frames):
        cv2.imwrite(str(tmp_path / f"{number}.png"), through(frame.depth, frame.intrinsics, lens))
    (tmp_path / "depth.txt").write_text(
        "".join(f"{f.stamp:.6f} {n}.png\n" for n, f in enumerate(frames))
    )
    intrinsics = f"--set=dataset.intrinsics={[lens.fx, lens.fy, lens.cx, lens.cy]}"
    summary = track_command(tmp_path, tmp_path / "out", intrinsics)
    assert summary["cameras"]["camera"]["depth_unit"] == 0.001
    assert evaluate(scenario.truth(), tmp_path / "out/tracks.csv")["MOTA"] >= 95


def test_a_pcd_folder_in_millimetres(scenario, frames, tmp_path):
    for frame in frames:
        cloud = open3d.t.geometry.PointCloud((1000 * sample_points(frame)).astype(np.float32))
        open3d.t.io.write_point_cloud(str(tmp_path / f"{frame.stamp:.6f}.pcd"), cloud)
    summary = track_command(tmp_path, tmp_path / "out")
    assert summary["cameras"]["camera"]["depth_unit"] == 0.001
    assert evaluate(scenario.truth(), tmp_path / "out/tracks.csv")["MOTA"] >= 95
