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
    "ethanol + water: gamma_inf": "5.2: the form cannot follow its steep fall below 300 K and also fit VLE and hE",
    "acetic acid + toluene: azeotrope": "x = 0.43, although the fit follows its 17 VLE points within 1.2 % in p",
    "acetic acid + water: hE": "187 J/mol: the data hold no measurement of this pair",
}


def _edges(row, table, T):
    return gap_edges(mcm.activity_model([row.first, row.second], table).mixture, np.atleast_1d(T))


def _azeotropes(row, table):
    points = mcm.diagram("txy", [row.first, row.second], table).points
    return points[points.kind.str.contains("azeotrope")] if len(points) else points


def _unless(is_right):
    return 0.0 if is_right else np.inf


# Each fact gives a table's error in tolerances, which is infinite for a wrong kind of behaviour.
def azeotrope(row, table):
    found = _azeotropes(row, table)
    if len(found) != 1 or "hetero" in found.kind.item():
        return np.inf
    return max(abs(found.x1.item() - row.value) / AZEOTROPE_X, abs(found["T"].item() - row.T) / BOILING_T)


def no_azeotrope(row, table):
    return _unless(_azeotropes(row, table).empty)


def upper_critical(row, table):
    T = np.arange(row.T - 80, row.T + 120)
    splits = ~np.isnan(_edges(row, table, T)[:, 0])
    return abs(T[splits].max(initial=T[0]) - row.T) / CRITICAL_T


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
    organic, aqueous = sorted((liquid.ws() for liquid in state.liquids), key=lambda ws: ws[2])
    return _off_by(organic[0] / aqueous[0], row)


def error_of(row, table):
    return globals()[row.fact.replace(" ", "_")](row, table)


def _cases(misses):
    for row in KNOWN.itertuples():
        label = f"{row.first} + {row.second}: {row.fact}"
        marks = [pytest.mark.xfail(reason=misses[label], strict=True)] if label in misses else []
        yield pytest.param(row, id=label, marks=marks)


@pytest.mark.parametrize("row", list(_cases(MISSES)))
def test_known_mixture(row):
    assert error_of(row, None) <= 1


def _assert_no_worse(row, published):
    error = error_of(row, f"{published}-refined")
    assert error <= 1 or error <= error_of(row, published) + 1


@pytest.mark.parametrize("row", list(_cases({})))
def test_the_refined_dortmund_table_is_no_worse_than_the_published_one(row):
    _assert_no_worse(row, "mod-unifac-2.0")


@pytest.mark.parametrize("row", list(_cases({})))
def test_the_refined_original_table_is_no_worse_than_the_published_one(row):
    _assert_no_worse(row, "unifac-2.0")
