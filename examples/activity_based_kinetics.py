"""An aldol condensation in four alcohols, with rates in activities. The rate constants are illustrative.

benzaldehyde + heptanal → jasminaldehyde + water
2 heptanal → 2-pentylnon-2-enal + water
"""

import numpy as np
from scipy.integrate import solve_ivp

import mcm_unifac_plugin as mcm

REACTING = ["benzaldehyde", "heptanal", "CCCCCC(C=O)=Cc1ccccc1", "CCCCCCC=C(C=O)CCCCC", "water"]
STOICHIOMETRY = np.array([[-1, -1, 1, 0, 1, 0], [0, -2, 0, 1, 1, 0]])
RATE_CONSTANTS = np.array([2.0, 0.5])  # per hour, illustrative
T, FEED = 333.15, [0.15, 0.05, 0.0, 0.0, 0.0, 0.8]


def rates(hours, xs, model):
    xs = xs.clip(0)
    benzaldehyde, heptanal, *_ = xs * model.to_T_xs(T, xs).gammas()
    return RATE_CONSTANTS * [benzaldehyde * heptanal, heptanal**2] @ STOICHIOMETRY


for solvent in ("methanol", "ethanol", "1-propanol", "1-butanol"):
    model = mcm.activity_model([*REACTING, solvent], table="unifac-2.0", T=T)
    end = solve_ivp(rates, (0, 2), FEED, "RK45", args=(model,), rtol=1e-8, atol=1e-10).y[:, -1]
    used = FEED[1] - end[1]
    print(f"{solvent:>10}: {used / FEED[1]:.1%} of heptanal used in 2 h, {end[2] / used:.1%} of it for jasminaldehyde")
