"""Turns a detector's scores, on whatever scale, into probabilities."""

import numpy as np

_UNSET = -1
_LARGEST_LOG_ODDS = 20.0
_NEIGHBOURS = -2, -1, 1, 2
"""The frames, counted from its own, in which a detection has to recur."""
_NOISE, _SPEED = 0.3, 2.0
"""It recurs within so many metres, and metres a second."""
_MOSTLY = 0.6


def probabilities(
    scores: np.ndarray, frames: np.ndarray, positions: np.ndarray, period: float
) -> tuple[np.ndarray, str]:
    """Each score as a probability, and how the scale was read, unless it needed no reading.

    `frames` count the `period`s, in seconds, and `positions` is (N, 3) in the world.
    """
    is_unset = np.isnan(scores)
    if not (scores[scores != _UNSET] < 0).any():
        is_unset |= scores == _UNSET
    given = scores[~is_unset]
    if not len(given) or (not np.ptp(given) and not 0.5 < given[0] <= 1):
        return np.ones(len(scores)), ""
    scores = np.where(is_unset, np.median(given), scores)
    low, high = given.min(), given.max()
    if low >= 0 and high <= 1.001:
        return scores.clip(0, 1), ""
    span = f"scores from {low:.3g} to {high:.3g} are read as"
    if low < 0 and np.quantile(np.abs(given), 0.95) <= _LARGEST_LOG_ODDS:
        return (1 + np.tanh(scores / 2)) / 2, f"{span} log-odds"
    bottom, top = min(low, 0.0), 100.0 if _LARGEST_LOG_ODDS < high <= 100 else high
    shares = ((scores - bottom) / (top - bottom)).clip(1e-4, 1 - 1e-4)
    neutral = _neutral_share(shares, _recurs(frames, positions, period))
    reading = f"{span} confidences, with even odds at {bottom + neutral * (top - bottom):.3g}"
    odds = shares / (1 - shares) * (1 - neutral) / neutral
    return odds / (1 + odds), reading


def _neutral_share(shares: np.ndarray, recurs: np.ndarray) -> float:
    """The point of the scale where a detection is as likely false as real.

    That is the middle, as for percentages, unless the detections below it mostly recur as people
    do. Then it is the point that best divides those that recur from those that do not.
    """
    order = np.argsort(shares, kind="stable")
    lower = order[shares[order] < 0.5]
    if not len(lower) or recurs[lower].mean() < _MOSTLY:
        return 0.5
    balance = np.cumsum(np.r_[0, np.where(recurs[lower], -1, 1)])
    count = int(balance.argmax())
    return float(shares[lower[count - 1]] if count else shares[lower[0]] / 2)


def _recurs(frames: np.ndarray, positions: np.ndarray, period: float) -> np.ndarray:
    """(N,) bool: whether most of the neighbouring frames have a detection near each."""
    from scipy.spatial import KDTree

    reach = _NOISE + _SPEED * period
    # Time is a third axis, along which frames lie too far apart to be confused.
    spacing = np.array([0, 0, 10 * reach])
    points = np.c_[positions[:, :2], frames * spacing[2]]
    tree, votes = KDTree(points), np.zeros(len(points))
    for offset in _NEIGHBOURS:
        distances, _ = tree.query(points + offset * spacing)
        votes += distances < _NOISE + _SPEED * period * abs(offset)
    return votes > len(_NEIGHBOURS) / 2
