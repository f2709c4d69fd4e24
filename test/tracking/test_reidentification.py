from dataclasses import replace

import numpy as np
import pytest
from support.walkers import all_ids, frames_of, ids_along, line, track

from rgbd_tracking import Pipeline
from rgbd_tracking.data import descriptor_layout as layout
from rgbd_tracking.data.detections import Descriptors, Detections
from rgbd_tracking.simulation.scenarios import create_scenario
from rgbd_tracking.tracking.algorithms import ALGORITHMS
from rgbd_tracking.tracking.appearance.reid_model import ReidModel
from rgbd_tracking.tracking.appearance.signature import signatures
from rgbd_tracking.tracking.appearance.template import SHAPE, accumulate, trait_rows

OUT, BACK = line((2, 0), (-1, 0), during=((0, 2),)), line((-9, 0), (1, 0), during=((9, 12),))


@pytest.fixture(scope="module")
def outfits():
    """The descriptors of the simulated room's people."""
    capture = create_scenario("room", 2, size=(320, 240)).capture(0)
    return Pipeline().process(capture).detections.descriptors


def ids_at_the_door(outfits, leaver, arrival, settings=None):
    def dressed(frame):
        rows = np.full(len(frame), leaver if frame.stamp < 5 else arrival)
        return replace(
            frame,
            descriptors=Descriptors(outfits.histograms[rows], outfits.point_counts[rows]),
        )

    return all_ids(track(list(map(dressed, frames_of([OUT, BACK], 12))), settings)[1])


def test_someone_who_returns_has_their_id_while_memory_lasts(outfits):
    assert ids_at_the_door(outfits, 0, 0) == {1}
    assert ids_at_the_door(outfits, 0, 0, {"tracker.memory": 5.0}) == {1, 2}


@pytest.mark.parametrize("stranger", [1, 2, 3])
def test_a_stranger_at_the_same_door_gets_a_new_id(outfits, stranger):
    assert ids_at_the_door(outfits, 0, stranger) == {1, 2}


def visits(outfits, statures, *, pause=6.0, door=0.0, unclear=0.0, rate=5.0):
    """The final ids of people dressed alike, who each cross the view in turn.

    All but the first start `door` metres aside, and for `unclear` seconds show nothing.
    """
    rng, frames = np.random.default_rng(0), []
    for number, stature in enumerate(statures):
        for time in np.arange(0, 6 + pause, 1 / rate):
            stamp, shown = number * (6 + pause) + time, not number or time >= unclear
            measures = np.zeros((1, layout.MEASURES), np.float32)
            measures[0, layout.STATURE] = stature + rng.normal(0, 0.015)
            measures[0, layout.STATURE_WEIGHT] = shown
            seen = Descriptors(outfits.histograms[:1], outfits.point_counts[:1] * shown, measures)
            place = [(time if number % 2 else 6 - time) / 2, door * (number > 0)]
            found = Detections.of(stamp, [place], 0.95, 0.3, stature, descriptors=seen)
            frames.append(found if time < 5.99 else Detections.of(stamp, []))
    ids = [[] for _ in statures]
    for tracks in track(frames)[1]:
        own = ids[int(tracks.stamp / (6 + pause) + 1e-6)]
        own += [number for number in tracks.ids[tracks.observed].tolist() if number not in own]
    return ids


def test_people_in_uniform_are_told_apart_by_stature(outfits):
    first, second, third, *again = visits(outfits, [1.62, 1.74, 1.86, 1.74, 1.62, 1.86])
    assert len({*first, *second, *third}) == 3
    assert again == [second, first, third]


def test_nobody_returns_sooner_than_they_could_walk(outfits):
    assert visits(outfits, [1.7, 1.7], pause=1.0, door=1.5) == [[1], [1]]
    assert visits(outfits, [1.7, 1.7], pause=1.0, door=5.0) == [[1], [2]]


def test_someone_unclear_at_first_is_recognised_later(outfits):
    assert visits(outfits, [1.7, 1.7], unclear=3.0) == [[1], [2, 1]]


def test_a_common_outfit_is_weak_evidence(outfits):
    def templates(rows):
        traits = trait_rows(outfits, signatures(outfits, np.full(len(outfits.histograms), 1.7)))
        result = np.zeros((len(rows), *SHAPE))
        for template, row in zip(result, rows, strict=True):
            accumulate(template, traits[row], 0j, 10.0)
        return result

    varied = ReidModel().ratios(templates([0]), templates([0, 1, 2, 3]))[0, 0]
    alike = ReidModel().ratios(templates([0]), templates([0, 0, 0, 0]))[0, 0]
    assert varied > 3 * alike


def final_ids_of(outfits, walkers, seconds, settings=None):
    """Each of the `walkers` is a path and a function from time to a row of `outfits`."""
    frames = []
    for frame in frames_of([path for path, _ in walkers], seconds):
        rows = [outfit(frame.stamp) for path, outfit in walkers if path(frame.stamp) is not None]
        seen = Descriptors(outfits.histograms[rows], outfits.point_counts[rows])
        frames.append(replace(frame, descriptors=seen))
    final = track(frames, settings)[1]
    return [ids_along(path, final) for path, _ in walkers]


def standing(place, *during):
    return line(place, (0, 0), during)


def test_two_ids_of_one_person_become_the_older(outfits):
    unseen = Descriptors(0 * outfits.histograms[:1], 0 * outfits.point_counts[:1])
    outfits = Descriptors(
        np.vstack([outfits.histograms[:1], unseen.histograms]),
        np.vstack([outfits.point_counts[:1], unseen.point_counts]),
    )
    # The second visit shows nothing until its match has been closed.
    walker = standing((0, 0), (0, 4), (10, 26), (32, 36)), lambda time: int(10 <= time < 19)
    assert final_ids_of(outfits, [walker], 36) == [[1, 2, 1]]


def test_look_alikes_who_were_seen_together_keep_their_ids(outfits):
    first, second = standing((0, 0), (0, 6)), standing((1, 0), (3, 24))
    assert final_ids_of(outfits, [(first, lambda _: 0), (second, lambda _: 0)], 24) == [[1], [2]]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_stranger_who_appears_where_someone_vanished_is_not_them(outfits, algorithm):
    first, second = standing((0, 0), (0, 4)), standing((0, 0), (4.6, 9))
    walkers = (first, lambda _: 0), (second, lambda _: 1)
    assert final_ids_of(outfits, walkers, 9, {"tracker.algorithm": algorithm}) == [[1], [2]]
