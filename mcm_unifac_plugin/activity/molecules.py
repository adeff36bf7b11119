"""The kernels' arrays from groups or sizes, and the kernels applied to many states."""

from collections.abc import Mapping, Sequence

import numpy as np
from fluids.constants import R

from mcm_unifac_plugin.activity import kernels
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.schemes import Scheme
from mcm_unifac_plugin.jit import in_threads


def group_molecules(groups: Sequence[Mapping[int, int]], scheme: Scheme) -> tuple[Floats, list[int]]:
    """The `molecules` array of UNIFAC, and the main groups of its area columns."""
    areas = [scheme.areas(counts) for counts in groups]
    main_groups = sorted(set().union(*areas))
    rows = []
    for counts, own in zip(groups, areas, strict=True):
        r, q = scheme.size(counts)
        rows.append([r, q, r**scheme.volume_exponent, *(own.get(number, 0.0) for number in main_groups)])
    return np.array(rows), main_groups


def uniquac_molecules(r: Floats, q: Floats) -> Floats:
    return np.column_stack([r, q, r, np.diag(q)])


def evaluate_states(molecules: Floats, interactions: Floats, T: Floats, xs: Floats) -> tuple[Floats, Floats]:
    """ln γ and hE of states that are known to be valid."""
    ln_gamma, hE = np.empty(xs.shape), np.empty(len(T))

    def evaluate(start: int, stop: int) -> None:
        share = slice(start, stop)
        work = kernels.new_work(molecules)
        kernels.predict_states(molecules, interactions, T[share], xs[share], work, ln_gamma[share], hE[share])
        hE[share] *= R

    in_threads(evaluate, len(T))
    return ln_gamma, hE
