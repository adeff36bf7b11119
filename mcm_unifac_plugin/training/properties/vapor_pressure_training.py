"""Training the process of `properties.vapor_pressure` on thermo's fitted curves and on measured points."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from chemicals import vapor_pressure as tabulated
from numpy.typing import NDArray

from mcm_unifac_plugin.arrays import single_precision
from mcm_unifac_plugin.components.identity import Component, find_component
from mcm_unifac_plugin.components.transitions import transitions
from mcm_unifac_plugin.components.vapor_pressure import vapor_pressure_range, vapor_pressures
from mcm_unifac_plugin.progress import Progress, silent
from mcm_unifac_plugin.properties.molecule_features import Molecules
from mcm_unifac_plugin.properties.process_kernel import Rows, starting_hyperparameters
from mcm_unifac_plugin.properties.quantities import temperature_terms
from mcm_unifac_plugin.properties.solid_terms import molecule_of
from mcm_unifac_plugin.properties.vapor_pressure import TYPICAL, can_estimate
from mcm_unifac_plugin.training.properties.process_observations import Observed
from mcm_unifac_plugin.training.properties.structure_training import fit_structure_process

_TABLES = ("WagnerMcGarry", "AntoinePoling", "WagnerPoling", "Perrys2_8", "VDI_PPDS_3", "Landolt_Antoine")
_PRESSURES, _TEMPERATURES = (1e-3, 5e5), (150.0, 750.0)
# In K. Data that span more also give a point in the middle, and so a curvature.
_WIDE = 120.0
_STEPS = 400
Point = tuple[Component, float, float]


def _few(substance: Component, T: Any, P: Any) -> Iterator[Point]:
    """The liquid's points as those at the ends of their range, by a fit that smooths their scatter."""
    coldest = max(_TEMPERATURES[0], (transitions(substance).Tm or 0.0) - 5.0)
    usable = (_PRESSURES[0] < P) & (_PRESSURES[1] > P) & (coldest < T) & (_TEMPERATURES[1] > T)
    if not usable.any():
        return
    T, ln_P = T[usable], np.log(P[usable])
    count = min(1 + int(np.ptp(T) > 10.0) + int(np.ptp(T) > _WIDE), len(np.unique(T)))
    nodes = 1 / np.linspace(1 / T.min(), 1 / T.max(), count) if count > 1 else T.mean(keepdims=True)
    fit = np.linalg.lstsq(temperature_terms(T)[:, :count], ln_P)[0]
    yield from (
        (substance, at, value) for at, value in zip(nodes, temperature_terms(nodes)[:, :count] @ fit, strict=True)
    )


def vapor_pressure_points(measured: Sequence[tuple[Component, Any, Any]] = ()) -> pd.DataFrame:
    """``substance``, ``T`` and ``ln_P``. The T and P of `measured` liquids serve where thermo has no fit."""
    numbers = sorted({cas for name in _TABLES for cas in getattr(tabulated, f"Psat_data_{name}").index})
    listed = [*filter(None, map(find_component, numbers)), *(entry[0] for entry in measured)]
    sets = {entry[0].key: entry for entry in measured}
    for substance in listed:
        if limits := vapor_pressure_range(substance):
            T = np.linspace(limits[0] + 0.01, limits[1] - 0.01, 25)
            sets[substance.key] = (substance, T, vapor_pressures(substance, T))
    points = [point for own in sets.values() if can_estimate(own[0]) for point in _few(*own)]
    return pd.DataFrame(points, columns=["substance", "T", "ln_P"])


def fit_vapor_pressures(points: pd.DataFrame, seed: int = 0, progress: Progress = silent) -> dict[str, NDArray[Any]]:
    """The arrays of a `StructureProcess`."""
    random = np.random.default_rng(seed)
    places, substances = pd.factorize(points.substance)
    molecules = reduce(Molecules.joined, map(molecule_of, substances))
    ones = np.ones(len(points))
    channels = single_precision(np.pad(temperature_terms(points["T"]), ((0, 0), (0, 1))))
    rows = Rows(places, places, channels, 0 * ones, ones)
    observed = Observed(rows, points.ln_P.to_numpy() - np.log(TYPICAL), 0 * places, ones)
    keys = [entry.key for entry in substances]
    return fit_structure_process(
        keys, molecules, observed, starting_hyperparameters(1, random), _STEPS, 3, random, progress
    )
