"""BioSTEAM's columns with our default model beside its own Dortmund model: python benchmarks/columns.py

It times three units, and then counts how many of 32 seeded random columns converge with and without our help.
"""

import sys
import time
import warnings
from contextlib import suppress

import biosteam as bst
import numpy as np

import mcm_unifac_plugin as mcm

MIXTURES = [["Ethanol", "Water"]] * 3 + [
    ["Methanol", "Water"],
    ["Tetrahydrofuran", "Water"],
    ["Acetone", "Chloroform", "Benzene"],
    ["Acetone", "Methanol", "Water"],
    ["Water", "AceticAcid"],
]


def column(flows, T, **settings):
    feed = bst.Stream(None, **flows, T=T)
    return bst.MESHDistillation(None, ins=[feed], outs=["", ""], LHK=list(flows)[:2], **settings)


def extractor():
    feeds = [bst.Stream(None, Water=100, AceticAcid=4), bst.Stream(None, EthylAcetate=40)]
    return bst.MultiStageMixerSettlers(None, ins=feeds, outs=["", ""], N_stages=5)


UNITS = {
    "methanol, 20 stages": (
        ["Methanol", "Water"],
        lambda: column({"Methanol": 50, "Water": 50}, 330.0, N_stages=20, feed_stages=[13], reflux=1, boilup=2),
    ),
    "three components, 15 stages": (
        ["Acetone", "Methanol", "Water"],
        lambda: column(
            {"Acetone": 20, "Methanol": 30, "Water": 50}, 330.0, N_stages=15, feed_stages=[8], reflux=2, boilup=2
        ),
    ),
    "extraction, 5 stages": (["Water", "AceticAcid", "EthylAcetate"], extractor),
}  # fmt: skip


def warm_seconds(thermo, new_unit):
    bst.settings.set_thermo(thermo)
    times = []
    for _ in range(4):
        unit, start = new_unit(), time.process_time()
        unit.simulate()
        times.append(time.process_time() - start)
    return min(times)


def speed():
    for label, (names, new_unit) in UNITS.items():
        stock = warm_seconds(bst.Thermo(names), new_unit)
        without, full = (warm_seconds(mcm.biosteam_thermo(names, heat_of_mixing=on), new_unit) for on in (False, True))
        print(f"{label}: Dortmund {stock:.2f} s; ours {without / stock:.2f} times that, with hE {full / stock:.2f}")


def random_columns():
    random = np.random.default_rng(2)
    for names in MIXTURES * 4:
        flows = dict(zip(names, 100 * random.dirichlet(np.full(len(names), 2.0)), strict=True))
        count = int(random.integers(8, 31))
        settings = {"N_stages": count, "feed_stages": [int(count * random.uniform(0.3, 0.8))]}
        settings |= {"reflux": random.uniform(0.7, 4), "boilup": random.uniform(0.7, 4)}
        yield flows, random.choice([300.0, 340.0]), settings | {"full_condenser": bool(random.random() < 0.4)}


def convergence():
    for is_helped in (False, True):
        packages = {tuple(names): mcm.biosteam_thermo(names, help_columns=is_helped) for names in MIXTURES}
        passed = 0
        for flows, T, settings in random_columns():
            bst.settings.set_thermo(packages[tuple(flows)])
            unit = column(flows, T, **settings)
            with suppress(RuntimeError, ValueError, mcm.FlowsheetError):
                unit.simulate()
                mcm.check_flowsheet(unit)
                passed += 1
        print(f"help_columns={is_helped}: {passed} of {4 * len(MIXTURES)} pass the check")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    mcm.compile_kernels()
    for name in sys.argv[1:] or ("speed", "convergence"):
        {"speed": speed, "convergence": convergence}[name]()
