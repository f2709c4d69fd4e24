"""Scripted hosts along a corridor, whose depth shows a wall behind everyone."""

from dataclasses import replace

import numpy as np
import pytest
from support.building import Run, sent, tracked
from support.walkers import all_ids, frames_of, ids_along, line

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_VIEWS
from rgbd_tracking.building.centre import Centre
from rgbd_tracking.building.report import HostReport
from rgbd_tracking.building.wire import decode
from rgbd_tracking.data import descriptor_layout as layout
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.detections import Descriptors, Detections
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.anchors import moved_detections
from rgbd_tracking.geometry.poses import inverse, pose_matrix
from rgbd_tracking.geometry.visibility import OUT_OF_VIEW, visibility
from rgbd_tracking.simulation.camera import mounted

START = 1000.0
PASSER, PAIR = line((-1, 4), (1, 0)), [line((2, 5), (0, 0)), line((2.5, 5), (0, 0))]


def seen(x, walkers, seconds=8.0, rate=30.0, phase=0.0, error=0.0, depth=6000):
    """By a camera at (x, 0) that looks along y, and detects people 2.5 m to either side."""
    lens = Intrinsics(80, 60, 60.0, 60.0, 39.5, 29.5)
    pose = mounted((x + error, 0, 1.5), np.pi / 2, 0)
    view = View(f"at {x}", pose, lens, np.full((60, 80), depth, np.uint16))

    def within(walker):
        def place(time):
            at = walker(time + phase)
            return None if at is None or abs(at[0] - x) > 2.5 else np.add(at, (error, 0))

        return place

    frames = frames_of(list(map(within, walkers)), seconds, rate, 0.02, 0.95, seed=int(x))
    return [replace(f, stamp=START + phase + f.stamp, views=(view,)) for f in frames]


def ids_of(walker, run):
    return ids_along(lambda stamp: walker(stamp - START), tracked(run.fused)[1], 0.4)


def share_with(run, host, after=0.0):
    fused = zip(run.fused, run.hosts, strict=True)
    return np.mean([host in hosts for found, hosts in fused if found.stamp > START + after])


def test_someone_keeps_one_id_from_host_to_host_and_neighbours_stay_two():
    hosts = [sent(f"host{x}", seen(x, [PASSER, *PAIR], phase=x / 250)) for x in (0, 3, 6)]
    run = Run(*hosts)
    assert {len(found) for found in run.fused} == {3}
    assert len(all_ids(tracked(run.fused)[1])) == 3
    assert len(ids_of(PASSER, run)) == 1
    assert run.problems == set()


def test_a_host_whose_pose_is_wrong_doubles_nobody_and_is_named():
    walkers = [line((1, 4), (0.1, 0)), line((2.4, 5), (0, -0.1))]
    errors = {"a": (0, 0.0), "b": (1, 0.0), "askew": (3, 0.4)}
    run = Run(*(sent(name, seen(x, walkers, error=e)) for name, (x, e) in errors.items()))
    assert {len(found) for found in run.fused} == {2}
    assert run.said("askew by 0.2", "calibrate")


def test_a_slow_and_uneven_host_is_awaited():
    work = np.random.default_rng(0).uniform(0.15, 0.25, 240)
    run = Run(
        sent("a", seen(0, PAIR)), sent("b", seen(1, PAIR)), sent("slow", seen(3, PAIR), work=work)
    )
    assert share_with(run, "slow", after=1.0) > 0.97
    assert max(run.delays) < 0.45
    assert (np.diff([found.stamp for found in run.fused]) > 0).all()
    assert not run.said("clocks")


def test_a_host_too_slow_to_await_is_left_out_and_named():
    hosts = [sent(f"host{x}", seen(x, PAIR)) for x in (0, 1)]
    run = Run(*hosts, sent("slow", seen(3, PAIR, 7.0), work=0.9))
    assert len(run.fused) == 240
    assert max(run.delays) < 0.05
    assert run.said("host slow are 0.88 s behind", "input.max_wait")


@pytest.mark.parametrize("offset", [0.06, -0.06, 0.4, -0.4, 3600.0, -3600.0])
def test_a_clock_that_is_off_is_corrected(offset):
    walker = line((-1, 4), (0.5, 0))
    hosts = [sent(f"host{x}", seen(x, [walker])) for x in (0, 1)]
    run = Run(*hosts, sent("off", seen(2, [walker]), clock=offset))
    assert share_with(run, "off", after=2.0) > 0.97
    late = [found for found in run.fused if found.stamp > START + 2]
    assert max(abs(f.positions[:, 0] - walker(f.stamp - START)[0]).max() for f in late) < 0.08
    assert run.said(f"off by {offset:+.2f} s") == (abs(offset) > 0.1)


def test_hosts_need_share_neither_rate_nor_phase():
    rng = np.random.default_rng(1)
    rates = [30.0, 29.9, 30.1, 30.0, 30.0, 15.0, 6.0]
    frames = [seen(x, PAIR, 6.0, rate, rng.uniform(0, 1 / rate)) for x, rate in enumerate(rates)]
    works = [rng.uniform(0.01, 0.05, len(each)) for each in frames]
    run = Run(
        *(sent(str(x), f, work=w) for x, (f, w) in enumerate(zip(frames, works, strict=True)))
    )
    assert len(run.fused) == pytest.approx(180, abs=6)
    for x, each in enumerate(frames):
        assert sum(str(x) in hosts for hosts in run.hosts) > 0.95 * len(each)


def test_a_lost_host_delays_nobody_and_is_taken_back():
    other = sent("other", seen(0, PAIR, 10.0))
    cut = [each for each in sent("cut", seen(3, PAIR, 10.0)) if not 2 < each[0] - START < 7]
    run = Run(other, cut)
    assert len(run.fused) == 300
    assert max(run.delays) < 0.2
    assert np.percentile(run.delays, 95) < 0.05
    assert share_with(run, "cut", after=7.1) == 1
    assert run.said("nothing has come from cut")
    assert len(all_ids(tracked(run.fused)[1])) == 2


def test_a_miss_counts_only_where_a_camera_could_see():
    """Someone whom one host alone sees goes undetected for 1.5 s."""
    sitter = line((8, 4), (0, 0), [(0, 3), (4.5, 8)])
    other, frames = sent("other", seen(0, PAIR)), seen(8, [sitter])
    screened = [
        a if len(a) else b for a, b in zip(frames, seen(8, [sitter], depth=2000), strict=True)
    ]

    def shown(messages):
        online, _ = tracked(Run(other, messages).fused)
        return np.mean([len(each) == 3 for each in online if 3.5 < each.stamp - START < 4])

    assert shown(sent("host", frames)) < 0.5
    assert shown(sent("host", screened)) == 1
    assert shown(sent("host", [found for found in frames if len(found)])) == 1


def test_what_a_lost_host_covered_is_hidden_and_then_out_of_view():
    run = Run(sent("other", seen(0, [], 5.0)), sent("lost", seen(20, [], 1.0)))
    place = np.array([[20.0, 4, 0]]), np.array([1.7])
    sights = [visibility(run.fused[index].views, *place)[0] for index in (15, 60, 120)]
    assert sights == [1, 0, OUT_OF_VIEW]


def test_a_tenth_of_messages_may_be_lost_and_some_swapped():
    rng, hosts = np.random.default_rng(2), []
    for x in (0, 3, 6):
        messages = sent(str(x), seen(x, [PASSER]), transit=rng.exponential(0.015, 240))
        hosts.append([each for each in messages if rng.random() > 0.1])
    run = Run(*hosts)
    assert len(run.fused) > 225
    assert len(ids_of(PASSER, run)) == 1


def test_it_follows_when_all_hosts_start_again():
    centre, stamps = Centre(), []
    for step in range(60):
        for host in "ab":
            centre.add(HostReport(host, "map", START + step % 30 / 10), step / 10)
        stamps += [group.stamp for group in centre.release(step / 10 + 0.01)]
    assert stamps[-25:] == pytest.approx(START + np.arange(5, 30) / 10)


@pytest.mark.parametrize(
    ("stamps", "lost"),
    [
        ([0, 1, 2, 3, *np.arange(3.1, 6, 0.1)], 0),
        ([*np.arange(0, 3, 0.1), *np.arange(0, 3, 0.1)], 0),
        ([*np.arange(0, 3, 0.1), 9000, *np.arange(3, 6, 0.1)], 1),
        ([*np.arange(0, 3, 0.1), *np.arange(2.25, 6, 0.1)], 7),
    ],
    ids=["speeds up", "loops", "has a stray stamp", "steps back"],
)
def test_a_lone_host_is_never_compared_with_others(stamps, lost):
    centre, released, problems = Centre(), [], []
    arrivals = np.cumsum([step if 0 < step <= 1 else 0.1 for step in np.diff(stamps, prepend=0)])
    for stamp, now in zip(stamps, arrivals.tolist(), strict=True):
        centre.add(HostReport("only", "map", START + stamp), now)
        released += centre.release(now)
        problems += centre.problems(now)
    assert len(released) == len(stamps) - lost
    assert not [text for text in problems if "others" in text]


def test_a_slow_host_that_started_first_does_not_shut_out_the_rest():
    hosts = [sent(f"host{x}", seen(x, PAIR))[120:] for x in (0, 1)]
    run = Run(*hosts, sent("slow", seen(3, PAIR), work=0.9))
    assert share_with(run, "host0", after=4.5) > 0.97
    assert run.said("host slow", "behind") and not run.said("time_offset")


def test_hosts_may_work_in_frames_of_their_own():
    floors = [pose_matrix((5e5, 4e6, 31.0, 0, 0, sine, (1 - sine**2) ** 0.5)) for sine in (0, 0.6)]
    floors[1][:2, 3] += 7
    hosts = []
    for x, floor in enumerate(floors):
        own = [moved_detections(f, inverse(floor) @ floors[0]) for f in seen(x, PAIR, 1.0)]
        hosts.append(sent(str(x), own, floor=floor))
    run = Run(*hosts)
    world = moved_detections(run.fused[-1], run.centre.ground)
    expected = np.add([(2, 5, 0), (2.5, 5, 0)], (5e5, 4e6, 31))
    assert world.positions[world.positions[:, 0].argsort()] == pytest.approx(expected, abs=0.06)
    assert world.views[1].pose[:2, 3] == pytest.approx((5e5 + 1, 4e6))


def test_postures_and_the_fuller_descriptor_arrive_in_a_fraction_of_the_bytes():
    rng, hosts, histograms = np.random.default_rng(3), [], []
    for x, count in ((0, 20), (3, 90)):
        histograms.append(rng.dirichlet(np.ones(layout.BINS), (1, layout.SLICES)).astype("f4"))
        looks = Descriptors(histograms[-1], np.full((1, layout.SLICES), count, np.int32))
        extras = {"descriptors": looks, "postures": np.array([[0.2 + x / 15, 0.8 - x / 15, 0, 0]])}
        hosts.append(sent(str(x), [replace(f, **extras) for f in seen(x, PAIR[:1], 2.0)]))
    fused = Run(*hosts).fused
    for found in fused:
        assert found.postures[0] == pytest.approx((0.3, 0.7, 0, 0), abs=0.005)
    for found in fused[::3]:
        assert found.descriptors.histograms == pytest.approx(histograms[1], abs=0.002)
    assert np.mean([len(data) for _, data in hosts[0]]) < 1500


def test_hosts_without_poses_are_named():
    lens = Intrinsics(2, 2, 1.0, 1.0, 0.5, 0.5)
    view = View("camera", mounted((0, 0, 2), 0, 0.3), lens, np.ones((2, 2), np.uint16))
    frames = [Detections.of(START + step / 10, [], views=(view,)) for step in range(10)]
    assert Run(sent("a", frames), sent("b", frames)).said("a, b", "poses")
    assert not Run(sent("a", frames), sent("b", seen(0, [], 1.0))).problems


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"world": "odom"}, "in the frame 'odom', not 'map'"),
        ({"floor": pose_matrix((0, 0, 3, 0, 0, 0, 1))}, "each storey a centre"),
    ],
)
def test_a_host_from_elsewhere_is_refused(options, cause):
    centre, frames = Centre(), seen(0, PAIR, 0.1)
    centre.add(decode(sent("first", frames)[0][1]), 0.0)
    with pytest.raises(InputError, match=f"from second: .*{cause}"):
        centre.add(decode(sent("second", frames, **options)[0][1]), 0.0)


def test_hosts_past_the_limit_are_refused_until_others_are_lost():
    centre = Centre()
    for host in range(MAX_VIEWS):
        centre.add(HostReport(str(host), "map", START), 0.0)
    with pytest.raises(InputError, match=f"limit of {MAX_VIEWS}"):
        centre.add(HostReport("one more", "map", START), 0.0)
    centre.add(HostReport("one more", "map", START + 10), 10.0)
    assert centre.statistics(10.0)["hosts lost"] == MAX_VIEWS - 1
