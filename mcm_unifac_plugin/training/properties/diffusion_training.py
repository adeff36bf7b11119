"""Training the processes of `properties.diffusion_terms`: that of viscosities, and that of SEGWE's residuals."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mcm_unifac_plugin.arrays import Floats, single_precision
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.structure import is_molecular
from mcm_unifac_plugin.components.viscosity import fitted_ln_viscosity, liquid_range, viscosity_range
from mcm_unifac_plugin.data.diffusion_rows import ROUGH
from mcm_unifac_plugin.progress import Progress, silent
from mcm_unifac_plugin.properties import diffusion_terms
from mcm_unifac_plugin.properties.catalogue import load_property
from mcm_unifac_plugin.properties.diffusion_model import DiffusionModel
from mcm_unifac_plugin.properties.diffusion_terms import CHANNELS, VISCOSITY_PREFIX
from mcm_unifac_plugin.properties.model import PropertyModel
from mcm_unifac_plugin.properties.molecule_features import Molecules
from mcm_unifac_plugin.properties.process_kernel import Rows, starting_hyperparameters
from mcm_unifac_plugin.properties.quantities import DIFFUSION, temperature_terms
from mcm_unifac_plugin.properties.solid_terms import molecule_of
from mcm_unifac_plugin.properties.structure_process import StructureProcess
from mcm_unifac_plugin.properties.viscosities import Viscosities, viscosity_rows
from mcm_unifac_plugin.training.extra import require_pyro
from mcm_unifac_plugin.training.properties.points import Points
from mcm_unifac_plugin.training.properties.process_observations import Observed
from mcm_unifac_plugin.training.properties.structure_training import Kernels, learned_kernels, process_arrays

Arrays: TypeAlias = Mapping[str, NDArray[Any]]
_VISCOSITY_STEPS, _VISCOSITY_T = 200, (250.0, 450.0)
# A viscosity that follows from self-diffusion by SEGWE is known to about this in ln η.
_BY_SELF_DIFFUSION = 0.25
_MOST_OF_ONE = 20
# In K. A set that spans less is one point, and else two.
_LEAST_SPAN = 15.0


def _is_molecule(substance: Component) -> bool:
    return (molecule := substance.molecule()) is not None and is_molecular(molecule)


def in_liquids(points: Points) -> Points:
    """The points of neutral molecules in a solvent that is a dense liquid there."""
    is_molecule = np.array([_is_molecule(entry) for entry in points.components], dtype=bool)
    points = points.keep(is_molecule[points.rows.i] & is_molecule[points.rows.j], "a salt, or no structure")
    low, high = np.array([liquid_range(entry) for entry in points.components]).reshape(-1, 2)[points.rows.j].T
    return points.keep(points.rows["T"].between(low, high), "the solvent is frozen or near its critical point")


def _halves(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The means of each set's colder and warmer half. All is linear in the terms, so they are observations too."""
    low, high = (rows.groupby(keys)["T"].transform(end) for end in ("min", "max"))
    is_warm = (high - low > _LEAST_SPAN) & (rows["T"] > (low + high) / 2)
    return rows.assign(half=is_warm).groupby([*keys, "half"], as_index=False).mean()


def _viscosity_points(liquids: Sequence[Component], points: Points) -> pd.DataFrame:
    """``kind`` is 0 for thermo's fits, and 1 for a liquid of which only the self-diffusion is known."""
    own = points.rows[(points.rows.i == points.rows.j) & points.rows["T"].between(*_VISCOSITY_T)]
    by_key = {points.components[i].key: rows for i, rows in own.groupby("i")}
    parts = []
    for place, liquid in enumerate(liquids):
        if limits := viscosity_range(liquid):
            low, high = np.clip(limits, *_VISCOSITY_T)
            T = np.linspace(low, high, 3)[: 3 * (low < high)]
            values, kind, half = fitted_ln_viscosity(liquid, T), 0, np.arange(len(T))
        elif (rows := by_key.get(liquid.key)) is not None:
            T = rows["T"].to_numpy()
            values = diffusion_terms.ln_segwe(liquid, liquid, T, 0 * T) - rows.value.to_numpy()
            kind, half = 1, 1 * (T.mean() < T)
        else:
            continue
        parts.append(pd.DataFrame(temperature_terms(T)).assign(i=place, kind=kind, half=half, value=values))
    return pd.concat(parts).dropna().groupby(["i", "kind", "half"], as_index=False).mean()


def viscosity_process(liquids: Sequence[Component], points: Points, seed: int = 0) -> dict[str, NDArray[Any]]:
    """The arrays of `Viscosities`, from thermo's fits for these liquids and from the self-diffusion in the points."""
    points, random = in_liquids(points), np.random.default_rng(seed)
    by_key = {entry.key: entry for entry in (*liquids, *points.components)}
    every = list(filter(_is_molecule, by_key.values()))
    rows = _viscosity_points(every, points)
    used, place = np.unique(rows.i, return_inverse=True)
    molecules = reduce(Molecules.joined, (molecule_of(every[at]) for at in used))
    asked = viscosity_rows(place, single_precision(rows[[0, 1, 2]].to_numpy()))
    observed = Observed(asked, rows.value.to_numpy(), rows.kind.to_numpy(), np.ones(len(rows)))
    start = starting_hyperparameters(1, random)
    start["mixing"] = np.multiply.outer([0.1, 0.7, 0.1], np.diag([1.0, 0.5, 0.3]))
    start["ln_noise"] = np.log([0.05, _BY_SELF_DIFFUSION])
    start["means"] = np.array([0.0, 0.0, 0.0, 0.3, 1.0, 0.0])
    kernels = learned_kernels(molecules, observed, start, _VISCOSITY_STEPS, 3, random, silent)
    return process_arrays([every[at].key for at in used], molecules, observed, kernels, random, silent)


def _observations(points: Points, viscosities: Viscosities) -> Observed:
    """``kind`` is 1 for self-diffusion, and 2 for a rough limit.

    The self-diffusion of a liquid without a measured viscosity is left out, as it has gone into the estimate of that.
    """
    parts = []
    for (i, j), rows in points.rows.groupby(["i", "j"]):
        solute, solvent, T = points.components[i], points.components[j], rows["T"].to_numpy()
        if i == j and viscosity_range(solvent) is None:
            continue
        ln_viscosity = viscosities.ln_values(solvent, T)[0]
        residuals = rows.value.to_numpy() - diffusion_terms.ln_segwe(solute, solvent, T, ln_viscosity)
        terms = pd.DataFrame(diffusion_terms.residual_terms(solute, solvent, T, ln_viscosity))
        parts.append(terms.assign(i=i, j=j, source=rows.source.to_numpy(), T=T, value=residuals))
    rows = _halves(pd.concat(parts, ignore_index=True), ["i", "j", "source"])
    ones = np.ones(len(rows))
    channels = single_precision(rows[list(range(CHANNELS))].to_numpy())
    every = Rows(rows.i.to_numpy(), rows.j.to_numpy(), channels, ones, ones)
    kinds = np.select([rows.i == rows.j, rows.source.str.endswith(ROUGH)], [1, 2])
    return Observed(every, rows.value.to_numpy(), kinds, ones)


def _start(observed: Observed, random: np.random.Generator) -> dict[str, Floats]:
    start = starting_hyperparameters(1, random, diffusion_terms.DESCRIPTORS)
    start["ln_inverse_lengths"] += 1.0
    sizes = np.diag([1.0, 0.3, 0.3, *[0.3] * (CHANNELS - 3)])
    start["mixing"] = np.multiply.outer([0.1, 0.05, 0.04], sizes)
    start["ln_noise"] = np.log([0.04, 0.05, 0.12])
    # Gross errors would decide a plain regression, so their residuals are cut off.
    start["means"] = np.r_[np.linalg.lstsq(observed.rows.channels, observed.value.clip(-1, 1))[0], np.zeros(3)]
    return start


def diffusion_fit(
    points: Points,
    steps: int | None,
    viscosity: Arrays | None,
    seed: int,
    progress: Progress,
    fields: Mapping[str, Any],
) -> Callable[[Points], PropertyModel]:
    """The way to fit any part of the points. Without `steps` and `viscosity`, those parts are the shipped model's."""
    random = np.random.default_rng(seed)
    shipped: Any = None if steps and viscosity else load_property(DIFFUSION.name)
    viscosities = Viscosities(StructureProcess(viscosity or shipped.viscosities.process.arrays))
    molecules = diffusion_terms.described(points.components)
    if steps is None:
        kernels = Kernels(shipped.process.hyper, shipped.arrays["standard"])
    else:
        require_pyro()
        observed = _observations(points, viscosities)
        kernels = learned_kernels(molecules, observed, _start(observed, random), steps, _MOST_OF_ONE, random, progress)
    keys = [entry.key for entry in points.components]
    of_viscosity = {VISCOSITY_PREFIX + name: values for name, values in viscosities.process.arrays.items()}

    def fit(part: Points) -> DiffusionModel:
        arrays = process_arrays(keys, molecules, _observations(part, viscosities), kernels, random, silent)
        return DiffusionModel(arrays=arrays | of_viscosity, **part.evidence(), **fields)

    return fit
