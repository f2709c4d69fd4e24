import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.walkers import all_ids, frames_of, ids_along, line, track

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.pipeline import create_tracker

ENERGIES = ["likelihood", "choi", "occlusion"]
CROSSING = [line((-3, -3), (1, 1)), line((-3.2, 3), (1, -1))]


def assert_same(first, second):
    assert [tracks.stamp for tracks in first] == [tracks.stamp for tracks in second]
    for a, b in zip(first, second, strict=True):
        assert a.ids.tolist() == b.ids.tolist()
        np.testing.assert_allclose(a.positions, b.positions, atol=1e-6)


@pytest.mark.parametrize("energy", ENERGIES)
def test_ids_survive_a_crossing(energy):
    walkers = [line((-3, -3), (1, 1)), line((-3.9, 3), (1, -1))]
    online, final, _ = track(frames_of(walkers, 6, rate=5), {"nomt.energy": energy})
    assert all_ids(online) == all_ids(final) == {1, 2}
    assert all(len(ids_along(walker, final)) == 1 for walker in walkers)


@pytest.mark.parametrize("rate", [4, 10, 30])
def test_ids_survive_a_close_crossing_at_any_rate(rate):
    _, final, _ = track(frames_of(CROSSING, 6, rate=rate))
    assert all_ids(final) == {1, 2}
    assert ids_along(CROSSING[0], final[:rate]) == ids_along(CROSSING[0], final[-rate:])


def test_pgmpy_gives_the_same_tracks(monkeypatch):
    pytest.importorskip("pgmpy")
    from support import pgmpy_solver

    frames = frames_of(CROSSING, 4.5, rate=5, noise=0.08)
    ours = track(frames)[1]
    monkeypatch.setattr("rgbd_tracking.tracking.nomt.junction_tree.solve", pgmpy_solver.solve)
    assert_same(ours, track(frames)[1])


def test_people_are_published_from_the_first_frame():
    online, _, _ = track(frames_of(CROSSING, 1))
    assert online[0].ids.tolist() == [1, 2]


def test_a_wrong_association_is_revised_inside_the_window():
    def turning(time):
        return None if 3 < time < 4 else np.array([min(time, 3.0), max(time - 3.0, 0.0)])

    online, final, _ = track(frames_of([turning], 7))
    assert all_ids(final) == {1}
    assert [len(tracks) for tracks in final] == [1] * 70
    expected = np.array([3.0, 0.7])
    assert not (np.linalg.norm(online[37].positions[:, :2] - expected, axis=1) < 0.5).any()
    assert np.linalg.norm(final[37].positions[0, :2] - expected) < 0.5
    assert not final[37].observed[0]


def test_someone_gone_has_no_final_rows():
    _, final, _ = track(frames_of([line((0, 0), (1, 0), [(0, 3)])], 7))
    assert sum(len(tracks) for tracks in final) <= 32


def test_velocity_is_estimated():
    _, final, _ = track(frames_of([line((0, 0), (1.2, -0.5))], 4))
    np.testing.assert_allclose(final[20].velocities[0], [1.2, -0.5, 0], atol=0.1)


def test_scattered_false_alarms_make_no_track():
    rng = np.random.default_rng(0)
    frames = [Detections.of(i / 10, rng.uniform(0, 20, (2, 2)), 0.5) for i in range(200)]
    assert all_ids(track(frames)[1]) == set()


def test_a_late_frame_inside_the_window_takes_its_place():
    frames = frames_of(CROSSING, 5)
    shuffled = [*frames[:10], *frames[11:15], frames[10], *frames[15:]]
    online, final, counters = track(shuffled)
    assert_same(final, track(frames)[1])
    assert len(online) == 49
    assert counters["frames_late"] == 1


def test_a_frame_from_before_the_window_is_dropped_and_counted():
    frames = frames_of(CROSSING, 6)
    _, final, counters = track([*frames[1:50], frames[0], *frames[50:]])
    assert_same(final, track(frames[1:])[1])
    assert counters["frames_too_late"] == 1


def test_a_repeated_message_makes_no_second_track():
    frames = frames_of(CROSSING, 2)
    _, final, _ = track([frame for frame in frames for _ in range(2)])
    assert [len(tracks) for tracks in final] == [2] * 20


def test_a_loop_starts_afresh_with_new_ids():
    frames = frames_of(CROSSING, 5)
    _, final, counters = track(frames + frames)
    assert (all_ids(final[:50]), all_ids(final[50:])) == ({1, 2}, {3, 4})
    assert len(final) == 100
    assert counters["clock_resets"] == 1


def test_the_clock_and_the_origin_do_not_matter():
    frames, offset = frames_of(CROSSING, 5), np.array([5e5, 5e6, 0])
    moved = [Detections.of(f.stamp + 1.7e9, f.positions + offset, f.scores) for f in frames]
    for near, far in zip(track(frames)[1], track(moved)[1], strict=True):
        assert near.ids.tolist() == far.ids.tolist()
        np.testing.assert_allclose(near.positions, far.positions - offset, atol=1e-3)


def test_targets_above_one_another_are_told_apart():
    walkers = [line((0, 0, 0), (1, 0, 0)), line((0, 0, 3), (1, 0, 0))]
    _, final, _ = track(frames_of(walkers, 3))
    assert sorted(ids_along(walker, final) for walker in walkers) == [[1], [2]]


def test_a_dense_swarm_takes_the_fallback_and_counts_it():
    rng = np.random.default_rng(0)
    frames = [Detections.of(i / 10, rng.uniform(0, 6, (80, 2))) for i in range(8)]
    _, final, counters = track(frames, {"nomt.max_clique_states": 16})
    assert len(final) == 8
    assert counters["inexact_components"] > 0


@pytest.mark.parametrize("energy", ENERGIES)
@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.5, 2.0]))
def test_any_input_gives_well_formed_output(energy, seed, window):
    rng = np.random.default_rng(seed)
    stamps = np.cumsum(rng.choice([0.1, 0.2, 0.0, -0.15, 3.0], 20, p=[0.5, 0.3, 0.07, 0.1, 0.03]))
    frames = [
        Detections.of(stamp, rng.uniform(0, 2, (count, 2)), rng.uniform(0, 1, count))
        for stamp, count in zip(stamps, rng.integers(0, 5, 20), strict=True)
    ]
    online, final, _ = track(frames, {"nomt.energy": energy, "tracker.window": window})
    assert (np.diff([tracks.stamp for tracks in final]) > 0).all()
    for tracks in online + final:
        used = tracks.detection_indices[tracks.observed]
        assert (np.diff(tracks.ids, prepend=0) > 0).all()
        assert len(set(used.tolist())) == len(used)
        assert np.isfinite(tracks.positions).all() and np.isfinite(tracks.velocities).all()


def test_looking_at_the_window_changes_nothing():
    frames, tracker, final = frames_of(CROSSING, 5), create_tracker(), []
    for frame in frames:
        final += tracker.update(frame).final
        assert tracker.revisable()[-1].stamp == frame.stamp
    assert_same([*final, *tracker.flush()], track(frames)[1])
