import json
import shutil

import cv2
import numpy as np
import pytest
from support.lenses import other_lens, rays, through
from support.runs import refusal, track_command

from rgbd_tracking import Config, open_recording
from rgbd_tracking.simulation.scenarios import create_scenario


@pytest.fixture(scope="module")
def lab():
    return create_scenario("lab", 0, duration=0.8, rate=10.0, size=(320, 240))


@pytest.fixture(scope="module")
def original(lab, tmp_path_factory):
    """Open3D writes all of it."""
    open3d, folder = pytest.importorskip("open3d"), tmp_path_factory.mktemp("open3d")
    for number, capture in enumerate(lab):
        frame = capture.frames[0]
        lens = other_lens(frame.intrinsics)
        for name, image in (("depth/{:05}.png", frame.depth), ("color/{:05}.jpg", frame.colour)):
            path = folder / name.format(number)
            path.parent.mkdir(exist_ok=True)
            image = open3d.geometry.Image(through(image, frame.intrinsics, lens))
            open3d.io.write_image(str(path), image)
    pinhole = open3d.camera.PinholeCameraIntrinsic(320, 240, lens.fx, lens.fy, lens.cx, lens.cy)
    open3d.io.write_pinhole_camera_intrinsic(str(folder / "intrinsic.json"), pinhole)
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


def amend(folder, **changes):
    path = folder / "intrinsic.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def frames_in(folder, **settings):
    settings = {f"dataset.{name}": value for name, value in settings.items()}
    config = Config.load(overrides=settings | {"cameras.camera.pose": [0, 0, 1, 0, 0, 0, 1]})
    return [capture.frames[0] for capture in open_recording(folder, config)]


def test_its_people_are_tracked(lab, folder, tmp_path):
    (folder / "scene.ply").touch()
    summary = track_command(folder, tmp_path / "out", "--set=dataset.rate=10")
    assert (summary["frames"], summary["people"]) == (8, (~lab.truth()[0].ignored).sum())


def test_its_points_are_open3ds(original):
    open3d, frame = pytest.importorskip("open3d"), frames_in(original)[0]
    cloud = open3d.geometry.PointCloud.create_from_depth_image(
        open3d.io.read_image(str(original / "depth/00000.png")),
        open3d.io.read_pinhole_camera_intrinsic(str(original / "intrinsic.json")),
    )
    points = (rays(frame.intrinsics) * frame.depth[..., None] / 1000)[frame.depth > 0]
    assert np.allclose(points, cloud.points, atol=1e-4)


def test_a_realsenses_rate_and_scale_hold_unless_parameters_say_otherwise(original, folder):
    amend(folder, fps=15, depth_scale=500)
    depth, second = frames_in(original)[1].depth, frames_in(folder)[1]
    assert second.stamp == pytest.approx(1 / 15, abs=1e-6)
    assert np.array_equal(second.depth, 2 * depth)
    second = frames_in(folder, rate=5, depth_scale=1000)[1]
    assert second.stamp == 0.2 and np.array_equal(second.depth, depth)


def test_a_reconstructions_config_gives_the_scale(original, folder):
    (folder / "config.json").write_text('{"depth_scale": 500}')
    assert np.array_equal(frames_in(folder)[0].depth, 2 * frames_in(original)[0].depth)


def test_other_recordings_with_a_depth_folder_are_not_taken_for_this_layout(folder, capsys):
    (folder / "intrinsic.json").rename(folder / "rgb.txt")
    assert "depth.txt (TUM layout)" in refusal(capsys, "inspect", folder)
    (folder / "rgb.txt").rename(folder / "intrinsic.json")
    (folder / "detections.csv").write_text("stamp,x,y\n0,1,2\n")
    assert "a table" in open_recording(folder).describe()[0]


def test_the_matrix_may_be_typed_row_by_row_in_a_file_of_any_name(original, folder):
    lens = frames_in(original)[0].intrinsics
    amend(folder, intrinsic_matrix=[[lens.fx, 0, lens.cx], [0, lens.fy, lens.cy], [0, 0, 1]])
    (folder / "intrinsic.json").rename(folder / "camera.json")
    (folder / "notes.json").write_text("[")
    assert frames_in(folder)[0].intrinsics == lens


def test_a_missing_file_shifts_nothing(folder):
    (folder / "color/00002.jpg").unlink()
    (folder / "depth/00004.png").unlink()
    frames = frames_in(folder, rate=1)
    assert [frame.stamp for frame in frames] == [0, 1, 2, 3, 5, 6, 7]
    assert [frame.stamp for frame in frames if frame.colour is None] == [2]
    assert np.array_equal(frames[4].colour[..., ::-1], cv2.imread(str(folder / "color/00005.jpg")))


def test_names_that_are_stamps_pair_by_time(original, folder):
    for file in list(folder.glob("*/0*")):
        stamp = 1700000000 + int(file.stem) + 0.02 * (file.suffix == ".jpg")
        file.rename(file.with_name(f"{stamp:.3f}{file.suffix}"))
    min(folder.glob("color/*")).unlink()
    first, second, *_ = frames_in(folder)
    assert (first.stamp, first.colour) == (1700000000, None)
    assert np.array_equal(second.colour, frames_in(original)[1].colour)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"intrinsic_matrix": [1, 2]}, "intrinsic_matrix must be"),
        ({"width": None}, "width must be a number"),
        ({"depth_scale": 0.001}, "depth_scale must be a number from 1"),
        ({"width": 1280, "height": 720}, "the intrinsics are for 1280x720"),
    ],
)
def test_unusable_intrinsics_are_named(changes, words, folder, capsys):
    amend(folder, **changes)
    assert words in refusal(capsys, "track", folder, "--out", folder / "out")


def test_without_intrinsics_open3ds_default_is_assumed_aloud(folder):
    (folder / "intrinsic.json").unlink()
    assert "are assumed (dataset.intrinsics)" in open_recording(folder).warnings[0]
