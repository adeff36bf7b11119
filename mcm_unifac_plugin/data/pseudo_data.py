"""Synthetic ln γ from a table with gaps, on which a complete table can be trained.

As for UNIFAC 1.1 in section 5.1 of Hayer's thesis (RPTU Kaiserslautern, 2025): binary mixtures of
hypothetical molecules that each consist of one group.
"""

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np
import pandas as pd

from mcm_unifac_plugin.activity.mixture import mixture_of
from mcm_unifac_plugin.components.identity import Component, component
from mcm_unifac_plugin.components.schemes import ORIGINAL, Scheme
from mcm_unifac_plugin.data.dataset import Dataset, Kind, point_frame
from mcm_unifac_plugin.errors import MissingPairError
from mcm_unifac_plugin.tables.base import Table

_TEMPERATURES = (250.0, 300.0, 350.0, 400.0, 450.0)
_FRACTIONS = (0.01, 0.2, 0.4, 0.6, 0.8, 0.99)
# The subgroups whose R and Q stand in the thesis's Table E.1, for main groups that have several.
_THESIS_SUBGROUPS = {
    2, 6, 9, 12, 19, 22, 25, 29, 32, 35, 38, 41, 42, 45, 48, 51, 55, 60, 66, 72, 75, 79, 83, 87, 96, 101, 103, 107,
}  # fmt: skip
COMMON_SOLVENTS = (
    "water", "methanol", "ethanol", "1-propanol", "2-propanol", "1-butanol", "1-octanol", "ethylene glycol",
    "pentane", "hexane", "heptane", "decane", "cyclohexane", "1-hexene", "benzene", "toluene", "p-xylene",
    "acetone", "2-butanone", "methyl acetate", "ethyl acetate", "butyl acetate", "diethyl ether",
    "methyl tert-butyl ether", "tetrahydrofuran", "1,4-dioxane", "dichloromethane", "chloroform",
    "carbon tetrachloride", "chlorobenzene", "acetonitrile", "nitromethane", "pyridine", "aniline", "phenol",
    "triethylamine", "acetic acid", "dimethyl sulfoxide", "n,n-dimethylformamide", "carbon disulfide",
)  # fmt: skip


def pure_groups(scheme: Scheme) -> list[Component]:
    """One hypothetical molecule for each main group that has a subgroup."""
    molecules = []
    for main_group in scheme.main_groups:
        members = [number for number, entry in scheme.subgroups.items() if entry.main_group_id == main_group]
        members.sort(key=lambda number: scheme.subgroups[number].Q)
        chosen = [number for number in members if number in _THESIS_SUBGROUPS and scheme == ORIGINAL]
        molecules += [
            component({number: 1}, scheme=scheme.name) for number in chosen or members[len(members) // 2 :][:1]
        ]
    return molecules


def pseudo_data(table: Table, substances: Sequence[Component]) -> Dataset:
    """ln γ of both components on a grid, for every pair of `substances` that the table covers."""
    T, x1 = np.array(list(product(_TEMPERATURES, _FRACTIONS))).T.copy()
    frames = []
    for i, j in combinations(range(len(substances)), 2):
        try:
            mixture = mixture_of([substances[i], substances[j]], table)
        except MissingPairError:
            continue
        ln_gamma, _ = mixture.evaluate(T, np.column_stack([x1, 1 - x1]))
        states = {"T": np.repeat(T, 2), "x1": np.repeat(x1, 2), "which": np.tile([0, 1], len(T))}
        frames.append(point_frame(kind=int(Kind.GAMMA_VLE), i=i, j=j, value=ln_gamma.ravel(), **states))
    points = pd.concat(frames, ignore_index=True)
    return Dataset(tuple(substances), points.assign(row=points.index), description=f"synthetic, from {table.name}")
