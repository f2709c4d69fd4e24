from dataclasses import replace

import numpy as np
import pytest
from support.walkers import all_ids, frames_of, line, track

from rgbd_tracking import Pipeline
from rgbd_tracking.data import descriptor_layout as layout
from rgbd_tracking.data.detections import Descriptors, Detections
from rgbd_tracking.simulation.scenarios import create_scenario
from rgbd_tracking.tracking.appearance.population import Population
from rgbd_tracking.tracking.appearance.portrait import SHAPE, paint, trait_rows
from rgbd_tracking.tracking.appearance.signature import signatures

OUT, BACK = line((2, 0), (-1, 0), during=((0, 2),)), line((-9, 0), (1, 0), during=((9, 12),))


@pytest.fixture(scope="module")
def looks():
    """The descriptors of the simulated room's people."""
    capture = create_scenario("room", 2, size=(320, 240)).capture(0)
    return Pipeline().process(capture).detections.descriptors


def ids_at_the_door(looks, leaver, arrival, settings=None):
    def dressed(frame):
        rows = np.full(len(frame), leaver if frame.stamp < 5 else arrival)
        return replace(
            frame, descriptors=Descriptors(looks.histograms[rows], looks.point_counts[rows])
        )

    return all_ids(track(list(map(dressed, frames_of([OUT, BACK], 12))), settings)[1])


def test_someone_who_returns_has_their_id_while_memory_lasts(looks):
    assert ids_at_the_door(looks, 0, 0) == {1}
    assert ids_at_the_door(looks, 0, 0, {"tracker.memory": 5.0}) == {1, 2}


@pytest.mark.parametrize("stranger", [1, 2, 3])
def test_a_stranger_at_the_same_door_inherits_nothing(looks, stranger):
    assert ids_at_the_door(looks, 0, stranger) == {1, 2}


def visits(looks, statures, *, pause=6.0, door=0.0, unclear=0.0, rate=5.0):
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
            seen = Descriptors(looks.histograms[:1], looks.point_counts[:1] * shown, measures)
            place = [(time if number % 2 else 6 - time) / 2, door * (number > 0)]
            found = Detections.of(stamp, [place], 0.95, 0.3, stature, descriptors=seen)
            frames.append(found if time < 5.99 else Detections.of(stamp, []))
    ids = [[] for _ in statures]
    for tracks in track(frames)[1]:
        own = ids[int(tracks.stamp / (6 + pause) + 1e-6)]
        own += [number for number in tracks.ids[tracks.observed].tolist() if number not in own]
    return ids


def test_people_in_uniform_are_told_apart_by_stature(looks):
    first, second, third, *again = visits(looks, [1.62, 1.74, 1.86, 1.74, 1.62, 1.86])
    assert len({*first, *second, *third}) == 3
    assert again == [second, first, third]


def test_nobody_returns_sooner_than_they_could_walk(looks):
    assert visits(looks, [1.7, 1.7], pause=1.0, door=1.5) == [[1], [1]]
    assert visits(looks, [1.7, 1.7], pause=1.0, door=5.0) == [[1], [2]]


def test_someone_unclear_at_first_is_recognised_later(looks):
    assert visits(looks, [1.7, 1.7], unclear=3.0) == [[1], [2, 1]]


def test_a_common_outfit_proves_little(looks):
    def portraits(rows):
        traits = trait_rows(looks, signatures(looks, np.full(len(looks.histograms), 1.7)))
        result = np.zeros((len(rows), *SHAPE))
        for portrait, row in zip(result, rows, strict=True):
            paint(portrait, traits[row], 0j, 10.0)
        return result

    varied = Population().ratios(portraits([0]), portraits([0, 1, 2, 3]))[0, 0]
    alike = Population().ratios(portraits([0]), portraits([0, 0, 0, 0]))[0, 0]
    assert varied > 3 * alike
