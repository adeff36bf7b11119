"""Random flashes, and a brute-force judge of their answers that shares no code with the flash.

It evaluates the activity equations in plain numpy from the parameters of stock thermo objects, and
samples the Gibbs energy of liquids densely instead of solving for stationary points.
"""

import warnings
from functools import cache

import numpy as np
from thermo import UNIQUAC

import mcm_unifac_plugin as mcm

POOL = [
    "water", "methanol", "ethanol", "1-propanol", "2-propanol", "1-butanol", "tert-butanol", "1-octanol",
    "ethylene glycol", "pentane", "hexane", "heptane", "decane", "cyclohexane", "1-hexene", "benzene", "toluene",
    "p-xylene", "acetone", "2-butanone", "cyclohexanone", "methyl acetate", "ethyl acetate", "butyl acetate",
    "diethyl ether", "methyl tert-butyl ether", "tetrahydrofuran", "1,4-dioxane", "dichloromethane", "chloroform",
    "carbon tetrachloride", "chlorobenzene", "acetonitrile", "nitromethane", "pyridine", "aniline", "phenol",
    "triethylamine", "dimethyl sulfoxide", "n,n-dimethylformamide", "carbon disulfide", "perfluorohexane",
]  # fmt: skip


def ln_gammas(stock, x):
    """ln γ of many compositions (n, N) at the stock model's temperature."""
    r, q = np.array(stock.rs), np.array(stock.qs)
    if isinstance(stock, UNIQUAC):
        areas, psi, power = np.diag(q), np.array(stock.taus()), 1.0
    else:
        areas, psi, power = np.array(stock.vs).T * stock.Qs, np.array(stock.psis()), 0.75 if stock.version else 1.0

    def ln_group_gammas(amounts):
        theta = amounts / amounts.sum(axis=1, keepdims=True)
        sums = theta @ psi
        return 1 - np.log(sums) - (theta / sums) @ psi.T

    volume, shape = r**power / (x @ r**power)[:, None], r / q * (x @ q / (x @ r))[:, None]
    combinatorial = 1 - volume + np.log(volume) - 5 * q * (1 - shape + np.log(shape))
    return combinatorial + ln_group_gammas(x @ areas) @ areas.T - (areas * ln_group_gammas(areas)).sum(axis=1)


def faults(state, specs, random):
    """What is wrong with a state; an empty list if nothing is."""
    z, T, P = np.array(state.zs), state.T, state.P
    present, liquid = z > 0, state.flasher.liquids[0]
    stock = liquid.GibbsExcessModel.to_T_xs(T, [1 / len(z)] * len(z)).to_thermo()
    ln_K = np.log([entry.T_dependent_property(T) / P for entry in liquid.VaporPressures])[present]

    def potentials(w):
        x = np.zeros((len(w), len(z)))
        x[:, present] = w
        return np.log(w) + ln_gammas(stock, x)[:, present] + ln_K

    found, compositions, betas = [], np.array([phase.zs for phase in state.phases]), np.array(state.betas)
    if np.abs(betas @ compositions - z).max() > 1e-10 or betas.min() < 0 or compositions[:, ~present].any():
        found.append("mass balance")
    mu = np.concatenate(
        [np.log(compositions[: state.gas_count, present]), potentials(compositions[state.gas_count :, present])]
    )
    if not np.ptp(mu, axis=0).max() < 1e-8:
        found.append("fugacities")
    for name, target in specs.items():
        reached = getattr(state, name)
        if not abs((reached() if callable(reached) else reached) - target) <= (
            1e-4 if name in "HS" else 1e-12 * target
        ):
            found.append(f"specification {name}")
    if np.log(np.exp(mu[0]).sum()) > 1e-8:
        found.append("a gas is missing")
    count = present.sum()
    w = np.concatenate([random.dirichlet(np.full(count, alpha), 300) for alpha in (0.03, 0.2, 1.0, 5.0)])
    lowest = 0.0
    # Damped substitution lets the samples, and at last only the lowest of them, roll downhill.
    for step in range(45):
        w = np.maximum(w, 1e-200) / w.sum(axis=1, keepdims=True)
        excess = potentials(w) - mu[0]
        distance = (w * excess).sum(axis=1)
        lowest = min(lowest, distance.min())
        w = w * np.exp(-0.7 * (excess - distance[:, None]).clip(-200, 200))
        w = w[:: 4 if step in (3, 12) else 1]
    if not lowest > -1e-8:
        found.append(f"a liquid is missing ({lowest:.1e})")
    return found


@cache
def pure_data():
    return mcm.flasher(POOL, "mod-unifac-2.0").correlations


def random_flasher(random):
    while True:
        size = random.choice([1, 2, 3, 4, 5, 7, 10, 15, 30], p=[0.02, 0.3, 0.25, 0.15, 0.1, 0.08, 0.05, 0.03, 0.02])
        chances = np.r_[8.0, np.ones(len(POOL) - 1)]
        chosen = random.choice(len(POOL), size, replace=False, p=chances / chances.sum()).tolist()
        try:
            table = str(random.choice(mcm.list_tables()))
            return mcm.flasher([POOL[index] for index in chosen], table, correlations=pure_data().subset(chosen))
        except (mcm.MissingPairError, mcm.UnknownComponentError):
            continue


def random_feed(N, random):
    z = random.dirichlet(np.full(N, random.choice([0.3, 1.0, 3.0])))
    if N > 1 and random.random() < 0.25:
        z[random.integers(N)] = random.choice([0.0, 1e-4, 1e-8, 1e-14])
    return (z / z.sum()).tolist()


def random_specs(flasher, zs, random):
    T, P = random.uniform(270, 420), 10 ** random.uniform(3.7, 5.8)
    VF = random.choice(
        [0.0, 1.0, random.random(), random.random(), 1e-7, 1 - 1e-7], p=[0.2, 0.2, 0.27, 0.27, 0.03, 0.03]
    )
    kind = random.choice(["TP", "boiling TP", "PVF", "TVF", "H", "S"], p=[0.25, 0.25, 0.2, 0.18, 0.07, 0.05])
    if kind in ("TP", "PVF", "TVF"):
        return {"TP": {"T": T, "P": P}, "PVF": {"P": P, "VF": VF}, "TVF": {"T": T, "VF": VF}}[kind]
    boiling = flasher.flash(zs, P=P, VF=VF)
    if kind == "boiling TP":
        return {"T": boiling.T + random.normal() * 10 ** random.uniform(-6, 1), "P": P}
    return {"P": P, str(kind): getattr(boiling, kind)() + random.normal() * {"H": 3000, "S": 10}[kind]}


def sweep(seeds, flashes_each=10):
    """Returns the number of flashes, the wrong answers, and the errors."""
    count, wrong, errors = 0, [], []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mcm.MCMWarning)
        for seed in seeds:
            random = np.random.default_rng(seed)
            flasher = random_flasher(random)
            for _ in range(flashes_each):
                count, zs, specs = count + 1, random_feed(flasher.N, random), None
                try:
                    specs = random_specs(flasher, zs, random)
                    if found := faults(flasher.flash(zs, **specs), specs, np.random.default_rng(seed)):
                        wrong.append((seed, flasher, zs, specs, found))
                except mcm.FlashError as error:
                    errors.append((seed, flasher, zs, specs, str(error)))
    return count, wrong, errors
