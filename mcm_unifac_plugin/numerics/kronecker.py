"""Products with a Kronecker matrix on a sparse set of pairs, which make a Gaussian process over pairs cheap."""

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.jit import Kernel


def _kronecker_product(left: Floats, right: Floats, rows: Ints, columns: Ints, values: Floats) -> Floats:
    """left · A · right at the entries of a sparse A, for each row of `values`. Both kernels are float32."""
    half = np.empty((len(left), len(right)), np.float32)
    out = np.empty(values.shape)
    for channel in range(len(values)):
        half[:] = 0
        for entry in range(len(rows)):
            value = np.float32(values[channel, entry])
            target = half[rows[entry]]
            source = right[columns[entry]]
            for m in range(len(right)):
                target[m] += value * source[m]
        turned = half.T.copy()
        for entry in range(len(rows)):
            first = left[rows[entry]]
            second = turned[columns[entry]]
            total = np.float32(0)
            for m in range(len(left)):
                total += first[m] * second[m]
            out[channel, entry] = total
    return out


kronecker_product = Kernel(_kronecker_product, fastmath=True)
