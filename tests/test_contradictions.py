"""The data here are synthetic: the published table's values, shifted."""

import numpy as np
import pandas as pd
import pytest

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.data.contradictions import CONTRADICTED, contradicted_points
from mcm_unifac_plugin.training.properties.points import load_points

SOLUTES = ["pentane", "hexane", "heptane", "octane", "toluene"]


def series(source, solvent, shift, solutes=SOLUTES):
    limits = [mcm.predict([solute, solvent], 310.0, [0, 1], "mod-unifac-2.0").ln_gamma.flat[0] for solute in solutes]
    columns = {"solute": solutes, "solvent": solvent, "T_K": 310.0, "ln_gamma_inf": np.add(limits, shift)}
    return pd.DataFrame(columns).assign(source=source)


@pytest.fixture
def sheet():
    good = series("good", "ethanol", 0.1, SOLUTES[:3])
    return pd.concat([good, series("bad", "ethanol", 2.5), series("bad", "acetone", 0.2)], ignore_index=True)


def test_the_whole_series_goes_and_the_rest_of_its_source_stays(sheet):
    data = mcm.load_data(sheet)
    in_ethanol = (data.systems[data.system] == data.components.index(mcm.component("ethanol"))).any(axis=1)
    assert (contradicted_points(data) == (in_ethanol & (data["source"] == "bad"))).all()
    assert load_points(sheet).credible().report()["rows_dropped"] == {"gamma_inf": {CONTRADICTED: 5}}
    table = mcm.train("unifac-2.0-refined", sheet, check=False)
    assert table.provenance["data"]["rows_dropped"] == {"gamma_inf": {CONTRADICTED: 5}}
    assert [flag.partition(":")[0] for flag in mcm.check_data(sheet).flags if CONTRADICTED in flag] == [
        "bad, in ethanol"
    ]


@pytest.mark.parametrize(
    "others",
    [
        pytest.param([], id="the table alone disagrees"),
        pytest.param([(0.0, SOLUTES[:2])], id="too few solutes are shared"),
        pytest.param([(0.0, SOLUTES), (2.4, SOLUTES)], id="a third source confirms it"),
        pytest.param([(-2.4, SOLUTES)], id="the table sides with neither"),
    ],
)
def test_a_surprising_series_stays_without_clear_evidence(others):
    rivals = [series(f"other {number}", "ethanol", *other) for number, other in enumerate(others)]
    data = mcm.load_data(pd.concat([series("surprising", "ethanol", 2.5), *rivals], ignore_index=True))
    assert not contradicted_points(data)[data["source"] == "surprising"].any()


def test_hexane_mixes_with_cyclohexylamine_as_the_journals_report():
    """One compilation has γ∞ = 25 here. Three other sources have about 2 for alkanes in this solvent."""
    pair = ["hexane", "cyclohexylamine"]
    assert 1 < np.exp(mcm.predict(pair, 340.0, [0, 1], "mcm-uniquac-refined").ln_gamma.flat[0]) < 3
    assert 1 < mcm.load_property("gamma-inf").predict(*pair, T=340.0).value < 3
