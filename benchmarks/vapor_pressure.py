"""Evaluate and score the vapor pressures: python benchmarks/vapor_pressure.py OUT FOLDER...

The folders hold components.csv, and any of vapor_pressure.csv, vle.csv and vle_txy.csv. A ThermoML archive may stand
among them. OUT gets the files to ship.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from thermo import VaporPressure

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.files.writing import write_folder
from mcm_unifac_plugin.saturation.curves import TRUSTED_STD, ThermoCurve, WeighedCurve
from mcm_unifac_plugin.saturation.own_curves import moved_through
from mcm_unifac_plugin.saturation.sources import error_growth
from mcm_unifac_plugin.saturation.weighing import weigh
from mcm_unifac_plugin.training.saturation.evaluating import evaluate_liquids, is_tuning_liquid
from mcm_unifac_plugin.training.saturation.liquids import gather_liquids, pure_end_points
from mcm_unifac_plugin.training.saturation.storing import covering_width, curve_by, evaluation_files

SCORED_PRESSURES = (1e3, 1e6)
# The measurements have errors of their own, so this is added to the error bar where its coverage is counted.
LAB_ERROR = 0.01


def frames(folders, *names):
    return [pd.read_csv(folder / name) for folder in folders for name in names if (folder / name).exists()]


def read(folders):
    """The measured vapor pressures, the pure end points of VLE, and the components."""
    known, measured, vle = {}, frames(folders, "vapor_pressure.csv"), frames(folders, "vle.csv", "vle_txy.csv")
    for folder in folders:
        found = mcm.read_measurements(folder if folder.is_file() else folder / "components.csv", progress=True)
        known |= found.components
        if folder.is_file():
            rows = found.rows.rename(columns={"T": "T_K", "P": "p_Pa"}).assign(component=found.rows.component1)
            measured.append(rows.loc[rows["property"] == "vapor_pressure", ["component", "T_K", "p_Pa", "source"]])
            vle.append(rows[rows["property"] == "vle"])
    return measured, list(map(pure_end_points, vle)), known


def errors(curve, rows):
    """A liquid's median error, how much of it the error bar covers, and the median error where no warning is given."""
    T = rows.T_K.to_numpy()
    ln_P = np.log(rows.p_Pa.to_numpy())
    misses = np.abs(curve.ln_pressures(T) - ln_P)
    low, high = curve.trusted_range or (np.inf, 0.0)
    trusted = misses[(low <= T) & (high >= T)]
    return {
        "error": np.median(misses),
        "covered": np.mean(misses < 1.645 * np.hypot(curve.ln_stds(T), LAB_ERROR * error_growth(ln_P))),
        "unwarned_error": np.median(trusted) if len(trusted) else np.nan,
    }


def thermo_error(cas, rows):
    fit = VaporPressure(CASRN=cas) if cas else None
    if fit is None or fit.method is None:
        return np.nan
    return np.median(np.abs(np.log([(fit(T) or 1e-30) for T in rows.T_K] / rows.p_Pa)))


def scores(evaluation, measured, known):
    """For each liquid: its curve as shipped, without any of its papers, and from its structure alone."""
    rows = pd.concat(measured).drop_duplicates()
    rows = rows[rows.p_Pa.between(*SCORED_PRESSURES)]
    place_of = {key: place for place, liquid in enumerate(evaluation.liquids.values()) for key in liquid.keys}
    keys, liquids = list(evaluation.liquids), list(evaluation.liquids.values())
    doubts, trust, found = evaluation.networks.doubts, evaluation.trust, []
    for key, own in rows[rows.component.isin(place_of)].groupby("component"):
        place, cas = place_of[key], known[key].cas
        liquid, prior = liquids[place], evaluation.priors[place]
        reference = ThermoCurve(cas=cas) if cas and ThermoCurve(cas=cas).is_reference else None
        facts = {"name": known[key].name, "sources": own.source.nunique(), "tuning": is_tuning_liquid(keys[place])}
        facts |= {"reference": bool(reference), "thermo": thermo_error(cas, own)}
        estimate = WeighedCurve.of(prior.widened(covering_width(doubts)), basis="")
        curves = {"shipped": reference or curve_by(liquid.sources, evaluation.verdicts[place], trust)}
        curves |= {"structure": estimate, "unseen": estimate}
        if any(not source.is_heat for source in liquid.handbooks):
            curves["unseen"] = curve_by(liquid.handbooks, weigh(prior, doubts, liquid.handbooks, trust), trust)
        found += [{"curve": name, **facts, **errors(curve, own)} for name, curve in curves.items()]
        # One point near 1 atm anchors the estimate, and the points below a tenth of its pressure are scored.
        anchor = own.iloc[[np.abs(np.log(own.p_Pa / 1e5)).argmin()]]
        if len(lower := own[own.p_Pa < anchor.p_Pa.iloc[0] / 10]):
            belief = moved_through(estimate.belief, anchor.T_K.to_numpy(), np.log(anchor.p_Pa.to_numpy()))
            found.append({"curve": "anchored", **facts, **errors(WeighedCurve.of(belief, basis=""), lower)})
    return pd.DataFrame(found)


def summary(rows):
    return {
        "liquids": len(rows),
        "median": rows.error.median(),
        "over 5 %": (rows.error > 0.05).mean(),
        "covered": rows.covered.mean(),
        "unwarned": rows.unwarned_error.notna().sum(),
        "of those over 20 %": (rows.unwarned_error > np.log(1.2)).sum(),
    }


def report(found, tuning=False):
    shipped = found[(found.curve == "shipped") & (found.sources >= 3)]
    held = found[(found.tuning == tuning) & ~found.reference]
    unseen = held[held.curve == "unseen"]
    parts = {
        "shipped, on its own data, 3 sources or more": shipped,
        "the same, where thermo has a fit": shipped[shipped.thermo.notna()],
        "  thermo": shipped[shipped.thermo.notna()].assign(error=shipped.thermo, covered=np.nan, unwarned_error=np.nan),
        "without the liquid's papers": unseen,
        "the same, where thermo has no fit": unseen[unseen.thermo.isna()],
        "the same, where thermo has a fit ": unseen[unseen.thermo.notna()],
        "  thermo ": unseen[unseen.thermo.notna()].assign(
            error=unseen.thermo, covered=np.nan, unwarned_error=unseen.thermo
        ),
        "structure alone": held[held.curve == "structure"],
        "structure alone, where thermo has no fit": held[(held.curve == "structure") & held.thermo.isna()],
        "structure and one point, at under a tenth of its pressure": held[held.curve == "anchored"],
    }
    print(f"Errors in ln P. A curve warns where its deviation is above {TRUSTED_STD}.")
    print(pd.DataFrame({name: summary(rows) for name, rows in parts.items()}).T.round(3).to_string())


if __name__ == "__main__":
    out, *folders = map(Path, sys.argv[1:])
    measured, ends, known = read(folders)
    evaluation = evaluate_liquids(gather_liquids([*measured, *ends], known), jobs=2)
    write_folder(out, evaluation_files(evaluation))
    report(scores(evaluation, measured, known))
