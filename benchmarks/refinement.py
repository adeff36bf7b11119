"""What `refine` and `regress` make of one real isobar, on the pairs outside the tuning third.

python benchmarks/refinement.py DATA [--tuning] [TABLE ...]
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.data.dataset import Kind

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from real_isobars import has_few_sources, is_well_measured, isobars, mean_errors, without_fits_of

DEFAULT = "mcm-uniquac-assoc"


def refined(table, case):
    try:
        return mcm.refine(table, case.own, accept_suspect=True)
    except mcm.DataError:
        return None


def on_known_pairs(name, cases):
    results = [(case, after) for case in cases if (after := refined(name, case))]
    before = mcm.load_table(name)
    ratios = pd.DataFrame([mean_errors(after, case.rest) / mean_errors(before, case.rest) for case, after in results])
    pairs, worse = len({case.name for case, _ in results}), (ratios > 1.1).any(axis=1).sum()
    print(f"{name}: {worse} of {len(ratios)} isobars of {pairs} well-measured pairs raise another error by over 10 %")
    print("  largest ratios:", ratios.max().round(2).dropna().to_dict())


def on_new_pairs(name, cases):
    before, rows = without_fits_of(mcm.load_table(name), cases), []
    for case in cases:
        if after := refined(before, case):
            hE = [mcm.predict(case.own.components, 298.15, [0.5, 0.5], table).hE[0] for table in (before, after)]
            rows.append([mean_errors(before, case.own).ln_p, mean_errors(after, case.own).ln_p, abs(hE[1] - hE[0])])
    frame = pd.DataFrame(rows, columns=["ln p before", "ln p after", "shift of hE"])
    print(f"{name}, on {len(frame)} pairs without data:\n{frame.agg(['mean', 'median']).round(4)}")


def plain_fit_error(case):
    """NRTL with α = 0.3 and two energies, by least squares in ln p."""
    vle = case.own.points[case.own["kind"] == Kind.PRESSURE]
    x1, x2 = vle.x1.to_numpy(), 1 - vle.x1.to_numpy()

    def errors(b):
        t12, t21 = 300 * b[:, None] / vle["T"].to_numpy()
        G12, G21 = np.exp(-0.3 * t12), np.exp(-0.3 * t21)
        first = x2**2 * (t21 * (G21 / (x1 + x2 * G21)) ** 2 + t12 * G12 / (x2 + x1 * G12) ** 2)
        second = x1**2 * (t12 * (G12 / (x2 + x1 * G12)) ** 2 + t21 * G21 / (x1 + x2 * G21) ** 2)
        return np.log(x1 * np.exp(first + vle.ln_psat1) + x2 * np.exp(second + vle.ln_psat2)) - vle.value

    fits = [least_squares(errors, start) for start in ([0.1, 0.1], [2.5, 1.0], [1.0, 2.5])]
    return np.abs(min(fits, key=lambda fit: fit.cost).fun).mean()


def regressions(cases):
    cases = [case for case in cases if not case.own.points[["root_K1", "root_K2"]].to_numpy().any()]
    print(f"NRTL on {len(cases)} isobars. A plain fit has {np.mean([*map(plain_fit_error, cases)]):.4f} in ln p.")
    for prior in (None, DEFAULT):
        rows = []
        for case in cases:
            start = time.perf_counter()
            fit = mcm.regress(case.own, "nrtl", prior, accept_suspect=True)
            own = {"seconds": time.perf_counter() - start, "own ln p": mean_errors(fit.table, case.own).ln_p}
            rows.append(own | mean_errors(fit.table, case.rest).to_dict())
        print(f"prior {prior}:\n{pd.DataFrame(rows).agg(['mean', 'median']).round(4).dropna(axis=1)}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", mcm.MCMWarning)
    folder, *names = (argument for argument in sys.argv[1:] if argument != "--tuning")
    measured, is_tuning = mcm.load_data(folder), "--tuning" in sys.argv
    known = [case for case in isobars(measured, is_well_measured, 2) if case.is_tuning == is_tuning]
    new = [case for case in isobars(measured, has_few_sources) if case.is_tuning == is_tuning][::4]
    for name in names or (DEFAULT, "mcm-uniquac-refined", "mod-unifac-2.0-refined", "unifac-2.0-refined"):
        on_known_pairs(name, known)
        if "uniquac" in name:
            on_new_pairs(name, new)
    if not names:
        regressions(known)
