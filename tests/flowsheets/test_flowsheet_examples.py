"""Each script of examples/flowsheets runs in its real program. Its results are checked by our flash and by balances."""

import runpy
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.image import imread

import mcm_unifac_plugin as mcm

pytestmark = [pytest.mark.simulators, pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.EnthalpyWarning")]
EXAMPLES = Path(__file__).parents[2] / "examples" / "flowsheets"
ATM = 101325.0


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")

    def run_example(name, program="biosteam"):
        pytest.importorskip(program)
        example = SimpleNamespace(**runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__"))
        (figure,) = tmp_path.glob("*.png")
        assert imread(figure).std() > 0
        return example

    return run_example


def enthalpy(flasher, stream):
    """In kW."""
    state = {"VF": 1.0} if stream.phase == "g" else {"T": stream.T - 1e-4}
    return stream.F_mol * flasher.flash(stream.z_mol, P=stream.P, **state).H() / 3600


def test_the_exported_nrtl_gives_nearly_the_column_of_the_full_model(run):
    full, exported = run("methanol_column").columns.values()
    purities = [column.outs[0].get_molar_fraction("Methanol") for column in (full, exported)]
    assert purities == pytest.approx([0.994, purities[0]], abs=1e-3)
    assert exported.reboiler.heat_utilities[0].unit_duty == pytest.approx(
        full.reboiler.heat_utilities[0].unit_duty, rel=3e-3
    )
    flasher, last = mcm.flasher(["methanol", "water"]), full.stages[-1]
    duty = sum(enthalpy(flasher, outlet) for outlet in last.outs) - enthalpy(flasher, last.ins[0])
    assert full.reboiler.heat_utilities[0].unit_duty / 3600 == pytest.approx(duty, rel=1e-3)


def test_the_pressure_swing_passes_the_azeotrope_and_loses_nothing(run):
    example = run("pressure_swing")
    low, high = (mcm.azeotropes(["THF", "water"], P=P).x_tetrahydrofuran.item() for P in (ATM, 8e5))
    tops = [column.outs[0].get_molar_fraction("THF") for column in (example.low, example.high)]
    assert high < tops[1] < tops[0] < low
    water, product = example.low.outs[1], example.high.outs[1]
    assert water.get_molar_fraction("Water") > 0.999
    assert product.get_molar_fraction("THF") > 0.99
    assert (water.mol + product.mol).to_array() == pytest.approx([10, 90], abs=0.02)


def test_the_extraction_equals_a_cascade_of_our_own_flashes(run):
    example = run("acetic_acid_extraction")
    flasher = mcm.flasher(["water", "acetic acid", "ethyl acetate"])
    feed, solvent = (stream.mol.to_array() for stream in (example.feed, example.solvent))
    raffinates, extracts = [feed] * 7, [solvent] * 7
    for _ in range(80):
        for stage in range(6):
            mixed = raffinates[stage] + extracts[stage + 1]
            state = flasher.flash(mixed / mixed.sum(), T=example.extractor.stages[stage].T, P=ATM)
            flows = [
                mixed.sum() * share * np.array(own.zs) for share, own in zip(state.betas, state.liquids, strict=True)
            ]
            extracts[stage], raffinates[stage + 1] = sorted(flows, key=lambda own: own[0] / own.sum())
    assert example.extract.mol.to_array() == pytest.approx(extracts[0], rel=1e-3)
    assert 0.8 < example.extract.imol["AceticAcid"] / feed[1] < 0.99


def test_the_drawn_columns_scatter_about_the_tables_own(run):
    example = run("column_error_bars")
    assert (example.low < example.best).all()
    assert (example.best < example.high).all()
    assert 0.02 < example.high[0] - example.low[0] < 1.0
    assert 0.0005 < (example.high[1] - example.low[1]) / example.best[1] < 0.02


@pytest.mark.skipif(shutil.which("ipopt") is None, reason="ipopt is not installed")
def test_the_column_of_idaes_is_biosteams_column(run):
    bst = pytest.importorskip("biosteam")
    example = run("idaes_column", "idaes")
    bst.settings.set_thermo(mcm.biosteam_thermo(["Methanol", "Water"]))
    feed = bst.Stream(None, Methanol=50, Water=50)
    feed.vle(T=348.0, P=ATM)
    column = bst.MESHDistillation(
        None, ins=[feed], outs=["", ""], N_stages=14, feed_stages=[8], reflux=1.0, boilup=1.4, full_condenser=True,
        LHK=("Methanol", "Water"),
    )  # fmt: skip
    column.simulate()
    assert example.purity == pytest.approx(column.outs[0].get_molar_fraction("Methanol"), abs=1e-5)
    assert example.column.reboiler.heat_duty[0].value == pytest.approx(
        column.reboiler.heat_utilities[0].unit_duty / 3.6, rel=2e-4
    )
