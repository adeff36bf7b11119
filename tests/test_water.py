"""The default model in water. Recalled values are model-labelled handbook figures, so they guard and are no score."""

import numpy as np
import pytest

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges

ATMOSPHERE = 101325.0


def missed(reason):
    return pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True)


def splits(solute, T):
    return np.isfinite(gap_edges(mcm.activity_model([solute, "water"]).mixture, np.array(T))[:, 0]).tolist()


@pytest.mark.parametrize(
    ("solute", "x", "hE"),
    [
        ("ethanol", 0.15, -770.0),
        # These are recalled, and the training data hold no hE of their pairs.
        ("acetone", 0.15, -650.0),
        ("1-propanol", 0.6, 170.0),
        ("acetonitrile", 0.65, 1080.0),
        ("DMSO", 0.35, -2950.0),
    ],
)
def test_the_heat_of_mixing_is_within_a_quarter_or_200_joules_and_within_its_error_bar(solute, x, hE):
    found = mcm.predict([solute, "water"], 298.15, [x, 1 - x])
    assert found.hE[0] == pytest.approx(hE, rel=0.25, abs=200.0)
    assert abs(found.hE[0] - hE) < 1.645 * found.hE_std[0]


@pytest.mark.parametrize(("solute", "gamma"), [("ethanol", 3.8), ("tert-butanol", 12.1)])
def test_gamma_at_infinite_dilution_is_within_a_tenth_and_rises_with_temperature(solute, gamma):
    cold, room, warm = mcm.predict([solute, "water"], [278.15, 298.15, 340.0], [0.0, 1.0]).gamma[:, 0]
    assert room == pytest.approx(gamma, rel=0.1)
    assert cold < 0.8 * room < 0.7 * warm


def test_butanols_heteroazeotrope():
    found = mcm.azeotropes(["1-butanol", "water"]).iloc[0]
    assert found["x_1-butanol"] == pytest.approx(0.246, abs=0.01)
    assert found["T"] == pytest.approx(365.7, abs=0.3)


@pytest.mark.parametrize(
    ("solute", "cold", "warm"),
    [
        ("2-butoxyethanol", 298.15, 350.0),
        ("tetrahydrofuran", 335.0, 380.0),
        pytest.param("triethylamine", 280.0, 310.0, marks=missed("it splits down to 256 K; the data lack this pair")),
    ],
)
def test_a_gap_closes_on_cooling(solute, cold, warm):
    assert splits(solute, [cold, warm]) == [False, True]


def test_the_heat_capacity_of_cold_antifreeze():
    """3185 J/(kg K) is from Melinder's fits of measurements."""
    state = mcm.flasher(["ethylene glycol", "water"]).flash(T=270.0, P=ATMOSPHERE, ws=[0.5, 0.5])
    assert state.Cp_mass() == pytest.approx(3185.0, rel=0.05)


@pytest.mark.parametrize("solute", ["methanol", "ethanol", "ethylene glycol", "glycerol", "acetone", "DMSO"])
def test_the_excess_heat_capacity_stays_sensible_down_to_250_kelvin(solute):
    model = mcm.activity_model([solute, "water"])
    values = [model.to_T_xs(T, [x, 1 - x]).CpE() for T in (250.0, 275.0, 300.0) for x in (0.1, 0.3, 0.5, 0.8)]
    assert -12 < min(values) < max(values) < 22


@missed("37.1 kPa: the fit is a compromise between sources that differ by 25 % in richer liquids")
def test_ammonia_boils_as_measured():
    state = mcm.flasher(["ammonia", "water"]).flash(T=293.15, VF=0.0, zs=[0.21, 0.79])
    assert state.P == pytest.approx(30.7e3, rel=0.1)


def test_hydration_leaves_mixtures_without_water_alone():
    dry = mcm.predict(["ethanol", "toluene"], 310.0, [0.4, 0.6])
    with_none = mcm.predict(["ethanol", "water", "toluene"], 310.0, [0.4, 0.0, 0.6])
    np.testing.assert_allclose(with_none.ln_gamma[:, ::2], dry.ln_gamma, atol=1e-12)
    np.testing.assert_allclose(with_none.hE, dry.hE, atol=1e-8)
    np.testing.assert_allclose(with_none.hE_std, dry.hE_std, rtol=1e-6)


def test_cresol_prefers_glycol_to_heptane():
    """The ratio is 13 at 323.15 K (doi 10.1016/j.fluid.2016.03.003)."""
    state = mcm.flasher(["o-cresol", "ethylene glycol", "heptane"]).flash(
        T=323.15, P=ATMOSPHERE, zs=[0.1, 0.403, 0.497]
    )
    glycol, oil = sorted(state.liquids, key=lambda liquid: liquid.zs[2])
    assert glycol.zs[0] / oil.zs[0] == pytest.approx(13.0, rel=0.25)
