"""The data here are synthetic: the published table's values, one of them shifted."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.progress import silent
from mcm_unifac_plugin.training.refined.gross_errors import IMPLAUSIBLE, implausible_points
from mcm_unifac_plugin.training.refined.process_fit import describable_part, fit_process

PAIR, SLIP = ["ethanol", "heptane"], -2.3


def is_of_pair(data):
    """γ∞ of the first component in the second."""
    solute, solvent = (data.components.index(mcm.component(name)) for name in PAIR)
    members = np.where(data["which"], [data["j"], data["i"]], [data["i"], data["j"]])
    return (data["kind"] == 0) & (members[0] == solute) & (members[1] == solvent)


def with_slip(data):
    return replace(data, points=data.points.assign(value=data["value"] + SLIP * is_of_pair(data)))


def found_in(data):
    data = describable_part(data)
    return implausible_points(data, fit_process(data, silent))


@pytest.fixture
def limits(synthetic):
    return synthetic.keep(synthetic["kind"] == 0, "")


def test_a_slip_by_a_factor_of_ten_is_dropped_and_predicted_from_similar_systems(limits):
    assert not found_in(limits).any()
    assert (found_in(with_slip(limits)) == is_of_pair(limits)).all()
    table = mcm.train("mcm-uniquac-refined", with_slip(limits))
    assert table.provenance["data"]["rows_dropped"]["gamma_inf"][IMPLAUSIBLE] == 2
    trained, true = (mcm.predict(PAIR, 310.0, [0, 1], entry).ln_gamma[0, 0] for entry in (table, "mod-unifac-2.0"))
    assert abs(trained - true) < abs(SLIP) / 3


def test_a_system_with_vle_keeps_its_value(synthetic):
    assert not found_in(with_slip(synthetic)).any()


@pytest.mark.parametrize(("apart", "is_dropped"), [(0.1, False), (0.0, True)])
def test_a_second_source_confirms_a_value_and_a_copy_does_not(limits, apart, is_dropped):
    data = with_slip(limits)
    second = data.points[is_of_pair(data)].assign(source="second", value=lambda rows: rows.value + apart)
    both = pd.concat([data.points, second]).sort_values(["i", "j"], kind="stable", ignore_index=True)
    assert found_in(replace(data, points=both)).any() == is_dropped


def test_a_long_alcohol_in_hexane_is_far_from_ideal():
    """One compilation has γ∞ near 1.4 here. The shorter alcohols have 20 and more."""
    assert mcm.predict(["1-decanol", "hexane"], 298.15, [0, 1], "mcm-uniquac-refined").ln_gamma[0, 0] > 1.8
