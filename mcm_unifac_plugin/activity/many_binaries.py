"""Many binaries of one form, evaluated in one call."""

from dataclasses import dataclass

import numpy as np

from mcm_unifac_plugin.activity.evaluation import python_seconds
from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.jit import call, call_for_number, kernel
from mcm_unifac_plugin.numerics.interface import (
    ENTHALPY,
    LN_COEFFICIENTS,
    SET_STATE,
    WORK_COLUMNS,
    WORK_ROWS,
    Form,
    PhaseModel,
    Routines,
    Solver,
)


@kernel
def _fill_binaries(
    routines: Routines,
    first_molecules: Floats,
    first_interactions: Floats,
    molecules: Floats,
    interactions: Floats,
    system: Ints,
    T: Floats,
    x1: Floats,
    wants_enthalpy: Mask,
    out: Floats,
) -> None:
    work = np.empty((routines[WORK_ROWS], routines[WORK_COLUMNS]))
    own, between = first_molecules, first_interactions
    x, ln_gamma = np.empty(2), np.empty(2)
    for k in range(len(T)):
        is_new = k == 0 or system[k] != system[k - 1]
        if is_new:
            own, between = molecules[system[k]], interactions[system[k]]
        if is_new or T[k] != T[k - 1]:
            call(routines[SET_STATE], (own, between, T[k], 0.0, work))
        x[0], x[1] = x1[k], 1.0 - x1[k]
        call(routines[LN_COEFFICIENTS], (own, x, work, ln_gamma))
        out[k, 0], out[k, 1] = ln_gamma[0], ln_gamma[1]
        out[k, 2] = call_for_number(routines[ENTHALPY], (own, between, T[k], x, work)) if wants_enthalpy[k] else 0.0


@dataclass(frozen=True, eq=False)
class Binaries:
    """The arrays of a `PhaseModel`, with one more axis in front."""

    form: Form
    molecules: Floats
    interactions: Floats

    def __len__(self) -> int:
        return len(self.molecules)

    def take(self, at: Ints | Mask) -> "Binaries":
        return Binaries(self.form, self.molecules[at], self.interactions[at])

    def __call__(self, system: Ints, T: Floats, x1: Floats, wants_enthalpy: Mask | None = None) -> Floats:
        """ln γ1, ln γ2 and hE / R of each state, (n, 3)."""
        out = np.empty((len(T), 3))
        if not len(T):
            return out
        molecules, interactions = (np.ascontiguousarray(array) for array in (self.molecules, self.interactions))
        first = PhaseModel(self.form, molecules[0], interactions[0])
        wanted = np.ones(len(T), dtype=bool) if wants_enthalpy is None else wants_enthalpy
        states = (np.ascontiguousarray(values) for values in (system, T, x1, wanted))
        Solver(_fill_binaries, [first], python_seconds(first)).for_states(len(T))(molecules, interactions, *states, out)
        return out

    def on_grid(self, T: Floats, x1: Floats, wants_enthalpy: Mask | bool = False) -> Floats:
        """The same for each binary, (B, T, x1, 3). `x1` and `wants_enthalpy` are broadcast to that."""
        shape = (len(self), len(T), x1.shape[-1])
        axes = (np.arange(len(self))[:, None, None], T[:, None], x1, wants_enthalpy)
        return self(*(np.broadcast_to(values, shape).flatten() for values in axes)).reshape(*shape, 3)
