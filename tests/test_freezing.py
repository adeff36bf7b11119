"""Freezing points, and solid-liquid diagrams that cannot be drawn whole."""

import json

import numpy as np
import pytest

import mcm_unifac_plugin as mcm

pytestmark = pytest.mark.filterwarnings("ignore:Activities in cold water:mcm_unifac_plugin.ExtrapolationWarning")


@pytest.fixture(scope="module")
def partial():
    with pytest.warns(mcm.ExtrapolationWarning) as caught:
        diagram = mcm.diagram("sle", ["water", "ethanol"])
    assert "left out" in str(caught[0].message)
    return diagram


def test_ice_forms_from_a_fifth_of_ethanol_where_it_was_measured():
    # Melinder's fit of measurements gives 262.05 K.
    assert mcm.freezing_point(["water", "ethanol"], ws=[0.8, 0.2]).T == pytest.approx(262.05, abs=3)


def test_an_antifreeze_comes_with_a_warning():
    with pytest.warns(mcm.ExtrapolationWarning, match="off by several K"):
        mcm.freezing_point(["water", "ethylene glycol"], ws=[0.6, 0.4])


def test_the_command_takes_mass_fractions(command):
    status, out, _ = command("freeze", "water", "ethanol", "--ws", "0.8", "0.2", "--json")
    moles = np.array([0.8 / 18.015, 0.2 / 46.069])
    expected = mcm.freezing_point(["water", "ethanol"], moles / moles.sum()).T
    assert (status, json.loads(out)) == (0, {"T": pytest.approx(expected, abs=0.01), "solid": "water"})


def test_the_part_that_can_be_drawn_agrees_with_the_freezing_point(partial):
    ice = partial.data[partial.data.solid == "water"]
    row = ice.iloc[(ice.x1 - 0.9).abs().argmin()]
    assert mcm.freezing_point(["water", "ethanol"], [row.x1, 1 - row.x1]).T == pytest.approx(row["T"], abs=0.01)
    assert set(partial.data.solid) == {"water", "ethanol"}
    assert partial.figure.axes


def test_a_dilute_solution_obeys_the_cryoscopic_law():
    solids = {"water": (273.15, 6010.0)}
    found = mcm.freezing_point(["water", "methanol", "acetone"], [0.999, 0.0005, 0.0005], melting=solids)
    assert 273.15 - found.T == pytest.approx(8.3145 * 273.15**2 / 6010 * 0.001, rel=0.02)


def test_the_warmest_solid_of_two_liquids_comes_first():
    found = mcm.freezing_point(["water", "benzene"], [0.9, 0.1])
    assert found == (pytest.approx(mcm.freezing_point(["benzene"], [1.0]).T, abs=0.3), "benzene")


@pytest.mark.parametrize("options", [{}, {"xs": [0.5, 0.5], "ws": [0.5, 0.5]}, {"xs": np.full((2, 2), 0.5)}])
def test_it_takes_one_composition(options):
    with pytest.raises(mcm.InputError, match="composition"):
        mcm.freezing_point(["water", "ethanol"], **options)
