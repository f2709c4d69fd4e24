"""Simulated rooms saved in each dataset's layout, and real samples of the layouts."""

from pathlib import Path

import cv2
import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation
from support.lenses import other_lens, rays, through
from support.runs import refusal, track_command

from rgbd_tracking import Config, Pipeline, evaluate, open_recording
from rgbd_tracking.io.datasets.listings import read_records
from rgbd_tracking.simulation.scenarios import create_scenario

MARKERS = Path(__file__).resolve().parents[3] / "config/markers.yaml"


@pytest.fixture(scope="module")
def lab():
    return create_scenario("lab", 0, duration=2.0, rate=10.0, size=(320, 240))


def pinhole_frames(scenario):
    for capture in scenario:
        frame = capture.frames[0]
        lens = other_lens(frame.intrinsics)
        depth, rgb = (through(each, frame.intrinsics, lens) for each in (frame.depth, frame.colour))
        yield frame, lens, depth, rgb


def write_epfl(scenario, folder):
    (folder / "walk").mkdir(parents=True)
    boxes = {}
    for number, (frame, lens, depth, rgb) in enumerate(pinhole_frames(scenario)):
        cv2.imwrite(str(folder / f"walk/depth{number:06d}.png"), depth)
        cv2.imwrite(str(folder / f"walk/rgb{number:06d}.png"), rgb[..., ::-1])
        matrix = np.array([[lens.fx, 0, lens.cx], [0, lens.fy, lens.cy], [0, 0, 1]])
        labels, boxes[number] = scenario.truth()[number], {}
        for person, place in zip(labels.ids, labels.positions, strict=True):
            ends = (place + np.outer([0, 1.75], [0, 0, 1]) - frame.pose[:3, 3]) @ frame.pose[:3, :3]
            feet, head = (ends / ends[:, 2:]) @ matrix.T
            width = 0.55 * lens.fx / ends[:, 2].mean()
            box = (feet[0] + head[0] - width) / 2, head[1], width, feet[1] - head[1]
            boxes[number][int(person)] = list(map(int, box))
    pose = frame.pose.copy()
    pose[:3, 3] *= 1000
    calibration = {"K": matrix.tolist(), "dist": [0.0] * 5, "Pcw": pose.tolist()}
    (folder / "calibration.yaml").write_text(yaml.safe_dump(calibration))
    (folder / "ground_truth_image_plane.yaml").write_text(yaml.safe_dump({"walk": boxes}))
    return folder


def test_epfl_labels_give_detections_and_truth(lab, tmp_path):
    folder, out = write_epfl(lab, tmp_path / "epfl"), tmp_path / "out"
    summary = track_command(folder, out, "--set=dataset.detections=labels", "--set=dataset.rate=10")
    assert summary["metrics"]["MOTA"] > 90
    assert track_command(folder, out, "--set=dataset.rate=10")["metrics"]["MOTA"] > 80


def test_labels_take_misses_and_false_alarms(lab, tmp_path):
    folder = write_epfl(lab, tmp_path / "epfl")

    def count(**settings):
        settings = {f"dataset.{name}": value for name, value in settings.items()}
        config = Config.load(overrides=settings | {"dataset.detections": "labels"})
        return sum(len(capture.detections) for capture in open_recording(folder, config))

    assert count(miss_rate=0.5) / count() == pytest.approx(0.5, abs=0.2)
    assert count(false_alarms=3.0) - count() == pytest.approx(60, abs=25)


def test_the_tum_layout_with_a_moving_camera(tmp_path):
    robot = create_scenario("robot", 0, duration=2.0, rate=10.0, size=(320, 240))
    listings = {"depth": "", "rgb": "", "groundtruth": "# stamp tx ty tz qx qy qz qw\n"}
    for number, (frame, lens, depth, rgb) in enumerate(pinhole_frames(robot)):
        for kind, image in (("depth", depth * 5), ("rgb", rgb[..., ::-1])):
            cv2.imwrite(str(tmp_path / f"{kind}_{number}.png"), image)
            listings[kind] += f"{frame.stamp:.6f} {kind}_{number}.png\n"
        pose = *frame.pose[:3, 3], *Rotation.from_matrix(frame.pose[:3, :3]).as_quat()
        listings["groundtruth"] += f"{frame.stamp:.6f} {' '.join(map(str, pose))}\n"
        intrinsics = f"--set=dataset.intrinsics=[{lens.fx},{lens.fy},{lens.cx},{lens.cy}]"
    for kind, text in listings.items():
        (tmp_path / f"{kind}.txt").write_text(text)
    track_command(tmp_path, tmp_path / "out", intrinsics)
    assert evaluate(robot.truth(), tmp_path / "out/tracks.csv")["MOTA"] > 90


def test_an_empty_listing_is_not_passed_over_in_silence(tmp_path):
    (tmp_path / "rgb.txt").write_text("# stamp path\n")
    with pytest.warns(UserWarning, match="rgb.txt lists nothing"):
        assert not list(read_records(tmp_path / "rgb.txt", "stamp path"))


@pytest.mark.parametrize("suffix", [".pcd", ".ply"])
def test_a_sequence_of_clouds(suffix, lab, tmp_path, capsys):
    open3d = pytest.importorskip("open3d")
    for index in range(8):
        frame = lab.capture(index).frames[0]
        points = (rays(frame.intrinsics) * frame.depth[..., None] / 1000)[frame.depth > 0]
        cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points))
        open3d.io.write_point_cloud(str(tmp_path / f"{frame.stamp:.6f}{suffix}"), cloud)
    summary = track_command(tmp_path, tmp_path / "out")
    assert (summary["frames"], summary["people"]) == (8, (~lab.truth()[0].ignored).sum())
    path = next(tmp_path.glob(f"*{suffix}"))
    path.write_bytes(path.read_bytes()[:5000])
    assert "cut short" in refusal(capsys, "track", path, "--out", tmp_path / "out")


def test_five_people_are_five_detections(shared_data):
    (capture,) = open_recording(shared_data / "formats/five_people.pcd")
    assert len(Pipeline().process(capture).detections) == 5


def test_the_real_empty_epfl_frame_has_a_level_floor_and_nobody(shared_data):
    (capture,) = open_recording(shared_data / "formats/epfl_lab")
    step = Pipeline().process(capture)
    assert (np.abs(step.cloud.points[:, 2]) < 0.1).mean() > 0.15
    assert not (step.detections.scores > 0.5).any()


def test_real_mensa_labels_stand_on_people(shared_data):
    config = Config.load(overrides={"dataset.detections": "labels"})
    captures = list(open_recording(shared_data / "formats/mensa", config))
    heights = np.concatenate([capture.detections.heights for capture in captures])
    assert len(heights) and np.median(heights) == pytest.approx(1.75, abs=0.2)


@pytest.mark.parametrize("name", ["tum", "markers_analogs.c3d", "subject01_walk1.trc"])
def test_real_samples_are_tracked(name, shared_data, tmp_path):
    options = [] if name == "tum" else ["--config", MARKERS]
    assert track_command(shared_data / "formats" / name, tmp_path, *options)["people"] > 0
