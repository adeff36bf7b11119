"""Activity coefficients and flashes beside stock thermo: python benchmarks/speed.py

With yaeos installed, the binary γ and a liquid-liquid flash are also timed against it.
"""

import os
import subprocess
import sys
import time
import tracemalloc
from functools import partial
from importlib.util import find_spec
from itertools import cycle, permutations, product
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory

import numpy as np
from thermo import NRTL, ChemicalConstantsPackage, FlashVL, FlashVLN, GibbsExcessLiquid, IdealGas
from thermo.interaction_parameters import IPDB
from timing import report, seconds

import mcm_unifac_plugin as mcm

NAMES = [
    "ethanol",
    "water",
    "acetone",
    "methanol",
    "1-propanol",
    "ethyl acetate",
    "toluene",
    "2-butanone",
    "hexane",
    "chloroform",
]
P = 101325.0
# A table that thermo can hold too.
UNIFAC = "mod-unifac-2.0-refined"
FIRST_RUN = {
    "flash": "mcm.flasher(['ethanol', 'water']).flash([0.4, 0.6], P=1e5, VF=0.5)",
    "diagram": "mcm.diagram('txy', ['ethanol', 'water'])",
}
FIRST_GAMMA = {
    "by groups": (
        "import mcm_unifac_plugin as mcm; mcm.activity_model([{1: 1, 2: 1, 14: 1}, {16: 1}]).gammas()",
        "from thermo import UNIFAC\n"
        "UNIFAC.from_subgroups(298.15, [0.5, 0.5], [{1: 1, 2: 1, 14: 1}, {16: 1}], version=1).gammas()",
    ),
    "by names": (
        "import mcm_unifac_plugin as mcm; mcm.activity_model(['ethanol', 'water']).gammas()",
        "from thermo import UNIFAC, unifac; from chemicals import CAS_from_any\n"
        "numbers = map(CAS_from_any, ['ethanol', 'water'])\n"
        "groups = [unifac.UNIFAC_group_assignment_DDBST(cas, 'MODIFIED_UNIFAC') for cas in numbers]\n"
        "UNIFAC.from_subgroups(298.15, [0.5, 0.5], groups, version=1).gammas()",
    ),
}
STOCK_FLASH = """
from thermo import UNIFAC, ChemicalConstantsPackage, FlashVL, GibbsExcessLiquid, IdealGas
constants, pure = ChemicalConstantsPackage.from_IDs(["ethanol", "water"])
state = {"T": 300.0, "P": 1e5, "zs": [0.4, 0.6], "HeatCapacityGases": pure.HeatCapacityGases}
model = UNIFAC.from_subgroups(300.0, [0.4, 0.6], constants.UNIFAC_Dortmund_groups, version=1)
liquid = GibbsExcessLiquid(pure.VaporPressures, pure.VolumeLiquids, GibbsExcessModel=model, **state)
print(FlashVL(constants, pure, liquid=liquid, gas=IdealGas(**state)).flash(P=1e5, VF=0.5, zs=[0.4, 0.6]).H())
"""


def gamma_seconds(model):
    xs = [1 / model.N] * model.N
    T = cycle([330.0, 340.0]).__next__
    return seconds(lambda: model.to_T_xs(T(), xs).gammas(), 3)


def gammas():
    for size in (10, 2):
        model = mcm.activity_model(NAMES[:size], UNIFAC)
        ours = gamma_seconds(model)
        report(f"γ at a new T, {size} components", ours, gamma_seconds(model.to_thermo()), "thermo")
        report(
            f"the same with association, {size} components",
            gamma_seconds(mcm.activity_model(NAMES[:size])),
            ours,
            "our UNIFAC",
        )
    if find_spec("yaeos"):
        import yaeos

        fortran = yaeos.UNIFACDortmund([dict(mcm.groups(name)) for name in NAMES[:2]])
        T = cycle([330.0, 340.0]).__next__
        report("γ at a new T, 2 components", ours, seconds(lambda: fortran.ln_gamma([0.5, 0.5], T()), 3), "yaeos")


def prediction():
    stock = gamma_seconds(mcm.activity_model(NAMES[:2], UNIFAC).to_thermo())
    for count in (250_000, 1_000_000):
        random = np.random.default_rng(0)
        T = random.uniform(290, 370, count)
        xs = random.dirichlet([1, 1], count)
        ours = seconds(lambda: mcm.predict(NAMES[:2], T, xs, UNIFAC), 3) / count  # noqa: B023
        report(f"predict, per state of {count:,}", ours, stock, "thermo loop")
        report(
            "the same with association", seconds(partial(mcm.predict, NAMES[:2], T, xs), 3) / count, ours, "our UNIFAC"
        )
        tracemalloc.start()
        mcm.predict(NAMES[:2], T, xs)
        print(f"  peak memory {tracemalloc.get_traced_memory()[1] / count:.0f} bytes a state")
        tracemalloc.stop()


def stock_flashers(ours):
    liquid = ours.liquids[0].to_TP_zs(300.0, P, ours.liquids[0].zs)
    liquid.GibbsExcessModel = liquid.GibbsExcessModel.to_thermo()
    data = (ours.constants, ours.correlations)
    return FlashVLN(*data, liquids=[liquid, liquid], gas=ours.gas), FlashVL(*data, liquid=liquid, gas=ours.gas)


def flash_seconds(flasher, states):
    return seconds(lambda: [flasher.flash(**state) for state in states], 2) / len(states)


def fastest_right(ours, stocks, state):
    """The time of the fastest stock flasher that finds our phases, temperature and pressure; None if none does."""
    expected, times = ours.flash(**state), []
    for stock in stocks:
        try:
            found = stock.flash(**state)
        except Exception:  # noqa: BLE001 - thermo's solvers fail in many ways
            continue
        if found.phase == expected.phase and np.allclose([found.T, found.P], [expected.T, expected.P], rtol=1e-4):
            times.append(seconds(partial(stock.flash, **state), 2))
    return min(times, default=None)


def compare(label, ours, stocks, states):
    timed = [(state, time) for state in states if (time := fastest_right(ours, stocks, state))]
    if not timed:
        print(f"{label}: no stock flasher gets these right")
        return []
    states, times = zip(*timed, strict=True)
    return [report(label, flash_seconds(ours, states), np.mean(times), "thermo's best")]


def everyday_states(flasher, feeds):
    middles = [flasher.flash(zs, P=P, VF=0.5).T for zs in feeds]
    at_T = {
        f"T-P, {name}": [{"zs": zs, "P": P, "T": T + shift} for zs, T in zip(feeds, middles, strict=True)]
        for name, shift in (("liquid", -25.0), ("boiling", 0.0), ("gas", 25.0))
    }
    return at_T | {
        name: [{"zs": zs, "P": P, "VF": VF} for zs in feeds] for name, VF in (("bubble point", 0.0), ("P-VF", 0.4))
    }


def flashes():
    ratios = []
    for size in (2, 3, 5, 10):
        ours = mcm.flasher(NAMES[:size], UNIFAC)
        random = np.random.default_rng(size)
        stocks = stock_flashers(ours)
        feeds = random.dirichlet(np.full(size, 5.0), 2).tolist()
        states = everyday_states(ours, feeds)
        for label, own in states.items():
            ratios += compare(f"{label}, {size} components", ours, stocks, own)
        at_T = [state for own in states.values() for state in own if "T" in state]
        loop = flash_seconds(ours, at_T)
        report("T-P with association", flash_seconds(mcm.flasher(NAMES[:size]), at_T), loop, "our UNIFAC")
        zs, T = (np.array([state[key] for state in at_T] * 1000) for key in ("zs", "T"))
        batch = seconds(partial(ours.flash_batch, zs, T=T + random.normal(0, 0.01, len(T)), P=P), 2) / len(T)
        report(f"batch T-P flash, {size} components", batch, loop, "our loop")
    print(f"single flashes: geometric mean {geometric_mean(ratios):.1f}×, least {min(ratios):.1f}×")


def chain_seconds(flasher, states, read=None):
    """Each flash starts from the one before it, as in a flowsheet."""

    def chain():
        last = None
        for state in states:
            last = flasher.flash(**state, hot_start=last)
            if read:
                read(last)

    return seconds(chain, 2) / len(states)


def nearby(state, count=20):
    """A walk in steps of 0.01 K, and of 0.1 % of the first component."""
    for step in range(count):
        zs = np.array(state["zs"]) * np.r_[1 + step / 1000, np.ones(len(state["zs"]) - 1)]
        yield state | {"zs": (zs / zs.sum()).tolist()} | ({"T": state["T"] + step / 100} if "T" in state else {})


def in_a_flowsheet():
    """The default model against thermo's UNIFAC, each at states of the same kind. thermo may use the start or not."""
    ratios = {"with hot_start": [], "and reading the phases": [], "without hot_start": []}
    for size in (2, 3, 5, 10):
        ours, unifac = mcm.flasher(NAMES[:size]), mcm.flasher(NAMES[:size], UNIFAC)
        feeds = np.random.default_rng(size).dirichlet(np.full(size, 5.0), 1).tolist()
        stocks = stock_flashers(unifac)
        for (label, (own,)), (theirs,) in zip(
            everyday_states(ours, feeds).items(), everyday_states(unifac, feeds).values(), strict=True
        ):
            right = [stock for stock in stocks if fastest_right(unifac, [stock], theirs)]
            if not right:
                continue
            walk = list(nearby(theirs, 4))
            stock = min(timed(own_flasher, walk) for own_flasher in right for timed in (chain_seconds, flash_seconds))
            walk = list(nearby(own, 100))
            times = (
                chain_seconds(ours, walk),
                chain_seconds(ours, walk, lambda state: state.phases),
                flash_seconds(ours, walk),
            )
            report(f"{label}, {size} components", times[0], stock, "thermo's best")
            for listed, ours_seconds in zip(ratios.values(), times, strict=True):
                listed.append(stock / ours_seconds)
    for name, listed in ratios.items():
        print(f"{name}: geometric mean {geometric_mean(listed):.0f}×, least {min(listed):.0f}×")


def own_models():
    constants, pure = ChemicalConstantsPackage.from_IDs(NAMES[:2])
    b, alpha = (IPDB.get_ip_asymmetric_matrix("ChemSep NRTL", constants.CASs, key) for key in ("bij", "alphaij"))
    state = {"T": 300.0, "P": P, "zs": [0.5, 0.5], "HeatCapacityGases": pure.HeatCapacityGases}
    model = NRTL(T=300.0, xs=[0.5, 0.5], tau_bs=b, alpha_cs=alpha)
    liquid = GibbsExcessLiquid(pure.VaporPressures, pure.VolumeLiquids, GibbsExcessModel=model, **state)
    stock = FlashVL(constants, pure, liquid=liquid, gas=IdealGas(**state))
    ours, ratios = mcm.flasher(stock), []
    for label, states in everyday_states(ours, [[0.2, 0.8], [0.4, 0.6], [0.6, 0.4]]).items():
        ratios += compare(f"the user's NRTL, {label}", ours, [stock], states)
    print(f"the user's NRTL: geometric mean {geometric_mean(ratios):.1f}×")


def real_gases():
    ideal, real = (mcm.flasher(NAMES[:3], UNIFAC, gas=gas) for gas in ("ideal", "PR"))
    ratios = []
    for label, states in everyday_states(ideal, [[0.3, 0.4, 0.3], [0.2, 0.6, 0.2]]).items():
        report(f"Peng-Robinson, {label}", flash_seconds(real, states), flash_seconds(ideal, states), "our ideal gas")
        ratios += compare("the same", real, stock_flashers(real), states)
    print(f"Peng-Robinson: geometric mean {geometric_mean(ratios):.1f}× thermo's best")
    times = [
        seconds(partial(own.flash_batch, [0.3, 0.4, 0.3], T=np.linspace(320, 370, 2000), P=P), 2)
        for own in (real, ideal)
    ]
    report("Peng-Robinson, a batch of 2,000", *times, "our ideal gas")


def two_liquids():
    if not find_spec("yaeos"):
        return
    import yaeos

    for names in (["water", "ethanol", "toluene"], ["water", "acetone", "hexane"], ["water", "methanol", "1-butanol"]):
        ours = mcm.flasher(names)
        fortran = yaeos.UNIFACDortmund([dict(mcm.groups(name)) for name in names])
        zs = [0.7, 0.05, 0.25]
        assert ours.flash(zs, T=298.15, P=P).phase == "LL"
        theirs = seconds(partial(fortran.flash_t, np.array(zs), 298.15), 3)
        report(" + ".join(names), seconds(partial(ours.flash, zs, T=298.15, P=P), 3), theirs, "yaeos")
        walk = list(nearby({"zs": zs, "T": 298.15, "P": P}, 100))
        report("the same with hot_start", chain_seconds(ours, walk), theirs, "yaeos")
        batch = seconds(partial(ours.flash_batch, zs, T=np.linspace(298.0, 298.3, 2000), P=P), 3) / 2000
        report("the same in a batch", batch, theirs, "yaeos")


def error_bars():
    for name in ("mcm-uniquac-refined", "mcm-uniquac-assoc"):
        known, times = mcm.load_table(name).components, []
        for size in (10, 20, 40):
            xs = np.random.default_rng(0).dirichlet(np.ones(size), 200)
            times.append(seconds(lambda: mcm.predict(known[:size], 320.0, xs, name).ln_gamma_std, 1))  # noqa: B023
        print(f"ln_gamma_std of {name}, 10 to 40 components: grows as N^{np.log(times[2] / times[0]) / np.log(4):.1f}")


def properties():
    model = mcm.load_property("gamma-inf")
    one = seconds(partial(model.predict, "ethanol", "hexane", 298.15), 3)
    print(f"a property of one pair: {one * 1e3:.2f} ms")
    solutes, solvents = zip(*permutations(NAMES, 2), strict=True)
    report(
        "each of 90 pairs at once",
        seconds(partial(model.predict, solutes, solvents, 298.15), 3) / 90,
        one,
        "one by one",
    )


def first_run():
    for label, call in FIRST_RUN.items():
        with TemporaryDirectory(ignore_cleanup_errors=True) as empty:
            start = time.perf_counter()
            script = [sys.executable, "-c", f"import mcm_unifac_plugin as mcm; {call}"]
            subprocess.run(script, check=True, env=os.environ | {"NUMBA_CACHE_DIR": empty, "MCM_UNIFAC_COMPILE": ""})
            print(f"the first {label} with an empty cache, imports included: {time.perf_counter() - start:.1f} s")
            # The process that compiles meanwhile must not slow the next timing.
            while any(Path(empty).rglob("*.lock")):
                time.sleep(1)


def diagrams():
    stock = stock_flashers(mcm.flasher(NAMES[:2], UNIFAC))[1]
    loop = flash_seconds(stock, [{"zs": [0.3, 0.7], "P": P, "VF": 0.0}]) * 100
    for kind, band in product(("txy", "pxy", "gamma", "lle", "sle"), (False, True)):
        ours = seconds(lambda: mcm.diagram(kind, ["water", "phenol"], uncertainty=band)._repr_png_(), 2)  # noqa: B023
        report(f"{kind} diagram as PNG{', with its band' * band}", ours, loop, "100 FlashVL")


def process_seconds(*commands, repeats=5):
    """The best wall time of each list of Python's arguments, run in turn."""
    best = [np.inf] * len(commands)
    for _, (side, arguments) in product(range(repeats), enumerate(commands)):
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        best[side] = min(best[side], time.perf_counter() - start)
    return best


def start_up():
    for label, scripts in FIRST_GAMMA.items():
        ours, theirs = process_seconds(*(["-c", script] for script in scripts))
        print(f"import and first γ, {label}: {ours:.2f} s, {ours / theirs:.2f} times thermo's")


def commands():
    command = ["-m", "mcm_unifac_plugin"]
    flash = ["flash", "ethanol", "water", "--zs", "0.4", "0.6", "--P", "1bar", "--VF", "0.5"]
    ours, theirs = process_seconds([*command, *flash], ["-c", STOCK_FLASH])
    print(f"mcm-unifac flash: {ours:.2f} s, {ours / theirs:.2f} times a script with thermo")
    (screen,) = process_seconds([*command, "screen", "benzene", "hexane", "--process", "extraction"], repeats=2)
    print(f"mcm-unifac screen: {screen:.1f} s, {screen / theirs:.1f} times that script")


if __name__ == "__main__":
    parts = {
        part.__name__: part
        for part in (
            gammas,
            prediction,
            flashes,
            in_a_flowsheet,
            own_models,
            real_gases,
            two_liquids,
            error_bars,
            properties,
            diagrams,
            start_up,
            commands,
            first_run,
        )
    }
    mcm.compile_kernels()
    for name in sys.argv[1:] or parts:
        parts[name]()
