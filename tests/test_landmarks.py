"""What a training finds in its data: agreed facts, repeats and implausible sets. All data here are synthetic."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.data.repeats import without_repeats
from mcm_unifac_plugin.errors import quietly
from mcm_unifac_plugin.fitting.implausible_sets import without_implausible_sets
from mcm_unifac_plugin.fitting.landmarks import (
    agreed_azeotropes,
    agreed_limits,
    agreed_solubilities,
    critical_temperatures,
)
from mcm_unifac_plugin.fitting.measured_points import measured_points
from mcm_unifac_plugin.fitting.own_data import listed_pairs

TABLE = "mod-unifac-1.0"


def isobar(pair, source, count, table=TABLE):
    x1 = np.linspace(0.03, 0.97, count)
    with quietly():
        found = mcm.flasher(pair, table).flash_batch(np.column_stack([x1, 1 - x1]), P=1e5, VF=0.0)
    columns = {"T_K": found["T"], "p_Pa": 1e5, "x1": x1, "y1": found[f"y_{pair[0]}"], "source": source}
    return pd.DataFrame({"component1": pair[0], "component2": pair[1]} | columns)


@pytest.mark.parametrize("pair", [["1-propanol", "water"], ["1-butanol", "water"], ["acetone", "chloroform"]])
def test_two_isobars_give_the_azeotrope_that_the_flash_finds(pair):
    data = mcm.load_data([isobar(pair, "one", 12), isobar(pair, "two", 15)])
    with quietly():
        expected = mcm.azeotropes(pair, P=1e5, table=TABLE).iloc[0]
    [found] = agreed_azeotropes(data).itertuples()
    x1 = found.x1 if data.components[found.i].key == mcm.component(pair[0]).key else 1 - found.x1
    assert x1 == pytest.approx(expected[f"x_{pair[0]}"], abs=0.003)
    # Near a boiling point, ln p rises by about 0.035 for each K.
    assert found.T - (found.value - np.log(1e5)) / 0.035 == pytest.approx(expected["T"], abs=0.05)


def test_one_source_or_two_that_disagree_give_no_azeotrope():
    pair = ["1-propanol", "water"]
    one, other = isobar(pair, "one", 12), isobar(pair, "two", 15)
    assert agreed_azeotropes(mcm.load_data(one)).empty
    assert agreed_azeotropes(mcm.load_data([one, other.assign(T_K=other.T_K + 1.5)])).empty


@pytest.mark.parametrize(("gammas", "agreed"), [([3.7, 3.8, 3.9, 3.8, 6.0], [3.8]), ([3.0, 3.8, 3.9, 4.6, 6.0], [])])
def test_a_limit_is_agreed_if_most_values_are_close(gammas, agreed):
    sheet = pd.DataFrame({"solute": "ethanol", "solvent": "water", "T_K": 298.15, "gamma_inf": gammas})
    assert np.exp(agreed_limits(mcm.load_data(sheet)).value).tolist() == pytest.approx(agreed, abs=0.01)


@pytest.mark.parametrize(("sources", "agreed"), [("abcde", [0.0026]), ("aaabc", [])])
def test_a_solubility_is_agreed_if_several_sources_are_close(sources, agreed):
    x1 = [0.0025, 0.0026, 0.0027, 0.0026, 0.004]
    sheet = pd.DataFrame({"T_K": 298.15, "x1": x1, "kind": "lle", "source": list(sources)})
    found = agreed_solubilities(mcm.load_data(sheet.assign(component1="water", component2="toluene")))
    assert np.minimum(found.x1, 1 - found.x1).tolist() == pytest.approx(agreed)


@pytest.mark.parametrize("side", [1, -1])
def test_a_binodal_whose_branches_meet_gives_its_critical_temperature(side):
    u = np.linspace(-2.0, 2.0, 21)
    sheet = pd.DataFrame({"T_K": 330.0 - side * 10 * u**2, "x1": expit(u), "kind": "lle"})
    found = critical_temperatures(mcm.load_data(sheet.assign(component1="aniline", component2="hexane")))
    assert found[["T", "side"]].to_numpy().tolist() == [[330.0, side]]


def test_a_set_that_stands_twice_counts_once_and_keeps_its_vapor():
    sheet = isobar(["1-propanol", "water"], "one", 12)
    once = without_repeats(mcm.load_data([sheet.drop(columns="y1").assign(source="copy"), sheet]))
    assert once.rows_by_property() == {"vle": 12}
    assert set(once["source"]) == {"one"}


@pytest.mark.parametrize(("shifts", "left"), [([0.0, 8.0], {"0"}), ([7.0, 8.0], {"0", "1"}), ([2.0], {"0"})])
def test_a_set_far_from_the_model_is_dropped_unless_another_bears_it_out(shifts, left):
    sheet = isobar(["1-pentanol", "1-hexanol"], "", 9, None)
    data = mcm.load_data([sheet.assign(T_K=sheet.T_K - shift, source=str(at)) for at, shift in enumerate(shifts)])
    _, places, liquids, posterior = listed_pairs(mcm.load_table("mcm-uniquac-assoc"), data)
    kept = without_implausible_sets(data, measured_points(data).renumbered(places), liquids, posterior.means)
    assert set(kept["source"]) == left
