"""Activity coefficients and flashes beside stock thermo: python benchmarks/speed.py

With yaeos installed, the binary γ is also timed against it.
"""

import subprocess
import sys
import time
import tracemalloc
from importlib.util import find_spec
from itertools import cycle, product
from statistics import geometric_mean

import numpy as np
from thermo import FlashVL, FlashVLN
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


def gamma_seconds(model):
    xs, T = [1 / model.N] * model.N, cycle([330.0, 340.0]).__next__
    return seconds(lambda: model.to_T_xs(T(), xs).gammas(), 3)


def gammas():
    for size in (10, 2):
        model = mcm.activity_model(NAMES[:size])
        ours = gamma_seconds(model)
        report(f"γ at a new T, {size} components", ours, gamma_seconds(model.to_thermo()), "thermo")
    if find_spec("yaeos"):
        import yaeos

        fortran, T = (
            yaeos.UNIFACDortmund([dict(mcm.groups(name)) for name in NAMES[:2]]),
            cycle([330.0, 340.0]).__next__,
        )
        report("γ at a new T, 2 components", ours, seconds(lambda: fortran.ln_gamma([0.5, 0.5], T()), 3), "yaeos")


def prediction():
    stock = gamma_seconds(mcm.activity_model(NAMES[:2]).to_thermo())
    for count in (250_000, 1_000_000):
        random = np.random.default_rng(0)
        T, xs = random.uniform(290, 370, count), random.dirichlet([1, 1], count)
        ours = seconds(lambda: mcm.predict(NAMES[:2], T, xs), 3) / count  # noqa: B023
        report(f"predict, per state of {count:,}", ours, stock, "thermo loop")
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


def flashes():
    ratios = []
    for size in (2, 3, 5, 10):
        ours, random = mcm.flasher(NAMES[:size]), np.random.default_rng(size)
        several_liquids, one_liquid = stock_flashers(ours)
        feeds = random.dirichlet(np.full(size, 5.0), 6).tolist()
        # A liquid, a boiling mixture and a gas, twice each.
        at_T = [
            {"zs": zs, "P": P, "T": ours.flash(zs, P=P, VF=0.5).T + shift}
            for zs, shift in zip(feeds, cycle([-25.0, 0.0, 25.0]))
        ]
        bubbles = [{"zs": zs, "P": P, "VF": 0.0} for zs in feeds]
        loop = flash_seconds(several_liquids, at_T)
        ratios.append(report(f"TP flash, {size} components", flash_seconds(ours, at_T), loop, "FlashVLN"))
        stock = flash_seconds(one_liquid, bubbles)
        ratios.append(report(f"bubble point, {size} components", flash_seconds(ours, bubbles), stock, "FlashVL"))
        zs, T = np.tile(feeds, (1000, 1)), np.tile([state["T"] for state in at_T], 1000) + random.normal(0, 0.01, 6000)
        batch = seconds(lambda: ours.flash_batch(zs, T=T, P=P), 2) / len(T)  # noqa: B023
        report(f"batch TP flash, {size} components", batch, loop, "FlashVLN loop")
    print(f"single flashes: geometric mean {geometric_mean(ratios):.1f}×, least {min(ratios):.1f}×")


def diagrams():
    stock = stock_flashers(mcm.flasher(NAMES[:2]))[1]
    loop = flash_seconds(stock, [{"zs": [0.3, 0.7], "P": P, "VF": 0.0}]) * 100
    for kind, band in product(("txy", "pxy", "gamma", "lle", "sle"), (False, True)):
        ours = seconds(lambda: mcm.diagram(kind, ["water", "phenol"], uncertainty=band)._repr_png_(), 2)  # noqa: B023
        report(f"{kind} diagram as PNG{', with its band' * band}", ours, loop, "100 FlashVL")


def start_up():
    for label, scripts in FIRST_GAMMA.items():
        best = [np.inf, np.inf]
        for _ in range(5):
            for side, script in enumerate(scripts):
                start = time.perf_counter()
                subprocess.run([sys.executable, "-c", script], check=True)
                best[side] = min(best[side], time.perf_counter() - start)
        print(f"import and first γ, {label}: {best[0]:.2f} s, {best[0] / best[1]:.2f} times thermo's")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (gammas, prediction, flashes, diagrams, start_up)}
    for name in sys.argv[1:] or parts:
        parts[name]()
