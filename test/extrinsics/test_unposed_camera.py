"""One camera with no pose and no configuration."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import bag_forms, mounts
from support.faults import in_order
from support.live import Live
from support.mounts import Tracked, frames_of, published, seen_from
from support.runs import final_tracks
from support.walkers import all_ids

from rgbd_tracking import InputError, PointFrame, open_recording
from rgbd_tracking.geometry.points import sample_points
from rgbd_tracking.geometry.poses import BODY_FROM_OPTICAL, pose_matrix
from rgbd_tracking.sensors.messages.encoding import Message, header_fields
from rgbd_tracking.simulation.rendered import RenderedScenario
from rgbd_tracking.simulation.shapes import BOX, solid


def errors(pose, scenario):
    """Metres of height, and degrees between the two ways up."""
    true = scenario.scene.cameras[0].mount
    return abs(pose[2, 3] - true[2, 3]), np.degrees(np.arccos(min(pose[2, :3] @ true[2, :3], 1)))


def found_within(tracked, scenario, metres, degrees):
    return np.less(errors(pose_matrix(tracked.camera["pose"]), scenario), (metres, degrees)).all()


@pytest.mark.parametrize(
    ("height", "tilt", "roll"),
    [(1.5, 5, 180), (2.4, 25, 90), (1.2, 0, -90), (2.0, 15, 35), (0.3, -15, 0), (2.8, 45, 180)],
)
def test_any_tilt_and_roll(height, tilt, roll, tmp_path):
    scenario = seen_from(height, tilt, roll)
    tracked = Tracked(published(frames_of(scenario)), tmp_path)
    assert found_within(tracked, scenario, 0.05, 1.0)
    assert tracked.summary["frames"] == scenario.capture_count()
    assert tracked.score(scenario.truth()) >= 90
    assert tracked.camera["tilt"] == pytest.approx(tilt, abs=1)
    assert np.cos(np.radians(tracked.camera["roll"] - roll)) > 0.999
    assert "people" in tracked.camera["source"]


def test_straight_down_has_x_towards_the_top_of_the_image(tmp_path):
    scenario = seen_from(2.95, 90, x=4.0, people=5)
    tracked = Tracked(published(frames_of(scenario)), tmp_path)
    beneath = mounts.moved(x=-4.0) @ scenario.scene.cameras[0].mount
    assert pose_matrix(tracked.camera["pose"]) == pytest.approx(beneath, abs=0.03)
    assert tracked.summary["people"] > 0
    assert not tracked.said("tilt the camera")


@pytest.mark.parametrize(
    "spoilt",
    [
        lambda scenario: mounts.with_black_floor(frames_of(scenario)),
        lambda scenario: mounts.with_shiny_floor(scenario, beyond=3.2),
        lambda scenario: mounts.with_shiny_floor(scenario, beyond=0.0),
    ],
    ids=["black", "shiny from afar", "a mirror"],
)
def test_a_floor_that_gives_no_depth_or_a_false_one(spoilt, tmp_path):
    scenario = seen_from(1.2, 5)
    tracked = Tracked(published(spoilt(scenario)), tmp_path)
    assert found_within(tracked, scenario, 0.15, 2.0)
    assert tracked.score(scenario.truth()) >= 90
    assert not tracked.said("table")


def test_a_table_that_hides_the_floor_is_not_taken_for_it(tmp_path):
    scene = seen_from(1.25, 8).scene
    table = solid(BOX, (1.1, 0, 0.73), (2.0, 3.0, 0.04), (200, 200, 200))
    scene = replace(scene, fixtures=np.concatenate([scene.fixtures, table]))
    scenario = RenderedScenario(scene, 0, 4.0, mounts.RATE)
    tracked = Tracked(published(mounts.with_black_floor(frames_of(scenario))), tmp_path)
    assert found_within(tracked, scenario, 0.2, 2.0)


def test_people_alone_are_enough(tmp_path):
    scenario = seen_from(1.0, -8, 90)
    empty = frames_of(seen_from(1.0, -8, 90, people=0))[0].depth.astype(int)
    empty[empty == 0] = 9000
    frames = [
        replace(
            f, depth=np.where((f.depth < empty - 400) & (f.depth < 5800), f.depth, 0).astype("u2")
        )
        for f in frames_of(scenario)
    ]
    tracked = Tracked(published(frames), tmp_path)
    assert found_within(tracked, scenario, 0.25, 4.0)
    assert tracked.score(scenario.truth()) >= 85


def arriving_late(*mount):
    """An empty room for two seconds, and then the people."""
    scenario = seen_from(*mount)
    empty = [replace(f, stamp=f.stamp - 2) for f in frames_of(seen_from(*mount, people=0))[:16]]
    return scenario, empty + frames_of(scenario)


def test_track_uses_a_floor_found_later_from_the_first_frame(tmp_path):
    scenario, frames = arriving_late(1.5, 0, 180)
    tracked = Tracked(published(frames), tmp_path)
    assert tracked.summary["frames"] == len(frames)
    assert found_within(tracked, scenario, 0.05, 1.0)
    assert tracked.score(scenario.truth()) >= 95


@pytest.mark.parametrize("threaded", [False, True])
def test_live_starts_on_a_guess_and_reports_a_better_estimate(threaded):
    scenario, frames = arriving_late(1.5, 0, 180)

    class Waiting(ThreadPoolExecutor):
        """The messages come much faster than in life."""

        def submit(self, work):
            (future := super().submit(work)).result()
            return future

    with Waiting(1) as executor:
        live = Live(published(frames), executor=executor if threaded else None)
    assert len(live.captures) == len(frames)
    assert np.less(errors(live.captures[-1].frames[0].pose, scenario), (0.05, 1.0)).all()
    notices = " ".join(live.input.notices)
    assert "may yet improve" in notices and "proves to be" in notices


def test_a_wrong_guess_is_mended_by_people_even_after_a_knock():
    scenario = seen_from(1.5, 6, 180)
    bare = seen_from(1.5, 0, 180, people=0)
    bare = RenderedScenario(replace(bare.scene, fixtures=bare.scene.fixtures[:6]), 0, 2.0, 8.0)
    empty = [replace(f, stamp=f.stamp - 2) for f in frames_of(bare)]
    live = Live(published(empty + frames_of(scenario)))
    assert errors(live.captures[0].frames[0].pose, scenario)[1] > 80
    assert np.less(errors(live.captures[-1].frames[0].pose, scenario), (0.05, 1.0)).all()


def test_live_keeps_its_ids_as_the_estimate_improves():
    scenario = seen_from(1.6, -5)
    live = Live(published(mounts.with_black_floor(frames_of(scenario))))
    assert len({each.frames[0].pose.tobytes() for each in live.captures}) > 1
    assert len(all_ids(final_tracks(live.captures))) == 3


@pytest.mark.parametrize(("tilt", "roll"), [(25, 0), (6, 0), (15, 12)])
def test_a_knocked_camera_follows_the_floor_and_says_so(tilt, roll, tmp_path):
    before, after = seen_from(2.1, 15), seen_from(2.1, tilt, roll)
    tracked = Tracked(published(frames_of(before)[:14] + frames_of(after)[14:]), tmp_path)
    assert tracked.score(before.truth()[:14] + after.truth()[14:]) >= 95
    assert tracked.said("knocked", "after 1.8 s")
    assert tracked.camera["tilt"] == pytest.approx(15, abs=1)


def test_a_knock_is_followed_without_a_floor_too():
    before, after = (seen_from(1.3, tilt, duration=8.0) for tilt in (2, -10))
    frames = mounts.with_black_floor(frames_of(before)[:26] + frames_of(after)[26:])
    live = Live(published(frames))
    assert np.less(errors(live.captures[-1].frames[0].pose, after), (0.15, 2.0)).all()


def test_an_imu_tells_the_floor_from_the_ceiling_of_an_empty_room(tmp_path):
    scenario = seen_from(1.5, 0, 180, people=0, duration=1.0)
    frames, up = frames_of(scenario), scenario.scene.cameras[0].mount[2, :3]
    nothing, unknown = dict.fromkeys("xyz", 0.0), np.zeros(9)
    fields = {"orientation": nothing | {"w": 1.0}, "angular_velocity": nothing}
    fields |= {"linear_acceleration": dict(zip("xyz", 9.8 * up, strict=True))}
    fields |= {f"{name}_covariance": unknown for name in fields}
    imu = [
        Message(
            "/cam1/imu",
            "sensor_msgs/msg/Imu",
            s,
            header_fields(s, "cam1_imu_optical_frame") | fields,
        )
        for s in (frames[0].stamp + np.arange(-0.05, 1, 0.02)).tolist()
    ]
    tracked = Tracked(in_order(published(frames) + imu), tmp_path)
    assert found_within(tracked, scenario, 0.05, 1.0)
    assert "IMU" in tracked.camera["source"]


@pytest.mark.parametrize("given", [{"roll": 180}, {"height": 1.43, "tilt": 2, "roll": 178}])
def test_what_the_user_gives_is_used_and_the_rest_is_found(given, tmp_path):
    scenario = seen_from(1.5, 0, 180, people=0, duration=1.0)
    camera = Tracked(published(frames_of(scenario)), tmp_path, **given).camera
    found = {name: abs(camera[name]) for name in ("height", "tilt", "roll")}
    expected = {"height": pytest.approx(1.5, abs=0.03), "tilt": pytest.approx(0, abs=0.5)}
    assert found == expected | given


def test_a_bare_wall_gives_a_warning(tmp_path):
    scenario = seen_from(1.6, 0, x=6.0, people=0, duration=1.0)
    frames = [replace(f, depth=np.full_like(f.depth, 2000)) for f in frames_of(scenario)]
    assert Tracked(published(frames), tmp_path).said("which way is up", "cameras.cam1.height")


@pytest.mark.parametrize("axes", [np.eye(4), BODY_FROM_OPTICAL], ids=["optical", "x forward"])
def test_clouds(axes, tmp_path):
    scenario, turn = seen_from(1.8, 12, 180), Rotation.from_matrix(axes[:3, :3])
    clouds = [
        PointFrame("cam1", f.stamp, np.eye(4), turn.apply(sample_points(f)).astype("f4"))
        for f in frames_of(scenario)
    ]
    assert Tracked(published(clouds), tmp_path).score(scenario.truth()) >= 90


def lidar(tilt, floor=True):
    """Sixteen rings in a 12 by 9 m room, from 0.8 m high, and the true pose."""
    pose = np.eye(4)
    pose[:3, :3], pose[2, 3] = Rotation.from_euler("y", tilt, degrees=True).as_matrix(), 0.8
    yaws, pitches = np.radians(np.mgrid[0:360:0.4, -15:16:2].reshape(2, -1) + 0.01)
    rays = np.column_stack([np.cos(yaws), np.sin(yaws), np.tan(pitches)])
    ways = rays @ pose[:3, :3].T
    ranges = np.where(ways > 0, (7, 4, 2.2), (-5, -5, -0.8)) / ways
    kept = floor | (ranges.argmin(axis=1) < 2)
    points = (rays * ranges.min(axis=1, keepdims=True))[kept].astype("f4")
    return [PointFrame("cam1", mounts.EPOCH + n / 10, np.eye(4), points) for n in range(10)], pose


@pytest.mark.parametrize("tilt", [0, 6])
def test_a_cloud_that_lies_all_round_its_origin(tilt, tmp_path):
    frames, pose = lidar(tilt)
    camera = Tracked(published(frames), tmp_path).camera
    assert pose_matrix(camera["pose"]) == pytest.approx(pose, abs=0.02)
    assert camera["tilt"] == pytest.approx(tilt, abs=0.5)


def test_such_a_cloud_without_a_floor_is_refused(tmp_path):
    bag = bag_forms.write(published(lidar(0, floor=False)[0]), tmp_path / "bag")
    with pytest.raises(InputError, match="floor was not found"):
        list(open_recording(bag))
