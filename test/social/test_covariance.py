from dataclasses import replace

import numpy as np
import pytest
from support.walkers import frames_of, line, track

from rgbd_tracking.data.view import View
from rgbd_tracking.social.state_estimator import PersonStateEstimator


def covariances(frames, online):
    estimator, found = PersonStateEstimator(0.08), []
    for frame, tracks in zip(frames, online, strict=True):
        estimator.add(tracks, frame)
        found.append(estimator.of(tracks).covariances)
    return found


def test_the_ellipse_holds_the_truth_and_grows_while_unseen():
    def walker(time):
        return None if 59 < time < 59.35 else 3 * np.array([np.cos(time / 3), np.sin(time / 2)])

    frames = frames_of([walker], 60, noise=0.08)
    online = track(frames)[0]
    found = covariances(frames, online)
    errors = [(each.positions[0, :2] - walker(each.stamp)) for each in online[10:590]]
    squares = [e @ np.linalg.solve(c[0], e) for e, c in zip(errors, found[10:], strict=False)]
    assert 0.9 < np.mean(np.less(squares, 5.991)) < 0.99
    assert np.trace(found[593][0]) > 2 * np.trace(found[590][0])


@pytest.mark.parametrize("has_variances", [True, False])
def test_the_ellipse_is_longest_along_the_cameras_ray(has_variances):
    frames = frames_of([line((3, 4), (0, 0))], 2)
    online = track(frames)[0]
    online = online if has_variances else [replace(each, variances=None) for each in online]
    frames = [replace(each, views=(View.blank(),)) for each in frames]
    (short, long), axes = np.linalg.eigh(covariances(frames, online)[-1][0])
    assert long > 1.5 * short
    assert abs(axes[:, 1] @ (0.6, 0.8)) > 0.99
