"""The group motion model and its PDA filter (§4.3, §4.4), on image points."""

import math

import numpy as np

from rgbd_tracking.following.hypotheses import best_hypotheses
from rgbd_tracking.following.parameters import FollowParameters


class GroupFilter:
    """The state is each member's x and y, then the reference point's, then the shared velocity."""

    def __init__(
        self,
        members: np.ndarray,
        reference: np.ndarray,
        velocity: np.ndarray,
        parameters: FollowParameters,
    ) -> None:
        self._parameters = parameters
        self.mean = np.vstack([members, reference, velocity]).astype(float).ravel()
        variances = np.full(len(self.mean), parameters.noise**2)
        variances[-4:-2], variances[-2:] = 0.0, 2 * parameters.noise**2
        self.covariance = np.diag(variances)

    @property
    def members(self) -> np.ndarray:
        """(N, 2)."""
        return self.mean[:-4].reshape(-1, 2)

    @property
    def reference(self) -> np.ndarray:
        return self.mean[-4:-2]

    @property
    def velocity(self) -> np.ndarray:
        return self.mean[-2:]

    @property
    def reach(self) -> float:
        """How far the widest gate extends from its member."""
        spread = self.covariance.diagonal()[:-4].max(initial=0) + self._parameters.noise**2
        return math.sqrt(self._gate * spread)

    @property
    def _gate(self) -> float:
        return -2 * math.log(1 - self._parameters.gate_probability)

    def predict(self) -> None:
        """One frame on, by (4.1)."""
        size = len(self.mean)
        axes = np.tile(np.eye(2), (size // 2, 1))
        transition, push = np.eye(size), axes / 2
        transition[:-2, -2:], push[-2:] = axes[:-2], np.eye(2)
        self.mean = transition @ self.mean
        self.covariance = transition @ self.covariance @ transition.T
        self.covariance += self._parameters.acceleration**2 * push @ push.T
        self.covariance[range(size - 4), range(size - 4)] += self._parameters.rigidity**2

    def update(
        self, points: np.ndarray, clutter_density: float, appearance_odds: np.ndarray | float = 0.0
    ) -> np.ndarray:
        """Take (M, 2) points, and return the (N, M) probability that each is each member's.

        `appearance_odds` (N, M) is any further evidence, in log odds.
        """
        parameters, count = self._parameters, len(self.members)
        joint = self.covariance[:-4, :-4].reshape(count, 2, count, 2)
        blocks = joint[range(count), :, range(count)]
        precisions = np.linalg.inv(blocks + parameters.noise**2 * np.eye(2))
        offsets = points - self.members[:, None]
        gated = ((offsets @ precisions) * offsets).sum(axis=2) < self._gate
        detection = parameters.detection_probability
        prior = math.log(
            detection / (1 - detection * parameters.gate_probability) / clutter_density
        )
        choices, weights, means, covariances = best_hypotheses(
            self.mean,
            self.covariance,
            np.array(points, float, order="C"),
            np.where(gated, prior + appearance_odds, -np.inf),
            parameters.noise**2,
            parameters.hypotheses,
        )
        shares = np.exp(weights - weights.max())
        shares /= shares.sum()
        self.mean = shares @ means
        spread = means - self.mean
        self.covariance = np.tensordot(shares, covariances, 1) + (shares * spread.T) @ spread
        return np.tensordot(shares, choices[:, :, None] == np.arange(len(points)), 1)

    def keep(self, members: np.ndarray) -> None:
        """Drop the members for which the (N,) mask is false."""
        kept = np.repeat(np.append(members, [True, True]), 2)
        self.mean, self.covariance = self.mean[kept], self.covariance[np.ix_(kept, kept)]

    def add(self, points: np.ndarray) -> None:
        """Append members that were just measured at (K, 2) `points`."""
        places = [len(self.mean) - 4] * points.size
        self.mean = np.insert(self.mean, places, points.ravel())
        self.covariance = np.insert(
            np.insert(self.covariance, places, 0, axis=0), places, 0, axis=1
        )
        added = np.arange(points.size) + len(self.mean) - 4 - points.size
        self.covariance[added, added] = self._parameters.noise**2
