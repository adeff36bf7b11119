"""The default model on the mixtures that engineers check first.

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


def _edges(row, T):
    return gap_edges(mcm.activity_model([row.first, row.second]).mixture, np.atleast_1d(T))


def _azeotropes(row):
    points = mcm.diagram("txy", [row.first, row.second]).points
    return points[points.kind.str.contains("azeotrope")] if len(points) else points


def azeotrope(row):
    found = _azeotropes(row)
    assert len(found) == 1
    assert "hetero" not in found.kind.item()
    assert found.x1.item() == pytest.approx(row.value, abs=AZEOTROPE_X)
    assert found["T"].item() == pytest.approx(row.T, abs=BOILING_T)


def no_azeotrope(row):
    assert _azeotropes(row).empty


def upper_critical(row):
    T = np.arange(row.T - 40, row.T + 60)
    splits = ~np.isnan(_edges(row, T)[:, 0])
    assert T[splits].max() == pytest.approx(row.T, abs=CRITICAL_T)


def mixes(row):
    assert np.isnan(_edges(row, row.T)).all()


def splits(row):
    assert np.isfinite(_edges(row, row.T)).all()


def _assert_near(value, row):
    assert abs(np.log(value / row.value)) < LN_RATIO, value


def solubility(row):
    _assert_near(expit(_edges(row, row.T)[0, 0]), row)


def gamma_inf(row):
    _assert_near(mcm.predict([row.first, row.second], row.T, [0.0, 1.0]).gamma[0, 0], row)


def hE(row):
    _assert_near(mcm.predict([row.first, row.second], row.T, [0.5, 0.5]).hE[0], row)


def mass_ratio(row):
    """Between the second component and water, with about a tenth by mass in the water."""
    state = mcm.flasher([row.first, row.second, "water"]).flash(T=row.T, P=1e5, zs=[0.04, 0.14, 0.82])
    organic, aqueous = sorted((liquid.ws() for liquid in state.liquids), key=lambda ws: ws[2])
    _assert_near(organic[0] / aqueous[0], row)


def _case(row):
    label = f"{row.first} + {row.second}: {row.fact}"
    marks = [pytest.mark.xfail(reason=MISSES[label], strict=True)] if label in MISSES else []
    return pytest.param(row, id=label, marks=marks)


@pytest.mark.parametrize("row", [_case(row) for row in KNOWN.itertuples()])
def test_known_mixture(row):
    globals()[row.fact.replace(" ", "_")](row)
