"""NRTL and Wilson as fits, exports and tables."""

import pickle

import numpy as np
import pytest
from thermo import Wilson

import mcm_unifac_plugin as mcm

NAMES, XS, T_RANGE = ["ethanol", "water", "acetone"], [0.2, 0.5, 0.3], (330.0, 370.0)


@pytest.mark.parametrize(
    ("model", "format"),
    [("nrtl", "csv"), ("nrtl", "xlsx"), ("nrtl", "aspen"), ("nrtl", "thermo"), ("nrtl", "phasepy"), ("wilson", "csv")],
)
def test_an_export_loads_back_as_a_table_that_equals_thermos_model(model, format, tmp_path):
    mcm.export_table("mod-unifac-2.0", tmp_path / "out", format, NAMES, model=model, T_range=T_RANGE)
    table = pickle.loads(pickle.dumps(mcm.load_table(tmp_path / "out")))
    theirs = mcm.fit_binaries(NAMES, "mod-unifac-2.0", model, T_RANGE).to_thermo(350.0, XS)
    result = mcm.predict(NAMES[::-1], 350.0, XS[::-1], table)
    assert (table.scheme, table.T_range) == (model, T_RANGE)
    assert [*result.gamma[0, ::-1], result.hE[0]] == pytest.approx([*theirs.gammas(), theirs.HE()], rel=1e-10)


def test_a_table_of_nrtl_flashes_draws_and_exports_itself(tmp_path):
    table = mcm.fit_binaries(NAMES, "mod-unifac-1.0", "nrtl", T_RANGE).to_table("mine")
    ours, source = (
        mcm.flasher(NAMES[:2], entry).flash([0.3, 0.7], P=1e5, VF=0.3) for entry in (table, "mod-unifac-1.0")
    )
    assert ours.T == pytest.approx(source.T, abs=0.5)
    assert mcm.diagram("txy", NAMES[:2], table).points.kind.tolist() == ["azeotrope"]
    assert mcm.export_table(table, tmp_path / "again", "aspen").fit_errors.empty
    assert (mcm.load_table(tmp_path / "again").alpha == table.alpha).all()
    with pytest.raises(mcm.UnknownComponentError, match="hexane"):
        mcm.predict(["ethanol", "hexane"], 350.0, [0.5, 0.5], table)


@pytest.mark.xfail(reason="The boiling curve comes first, so ln γ is off by up to 0.12 away from it.", strict=True)
def test_wilson_follows_ln_gamma_over_the_whole_range():
    assert mcm.fit_binaries(NAMES[:2], "mod-unifac-1.0", "wilson", T_RANGE).errors.largest.max() < 0.1


def test_a_fit_recovers_wilson_and_says_that_it_cannot_split():
    fit = mcm.fit_binaries(NAMES[:2], "mod-unifac-1.0", "wilson", T_RANGE)
    assert type(fit.to_thermo()) is Wilson
    np.testing.assert_allclose(mcm.fit_binaries(NAMES[:2], fit.to_table("w"), "wilson", T_RANGE).b, fit.b, atol=15)
    with pytest.warns(mcm.FitWarning, match="WILSON follows"):
        split = mcm.fit_binaries(["water", "1-butanol"], "mod-unifac-1.0", "wilson", T_RANGE)
    assert not split.errors.same_split.any()
