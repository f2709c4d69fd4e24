"""Parts a chain where someone else has appeared in the place of the person who went missing.

A tracker that decides each frame once must judge a return by a single detection. This step judges
it again as the window fills, by the same energy that the other trackers search.
"""

import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.tracking.windowed.likelihood import BELIEF, AssociationProblem, follow

_MIN_GAP = 0.3
"""Seconds without a detection, after which a return is in doubt."""


@kernel
def split_after_gaps(problem: AssociationProblem) -> np.ndarray:
    """Cut from `problem.chains` the (T, F) tails that are likelier as new targets."""
    chains, frames = problem.chains, problem.frames
    tails, count = np.full(chains.shape, -1, np.int32), 0
    for target in range(len(chains) if problem.signatures.shape[1] else 0):
        seen = problem.priors[target].seen if problem.priors[target].born else np.inf
        for index in range(len(frames)):
            if chains[target, index] < 0:
                continue
            gap, seen = frames[index].stamp - seen, frames[index].stamp
            if gap > max(_MIN_GAP, 1.01 * frames[index].elapsed):
                head, tail = chains[target].copy(), chains[target].copy()
                head[index:], tail[:index] = -1, -1
                if _is_likelier_parted(problem, target, head, tail):
                    for each in range(len(frames)):
                        chains[target, each], tails[count, each] = head[each], tail[each]
                    count += 1
                    break
    return tails[:count]


@kernel
def _is_likelier_parted(
    problem: AssociationProblem, target: int, head: np.ndarray, tail: np.ndarray
) -> bool:
    beliefs, length = np.zeros(3, BELIEF), len(head)
    beliefs[0], beliefs[1] = problem.priors[target], problem.priors[target]
    whole = follow(problem, target, beliefs[0], problem.chains[target], 0, length)
    ended = follow(problem, target, beliefs[1], head, 0, length)
    return follow(problem, target, beliefs[2], tail, 0, length) < min(whole - ended, 0.0)
