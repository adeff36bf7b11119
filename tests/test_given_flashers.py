"""Diagrams and azeotropes of a user's own flasher. The Antoine constants and NRTL parameters here are synthetic."""

import numpy as np
import pytest
from scipy.optimize import fsolve
from thermo import NRTL, FlashVL, GibbsExcessLiquid

import mcm_unifac_plugin as mcm

pytestmark = pytest.mark.filterwarnings("ignore:By your data:mcm_unifac_plugin.VaporPressureWarning")

PAIR = ["ethanol", "water"]
# These make ethanol boil at 355 K.
ANTOINE = {"ethanol": (np.log10(101325) + 1650 / 313, 1650.0, -42.0)}


@pytest.fixture(scope="module")
def stock():
    ours = mcm.flasher(PAIR)
    model = NRTL(T=340.0, xs=[0.5, 0.5], tau_bs=[[0, -30], [640, 0]], alpha_cs=[[0, 0.3], [0.3, 0]])
    liquid = GibbsExcessLiquid(ours.correlations.VaporPressures, GibbsExcessModel=model, T=340.0, P=1e5, zs=model.xs)
    return FlashVL(ours.constants, ours.correlations, liquid=liquid, gas=ours.gas)


@pytest.mark.parametrize("table", [None, "mod-unifac-2.0"])
def test_a_diagram_has_the_flashers_vapor_pressure(table):
    diagram = mcm.diagram("txy", mcm.flasher(PAIR, antoine=ANTOINE), table)
    assert diagram.data.loc[diagram.data.x1 == 1, "T"].tolist() == [pytest.approx(355.0, abs=1e-6)]
    assert diagram.tables == [table or "mcm-uniquac-assoc"]
    assert diagram.figure.axes


def test_a_stock_flashers_azeotrope_is_where_thermos_K_values_are_one(stock):
    def ln_K(state):
        T, x1 = state
        liquid = stock.liquids[0].to_TP_zs(T, 101325.0, [x1, 1 - x1])
        return liquid.lnphis()

    x1 = fsolve(ln_K, [351.0, 0.9])[1]
    assert mcm.azeotropes(stock).x_ethanol.tolist() == [pytest.approx(x1, abs=1e-4)]
    assert mcm.diagram("txy", stock).points.x1.tolist() == [pytest.approx(x1, abs=1e-4)]
    row = mcm.diagram("gamma", stock, T=340.0).data.iloc[50]
    assert np.exp(row.ln_gamma1) == pytest.approx(stock.liquids[0].GibbsExcessModel.gammas()[0])


def test_what_a_flasher_cannot_give_is_refused(stock):
    with pytest.raises(mcm.InputError, match="from a table"):
        mcm.diagram("txy", stock, uncertainty=True)
    with pytest.raises(mcm.InputError, match="dissolved gases"):
        mcm.azeotropes(mcm.flasher(["N2", *PAIR]))
