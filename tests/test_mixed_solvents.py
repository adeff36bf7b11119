"""Measurements in mixed solvents, and sheets that name a further substance. All sheets are synthetic."""

import io

import numpy as np
import pandas as pd
import pytest

import mcm_unifac_plugin as mcm

SOLID = "CC(=O)Nc1ccc(OCc2ccccc2Cl)c(F)c1"
SHARES = [0.0, 0.2, 0.4, 0.6, 0.8, 1.0]
# A Jouyban-Acree curve.
X = [0.008 ** (1 - share) * 2e-6**share * np.exp(share * (1 - share) * (9 + 2 * (1 - 2 * share))) for share in SHARES]
CURVE = pd.DataFrame({"solvent": "ethanol", "cosolvent": "water", "x_cosolvent": SHARES, "T/K": 298.15, "x": X})


def sheet(text):
    return pd.read_csv(io.StringIO(text), dtype=str)


def at(share, measured, **options):
    return mcm.solubility(SOLID, {"water": share, "ethanol": 1 - share}, 298.15, measured, **options)


@pytest.mark.parametrize(
    ("share", "solubility"),
    [
        ({"w_cosolvent": 0.3}, {"g/100 g": 25.0}),
        ({"cosolvent / wt%": 30.0}, {"w": 0.2}),
        ({"x(antisolvent)": 0.52289}, {"x": 0.049350}),
    ],
)
def test_a_mixed_solvent_is_read_in_a_labs_units(share, solubility):
    names = {"solute": ["paracetamol"], "solvent": "ethanol", "antisolvent": "water", "T/K": 298.15}
    (row,) = mcm.read_measurements(pd.DataFrame(names | share | solubility)).rows.itertuples()
    moles = np.array([25 / 151.163, 70 / 46.068, 30 / 18.015])
    assert (row.property, row.component3) == ("sle", "water")
    assert [row.x1, row.x2] == pytest.approx(moles[:2] / moles.sum(), rel=1e-3)


def test_points_in_a_mixed_solvent_are_returned_and_narrow_its_curve():
    assert [at(share, CURVE).x for share in SHARES] == pytest.approx(X, rel=0.03)
    ends = CURVE.iloc[[0, -1]]
    assert at(0.5, CURVE).ln_std < 0.15
    assert at(0.5, ends).ln_std > 2 * max(at(0.0, ends).ln_std, at(1.0, ends).ln_std)


def test_a_refined_table_keeps_them_and_the_diagram_shows_them(tmp_path):
    mcm.refine("mcm-uniquac-assoc", CURVE.assign(solute=SOLID).rename(columns={"x": "x_solute"}), tmp_path / "mine")
    assert at(0.5, None, table=tmp_path / "mine").x == pytest.approx(at(0.5, CURVE).x)
    measured = mcm.diagram("solubility", [SOLID, "water", "ethanol"], T=298.15, data=CURVE).measured
    assert measured.share.tolist() == pytest.approx(SHARES)
    assert measured.x1.tolist() == pytest.approx(X)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("solvent,cosolvent,T/K,x\nethanol,water,298,0.08", "no share of the cosolvent"),
        ("solvent,cosolvent,cosolvent / vol%,T/K,x\nethanol,water,30,298,0.08", "further substance"),
        ("solvent,antisolvent,ratio,T/K,mg/mL\nethanol,water,1:1,298,125", "no share of the cosolvent"),
        ("solvent,water content/wt%,T/K,g/100 g\nethanol,30,298,25", "may not be pure"),
        ("solvent,pH,T/K,x\nwater,9.5,298,0.003", "may not be pure"),
        ("solvent,w2,T/K,x1\nethanol,0.3,298,0.08", "not the solubility"),
        ("solvent,x1,T/K,x_solute\nethanol,0.3,298,0.08", "not the solubility"),
        ("solvent,w_cosolvent,T/K,x\nethanol,0.3,298,0.08", "name the cosolvent"),
        ("solvent,cosolvent,w_cosolvent,T/K,x\nethanol,water,0.3,298,0.08\n,,,308,0.1", "share in every row"),
    ],
)
def test_a_mixed_solvent_is_never_taken_for_a_pure_one(text, cause):
    with pytest.raises(mcm.DataError, match=cause):
        mcm.solubility("paracetamol", "ethanol", measured=sheet(text))


def test_columns_that_repeat_a_solubility_or_add_nothing_are_no_obstacle():
    text = "solvent,cosolvent,additive,T/K,x,w,u(x),ln x,run\nethanol,-,none,298.15,0.0500,0.147,0.001,-3.0,1"
    assert mcm.solubility("paracetamol", "ethanol", measured=sheet(text)).x == pytest.approx(0.05, rel=0.03)


def test_an_unknown_cosolvent_is_named_and_its_row_not_used():
    with pytest.warns(mcm.MCMWarning, match="not known: 'watr'"):
        assert "1 measured point in" in at(0.0, CURVE.iloc[:2].assign(cosolvent="watr")).basis


def test_only_the_unknown_names_of_solubilities_are_reported():
    heats = mcm.read_measurements(sheet("component1,component2,T/K,x1,hE/(J/mol)\nblorf,water,300,0.3,100"))
    with pytest.warns(mcm.MCMWarning, match=r"not known: 'watr'\.$"):
        at(0.0, [CURVE.iloc[:2].assign(cosolvent="watr"), heats])


@pytest.mark.parametrize(
    ("header", "cell"), [("m(NaCl) / (mol/kg)", 1.5), ("salt", "KCl"), ("entrainer", "glycol"), ("cosolvent", "DMSO")]
)
def test_salted_boiling_points_are_no_binary_data(header, cell):
    frame = pd.DataFrame({"T/K": [355.0], "P/kPa": 101.3, "x1": 0.2, "y1": 0.62, header: cell})
    with pytest.raises(mcm.DataError, match="component3"):
        mcm.read_measurements(frame, ["ethanol", "water"])
    assert len(mcm.read_measurements(frame, ["ethanol", "water"], columns={header: "ignore"}).rows) == 1


def test_a_mixture_does_not_depend_on_the_order_and_ends_in_its_pure_solvents():
    ends = CURVE.iloc[[0, -1]]
    turned = mcm.solubility(SOLID, {"ethanol": 0.7, "water": 0.3}, 298.15, ends)
    assert turned.x == pytest.approx(at(0.3, ends).x, rel=1e-9)
    assert [at(share, ends).x for share in (1e-7, 1 - 1e-7)] == pytest.approx(
        [at(0.0, ends).x, at(1.0, ends).x], rel=1e-4
    )
    with_a_trace = mcm.solubility(SOLID, {"ethanol": 0.7, "water": 0.3 - 1e-7, "acetone": 1e-7}, 298.15, ends)
    assert with_a_trace.x == pytest.approx(turned.x, rel=1e-3)


def test_points_in_mixtures_alone_are_returned_too():
    assert [at(share, CURVE[1:-1]).x for share in SHARES[1:-1]] == pytest.approx(X[1:-1], rel=0.03)


@pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.NeglectedPhysicsWarning")
@pytest.mark.parametrize(
    ("solute", "solvent", "low", "high"),
    [("phenol", {"methanol": 0.3, "water": 0.7}, 272, 300), ("benzoic acid", {"acetone": 0.2, "water": 0.8}, 330, 365)],
)
def test_a_mixture_does_not_jump_where_the_solid_oils_out_of_one_of_its_solvents(solute, solvent, low, high):
    T = np.arange(low, high, 0.1)
    assert np.abs(np.diff(np.log(mcm.solubility(solute, "water", T).x))).max() > 0.5
    assert np.abs(np.diff(np.log(mcm.solubility(solute, solvent, T).x))).max() < 0.05
