"""Where a binary's Gibbs energy is not convex: the one search for miscibility gaps."""

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.jit import kernel

# In the Gibbs energy over RT.
_ROUNDING = 1e-13


@kernel
def hull_gaps(x1: Floats, energy: Floats) -> Ints:
    """The places, (gaps, 2), between which the lower hull of these points leaves them. `x1` rises."""
    hull = np.empty(len(x1), np.int64)
    top = 0
    for k in range(len(x1)):
        while top >= 2:
            i, j = hull[top - 2], hull[top - 1]
            if energy[j] - energy[i] <= (energy[k] - energy[i]) * (x1[j] - x1[i]) / (x1[k] - x1[i]) + _ROUNDING:
                break
            top -= 1
        hull[top] = k
        top += 1
    gaps = np.empty((top, 2), np.int64)
    count = 0
    for k in range(top - 1):
        if hull[k + 1] > hull[k] + 1:
            gaps[count, 0], gaps[count, 1] = hull[k], hull[k + 1]
            count += 1
    return gaps[:count]
