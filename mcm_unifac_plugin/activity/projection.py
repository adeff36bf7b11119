"""The UNIQUAC parameters that come closest to given curves of ln γ and hE.

The parameters are the energies −ln τ12 and −ln τ21 at T_REFERENCE, each followed by its enthalpic part:
−ln τ = energy + enthalpy · (T_REFERENCE / T − 1).
"""

from math import exp, log

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.jit import inner_kernel, kernel
from mcm_unifac_plugin.tables.posterior import T_REFERENCE

# UNIQUAC can have several minima, which differ in how the energy is shared between the two directions.
STARTS = np.array([[0.1, 0.1, 0.1, 0.1], [1.2, 0.8, -0.4, -0.2], [-0.4, -0.2, 1.2, 0.8]])


@inner_kernel
def _errors(
    parameters: Floats,
    q1: float,
    q2: float,
    T: Floats,
    x1: Floats,
    targets: Floats,
    inverse_scales: Floats,
    out: Floats,
) -> None:
    for t in range(len(T)):
        warmth = T_REFERENCE / T[t] - 1.0
        tau12, tau21 = exp(-parameters[0] - parameters[1] * warmth), exp(-parameters[2] - parameters[3] * warmth)
        for k in range(x1.shape[1]):
            area = x1[t, k] * q1 + (1.0 - x1[t, k]) * q2
            theta1 = x1[t, k] * q1 / area
            theta2 = 1.0 - theta1
            around1, around2 = theta1 + theta2 * tau21, theta2 + theta1 * tau12
            exchange = tau21 / around1 - tau12 / around2
            energy = parameters[3] * tau21 / around1 + parameters[1] * tau12 / around2
            terms = (
                q1 * (theta2 * exchange - log(around1)),
                -q2 * (theta1 * exchange + log(around2)),
                area * theta1 * theta2 * energy * T_REFERENCE,
            )
            for term in range(3):
                out[(t * x1.shape[1] + k) * 3 + term] = (terms[term] - targets[t, k, term]) * inverse_scales[t, k, term]


@inner_kernel
def _cost(errors: Floats, weights: Floats, parameters: Floats, ridge: Floats) -> float:
    cost = 0.0
    for k in range(len(errors)):
        cost += weights[k] * (1.0 + errors[k] ** 2) ** 0.5
    for m in range(4):
        for n in range(4):
            cost += 0.5 * parameters[m] * ridge[m, n] * parameters[n]
    return cost


@kernel
def closest_uniquac(
    q1: float, q2: float, T: Floats, x1: Floats, targets: Floats, scales: Floats, weights: Floats, ridge: Floats
) -> tuple[Floats, Floats]:
    """Minimize Σ weight · √(1 + (error / scale)²) plus a ridge. Also returns the scaled errors' Jacobian.

    `x1` has a row for each T. `targets`, `scales` and `weights` are (T, x1, 3), for the residual ln γ1 and
    ln γ2 and hE / R.
    """
    inverse_scales, flat_weights = 1.0 / scales, weights.ravel()
    errors, trial_errors, jacobian = np.empty(weights.size), np.empty(weights.size), np.empty((4, weights.size))
    best, best_jacobian, best_cost = STARTS[0].copy(), np.zeros_like(jacobian), np.inf
    for start in STARTS:
        parameters, damping = start.copy(), 1e-2
        _errors(parameters, q1, q2, T, x1, targets, inverse_scales, errors)
        cost = _cost(errors, flat_weights, parameters, ridge)
        for _ in range(100):
            for m in range(4):
                trial = parameters.copy()
                trial[m] += 1e-6
                _errors(trial, q1, q2, T, x1, targets, inverse_scales, jacobian[m])
            jacobian = (jacobian - errors) * 1e6
            weighted = jacobian * (flat_weights / np.sqrt(1.0 + errors**2))
            matrix, gradient = weighted @ jacobian.T + ridge, weighted @ errors + ridge @ parameters
            gain = 0.0
            while not gain > 0.0 and damping < 1e8:
                step = np.linalg.solve(matrix + damping * np.eye(4), gradient)
                trial = parameters - step / max(1.0, np.abs(step).max())
                _errors(trial, q1, q2, T, x1, targets, inverse_scales, trial_errors)
                gain = cost - _cost(trial_errors, flat_weights, trial, ridge)
                damping = damping / 4 if gain > 0.0 else damping * 8 + 1e-2
            if gain > 0.0:
                parameters, cost, errors, trial_errors = trial, cost - gain, trial_errors, errors
            if not gain > 1e-6:
                break
        if cost < best_cost - 1e-5:
            best, best_jacobian, best_cost = parameters, jacobian.copy(), cost
    return best, best_jacobian
