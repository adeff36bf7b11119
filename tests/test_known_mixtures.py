"""The default model, and the refined UNIFAC tables beside the published ones, on the mixtures that engineers check.

The values of known_mixtures.csv are model-labelled: handbook figures recalled by a language model. Nearly all of these
systems were trained on, so this is a guard and no score. Azeotropes are at 1 atm; a value is of the first component.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges

KNOWN = pd.read_csv(Path(__file__).with_name("known_mixtures.csv"))
# One tolerance for each kind of quantity, whatever the mixture.
AZEOTROPE_X, BOILING_T, CRITICAL_T, LN_RATIO = 0.03, 1.0, 10.0, 0.25
MISSES = {
    "tetrahydrofuran + water: azeotrope": "x = 0.86 at 337.7 K: the data hold no VLE of this pair",
    "acetic acid + toluene: azeotrope": "x = 0.46 at 378.4 K",
}
# In all but the first, the published table has the wrong kind of behaviour, and refining did not put it right.
DORTMUND_MISSES = {
    "acetic acid + water: hE": "400 J/mol, and 305 in the published table; the data hold no measurement of it",
    "tetrahydrofuran + water: azeotrope": "x = 0.782; the published table has a heteroazeotrope",
    "phenol + water: azeotrope": "a heteroazeotrope at 372.8 K, as in the published table",
    "phenol + water: upper critical": "it still splits at 699 K, as the published table does",
    "furfural + water: upper critical": "560 K, as in the published table",
    "tetrahydrofuran + water: mixes": "it splits from x = 0.05 to 0.79, and the published table from 0.04 to 0.81",
    "sulfolane + water: mixes": "it splits from x = 0.14 to 0.33, and the published table from 0.13 to 0.36",
    "acetonitrile + water: mixes": "it splits from x = 0.34 to 0.66, and the published table from 0.18 to 0.67",
    "tert-butanol + water: mixes": "it splits from x = 0.04 to 0.52, and the published table from 0.04 to 0.48",
    "methyl oleate + methanol: mixes": "it splits from x = 0.01 to 0.46, and the published table from 0.01 to 0.47",
}
# The published table is wrong in these too, except the first. That is the price of the azeotrope of ethanol + water.
ORIGINAL_MISSES = {
    "1-butanol + water: solubility at 365 K": "x = 0.034, and 0.025 in the published table",
    "tetrahydrofuran + water: azeotrope": "a heteroazeotrope at 335.1 K, as in the published table",
    "phenol + water: azeotrope": "a heteroazeotrope at 372.7 K, as in the published table",
    "ethanol + cyclohexane: azeotrope": "a heteroazeotrope at 337.6 K, as in the published table",
    "acetic acid + toluene: azeotrope": "two azeotropes, as in the published table",
    "phenol + water: upper critical": "it still splits at 699 K, as the published table does",
    "furfural + water: upper critical": "it still splits at 699 K, as the published table does",
    "methanol + cyclohexane: upper critical": "438 K, and 482 K in the published table",
    "methanol + heptane: upper critical": "452 K, and 499 K in the published table",
    "tetrahydrofuran + water: mixes": "it splits from x = 0.02 to 0.87, and the published table from 0.02 to 0.90",
    "sulfolane + water: mixes": "it splits from x = 0.06 to 0.29, and the published table from 0.05 to 0.32",
    "acetonitrile + water: mixes": "it splits from x = 0.17 to 0.71, and the published table from 0.14 to 0.69",
    "tert-butanol + water: mixes": "it splits from x = 0.02 to 0.46, and the published table from 0.02 to 0.49",
    "ethanol + heptane: mixes": "it splits from x = 0.16 to 0.76, and the published table from 0.13 to 0.73",
    "methyl oleate + methanol: mixes": "it splits from x = 0.19 to 0.33, and the published table from 0.10 to 0.50",
    "acetic acid + water: hE": "−901 J/mol, and −1038 in the published table; the data hold no measurement of it",
}


def _require_numbers(values):
    """A model that gives NaN seems to have no gap and no azeotrope. No expected failure covers this error."""
    if not (np.size(values) and np.isfinite(values).all()):
        raise FloatingPointError(f"The model gave {values}.")


def _edges(row, table, T):
    mixture, T = mcm.activity_model([row.first, row.second], table).mixture, np.atleast_1d(T)
    _require_numbers(mixture.evaluate(T, np.full((len(T), 2), 0.5))[0])
    return gap_edges(mixture, T)


def _azeotropes(row, table):
    diagram = mcm.diagram("txy", [row.first, row.second], table)
    _require_numbers(diagram.data.query("curve == 'vle'")[["T", "y1"]].to_numpy())
    points = diagram.points
    return points[points.kind.str.contains("azeotrope")] if len(points) else points


def _unless(is_right):
    return 0.0 if is_right else np.inf


# Each fact gives a table's error in tolerances, which is infinite for a wrong kind of behaviour.
def azeotrope(row, table):
    found = _azeotropes(row, table)
    if len(found) != 1 or "hetero" in found.kind.item():
        return np.inf
    return np.maximum(abs(found.x1.item() - row.value) / AZEOTROPE_X, abs(found["T"].item() - row.T) / BOILING_T)


def no_azeotrope(row, table):
    return _unless(_azeotropes(row, table).empty)


def upper_critical(row, table):
    T = np.arange(row.T - 80, row.T + 120)
    splits = ~np.isnan(_edges(row, table, T)[:, 0])
    # The end of the range is no critical point: two tables that both reach it would seem equally good.
    if splits[-1] or not splits.any():
        return np.inf
    return abs(T[splits].max() - row.T) / CRITICAL_T


def mixes(row, table):
    return _unless(np.isnan(_edges(row, table, row.T)).all())


def splits(row, table):
    return _unless(np.isfinite(_edges(row, table, row.T)).all())


def _off_by(value, row):
    return abs(np.log(value / row.value)) / LN_RATIO if value > 0 else np.inf


def solubility(row, table):
    return _off_by(expit(_edges(row, table, row.T)[0, 0]), row)


def gamma_inf(row, table):
    return _off_by(mcm.predict([row.first, row.second], row.T, [0.0, 1.0], table).gamma[0, 0], row)


def hE(row, table):
    return _off_by(mcm.predict([row.first, row.second], row.T, [0.5, 0.5], table).hE[0], row)


def mass_ratio(row, table):
    """Between the second component and water, with about a tenth by mass in the water."""
    state = mcm.flasher([row.first, row.second, "water"], table).flash(T=row.T, P=1e5, zs=[0.04, 0.14, 0.82])
    if state.liquid_count != 2:
        return np.inf
    organic, aqueous = sorted((liquid.ws() for liquid in state.liquids), key=lambda ws: ws[2])
    return _off_by(organic[0] / aqueous[0], row)


def error_of(row, table):
    return globals()[row.fact.replace(" ", "_")](row, table)


def _cases(misses):
    labels = KNOWN["first"] + " + " + KNOWN.second + ": " + KNOWN.fact
    labels = labels.mask(labels.duplicated(), labels + KNOWN["T"].map(" at {:.0f} K".format)).tolist()
    assert all(labels.count(label) == 1 for label in misses), "Each miss must name exactly one case."
    for row, label in zip(KNOWN.itertuples(), labels, strict=True):
        marks = [pytest.mark.xfail(reason=misses[label], raises=AssertionError, strict=True)] if label in misses else []
        yield pytest.param(row, id=label, marks=marks)


@pytest.mark.parametrize("row", list(_cases(MISSES)))
def test_known_mixture(row):
    assert error_of(row, None) <= 1


def _assert_no_worse(row, published):
    """Anything is no worse than the wrong kind of behaviour, so there the refined table must be right."""
    error, yardstick = error_of(row, f"{published}-refined"), error_of(row, published)
    assert error <= (yardstick + 1 if np.isfinite(yardstick) else 1)


@pytest.mark.parametrize("row", list(_cases(DORTMUND_MISSES)))
def test_the_refined_dortmund_table_is_no_worse_than_the_published_one(row):
    _assert_no_worse(row, "mod-unifac-2.0")


@pytest.mark.parametrize("row", list(_cases(ORIGINAL_MISSES)))
def test_the_refined_original_table_is_no_worse_than_the_published_one(row):
    _assert_no_worse(row, "unifac-2.0")
