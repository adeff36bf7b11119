"""Random flashes, and a brute-force judge of their answers that shares no code with the flash.

It evaluates the activity equations in plain numpy from the parameters of stock thermo objects, and asks the phase
objects for the gas and the pure liquids. It samples the Gibbs energy of liquids densely instead of solving for
stationary points.
"""

import warnings
from functools import cache, partial

import numpy as np
from thermo import NRTL, UNIQUAC, CEOSGas, ChemicalConstantsPackage, FlashVL

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.components.heat_capacities import choose_credible_method

POOL = [
    "water", "methanol", "ethanol", "1-propanol", "2-propanol", "1-butanol", "tert-butanol", "1-octanol",
    "ethylene glycol", "pentane", "hexane", "heptane", "decane", "cyclohexane", "1-hexene", "benzene", "toluene",
    "p-xylene", "acetone", "2-butanone", "cyclohexanone", "methyl acetate", "ethyl acetate", "butyl acetate",
    "diethyl ether", "methyl tert-butyl ether", "tetrahydrofuran", "1,4-dioxane", "dichloromethane", "chloroform",
    "carbon tetrachloride", "chlorobenzene", "acetonitrile", "nitromethane", "pyridine", "aniline", "phenol",
    "triethylamine", "dimethyl sulfoxide", "n,n-dimethylformamide", "carbon disulfide", "perfluorohexane",
]  # fmt: skip
ACIDS = ["formic acid", "acetic acid", "propionic acid"]
GASES = ["nitrogen", "carbon dioxide", "methane"]
EVERYTHING = POOL + ACIDS + GASES
VARIANTS = {"plain": 0.3, "nrtl": 0.2, "cubic gas": 0.2, "acids": 0.2, "dissolved gases": 0.1}


def ln_gammas(stock, x):
    """ln γ of many compositions (n, N) at the stock model's temperature."""
    if isinstance(stock, NRTL):
        tau, G = np.array(stock.taus()), np.array(stock.Gs())
        means = x @ (tau * G) / (x @ G)
        return means + np.einsum("sij,sj->si", G * (tau - means[:, None]), x / (x @ G))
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


def bond_potentials(sites, T, x):
    """Wertheim's term before that of the pure liquids is taken off. The free sites are found by bisection."""
    volumes, counts, ln_strengths, enthalpies = np.split(sites, [1, 4, 7], axis=1)
    strengths, densities = np.exp(ln_strengths + enthalpies * (320 / T - 1)), x / (x @ volumes)

    def offered(kind, field):
        return (densities * counts[:, kind] * strengths[:, kind] / (1 + strengths[:, kind] * field[:, None])).sum(
            axis=1
        )

    def fixed_point(image):
        low, high = np.full(len(x), -60.0), np.full(len(x), 20.0)
        for _ in range(46):
            middle = (low + high) / 2
            is_above = image(np.exp(middle)) < np.exp(middle)
            low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
        return np.exp((low + high) / 2)

    donor = fixed_point(lambda field: offered(1, offered(0, field)))
    acid = fixed_point(lambda field: offered(2, field)) if counts[:, 2].any() else np.zeros(len(x))
    fields = np.column_stack([donor, offered(0, donor), acid])
    bonds = fields[:, 0] * fields[:, 1] + fields[:, 2] ** 2 / 2
    return np.outer(bonds, volumes) - (counts * np.log1p(strengths * fields[:, None])).sum(axis=2)


def ln_gammas_of_cages(molecules, series, T, theta):
    """With gE / RT per area f = Σ_n θ_w^n Σ_i θ_i a_in, ln γ_k = q_k (f + ∂f/∂θ_k − Σ_i θ_i ∂f/∂θ_i)."""
    is_water, t = molecules[:, -11], 320 / T - 1
    of_water, total = (theta @ is_water)[:, None], 0.0
    for n, planes in zip((3, 8), np.split(series, 2), strict=True):
        a = np.tensordot([1, t, 10 * (t - np.log1p(t))], planes, 1) @ is_water * (1 - is_water)
        mean = (theta @ a)[:, None]
        total += of_water**n * (a - n * mean) + is_water * n * mean * of_water ** (n - 1)
    return molecules[:, 1] * total


def equations_of(model, T):
    """ln γ as a function of many compositions."""
    model = model.to_T_xs(T, [1 / model.N] * model.N)
    if not hasattr(model, "mixture"):
        return partial(ln_gammas, model)
    if model.mixture.scheme != "association":
        return partial(ln_gammas, model.to_thermo())
    molecules, series = model.mixture.molecules, model.mixture.interactions
    q, size, sites = molecules[:, 1], molecules[:, 2], molecules[:, -10:]
    tau = np.exp(-np.tensordot([1 / T, 1, T, np.log(T), T**-2, T**2], series[:6], 1))
    pure = np.diagonal(bond_potentials(sites, T, np.eye(len(q))))

    def evaluate(x):
        theta, volume = x * q / (x @ q)[:, None], size / (x @ size)[:, None]
        residual = q * (1 - np.log(theta @ tau) - (theta / (theta @ tau)) @ tau.T)
        of_cages = ln_gammas_of_cages(molecules, series[6:], T, theta)
        return 1 - volume + np.log(volume) + residual + bond_potentials(sites, T, x) - pure + of_cages

    return evaluate


def ln_fugacities_over_x(liquid):
    """As a function of many compositions, at the phase's T and P."""
    T, model = liquid.T, liquid.GibbsExcessModel
    ln_pure = np.log([entry.T_dependent_property(T) for entry in liquid.VaporPressures])
    ln_pure += np.log(liquid.phis_sat()) + np.log(liquid.Poyntings())
    if not liquid.has_henry_components:
        of_liquid = equations_of(model, T)
        return lambda x: of_liquid(x) + ln_pure
    is_gas, of_solvents = np.array(liquid.henry_components), equations_of(model.solvents, T)
    ln_henry = np.array(liquid.lnHenry_matrix())[np.ix_(is_gas, ~is_gas)]

    def evaluate(x):
        amount = x[:, ~is_gas].sum(axis=1, keepdims=True)
        solvents, gases, values = x[:, ~is_gas] / amount, x[:, is_gas] / amount, np.empty(x.shape)
        values[:, is_gas] = means = solvents @ ln_henry.T
        from_gases = gases @ ln_henry - (gases * means).sum(axis=1, keepdims=True)
        values[:, ~is_gas] = of_solvents(solvents) + ln_pure[~is_gas] + from_gases
        return values

    return evaluate


def lowest_gas(state, plane, present):
    """Its distance from the plane, by damped substitution."""
    ln_y, lowest, ys = plane.copy(), np.inf, np.zeros(len(present))
    for _ in range(60):
        ln_y -= np.logaddexp.reduce(ln_y)
        ys[present] = np.exp(ln_y)
        gas = state.flasher.gas.to_TP_zs(state.T, state.P, ys.tolist())
        if isinstance(gas, CEOSGas) and gas.eos_mix.phase == "l":
            break
        excess = ln_y + np.array(gas.lnphis())[present] - plane
        lowest = np.minimum(lowest, ys[present] @ excess)
        if np.ptp(excess) < 1e-6:
            break
        ln_y -= excess
    return lowest


def faults(state, specs, random):
    """What is wrong with a state; an empty list if nothing is."""
    z, T, P = np.array(state.zs), state.T, state.P
    present = z > 0
    of_liquid = ln_fugacities_over_x(state.flasher.liquids[0].to_TP_zs(T, P, [1 / len(z)] * len(z)))

    def potentials(w):
        x = np.zeros((len(w), len(z)))
        x[:, present] = w
        return np.log(w) + of_liquid(x)[:, present] - np.log(P)

    found, compositions, betas = [], np.array([phase.zs for phase in state.phases]), np.array(state.betas)
    if not np.abs(betas @ compositions - z).max() <= 1e-10 or betas.min() < 0 or compositions[:, ~present].any():
        found.append("mass balance")
    mu = potentials(compositions[state.gas_count :, present])
    if state.gas:
        mu = np.vstack([np.log(compositions[0, present]) + np.array(state.gas.lnphis())[present], mu])
    if not np.ptp(mu, axis=0).max() < 1e-8:
        found.append("fugacities")
    for name, target in specs.items():
        reached = getattr(state, name)
        if not abs((reached() if callable(reached) else reached) - target) <= (
            1e-4 if name in "HS" else 1e-12 * target
        ):
            found.append(f"specification {name}")
    if not lowest_gas(state, mu[0], present) >= -1e-8:
        found.append("a gas is missing")
    count = present.sum()
    w = np.concatenate([random.dirichlet(np.full(count, alpha), 300) for alpha in (0.03, 0.2, 1.0, 5.0)])
    lowest = 0.0
    # Damped substitution lets the samples, and at last only the lowest of them, roll downhill.
    for step in range(45):
        w = np.maximum(w, 1e-200) / w.sum(axis=1, keepdims=True)
        excess = potentials(w) - mu[0]
        distance = (w * excess).sum(axis=1)
        # Python's min would drop a NaN, and with it every other sample of this step.
        lowest = np.minimum(lowest, distance.min())
        w = w * np.exp(-0.7 * (excess - distance[:, None]).clip(-200, 200))
        w = w[:: 4 if step in (3, 12) else 1]
    if not lowest > -1e-8:
        found.append(f"a liquid is missing ({lowest:.1e})")
    return found


@cache
def pure_data():
    correlations = ChemicalConstantsPackage.from_IDs([mcm.component(name).cas for name in EVERYTHING])[1]
    # A flasher does this to its own correlations, and leaves given ones alone.
    for heat_capacity in correlations.HeatCapacityLiquids:
        choose_credible_method(heat_capacity)
    return correlations


def with_random_nrtl(flasher, random):
    """Synthetic parameters, from negative deviations to wide gaps."""
    N = flasher.N
    alpha = random.uniform(0.2, 0.47, (N, N))
    taus = {"tau_as": random.normal(0, 0.3, (N, N)), "tau_bs": random.uniform(-200, 900, (N, N))}
    matrices = {name: (values * (1 - np.eye(N))).tolist() for name, values in taus.items()}
    liquid = flasher.liquids[0].to_TP_zs(300.0, 1e5, [1 / N] * N)
    liquid.GibbsExcessModel = NRTL(T=300.0, xs=liquid.zs, alpha_cs=((alpha + alpha.T) / 2).tolist(), **matrices)
    return mcm.flasher(FlashVL(flasher.constants, flasher.correlations, liquid=liquid, gas=flasher.gas))


def random_flasher(random):
    variant = random.choice(list(VARIANTS), p=list(VARIANTS.values()))
    while True:
        size = random.choice([1, 2, 3, 4, 5, 7, 10, 15, 30], p=[0.02, 0.3, 0.25, 0.15, 0.1, 0.08, 0.05, 0.03, 0.02])
        chances = np.r_[8.0, np.ones(len(POOL) - 1)]
        names = random.choice(POOL, size, replace=False, p=chances / chances.sum()).tolist()
        if added := {"acids": ACIDS, "dissolved gases": GASES}.get(variant):
            names += random.choice(added, random.integers(1, 3), replace=False).tolist()
        has_cubic = variant == "cubic gas" or (variant == "dissolved gases" and random.random() < 0.5)
        gas = str(random.choice(["PR", "SRK"])) if has_cubic else None
        correlations = pure_data().subset([EVERYTHING.index(name) for name in names])
        try:
            flasher = mcm.flasher(names, str(random.choice(mcm.list_tables())), correlations=correlations, gas=gas)
        except (mcm.MissingPairError, mcm.UnknownComponentError):
            continue
        return with_random_nrtl(flasher, random) if variant == "nrtl" else flasher


def random_feed(flasher, random):
    N, is_gas = flasher.N, np.array(flasher.liquids[0].henry_components)
    z = random.dirichlet(np.full(N, random.choice([0.3, 1.0, 3.0])))
    if N > 1 and random.random() < 0.25:
        z[random.integers(N)] = random.choice([0.0, 1e-4, 1e-8, 1e-14])
    if is_gas.any():
        z[is_gas], z[0] = 10 ** random.uniform(-5, -1, is_gas.sum()), z[0] + 0.3
    return (z / z.sum()).tolist()


def random_specs(flasher, zs, random):
    T, P = random.uniform(270, 420), 10 ** random.uniform(3.7, 5.8)
    VF = random.choice(
        [0.0, 1.0, random.random(), random.random(), 1e-7, 1 - 1e-7], p=[0.2, 0.2, 0.27, 0.27, 0.03, 0.03]
    )
    if isinstance(flasher.gas, CEOSGas):
        P *= 2.5
    if flasher.liquids[0].has_henry_components:
        # No temperature dissolves all of a permanent gas, so a low vapor fraction has no answer.
        VF = 0.5 + VF / 2
    kind = random.choice(["TP", "boiling TP", "PVF", "TVF", "H", "S"], p=[0.25, 0.25, 0.2, 0.18, 0.07, 0.05])
    if kind in ("TP", "PVF", "TVF"):
        return {"TP": {"T": T, "P": P}, "PVF": {"P": P, "VF": VF}, "TVF": {"T": T, "VF": VF}}[kind]
    boiling = flasher.flash(zs, P=P, VF=VF)
    if kind == "boiling TP":
        return {"T": boiling.T + random.normal() * 10 ** random.uniform(-6, 1), "P": P}
    try:
        return {"P": P, str(kind): getattr(boiling, kind)() + random.normal() * {"H": 3000, "S": 10}[kind]}
    except ValueError:
        # With a cubic gas, thermo has no H or S of a liquid above some critical temperatures.
        return {"T": boiling.T, "P": P}


def hot_specs(flasher, zs, random):
    """Up to 750 K and 3 MPa, but below 0.9 of every liquid component's critical pressure."""
    liquids = (np.array(zs) > 0) & ~np.array(flasher.liquids[0].henry_components)
    highest = min(3e6, 0.9 * np.array(flasher.constants.Pcs)[liquids].min())
    return {"T": random.uniform(400, 750), "P": highest * 10 ** -(random.uniform(0, 1.3) ** 2)}


def hot_faults(state):
    """What the equations themselves may get wrong: a liquid above all critical points, or two states of one H."""
    found = []
    if state.liquids and np.array(state.flasher.constants.Tcs)[np.array(state.zs) > 0].max() < state.T:
        found.append("a supercritical liquid")
    if not abs((T := state.flasher.flash(state.zs, P=state.P, H=state.H()).T) - state.T) < 1e-3:
        found.append(f"its H gives {T:.2f} K")
    return found


def sweep(seeds, flashes_each=10, is_hot=False):
    """Returns the number of flashes, the wrong answers, and the errors."""
    count, wrong, errors = 0, [], []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mcm.MCMWarning)
        for seed in seeds:
            random = np.random.default_rng(seed)
            flasher = random_flasher(random)
            for _ in range(flashes_each):
                count, zs, specs = count + 1, random_feed(flasher, random), None
                try:
                    specs = (hot_specs if is_hot else random_specs)(flasher, zs, random)
                    state = flasher.flash(zs, **specs)
                    if found := faults(state, specs, np.random.default_rng(seed)) + (
                        hot_faults(state) if is_hot else []
                    ):
                        wrong.append((seed, flasher, zs, specs, found))
                except mcm.FlashError as error:
                    errors.append((seed, flasher, zs, specs, str(error)))
    return count, wrong, errors
