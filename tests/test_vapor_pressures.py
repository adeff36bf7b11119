"""The evaluated vapor pressures, in every call that uses one."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from fluids.constants import R
from thermo import ChemicalConstantsPackage, EnthalpyVaporization, FlashVL, GibbsExcessLiquid, IdealGas, VaporPressure
from thermo.unifac import UNIFAC

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.saturation import shipped
from mcm_unifac_plugin.saturation.lookup import curve_of

ATM = 101325.0
NEW_MOLECULE = "CCCCC(C)(O)CCOCCC(C)=O"


def boiling_T(substance, P=ATM, table=None, **options):
    return mcm.flasher([substance, "toluene"], table, **options).flash(P=P, VF=0.0, zs=[1.0, 0.0]).T


def thermo_data(names):
    return ChemicalConstantsPackage.from_IDs([mcm.component(name).cas for name in names])


# These boiling points are from memory. thermo's first method is far off for each, or it has none.
@pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.ExtrapolationWarning")
@pytest.mark.parametrize(
    ("name", "Tb", "tolerance"),
    [
        ("triacetin", 532.0, 3.0),
        ("isoamyl acetate", 415.2, 0.7),
        ("diisopropylethylamine", 400.0, 2.0),
        ("CCCCN1CCCC1=O", 514.0, 8.0),
        ("N,N-dimethylacetamide", 438.7, 1.0),
    ],
)
def test_a_liquid_boils_where_the_handbooks_say(name, Tb, tolerance):
    assert boiling_T(name) == pytest.approx(Tb, abs=tolerance)


@pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.ExtrapolationWarning")
def test_triacetin_and_water_boil_together_nearly_as_water():
    assert (mcm.azeotropes(["triacetin", "water"])["T"] > 372.0).all()


def test_a_boiling_point_under_vacuum_is_not_shown_as_a_normal_one():
    (row,) = mcm.screen(["hexane", "benzene"], ["pimelonitrile"]).candidates.itertuples()
    # Its homologue adiponitrile boils at 568 K (from memory), and thermo lists 428 K.
    assert 550 < row.Tb < 620
    assert row.Tb_std > 3


@pytest.mark.parametrize("name", ["water", "ethanol", "hexane", "acetone"])
def test_a_reference_equation_stays_as_it_is(name):
    ours = mcm.flasher([name, "toluene"]).correlations.VaporPressures[0]
    theirs = VaporPressure(CASRN=mcm.component(name).cas)
    assert [ours(T) for T in (300.0, 400.0)] == [theirs(T) for T in (300.0, 400.0)]


@pytest.mark.parametrize(
    "name", ["2-propanol", "ethyl acetate", "tetrahydrofuran", "acetic acid", "1-butanol", "pyridine"]
)
def test_a_common_solvent_stays_within_its_handbook_correlations(name):
    curve, theirs = curve_of(mcm.component(name)), VaporPressure(CASRN=mcm.component(name).cas)
    for T in map(curve.boiling_T, (1e4, ATM, 8e5)):
        assert np.exp(curve.ln_pressures(np.array(T))) == pytest.approx(theirs(T), rel=0.02)


def test_every_shipped_curve_rises_with_a_likely_slope():
    for row in range(0, len(shipped.shipped_arrays(shipped.CURVES)["parameters"]), 5):
        curve = shipped.listed_curve(row)
        assert (np.diff(curve.ln_pressures(curve.Tb * np.linspace(0.1, 3.0, 60))) > 0).all(), row


@pytest.mark.parametrize("name", ["isoamyl acetate", "sulfolane", "ethyl lactate"])
def test_the_flash_the_reduction_and_an_export_have_one_curve(name, tmp_path):
    T = boiling_T(name, 2e4)
    assert mcm.estimate_vapor_pressure(name, T).P == pytest.approx(2e4)
    assert mcm.diagram("txy", [name, "toluene"], P=2e4).data.query("curve == 'vle'")["T"].iloc[-1] == pytest.approx(T)
    row = {"component1": name, "component2": "toluene", "T/K": T, "P/Pa": 5e4, "x1": 0.9}
    assert np.exp(mcm.load_data(pd.DataFrame([row])).points[["ln_psat1", "ln_psat2"]].min(axis=None)) == pytest.approx(
        2e4
    )
    mcm.export_table("mcm-uniquac-refined", tmp_path, "csv", [name, "toluene"], P=2e4)
    A, B, C, D, E = pd.read_csv(tmp_path / "vapor_pressures.csv").loc[0, list("ABCDE")]
    assert np.exp(A + B / T + C * np.log(T) + D * T**E) == pytest.approx(2e4, rel=2e-3)


def test_thermos_object_goes_on_beyond_its_limits_as_our_curve_does():
    substance = mcm.component("isoamyl acetate")
    correlation = mcm.flasher([substance, "toluene"]).correlations.VaporPressures[0]
    T = np.array([120.0, 300.0, 580.0, 900.0])
    np.testing.assert_allclose(np.log([correlation(at) for at in T]), curve_of(substance).ln_pressures(T), atol=1e-6)


def test_thermos_correlations_give_thermos_numbers():
    names = ["isoamyl acetate", "toluene"]
    constants, correlations = thermo_data(names)
    with pytest.warns(mcm.VaporPressureWarning, match="times ours"):
        flasher = mcm.flasher(names, constants=constants, correlations=correlations)
    assert flasher.flash(T=400.0, VF=0.0, zs=[1.0, 0.0]).P == pytest.approx(
        VaporPressure(CASRN=constants.CASs[0])(400.0)
    )


def test_a_wrapped_flasher_keeps_its_vapor_pressure_with_a_warning():
    constants, correlations = thermo_data(["triacetin", "water"])
    state = {"HeatCapacityGases": correlations.HeatCapacityGases, "T": 300.0, "P": ATM, "zs": [0.5, 0.5]}
    liquid = GibbsExcessLiquid(correlations.VaporPressures, correlations.VolumeLiquids, **state)
    with pytest.warns(mcm.VaporPressureWarning, match="triacetin .LANDOLT. is .* times ours"):
        wrapped = mcm.flasher(FlashVL(constants, correlations, IdealGas(**state), liquid), "mcm-uniquac-assoc")
    assert wrapped.flash(T=350.0, VF=0.0, zs=[1.0, 0.0]).P == pytest.approx(correlations.VaporPressures[0](350.0))


def test_a_pair_that_was_fitted_with_a_wrong_vapor_pressure_warns():
    table = mcm.load_table("mcm-uniquac-assoc")
    table = replace(table, provenance={**table.provenance, "vle_reduced_with": "thermo"})
    # thermo's first correlation for this acid is ten times too low.
    with pytest.warns(mcm.VaporPressureWarning, match="fitted to VLE of trifluoro.* 0.099. times"):
        mcm.flasher(["trifluoroacetic acid", "ethyl trifluoroacetate"], table)
    with pytest.warns(mcm.VaporPressureWarning, match="fitted to VLE"):
        mcm.flasher(["epichlorohydrin", "ethylbenzene"], table)
    mcm.flasher(["epichlorohydrin", "anisole"], table)
    mcm.flasher(["epichlorohydrin", "ethylbenzene"])


def test_use_table_leaves_thermos_vapor_pressures_alone():
    with mcm.use_table("mod-unifac-2.0-refined"):
        UNIFAC.from_subgroups(300.0, [0.5, 0.5], [{1: 2}, {16: 1}], version=1).gammas()
        assert thermo_data(["triacetin"])[1].VaporPressures[0].method == "LANDOLT"


def test_an_estimate_warns_with_its_boiling_point():
    with pytest.warns(mcm.VaporPressureWarning, match=r"estimated from the structure: it boils at 5\d\d ± \d+ K"):
        mcm.flasher([NEW_MOLECULE, "toluene"])


def test_an_extrapolation_warns_only_where_it_matters_and_also_after_storing():
    flasher = mcm.flasher([mcm.component(NEW_MOLECULE, Tb=550.0), "toluene"])
    flasher.flash(T=300.0, P=ATM, zs=[0.5, 0.5])
    for own in (flasher, pickle.loads(pickle.dumps(flasher)), type(flasher).from_json(flasher.as_json())):
        with pytest.warns(mcm.VaporPressureWarning, match=r"Below \d+ K, the vapor pressure of CCCC"):
            own.flash(P=200.0, VF=0.0, zs=[1.0, 0.0])


def test_support_says_what_each_curve_rests_on(command):
    rows = mcm.support(["water", "isoamyl acetate", NEW_MOLECULE]).vapor_pressures
    assert "reference equation" in rows.rests_on[0]
    assert "papers" in rows.rests_on[1]
    assert rows.rests_on[2] == "the structure alone"
    assert rows.Tb_std.is_monotonic_increasing
    assert "papers" in command("support", "water", "isoamyl acetate")[1]


@pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.VaporPressureWarning")
def test_the_error_of_a_vapor_pressure_is_in_intervals_and_bands():
    pair, table = [NEW_MOLECULE, "toluene"], "mod-unifac-2.0-refined"
    width = 2 * 1.645 * mcm.estimate_vapor_pressure(NEW_MOLECULE, 450.0).ln_std
    P = mcm.flash_intervals(pair, [1.0, 0.0], table, T=450.0, VF=0.0, draws=300).loc["P"]
    assert np.log(P.high / P.low) == pytest.approx(width, rel=0.15)
    end = mcm.diagram("pxy", pair, table, T=450.0, uncertainty=True).data.iloc[-1]
    assert np.log(end.P_high / end.P_low) == pytest.approx(width, rel=0.02)


@pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.VaporPressureWarning")
@pytest.mark.parametrize(
    "name", ["ethyl lactate", "diethyl malonate", "2-methylpentanoic acid", "cyclopentyl methyl ether"]
)
def test_the_heat_of_vaporization_follows_the_slope_of_the_vapor_pressure(name):
    flasher = mcm.flasher([name, "toluene"])
    liquid, vapor = (flasher.flash(P=ATM, VF=VF, zs=[1.0, 0.0]) for VF in (0.0, 1.0))
    colder, warmer = (flasher.flash(T=liquid.T + step, VF=0.0, zs=[1.0, 0.0]).P for step in (-0.5, 0.5))
    by_clapeyron = R * liquid.T**2 * np.log(warmer / colder) * vapor.gas.Z()
    # A real vapor at 1 atm has 2 to 8 % less volume than the flasher's.
    assert 0.91 < (vapor.H() - liquid.H()) / by_clapeyron < 0.99


@pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.MCMWarning")
@pytest.mark.parametrize("name", ["stearic acid", "oleic acid", "1-octadecanol", "triethanolamine", "oxalyl chloride"])
def test_the_duty_of_a_vacuum_still_is_the_heat_of_vaporization(name):
    flasher = mcm.flasher([name])
    for own in (flasher, type(flasher).from_json(flasher.as_json())):
        liquid, vapor = (own.flash(P=1e3, VF=VF) for VF in (0.0, 1.0))
        assert vapor.H() - liquid.H() == pytest.approx(own.correlations.EnthalpyVaporizations[0](liquid.T), rel=0.07)


def test_a_measured_heat_of_vaporization_stays():
    ours = mcm.flasher(["ethyl acetate", "toluene"]).correlations.EnthalpyVaporizations[0]
    assert ours(350.0) == EnthalpyVaporization(CASRN="141-78-6")(350.0)


def test_a_table_of_an_earlier_release_keeps_thermos_vapor_pressures(tmp_path):
    earlier = replace(mcm.load_table("mcm-uniquac-refined"), keeps_thermo_vapor_pressures=True)
    theirs = VaporPressure(CASRN="141-78-6").solve_property(2e4)
    mcm.export_table(earlier, tmp_path, "aspen", ["ethyl acetate", "toluene"])
    for table in (earlier, mcm.load_table(tmp_path)):
        assert boiling_T("ethyl acetate", 2e4, table) == pytest.approx(theirs, abs=1e-6)
    assert boiling_T("ethyl acetate", 2e4, "mcm-uniquac-refined") != pytest.approx(theirs, abs=1e-3)
    with pytest.warns(mcm.VaporPressureWarning, match="earlier release"):
        boiling_T("isoamyl acetate", ATM, earlier)


def test_few_well_measured_liquids_are_over_five_percent_off(shared):
    """The curves were fitted to these points, so this guards the shipped file and is no score."""
    rows = pd.read_csv(shared / "phase-data" / "vapor_pressure.csv").query("1e3 <= p_Pa <= 1e6")
    known = mcm.read_measurements(shared / "phase-data" / "components.csv").components
    errors = [
        np.median(np.abs(np.log(mcm.estimate_vapor_pressure(known[key], own.T_K.to_numpy()).P / own.p_Pa)))
        for key, own in rows.groupby("component")
        if own.source.nunique() >= 3 and key in known
    ]
    assert len(errors) > 230
    assert np.mean(np.array(errors) > 0.05) < 0.03
