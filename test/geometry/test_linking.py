import numpy as np

from rgbd_tracking.geometry.linking import link


def test_links_are_one_to_one_with_the_least_total_distance():
    assert link([(0, 0), (0.3, 0), (5, 5)], [(0.55, 0), (0.2, 0)], 0.6).tolist() == [1, 0, -1]


def test_each_earlier_place_may_have_its_own_gate():
    assert link([(1, 0), (1, 9)], [(0, 0), (0, 9)], np.array([0.5, 1.5])).tolist() == [-1, 1]


def test_an_ambiguous_link_is_dropped():
    places, earlier = [(0.1, 0), (4, 0)], [(0, 0), (0.25, 0), (4.1, 0)]
    assert link(places, earlier, 0.4, ratio=2).tolist() == [-1, 2]


def test_a_last_resort_is_taken_only_if_nothing_else_is_near():
    earlier = [(0, 0), (0.4, 0)]
    assert link([(0, 0)], earlier, 0.6, last_resort=[True, False]).tolist() == [1]
    assert link([(-0.3, 0)], earlier, 0.6, last_resort=[True, False]).tolist() == [0]


def test_either_frame_may_be_empty():
    assert link([], [(0, 0)], 1.0, ratio=2).tolist() == []
    assert link([(0, 0)], [], 1.0, ratio=2).tolist() == [-1]
