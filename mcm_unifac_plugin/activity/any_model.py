"""Any ``GibbsExcess`` object behind the kernels' interface. It needs nothing but ``to_T_xs`` and ``gammas``."""

from typing import Any

import numpy as np

from mcm_unifac_plugin.activity.forms import numbered
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.numerics.interface import Form, PhaseModel

# Many models divide by a mole fraction.
_LEAST_FRACTION = 1e-30
# The derivatives only steer Newton's method, so their error does not reach a result.
_STEP = 1e-7


def in_python(model: Any) -> PhaseModel:
    """The scratch array holds T in its first row, and the last ln γ in its second."""

    def evaluate(molecules: Floats, x: Floats, T: float) -> Floats:
        places = molecules[:, 0].astype(int)
        xs = np.zeros(model.N)
        xs[places] = x[: len(places)]
        xs = np.maximum(xs / xs.sum(), _LEAST_FRACTION)
        try:
            gammas = model.to_T_xs(T=float(T), xs=xs if model.vectorized else xs.tolist()).gammas()
        except ArithmeticError:  # at a trial state, from which the solver turns back
            return np.full(len(places), np.nan)
        return np.log(gammas)[places]

    def set_state(molecules: Floats, interactions: Floats, T: float, P: float, work: Floats) -> None:
        work[0, 0] = T

    def ln_gammas(molecules: Floats, x: Floats, work: Floats, out: Floats) -> None:
        count = len(molecules)
        out[:count] = work[1, :count] = evaluate(molecules, x, work[0, 0])

    def by_amount(molecules: Floats, x: Floats, work: Floats, out: Floats) -> None:
        count = len(molecules)
        for j, step in enumerate(_STEP * np.eye(count, len(x))):
            out[:count, j] = (evaluate(molecules, x + step, work[0, 0]) - work[1, :count]) / _STEP

    form = Form(lambda molecules, interactions: (2, len(molecules)), set_state, ln_gammas, by_amount)
    return PhaseModel(form, numbered(model.N), np.empty((0, 0, 0)))
