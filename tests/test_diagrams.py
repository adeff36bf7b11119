from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from fluids.constants import R
from references import saturation_pressure, stock_unifac

import mcm_unifac_plugin as mcm

TABLE = "mod-unifac-2.0"


def activities(names, T, xs):
    return np.multiply(xs, stock_unifac(names, TABLE, T, list(xs)).gammas())


def partial_pressures(names, T, xs):
    return activities(names, T, xs) * [saturation_pressure(name)(T) for name in names]


@pytest.mark.parametrize(("kind", "spec"), [("txy", {"P": 5e4}), ("pxy", {"T": 330.0})])
def test_boiling_curves_and_azeotropes_satisfy_raoults_law_in_stock_thermo(kind, spec):
    names = ["acetone", "chloroform"]
    result = mcm.diagram(kind, names, TABLE, **spec)
    (azeotrope,) = result.points.itertuples()
    assert azeotrope.y1 == pytest.approx(azeotrope.x1, abs=1e-7)
    for row in (azeotrope, *result.data[::12].itertuples()):
        assert partial_pressures(names, row.T, [row.x1, 1 - row.x1]) == pytest.approx(
            [row.y1 * row.P, (1 - row.y1) * row.P], abs=1e-2
        )


def test_a_gap_has_a_flat_three_phase_line_smooth_dew_curves_and_a_binodal_below():
    result = mcm.diagram("txy", ["water", "toluene"], TABLE)
    (line,), curve = result.points.itertuples(), result.data.query("curve == 'vle'")
    assert (line.kind, line.T) == ("heteroazeotrope", pytest.approx(357.61, abs=0.01))
    flat = curve["T"][curve.x1.between(line.x1, line.x1_other)].to_numpy()
    assert len(flat) > 1
    assert flat == pytest.approx(line.T)
    assert curve.y1.diff().abs().max() < 0.03
    assert result.data.query("curve == 'binodal'")["T"].max() == pytest.approx(line.T)
    assert mcm.diagram("txy", ["methanol", "decane"], TABLE).points.kind.tolist() == ["three-phase line"]


def test_a_binodal_has_equal_activities_and_closes_at_its_critical_point():
    names = ["methanol", "cyclohexane"]
    result = mcm.diagram("lle", names, "mod-unifac-2.0", T_range=(280.0, 420.0))
    for row in result.data.dropna()[:-1:6].itertuples():
        assert activities(names, row.T, [row.x1, 1 - row.x1]) == pytest.approx(
            activities(names, row.T, [row.x1_other, 1 - row.x1_other])
        )
    assert result.points.kind.tolist() == ["upper critical point"]
    assert result.data.dropna()["T"].max() == result.points["T"][0]
    assert mcm.diagram("lle", ["hexane", "heptane"]).data.x1.isna().all()


def test_solids_saturate_at_their_ideal_activity():
    names, melting = ["naphthalene", "ethanol"], {"naphthalene": (353.4, 19000.0)}
    solubility = mcm.diagram("solubility", names, TABLE, T_range=(280.0, 330.0), melting=melting).data
    assert (solubility["T"].min(), solubility["T"].max()) == pytest.approx((280.0, 330.0))
    for row in solubility[::10].itertuples():
        assert activities(names, row.T, [row.x1, 1 - row.x1])[0] == pytest.approx(
            np.exp(19000 / R * (1 / 353.4 - 1 / row.T)), rel=1e-5
        )
    # Measured: 269.7 K at 13 % naphthalene.
    eutectic = mcm.diagram("sle", ["naphthalene", "benzene"], TABLE).points.iloc[0]
    assert (eutectic["T"], eutectic.x1) == (pytest.approx(269.7, abs=1.0), pytest.approx(0.133, abs=0.01))
    with pytest.raises(mcm.MissingPropertyError, match="melting="):
        mcm.diagram("sle", ["CCCCCCCCCCC(C)(O)CCCOCCC(C)=O", "benzene"])


def test_tie_lines_have_equal_activities_and_end_in_a_plait_point_or_a_triangle():
    names = ["ethanol", "water", "toluene"]
    result = mcm.diagram("ternary", names, TABLE)
    assert (result.data.curve.nunique(), len(result.points)) == (1, 1)
    for line in result.data.filter(regex=r"^x").to_numpy()[::10]:
        assert activities(names, 298.15, line[:3]) == pytest.approx(activities(names, 298.15, line[3:]), rel=1e-7)
    assert "three liquids 1" in set(mcm.diagram("ternary", ["water", "nitromethane", "hexane"], TABLE).data.curve)


def test_residue_curves_run_from_vapor_to_liquid_and_find_the_saddle():
    names = ["acetone", "chloroform", "methanol"]
    result = mcm.diagram("residue", names, TABLE)
    assert result.points.kind.value_counts().to_dict() == {"pure": 3, "azeotrope": 3, "ternary azeotrope": 1}
    for _, curve in result.data.groupby("curve"):
        assert curve["T"].diff().min() > -1e-3
        xs = curve[["x1", "x2", "x3"]].to_numpy()
        at = min(xs.prod(axis=1).argmax(), len(xs) - 2)
        middle, step = xs[at : at + 2].mean(axis=0), xs[at + 1] - xs[at]
        away = middle - partial_pressures(names, curve["T"].iloc[at : at + 2].mean(), middle) / 101325
        assert away @ step > 0.98 * np.linalg.norm(away) * np.linalg.norm(step)


def test_the_heat_map_tells_published_from_predicted_pairs():
    pairs = mcm.diagram("table").data.set_index(["row", "column"])
    assert pairs.status["CH2 (1)", "H2O (7)"] == "published and measured"
    assert pairs.status["CS2 (28)", "PF6 (99)"] == "predicted"
    assert (pairs["std"] > 0).all()
    assert (mcm.diagram("table", table="unifac-1.0").data.status == "missing").sum() == 2 * (1431 - 635)


def test_measurements_are_turned_to_the_diagrams_order_and_condition():
    sheet = pd.DataFrame(
        {"component1": "water", "component2": "ethanol", "T/K": 355.0, "P/kPa": [101.3, 50.0], "x1": 0.7, "y1": 0.42}
    )
    assert mcm.diagram("txy", ["ethanol", "water"], data=sheet).measured[["x1", "y1"]].to_numpy().tolist() == [
        pytest.approx([0.3, 0.58])
    ]
    with pytest.warns(mcm.MCMWarning, match="no point of this diagram"):
        mcm.diagram("txy", ["ethanol", "water"], P=2e5, data=sheet)


@pytest.mark.parametrize(
    "arguments",
    [
        "txy water 1-butanol --P 0.8bar --uncertainty --table unifac-1.0 --table mcm-uniquac-refined",
        "pxy methanol hexane --T 25C", "xy ethanol toluene --uncertainty", "gamma ethanol water --uncertainty",
        "he ethanol water --uncertainty", "lle water toluene --T-range 10C 90C --uncertainty", "lle hexane heptane",
        "sle naphthalene benzene --uncertainty",
        "solubility naphthalene ethanol toluene --melting naphthalene 80.2C 19000",
        "ternary ethanol water toluene", "ternary ethanol water methanol", "residue hexane heptane octane",
        "table ethanol water toluene --table mcm-uniquac-refined",
    ],
)  # fmt: skip
def test_each_kind_is_written_as_png_svg_and_csv(arguments, command, tmp_path):
    outs = [word for suffix in ("png", "svg", "csv") for word in ("--out", tmp_path / f"out.{suffix}")]
    assert command("diagram", *arguments.split(), *outs)[::2] == (0, "")
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    assert ElementTree.parse(tmp_path / "out.svg").getroot().tag.endswith("svg")
    frame = pd.read_csv(tmp_path / "out.csv")
    bands = [name for name in frame if "_low" in name]
    assert bands or "--uncertainty" not in arguments
    for column in bands:
        inside = frame[column.replace("_low", "")].between(
            frame[column] - 1e-6, frame[column.replace("_low", "_high")] + 1e-6
        )
        assert inside[frame[column].notna()].mean() > 0.95


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("txi ethanol water", "Did you mean txy"), ("txy ethanol", "takes 2"),
        ("txy ethanol water --T 300", "takes no T"),
        ("txy ethanol water --table unifac-2.0 --uncertainty", "no posterior"),
        ("he ethanol water --out a.bmp", ".png"),
    ],
)  # fmt: skip
def test_a_wrong_request_names_its_cause(arguments, cause, command):
    assert cause in command("diagram", *arguments.split())[2]


@pytest.mark.parametrize(
    ("kind", "names", "sheet", "expected"),
    [
        ("sle", ["naphthalene", "benzene"], {"T/K": [298.15], "x1": [0.29]}, {"x1": 0.29}),
        ("solubility", ["naphthalene", "benzene"], {"t/°C": [25.0], "x1": [0.29]}, {"T": 298.15}),
        ("he", ["ethanol", "water"], {"x1": [0.15], "HE/(kJ/mol)": [-0.78]}, {"hE": -780.0}),
        (
            "gamma",
            ["water", "ethanol"],
            {"solute": ["ethanol"], "solvent": ["water"], "gamma_inf": [np.e]},
            {"x1": 1, "ln_gamma2": 1},
        ),
        ("ternary", ["ethanol", "water", "toluene"], {"x1": [0.5], "x2": [0.3]}, {"x3": 0.2}),
    ],
)
def test_a_bare_sheet_is_taken_for_the_diagrams_system(kind, names, sheet, expected):
    result = mcm.diagram(kind, names, TABLE, data=pd.DataFrame(sheet))
    assert result.measured.iloc[0][list(expected)].to_dict() == pytest.approx(expected)
    assert any(label.startswith("measured") for label in result.figure.axes[0].get_legend_handles_labels()[1])
