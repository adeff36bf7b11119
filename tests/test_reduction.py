from collections import Counter

import numpy as np
import pandas as pd
import pytest
from thermo import VaporPressure

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.data.dataset import Kind
from mcm_unifac_plugin.training.recipes import RECIPES
from mcm_unifac_plugin.training.train import training_part


def vle(*rows):
    return pd.DataFrame(rows, columns=["component1", "component2", "T_K", "p_Pa", "x1", "y1"])


def test_raoults_law_gives_the_same_gammas_in_either_component_order():
    forward = mcm.load_data(vle(("ethanol", "water", 350.0, 9e4, 0.25, 0.5)))
    backward = mcm.load_data(vle(("water", "ethanol", 350.0, 9e4, 0.75, 0.5)))
    pd.testing.assert_frame_equal(forward.points, backward.points)
    assert forward.components[0].name == "ethanol"
    expected = [
        9e4 * 0.5 / (x * VaporPressure(CASRN=cas)(350.0)) for x, cas in ((0.25, "64-17-5"), (0.75, "7732-18-5"))
    ]
    assert np.exp(forward["value"][forward["kind"] == Kind.GAMMA_VLE]) == pytest.approx(expected)


UNUSABLE = {
    "unknown component": ("no such thing", "water", 350.0, 9e4, 0.3, 0.5),
    "the same component twice": ("ethanol", "64-17-5", 350.0, 9e4, 0.3, 0.5),
    "a value is missing": ("ethanol", "water", 350.0, np.nan, 0.3, 0.5),
    "salt, ionic liquid or metal": ("sodium chloride", "water", 350.0, 9e4, 0.03, 0.0),
    "T outside 200-500 K": ("ethanol", "water", 510.0, 9e5, 0.3, 0.5),
    "pressure above 1 MPa": ("ethanol", "water", 450.0, 2e6, 0.3, 0.5),
    "supercritical component": ("methane", "water", 350.0, 9e4, 0.001, 0.5),
    "associates in the vapor": ("hydrogen fluoride", "water", 350.0, 9e4, 0.3, 0.5),
    "no measured vapor pressure": ("CCC(C)(C)OCC1CC1", "water", 350.0, 4e4, 0.3, 0.1),
    "T outside the vapor pressure's range": ("benzene", "toluene", 210.0, 30.0, 0.3, 0.5),
    "pure component": ("ethanol", "water", 350.0, 9e4, 1.0, 1.0),
}


def test_each_dropped_row_is_counted_under_its_reason():
    data = mcm.load_data(vle(("ethanol", "water", 350.0, 9e4, 0.3, 0.5), *UNUSABLE.values()))
    assert data.report()["rows_dropped"] == {"vle": dict.fromkeys(UNUSABLE, 1)}
    assert data.report()["rows_used"] == {"vle": 1}


def test_a_component_that_hardly_boils_needs_no_measured_vapor_pressure():
    data = mcm.load_data(vle(("CCCCCCCCCCC(C)(O)CCCOCCC(C)=O", "ethanol", 350.0, 7e4, 0.3, 0.0)))
    assert data.report()["rows_used"] == {"vle": 1}


def test_limits_can_be_widened():
    assert len(mcm.load_data(vle(UNUSABLE["pressure above 1 MPa"]), mcm.Limits(P_max=3e6))) == 3


@pytest.mark.parametrize("model", ["unifac-2.0", "mod-unifac-2.0", "mcm-uniquac"])
def test_every_measured_row_is_used_or_counted(model, measured):
    report = training_part(RECIPES[model], measured)[0].report()
    totals = Counter(report["rows_used"]) + Counter(
        {name: sum(why.values()) for name, why in report["rows_dropped"].items()}
    )
    expected = {"vle": 180218, "gamma_inf": 64020, "he": 33324, "lle": 25724, "ternary_vle": 3875}
    assert {name: totals[name] for name in expected} == expected
