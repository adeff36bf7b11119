"""Azeotropes, residue maps, an engineer's units and extraction. Handbook values are model-labelled."""

import json

import numpy as np
import pandas as pd
import pytest

import mcm_unifac_plugin as mcm

CLASSIC = ["acetone", "chloroform", "methanol"]


def test_acetone_chloroform_and_methanol_have_a_ternary_saddle():
    found = mcm.azeotropes(CLASSIC, P=101325.0).set_index("components")
    assert found.type.to_dict() == {
        "chloroform + methanol": "unstable node",
        "acetone + methanol": "unstable node",
        "acetone + chloroform + methanol": "saddle",
        "acetone + chloroform": "stable node",
    }
    assert found["T"].tolist() == pytest.approx([326.6, 328.6, 330.6, 337.6], abs=1.0)


def test_each_azeotrope_of_five_components_boils_to_itself():
    names = ["ethanol", "water", "cyclohexane", "benzene", "2-butanone"]
    found, flasher = mcm.azeotropes(names), mcm.flasher(names)
    for xs, row in zip(found.filter(regex="^x_").to_numpy(), found.itertuples(), strict=True):
        state = flasher.flash(xs, P=101325.0, VF=0.0)
        assert state.gas.zs == pytest.approx(xs, abs=1e-5)
        assert (state.T, state.liquid_count > 1) == (pytest.approx(row.T), row.kind == "heterogeneous")
    assert {"ethanol + water", "ethanol + water + cyclohexane", "ethanol + water + benzene"} <= set(found.components)
    assert found.type[0] == "unstable node"


def test_a_quaternary_azeotrope_is_found():
    found = mcm.azeotropes(["acetone", "chloroform", "methanol", "ethanol", "benzene"])
    (row,) = found[found.components == "acetone + chloroform + methanol + benzene"].itertuples()
    xs = [row.x_acetone, row.x_chloroform, row.x_methanol, row.x_benzene]
    gammas = mcm.predict([*CLASSIC, "benzene"], row.T, xs).gamma[0]
    pressures = [curve(row.T) for curve in mcm.flasher([*CLASSIC, "benzene"]).correlations.VaporPressures]
    assert np.multiply(gammas, pressures) == pytest.approx(101325.0, rel=1e-5)


def test_a_missing_azeotrope_breaks_the_topological_rule(monkeypatch):
    monkeypatch.setattr("mcm_unifac_plugin.equilibrium.singular_points._Search.from_starts", lambda *_: [])
    with pytest.warns(mcm.MCMWarning, match="topological rule"):
        mcm.azeotropes(CLASSIC)


def test_at_its_temperature_an_azeotrope_has_its_pressure_and_moves_with_it(command):
    pair = ["tetrahydrofuran", "water"]
    swing = mcm.azeotropes_over_pressure(pair, [1e5, 8e5])
    assert swing.x_tetrahydrofuran[0] - swing.x_tetrahydrofuran[1] > 0.1
    assert mcm.azeotropes(pair, T=swing["T"][0]).P.tolist() == pytest.approx([1e5])
    rows = json.loads(command("azeotropes", *pair, "--P-range", "1bar", "8bar", "--steps", 2, "--json")[1])
    assert [row["w_water"] for row in rows] == pytest.approx(swing.w_water.tolist())
    assert "no azeotrope" in command("azeotropes", "benzene", "toluene")[1]
    with pytest.raises(mcm.InputError, match="2 to 8"):
        mcm.azeotropes(["water"])


def ends_of(diagram, prefix):
    points = diagram.points[["x1", "x2", "x3"]].to_numpy()
    curves = diagram.data[diagram.data.curve.str.startswith(prefix)].groupby("curve")
    ends = [rows[["x1", "x2", "x3"]].to_numpy()[[0, -1]] for _, rows in curves]
    return [tuple(diagram.points.type[np.abs(points - end).sum(axis=1).argmin()] for end in own) for own in ends]


def test_boundaries_join_saddles_to_nodes_and_curves_run_from_node_to_node():
    diagram = mcm.diagram("residue", CLASSIC)
    assert sorted(ends_of(diagram, "boundary")) == [("saddle", "stable node")] * 2 + [("unstable node", "saddle")] * 2
    assert set(ends_of(diagram, "residue")) == {("unstable node", "stable node")}
    arrows = [text for text in diagram.figure.axes[0].texts if getattr(text, "arrow_patch", None)]
    assert len(arrows) == diagram.data.curve.nunique()


def test_a_residue_map_shows_where_the_boiling_liquid_splits():
    names = ["ethanol", "water", "cyclohexane"]
    lines = mcm.diagram("residue", names).data.dropna(subset="x1_other")
    first, second = lines.iloc[len(lines) // 2].filter(regex=r"^x\d").to_numpy(float).reshape(2, 3)
    liquids = mcm.flasher(names).flash((first + second) / 2, P=101325.0, VF=0.0).liquids
    assert sorted(liquid.zs[1] for liquid in liquids) == pytest.approx(sorted([first[1], second[1]]), abs=1e-5)


def test_a_diagram_is_drawn_by_mass_in_celsius_and_barg(tmp_path):
    diagram = mcm.diagram("txy", ["ethanol", "water"], basis="mass", T_unit="C", P_unit="barg")
    point, axes = diagram.as_shown().points.iloc[0], diagram.figure.axes[0]
    assert (point.x1, point["T"]) == (pytest.approx(0.956, abs=0.012), pytest.approx(78.2, abs=0.3))
    assert axes.lines[0].get_ydata().max() == pytest.approx(100, abs=0.1)
    assert (axes.get_ylabel(), "mass fraction" in axes.get_xlabel(), "0 barg" in axes.get_title()) == (
        "T / °C",
        True,
        True,
    )
    diagram.save(tmp_path / "txy.csv")
    saved = pd.read_csv(tmp_path / "txy.csv").iloc[-1]
    assert (saved.x1, saved.x1_by_mass, saved.T_K - saved.T_C) == pytest.approx(
        (diagram.points.x1[0], point.x1, 273.15)
    )


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        *((kind, ["benzene", "methanol"]) for kind in ("pxy", "xy", "gamma", "he")),
        ("sle", ["benzene", "naphthalene"]),
        ("lle", ["water", "1-butanol"]),
        ("ternary", ["water", "acetone", "toluene"]),
        ("solubility", ["naphthalene", "hexane", "toluene"]),
    ],
)
def test_every_diagram_converts_its_fractions(kind, names):
    diagram = mcm.diagram(kind, names, basis="mass", T_unit="C")
    row, shown = (own.data.dropna(subset="x1").iloc[20] for own in (diagram, diagram.as_shown()))
    masses = mcm.flasher(names).constants.MWs
    xs = [row.x1, row.x2, row.x3] if kind == "ternary" else [row.x1, 1 - row.x1, 0.0][: len(names)]
    assert (shown.x1, shown["T"]) == pytest.approx((xs[0] * masses[0] / np.dot(xs, masses), row["T"] - 273.15))
    assert "mass fraction" in " ".join(
        getattr(diagram.figure.axes[0], f"get_{name}")() for name in ("xlabel", "ylabel", "title")
    )


def test_an_extraction_is_judged_on_its_feed():
    names = ["acetic acid", "water", "ethyl acetate"]
    row = mcm.screen(names[:2], names[2:], process="extraction", ws=[0.15, 0.85]).candidates.iloc[0]
    raffinate, extract = sorted(
        (liquid.ws() for liquid in mcm.flasher(names).flash(ws=[0.075, 0.425, 0.5], T=298.15, P=1e5).liquids),
        key=lambda ws: ws[2],
    )
    assert (row.distribution, row.solvent_loss) == pytest.approx((extract[0] / raffinate[0], raffinate[2]), rel=1e-5)


def test_the_solvents_of_industry_lead_for_acetic_acid():
    steps = []
    found = mcm.screen(["acetic acid", "water"], process="extraction", progress=lambda *step: steps.append(step))
    assert {"141-78-6", "1634-04-4", "108-10-1"} & set(found.candidates.cas[:12])
    assert not {"100-66-3", "67-66-3", "62-53-3"} & set(found.candidates.cas[:12])
    assert steps[-1][1] == steps[-1][2] > 1000


def test_refine_draws_the_fit_before_and_after(command, tmp_path):
    sheet = pd.DataFrame(
        {
            "component1": "acetone",
            "component2": "decane",
            "T/K": 300.0,
            "x1": [0.3, 0.5, 0.7],
            "HE/(J/mol)": [1500, 1750, 1550],
        }
    )
    sheet.to_csv(tmp_path / "lab.csv", index=False)
    arguments = ["--data", tmp_path / "lab.csv", "--out", tmp_path / "mine", "--plot", tmp_path / "fit.png"]
    assert command("refine", "mcm-uniquac-assoc", *arguments)[0] == 0
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    before, after, _ = mcm.refinement_figure("mcm-uniquac-assoc", tmp_path / "mine", sheet).axes[1].lines
    assert np.abs(after.get_ydata()).mean() < np.abs(before.get_ydata()).mean() / 2
