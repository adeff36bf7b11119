"""A molecule described by how modified UNIFAC mixes it with nine probe solvents.

The constants here were tuned on the tuning third of the systems. Stored tables and property models predict through
them, so they belong to the stored format.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mcm_unifac_plugin.activity.forms.unifac import evaluate_groups, group_molecules
from mcm_unifac_plugin.arrays import Floats, Ints, single_precision
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.tables.posterior import T_REFERENCE

SUBGROUPS = sorted(DORTMUND.subgroups)
# A molecule is described by how UNIFAC dissolves it in these, and them in it: hexane, benzene, chloroform,
# acetone, methanol, water, acetonitrile, triethylamine and perfluorohexane.
_PROBES = [{1: 2, 2: 4}, {9: 6}, {50: 1}, {1: 1, 18: 1}, {15: 1}, {16: 1}, {40: 1}, {1: 3, 2: 2, 35: 1}, {74: 2, 75: 4}]
_PROBE_WEIGHTS = np.array([1.4, 0.8, 1, 2.7, 0.5, 0.5, 3, 1.3, 0.3, 2.7, 2, 1.3, 1.2, 0.8, 0.4, 1.2, 2.5, 0.4])
PROBE_COUNT = len(_PROBE_WEIGHTS)


class Description(NamedTuple):
    """A row for each molecule: its subgroup counts, its descriptors, and whether its groups are its own."""

    groups: Ints
    descriptors: Floats
    exact: Ints


def base_arrays(base: Floats, groups: Sequence[Mapping[int, int]]) -> tuple[Floats, Floats]:
    """The molecules and interactions of modified UNIFAC, from the whole matrices a, b and any c in `base`."""
    molecules, main_groups = group_molecules(groups, DORTMUND)
    rows = np.array([DORTMUND.row_of[number] for number in main_groups])
    return molecules, np.concatenate([base[:, rows[:, None], rows], np.zeros((3 - len(base), len(rows), len(rows)))])


def subgroup_counts(groups: Mapping[int, int]) -> list[int]:
    return [groups.get(number, 0) for number in SUBGROUPS]


def describe(base: Floats, groups: Mapping[int, int], exact: bool, r: float, q: float) -> Description:
    molecules, interactions = base_arrays(base, [groups, *_PROBES])
    size = len(molecules)
    ln_gamma, _ = evaluate_groups(molecules, interactions, np.full(size, T_REFERENCE), np.eye(size))
    per_area = np.concatenate([ln_gamma[1:, 0] / molecules[0, 1], ln_gamma[0, 1:] / molecules[1:, 1]])
    areas = DORTMUND.areas(groups)
    shares = np.array([areas.get(number, 0.0) for number in DORTMUND.main_groups]) / molecules[0, 1]
    descriptors = np.r_[_PROBE_WEIGHTS * np.arcsinh(per_area), 1.1 * np.log(q), 6 * r / q, 0.3 * np.sqrt(shares)]
    return Description(np.array([subgroup_counts(groups)]), single_precision(descriptors)[None], np.array([int(exact)]))
