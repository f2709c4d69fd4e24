"""The parametric association prior, (6) to (15), for Poisson births and clutter.

The factorials of those two then cancel those in (6), and a whole assignment has a prior
proportional to P_D^k (1 - P_D)^(N - k) λ_B^b λ_C^u. The double sums of (13) to (15) become one
recursion over the observations and targets that are left, and one table serves every sample.
"""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel


@kernel
def completion_table(
    observations: int, targets: int, detection: float, births: float, clutter: float
) -> np.ndarray:
    """[r, n]: the log prior mass of all ways to assign r more observations, with n targets free."""
    table = np.empty((observations + 1, targets + 1))
    for free in range(targets + 1):
        table[0, free] = free * math.log(1 - detection)
    for left in range(1, observations + 1):
        for free in range(targets + 1):
            table[left, free] = math.log(births + clutter) + table[left - 1, free]
            if free:
                taken = math.log(free * detection) + table[left - 1, free - 1]
                table[left, free] = np.logaddexp(table[left, free], taken)
    return table


@inner_kernel
def association_prior(
    table: np.ndarray, left: int, free: int, detection: float, births: float, clutter: float
) -> tuple[float, float, float]:
    """The probabilities that the next observation is clutter, a given free target, or a birth."""
    other = math.exp(table[left - 1, free] - table[left, free])
    existing = math.exp(table[left - 1, free - 1] - table[left, free]) if free else 0.0
    return clutter * other, detection * existing, births * other
