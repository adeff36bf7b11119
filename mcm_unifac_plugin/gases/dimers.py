"""The chemical theory of acid vapors (Marek and Standart, Collect. Czech. Chem. Commun. 1954, 19, 1074).

The vapor is an ideal gas of monomers and dimers, with p_ii = K_i p_i² and p_ij = 2 √(K_i K_j) p_i p_j. That rule for
cross dimers leaves one unknown. With s_i = √(K_i P), and W² the true mole fraction of all dimers:

    W / (1 + W²) = Σ_i y_i s_i / (1 + 2 s_i W)
    φ_i = (1 + W²) / (1 + 2 s_i W)        Z = 1 / (1 + W²)

y are the apparent fractions, which count every molecule as a monomer, and a fugacity is the monomer's pressure.
``molecules`` has A and B of ln(K · bar) = A + B / T, and zeros for a component that forms no dimer.
"""

from math import exp, log

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.structure import is_carboxylic_acid
from mcm_unifac_plugin.jit import inner_kernel
from mcm_unifac_plugin.numerics.interface import Form

BAR = 1e5
NO_DIMERS = (0.0, 0.0)
# Literature values from vapor densities. Tests hold them to the measured heats of vaporization.
_FORMIC, _ACETIC, _PROPIONIC = (-18.117, 7099.0), (-17.374, 7290.0), (-18.347, 7635.0)
_BY_CAS = {"64-18-6": _FORMIC, "64-19-7": _ACETIC}
# Reached below 150 K only, where the search for T may pass.
_LARGEST_LN_S = 14.0
_STRENGTHS, _STATE = range(2)


def dimer_constants(substance: Component) -> tuple[float, float]:
    """A and B. The ring of two hydrogen bonds hardly feels the rest, so all higher acids take propionic acid's."""
    molecule = substance.molecule()
    if molecule is None or not is_carboxylic_acid(molecule):
        return NO_DIMERS
    return _BY_CAS.get(substance.cas or "", _PROPIONIC)


def root_constants(constants: Floats, T: Floats | float) -> Floats:
    """√K in 1/√Pa, from A and B along the last axis."""
    A, B = constants[..., 0], constants[..., 1]
    return np.where(B != 0, np.exp((A + B / T) / 2) / np.sqrt(BAR), 0.0)


def ln_monomer_pressures(ln_psats: Floats, roots: Floats) -> Floats:
    """The fugacities of pure liquids, from p + K p² = P_sat."""
    return ln_psats - np.log((1 + np.sqrt(1 + 4 * roots**2 * np.exp(ln_psats))) / 2)


def vapor_over(fugacities: Floats, roots: Floats) -> tuple[Floats, Floats]:
    """P and the apparent y of the vapor that has these fugacities, which are along the last axis."""
    root_of_dimers = (roots * fugacities).sum(axis=-1, keepdims=True)
    apparent = fugacities * (1 + 2 * roots * root_of_dimers)
    return fugacities.sum(axis=-1) + root_of_dimers[..., 0] ** 2, apparent / apparent.sum(axis=-1, keepdims=True)


def ln_fugacity_coefficients(ys: Floats, strengths: Floats) -> Floats:
    """Of many states, (n, N), from their s."""
    ln_phis = np.zeros(ys.shape)
    for state in np.flatnonzero(strengths.any(axis=1)):
        W = dimer_root(ys[state], strengths[state], ys.shape[1])
        ln_phis[state] = np.log((1 + W * W) / (1 + 2 * strengths[state] * W))
    return ln_phis


def dimer_root(y: Floats, strengths: Floats, count: int) -> float:
    """W. Its equation is convex, so Newton's method rises to it from this lower bound."""
    W = 0.0
    for i in range(count):
        W += y[i] * strengths[i] / (1.0 + 2.0 * strengths[i])
    for _ in range(100):
        miss = -W / (1.0 + W * W)
        slope = (W * W - 1.0) / (1.0 + W * W) ** 2
        for i in range(count):
            share = strengths[i] / (1.0 + 2.0 * strengths[i] * W)
            miss += y[i] * share
            slope -= 2.0 * y[i] * share * share
        W -= miss / slope
        if not abs(miss / slope) > 1e-10 * W:
            break
    return float(W)


_compiled_root = inner_kernel(dimer_root)


@inner_kernel
def _set_state(molecules: Floats, interactions: Floats, T: float, P: float, work: Floats) -> None:
    for i in range(len(molecules)):
        ln_strength = (molecules[i, 0] + molecules[i, 1] / T + log(P / BAR)) / 2
        work[_STRENGTHS, i] = exp(min(ln_strength, _LARGEST_LN_S)) if molecules[i, 1] else 0.0


@inner_kernel
def _ln_phis(molecules: Floats, y: Floats, work: Floats, out: Floats) -> None:
    W = _compiled_root(y, work[_STRENGTHS], len(molecules))
    work[_STATE, 0] = W
    for i in range(len(molecules)):
        out[i] = log((1.0 + W * W) / (1.0 + 2.0 * work[_STRENGTHS, i] * W))


@inner_kernel
def _by_amount(molecules: Floats, y: Floats, work: Floats, out: Floats) -> None:
    """∂ln φ_i/∂n_j = −(u_i − ū)(u_j − ū) / (ū (1 − ū) + Σ y u²), where u_i is the share of i in dimers."""
    W, strengths = work[_STATE, 0], work[_STRENGTHS]
    mean = 2.0 * W * W / (1.0 + W * W)
    stiffness = mean * (1.0 - mean) + 1e-300
    for i in range(len(molecules)):
        stiffness += y[i] * (2.0 * strengths[i] * W / (1.0 + 2.0 * strengths[i] * W)) ** 2
    for i in range(len(molecules)):
        first = 2.0 * strengths[i] * W / (1.0 + 2.0 * strengths[i] * W) - mean
        for j in range(len(molecules)):
            second = 2.0 * strengths[j] * W / (1.0 + 2.0 * strengths[j] * W) - mean
            out[i, j] = -first * second / stiffness


@inner_kernel
def _compressibility(molecules: Floats, y: Floats, work: Floats) -> float:
    return float(1.0 / (1.0 + work[_STATE, 0] ** 2))


def _work_shape(molecules: Floats, interactions: Floats) -> tuple[int, int]:
    return 2, len(molecules)


DIMERS = Form(_work_shape, _set_state, _ln_phis, _by_amount, compressibility=_compressibility)
