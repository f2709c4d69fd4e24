from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from support.mounts import moved, with_black_floor
from support.runs import refusal

from benchmarks.accuracy.calibration import pose_errors
from rgbd_tracking.cli.main import main
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.frames import PointFrame
from rgbd_tracking.evaluation.metrics import evaluate
from rgbd_tracking.geometry.points import sample_points
from rgbd_tracking.geometry.poses import pose_matrix, pose_values
from rgbd_tracking.pipeline import calibrate_cameras
from rgbd_tracking.simulation.bag import write_bag
from rgbd_tracking.simulation.camera import mounted
from rgbd_tracking.simulation.rendered import RenderedScenario
from rgbd_tracking.simulation.scenarios import create_scenario

SIZE = (240, 180)
CALIBRATIONS = sorted(Path(__file__).parents[1].glob("releases/*/calibration.yaml"))


def run(scenario, folder):
    write_bag(scenario, folder / "bag", tf=False)
    return main(["calibrate", str(folder / "bag"), "--out", str(folder / "cameras.yaml")])


def poses_in(folder):
    cameras = Config.load([folder / "cameras.yaml"]).cameras
    return {name: pose_matrix(camera.pose) for name, camera in cameras.items()}


def with_cameras(scenario, duration, *changes):
    cameras = tuple(
        replace(c, **change) for c, change in zip(scenario.scene.cameras, changes, strict=False)
    )
    return RenderedScenario(replace(scenario.scene, cameras=cameras), 0, duration, scenario.rate)


def test_a_room_is_calibrated_with_a_late_clock_and_a_camera_on_its_side(tmp_path, capsys):
    room = create_scenario("room", 1, people=2, rate=7, size=SIZE)
    sideways = room.scene.cameras[2].mount @ pose_matrix([0, 0, 0, 0, 0, 0.7071, 0.7071])
    room = with_cameras(room, 20, {}, {"clock_error": -0.25}, {"mount": sideways})
    assert run(room, tmp_path) == 0
    assert capsys.readouterr().out.count("residual") == 3
    assert (pose_errors(poses_in(tmp_path), room.scene.cameras) < (0.05, 1.0)).all()
    config = tmp_path / "cameras.yaml"
    assert Config.load([config]).cameras["cam2"].time_offset == pytest.approx(0.25, abs=0.03)

    out = tmp_path / "out"
    assert (
        main(
            [
                "track",
                str(tmp_path / "bag"),
                "--config",
                str(config),
                "--out",
                str(out),
                "--no-report",
            ]
        )
        == 0
    )
    assert "disagrees" not in capsys.readouterr().err
    shift = poses_in(tmp_path)["cam1"] @ np.linalg.inv(room.scene.cameras[0].mount)
    truth = [
        replace(t, positions=t.positions @ shift[:3, :3].T + shift[:3, 3]) for t in room.truth()
    ]
    assert evaluate(truth, out / "tracks.csv")["MOTA"] > 90


def test_cameras_that_give_clouds_are_calibrated():
    room = with_cameras(create_scenario("room", 2, people=3, rate=6, size=(160, 120)), 15, {}, {})
    captures = [
        replace(
            c,
            frames=tuple(
                PointFrame(f.camera, f.stamp, np.eye(4), sample_points(f).astype("f4"))
                for f in c.frames
            ),
        )
        for c in room
    ]
    assert (
        pose_errors(calibrate_cameras(captures.copy).poses, room.scene.cameras) < (0.05, 1.0)
    ).all()


@pytest.fixture(scope="module")
def slow_walk():
    """Two people and two cameras, at one frame in 1.2 s."""
    room = create_scenario("room", 3, people=2, duration=70, rate=0.85, size=(200, 150))
    room = with_cameras(room, 70, {}, {})
    return room.scene.cameras, list(room)


def test_a_slow_camera_that_sees_no_floor_is_calibrated(slow_walk):
    cameras, captures = slow_walk
    captures = [replace(c, frames=(c.frames[0], *with_black_floor(c.frames[1:]))) for c in captures]
    assert (pose_errors(calibrate_cameras(captures.copy).poses, cameras) < (0.15, 2.0)).all()


def test_a_given_pose_is_kept_and_gives_the_world(slow_walk):
    (first, second), captures = slow_walk
    far = moved(388_096.0, 5_572_094.0, 3.0, 40)
    config = Config.load(overrides={"cameras.cam2.pose": pose_values(far @ second.mount)})
    poses = calibrate_cameras(captures.copy, config).poses
    assert poses["cam2"] == pytest.approx(far @ second.mount, abs=1e-6)
    assert poses["cam1"] == pytest.approx(far @ first.mount, abs=0.1)


def test_real_cameras_that_face_each_other_down_a_corridor(shared_data, tmp_path):
    scene = shared_data / "scenes/corridor_one"
    assert main(["calibrate", str(scene / "bag"), "--out", str(tmp_path / "cameras.yaml")]) == 0
    for name, camera in Config.load([scene / "poses.yaml"]).cameras.items():
        gap = np.linalg.inv(pose_matrix(camera.pose)) @ poses_in(tmp_path)[name]
        assert np.linalg.norm(gap[:3, 3]) < 0.15
        assert np.degrees(np.arccos((np.trace(gap[:3, :3]) - 1) / 2)) < 3


def test_one_camera_needs_only_the_floor(tmp_path):
    lab = create_scenario("lab", people=0, duration=1, rate=5, size=SIZE)
    assert run(lab, tmp_path) == 0
    assert (pose_errors(poses_in(tmp_path), lab.scene.cameras) < (0.02, 0.3)).all()


def test_a_refusal_leaves_the_earlier_file(tmp_path, capsys):
    earlier = CALIBRATIONS[0].read_text()
    (tmp_path / "cameras.yaml").write_text(earlier)
    assert run(create_scenario("room", people=0, duration=1, rate=5, size=SIZE), tmp_path) == 2
    assert "nobody walked" in capsys.readouterr().err
    assert (tmp_path / "cameras.yaml").read_text() == earlier


def test_a_calibration_of_any_release_is_replaced(tmp_path):
    lab, out = create_scenario("lab", people=0, duration=1, rate=5, size=SIZE), tmp_path / "c.yaml"
    write_bag(lab, tmp_path / "bag", tf=False)
    command = ["calibrate", str(tmp_path / "bag"), "--out", str(out)]
    for earlier in CALIBRATIONS:
        out.write_text(earlier.read_text() + "        time_offset: 0.25\n")
        assert main(command) == 0
        assert list(Config.load([out]).cameras) == ["cam1"]
    assert main(command) == 0


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: "My notes\n",
        lambda text: text.partition("\n")[2],
        lambda text: text + "# cam3 hangs over the door\n",
        lambda text: text + "        max_range: 6.0\n",
        lambda text: text + "    privacy: true\n",
        lambda text: text + "tracker:\n  ros__parameters: {}\n",
        lambda text: text.partition("\n")[0] + "\n[",
    ],
    ids=["notes", "own poses", "comment", "of a camera", "parameter", "node", "broken"],
)
def test_a_users_file_is_refused_before_the_recording_is_read(edit, tmp_path, capsys):
    out, text = tmp_path / "cameras.yaml", edit(CALIBRATIONS[0].read_text())
    out.write_text(text)
    assert "did not write" in refusal(capsys, "calibrate", tmp_path / "no_bag", "--out", out)
    assert out.read_text() == text


def test_a_camera_that_sees_only_a_wall_is_refused(tmp_path, capsys):
    lab = create_scenario("lab", people=0, duration=1, rate=5, size=SIZE)
    assert run(with_cameras(lab, 1, {"mount": mounted((0.5, 0, 1.5), np.pi, 0.1)}), tmp_path) == 2
    assert "camera cam1: no level surface" in capsys.readouterr().err


def test_a_moving_camera_is_refused(tmp_path, capsys):
    lab = create_scenario("lab", duration=10, rate=2, size=(160, 120))
    panning = {"carrier": SimpleNamespace(at=lambda time: (0.0, 0.0, 0.6 * time))}
    assert run(with_cameras(lab, 10, panning), tmp_path) == 2
    assert "must stand still" in capsys.readouterr().err


def test_a_camera_on_a_level_robot_that_drives_is_refused(tmp_path, capsys):
    assert run(create_scenario("robot", duration=10, rate=2, size=(160, 120)), tmp_path) == 2
    assert "must stand still" in capsys.readouterr().err


def test_a_table_is_refused(tmp_path, capsys):
    (tmp_path / "table.csv").write_text("stamp,x,y\n0,1,2\n")
    assert main(["calibrate", str(tmp_path / "table.csv"), "--out", str(tmp_path / "c.yaml")]) == 2
    assert "no depth image or cloud" in capsys.readouterr().err
