"""What the solids' processes are trained on, and what they learn of mixed solvents. All sheets are synthetic."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.data.solid_data import solid_data
from mcm_unifac_plugin.errors import quietly
from mcm_unifac_plugin.evaluation.mixed_solvent_scores import isotherm_scores
from mcm_unifac_plugin.tables.solids import NO_SOLIDS
from mcm_unifac_plugin.training.properties import mixing_training, solid_training

COLUMNS = ["solute", "solvent", "T_K", "x_solute", "source"]


def kept(rows, *further):
    """The solvent and the solubility of each row that is kept."""
    measurements = mcm.read_measurements([pd.DataFrame(rows, columns=COLUMNS), *further])
    data, _ = solid_data(measurements, mcm.load_table("mcm-uniquac-assoc"))
    return sorted((data.components[int(row[1])].name, row[3]) for row in data.values)


def test_a_set_that_two_others_contradict_is_dropped():
    rows = [("naphthalene", "toluene", 298.0, x, source) for x, source in zip((0.29, 0.3, 0.03), "abc", strict=True)]
    assert kept(rows) == [("toluene", 0.29), ("toluene", 0.3)]


def test_between_two_sources_the_activity_model_decides_or_both_go():
    rows = [("naphthalene", "toluene", 298.0, 0.3, "a"), ("naphthalene", "hexane", 298.0, 0.12, "a")]
    assert kept([*rows, ("naphthalene", "hexane", 300.0, 0.0013, "b")]) == [("hexane", 0.12), ("toluene", 0.3)]
    open_case = [("naphthalene", "toluene", 298.0, 0.3 * factor, source) for factor, source in ((1.6, "a"), (0.6, "b"))]
    assert kept([*open_case, rows[1]]) == [("hexane", 0.12)]


def test_sets_at_other_temperatures_are_no_contradiction():
    assert len(kept([("naphthalene", "toluene", 270.0, 0.12, "a"), ("naphthalene", "toluene", 340.0, 0.8, "b")])) == 2


def test_a_list_of_melting_data_is_read_and_rules_out_rows_above_the_melting_point():
    solid = "CC(=O)Nc1ccc(OCc2ccccc2Cl)c(F)c1"
    melting = pd.DataFrame({"component": [solid, solid], "Tm/°C": [60.0, np.nan], "Hfus/(kJ/mol)": [np.nan, 21.0]})
    rows = [(solid, "ethanol", 300.0, 0.1, "a"), (solid, "ethanol", 380.0, 0.2, "a")]
    assert kept(rows, melting) == [("ethanol", 0.1)]
    data, _ = solid_data(mcm.read_measurements([pd.DataFrame(rows, columns=COLUMNS), melting]), None)
    assert data.melting(data.solutes[0]) == pytest.approx((333.15, 21e3))


def test_melting_data_beside_solubilities_stay_a_remark():
    sheet = pd.DataFrame({"solute": ["paracetamol"], "solvent": "ethanol", "T/K": 298.0, "x_solute": 0.06, "Tm": 442})
    assert mcm.read_measurements(sheet).rows["property"].tolist() == ["sle"]


@pytest.mark.parametrize(("header", "share", "x2"), [("x1_solvent", 0.25, 0.225), ("w1_solvent / %", 46.015, 0.225)])
def test_a_share_may_be_that_of_the_first_solvent(header, share, x2):
    sheet = {"solute": ["paracetamol"], "solvent1": "ethanol", "solvent2": "water", "T/K": 298.0, "x_solute": 0.1}
    (row,) = mcm.read_measurements(pd.DataFrame(sheet | {header: share})).rows.itertuples()
    assert (row.component2, row.component3, row.x2) == ("ethanol", "water", pytest.approx(x2, rel=1e-3))
    with pytest.raises(mcm.DataError, match="share of one solvent only"):
        mcm.read_measurements(pd.DataFrame(sheet | {header: share, "x_cosolvent": 0.75}))


def humped(lengths):
    """Amides whose solubility in acetone + ethanol has a far higher maximum than any activity model gives."""
    rows = []
    for length, ring, share in product(lengths, ("C", "F", "Cl", "OC"), (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)):
        ln_x = -6.0 - 0.1 * length - 0.5 * share + 8 * share * (1 - share)
        rows.append((f"{'C' * length}C(=O)Nc1ccc({ring})cc1", "acetone", "ethanol", share, 298.15, np.exp(ln_x)))
    sheet = pd.DataFrame(rows, columns=["solute", "solvent", "cosolvent", "x_cosolvent", "T_K", "x_solute"])
    return solid_data(mcm.read_measurements(sheet), None)[0]


def test_training_learns_the_shape_of_mixtures_and_stores_no_point(monkeypatch, tmp_path):
    monkeypatch.setattr(solid_training, "FEWEST_SOLIDS", 10)
    monkeypatch.setattr(solid_training, "_STEPS", 10)
    monkeypatch.setattr(mixing_training, "_STEPS", 10)
    plain = replace(mcm.load_table("mcm-uniquac-assoc"), solids=NO_SOLIDS)
    trained = mcm.load_table(solid_training.with_solids(plain, humped([1, 2, 4, 5])).save(tmp_path / "mine"))
    assert not len(trained.solids.points)
    learned, unlearned = (isotherm_scores(table, humped([3])) for table in (trained, plain))
    assert learned.error.max() < 0.2 < 0.6 < unlearned.error.min()
    assert learned.predicted_peak.tolist() == pytest.approx(learned.peak.tolist(), abs=0.25)


def test_solubilities_without_any_noise_can_be_trained_on(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).with_name("released"))
    from write_archive import synthetic_data, synthetic_melting_data, synthetic_solubilities

    solubilities = synthetic_solubilities()
    data = [*synthetic_data()[:2], solubilities, synthetic_melting_data(solubilities)]
    table = mcm.train("mcm-uniquac-assoc", data, steps=60, rank=4, check=False)
    solute, solvent, T, x = solubilities.iloc[100]
    with quietly():
        assert mcm.solubility(solute, solvent, T, table=table).x == pytest.approx(x, rel=0.1)
