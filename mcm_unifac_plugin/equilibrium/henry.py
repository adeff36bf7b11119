"""What dissolved gases add to the potentials of any liquid, by the Gibbs energy of `activity.dissolved_gases`."""

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.jit import inner_kernel


@inner_kernel
def add_henry(ln_henry: Floats, x: Floats, out: Floats) -> None:
    """The potentials from Σ n_g ln H_g. `ln_henry` is (gases, solvents), and the gases come last in `x`."""
    gases, solvents = ln_henry.shape
    amount = 0.0
    for j in range(solvents):
        amount += x[j]
    for g in range(gases):
        mean = 0.0
        for j in range(solvents):
            mean += x[j] / amount * ln_henry[g, j]
        out[solvents + g] = mean
        for j in range(solvents):
            out[j] += x[solvents + g] / amount * (ln_henry[g, j] - mean)


@inner_kernel
def add_henry_derivatives(ln_henry: Floats, x: Floats, out: Floats) -> None:
    """Their derivatives in the amounts. Of `out`, only the solvents' part is set before."""
    gases, solvents = ln_henry.shape
    amount = 0.0
    for j in range(solvents):
        amount += x[j]
    for g in range(gases):
        mean, own = 0.0, solvents + g
        for j in range(solvents):
            mean += x[j] / amount * ln_henry[g, j]
        for other in range(solvents, solvents + gases):
            out[own, other] = 0.0
        for j in range(solvents):
            out[own, j] = out[j, own] = (ln_henry[g, j] - mean) / amount
            for k in range(solvents):
                out[j, k] -= x[own] / amount * (ln_henry[g, j] + ln_henry[g, k] - 2.0 * mean) / amount
