"""Groups' ids, the target and obstacles, on tracks that are written out here."""

from dataclasses import replace

import numpy as np
import pytest

from rgbd_tracking import Tracks
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.predictions import Predictions
from rgbd_tracking.social.groups import Grouper
from rgbd_tracking.social.obstacles import Obstacles
from rgbd_tracking.social.target import Target


def tracks_at(stamp, places, velocity=(1.0, 0.0)):
    """`places` are x and y by id."""
    count, positions = len(places), np.reshape([(*xy, 0.0) for xy in places.values()], (-1, 3))
    velocities, sizes = np.tile([*velocity, 0.0], (count, 1)), np.ones(count)
    ids = np.array(list(places), int)
    return Tracks(stamp, ids, positions, velocities, np.arange(count), 0.25 * sizes, 1.7 * sizes)


def sure(tracks):
    ones = np.ones(len(tracks))
    covariances = np.zeros((len(tracks), 2, 2))
    return PersonStates(tracks, ("standing",) * len(tracks), 0 * ones, ones, ones, covariances)


def walking_on(tracks, horizon):
    ahead = np.array([[1.0], [2.0], [3.0]])
    later = tracks.positions[:, None, :2] + ahead * tracks.velocities[:, None, :2]
    predictions = Predictions(tracks.stamp, tracks.ids, later, np.zeros((len(tracks), 3, 2, 2)))
    return Obstacles(sure(tracks), predictions, horizon)


def test_a_group_keeps_its_id_while_one_is_unseen_and_another_joins():
    grouper, found = Grouper(), []
    for stamp in np.arange(0, 12, 0.1).tolist():
        places = {
            1: (stamp, 0),
            2: (stamp, 0.7),
            3: (stamp, 1.4 + max(8 - stamp, 0)),
            4: (stamp, -3),
        }
        if 4 < stamp < 5.5:
            del places[2]
        grouper.add(tracks := tracks_at(stamp, places))
        found += [(group.id, group.track_ids) for group in grouper.among(tracks).groups]
    assert set(found) == {(1, (1, 2)), (1, (1, 2, 3))}


def test_the_target_is_followed_through_a_new_name_but_not_to_a_neighbour():
    target, origin = Target(), np.zeros(3)
    target.add(sure(tracks_at(0.0, {8: (3, 0), 9: (1, 0)})), origin, list)
    assert target.id == 9
    window = [tracks_at(0.0, {8: (3, 0), 9: (1, 0)}), tracks_at(0.1, {8: (1, 0)})]
    target.add(sure(window[-1]), origin, lambda: window)
    assert (target.id, target.last.stamp) == (9, 0.0)
    window = [tracks_at(stamp, {8: (3, 0), 2: (1, 0)}) for stamp in (0.0, 0.1, 0.2)]
    target.add(sure(window[-1]), origin, lambda: window)
    assert (target.id, target.last.stamp) == (2, 0.2)


def test_the_nearest_is_chosen_however_doubtful_and_though_confirmed_a_little_later():
    target = Target()
    for stamp in np.arange(6) / 10:
        people = sure(tracks_at(stamp, {1: (3, 0)} | ({2: (1, 0)} if stamp > 0.15 else {})))
        count = len(people.tracks)
        ages, probabilities = stamp - np.array([0, 0.2][:count]), np.array([1, 0.6][:count])
        target.add(replace(people, ages=ages, probabilities=probabilities), np.zeros(3), list)
    assert target.id == 2


def test_the_target_does_not_pass_to_a_neighbour_who_is_given_its_detections():
    target = Target(9)
    target.add(sure(tracks_at(0.0, {9: (1, 0), 8: (2, 0)})), np.zeros(3), list)
    window = [tracks_at(0.0, {8: (1, 0)}), tracks_at(0.1, {8: (2, 0)})]
    target.add(sure(window[-1]), np.zeros(3), lambda: window)
    assert (target.id, target.last.stamp) == (9, 0.0)


def test_the_target_waits_while_a_neighbour_has_its_id():
    target, followed = Target(9), []
    both = {9: (1, 0), 8: (2, 0)}
    for stamp, places in enumerate([both, {9: (2, 0)}, {9: (2.1, 0)}, both]):
        target.add(sure(tracks_at(stamp / 10, places)), np.zeros(3), list)
        followed.append((target.last.stamp, target.last.position[0]))
    assert followed == [(0, 1), (0, 1), (0, 1), (0.3, 1)]


@pytest.mark.parametrize("velocity", [(0.0, 0.0), (1.0, 0.0), (-0.6, 0.8)])
def test_the_grid_holds_what_is_within_a_radius_of_the_path(velocity):
    obstacles = walking_on(tracks_at(0.0, {1: (-7.0, 4.0)}, velocity), 2.0)
    grid, path = obstacles.grid(), -7 + 4j + np.linspace(0, 2, 200) * complex(*velocity)
    rows, columns = np.indices(grid.costs.shape) + 0.5
    cells = grid.corner + grid.resolution * (columns + 1j * rows)
    gaps = np.abs(cells[..., None] - path).min(axis=2)
    assert grid.costs[gaps < 0.2].all()
    assert not grid.costs[gaps > 0.33].any()
    assert (grid.costs[np.abs(cells - path[0]) < 0.2] == 100).all()
    points = obstacles.points()[:, :2] @ (1, 1j)
    assert np.abs(points[:, None] - path).min(axis=1).max() == pytest.approx(0.25, abs=0.01)
    assert np.abs(cells[gaps < 0.25][:, None] - points).min(axis=1).max() < 0.08


def test_the_grid_keeps_its_place_and_size_while_someone_walks_and_after_they_leave():
    grid, layouts = None, set()
    for x in [*np.arange(0, 20, 0.2), None]:
        grid = walking_on(tracks_at(0.0, {} if x is None else {1: (x, 3)}), 1.5).grid(grid)
        layouts.add((grid.corner, grid.costs.shape, grid.resolution))
        rows, columns = np.nonzero(grid.costs == 100)
        lethal = grid.corner + grid.resolution * (columns + 1j * rows)
        assert not len(lethal) if x is None else np.abs(lethal - (x + 3j)).max() < 0.35
    assert len(layouts) <= 5


@pytest.mark.parametrize("far", [(30, 30), (900, 0)])
def test_the_grid_shrinks_again_when_someone_far_away_has_left(far):
    large = walking_on(tracks_at(0.0, {1: (0, 0), 2: far}), 1.5).grid()
    alone = walking_on(tracks_at(0.0, {1: (0, 0)}), 1.5)
    assert max(large.costs.shape) <= 1002
    assert np.array_equal(alone.grid(large).costs, alone.grid().costs)


@pytest.mark.parametrize(("horizon", "reach"), [(0, 0), (1.5, 1.25), (3, 1.6), (5, 1.8)])
def test_an_obstacle_reaches_to_the_predicted_place_and_not_along_the_velocity(horizon, reach):
    tracks, later = tracks_at(0.0, {1: (4, 0)}), np.array([[(4, 1), (4, 1.5), (4, 1.6)]])
    predictions = Predictions(0.0, tracks.ids, later, np.zeros((1, 3, 2, 2)))
    (outline,) = Obstacles(sure(tracks), predictions, horizon).outlines()
    assert outline.imag.max() == pytest.approx(reach + 0.25)
    assert outline.real.max() == pytest.approx(4.25)
