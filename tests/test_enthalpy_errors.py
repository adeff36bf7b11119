"""The error bar of hE, and the warning where a duty or a heat capacity rests on an uncertain one."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import mcm_unifac_plugin as mcm

NAME = "mcm-uniquac-assoc"
UNCERTAIN = ["DMSO", "water"]
STATE = {"T": 310.0, "P": 1e5, "zs": [0.4, 0.6]}


@pytest.mark.parametrize("pair", [["cyclopentanone", "1-nonanol"], ["diethylene glycol diethyl ether", "water"]])
def test_the_error_bars_of_a_pair_are_those_of_its_nudged_tables(pair):
    state = (pair, [290.0, 350.0, 320.0], [[0.2, 0.8], [0.7, 0.3], [1.0, 0.0]])
    centre = mcm.predict(*state)
    nudged = [mcm.predict(*state, table) for table in mcm.load_table(NAME).nudged(1e-5)]
    of_hE = np.linalg.norm([own.hE - centre.hE for own in nudged], axis=0) / 1e-5
    of_ln_gamma = np.linalg.norm([own.ln_gamma - centre.ln_gamma for own in nudged], axis=0) / 1e-5
    np.testing.assert_allclose(centre.hE_std, np.hypot(of_hE, 48 * centre.xs.prod(axis=1)), rtol=1e-3, atol=1e-3)
    np.testing.assert_allclose(centre.ln_gamma_std, np.hypot(of_ln_gamma, 0.04 * (1 - centre.xs) ** 2), atol=1e-3)


def test_drawn_tables_spread_as_the_error_bar_of_a_ternary_says():
    state = (["acetone", "water", "ethanol"], 320.0, [0.3, 0.4, 0.3])
    drawn = [mcm.predict(*state, table).hE[0] for table in mcm.draw_tables(NAME, 300)]
    assert np.std(drawn) == pytest.approx(mcm.predict(*state).hE_std[0], rel=0.2)


@pytest.mark.parametrize("table", ["mod-unifac-2.0", "mod-unifac-2.0-refined", mcm.draw_tables(NAME, 1)[0]])
def test_other_tables_have_none(table):
    assert mcm.predict(["ethanol", "water"], 300.0, [0.5, 0.5], table).hE_std is None


@pytest.mark.parametrize(
    "ask",
    [
        lambda flasher: flasher.flash(**STATE).H(),
        lambda flasher: flasher.flash(**STATE).Cp_mass(),
        lambda flasher: flasher.flash(H=-45000.0, P=1e5, zs=STATE["zs"]),
        lambda flasher: flasher.flash_batch(H=[-45000.0], P=1e5, zs=STATE["zs"]),
        lambda flasher: mcm.flash_report(flasher.flash(**STATE), T=300.0),
        lambda flasher: pickle.loads(pickle.dumps(flasher)).flash(**STATE).H(),
        lambda flasher: mcm.Flasher.from_json(json.loads(json.dumps(flasher.as_json()))).flash(**STATE).H(),
    ],
)
def test_duties_and_heat_capacities_warn_of_an_uncertain_heat_of_mixing(ask):
    with pytest.warns(mcm.EnthalpyWarning, match=r"dimethyl sulfoxide \+ water is uncertain"):
        ask(mcm.flasher(UNCERTAIN))


def test_nothing_warns_where_the_heat_of_mixing_is_known_small_or_unused():
    """Any warning of ours is an error in these tests."""
    flasher = mcm.flasher(UNCERTAIN)
    assert mcm.flash_report(flasher.flash(**STATE)).duty is None
    assert flasher.flash(**STATE | {"zs": [0.005, 0.995]}).Cp() > 0
    for pair in (["ethanol", "water"], ["hexane", "dodecane"]):
        assert mcm.flash_report(mcm.flasher(pair).flash(**STATE), T=300.0).duty > 0


def test_measuring_the_heat_of_mixing_ends_the_warning():
    """The measurements are synthetic: the table's own values, made a sixth larger."""
    x1 = np.linspace(0.1, 0.9, 9)
    hE = 7 / 6 * mcm.predict(UNCERTAIN, 308.0, np.column_stack([x1, 1 - x1])).hE
    sheet = pd.DataFrame({"component1": "DMSO", "component2": "water", "T_K": 308.0, "x1": x1, "hE_J_per_mol": hE})
    refined = mcm.refine(NAME, sheet)
    after = mcm.predict(UNCERTAIN, 308.0, np.column_stack([x1, 1 - x1]), refined)
    np.testing.assert_allclose(after.hE, hE, atol=40)
    assert after.hE_std.max() < 100
    assert mcm.flasher(UNCERTAIN, refined).flash(**STATE).Cp() > 0
