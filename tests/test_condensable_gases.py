"""Gases that a table treats as liquids, and the warning where measured Henry's constants contradict that."""

import re
import warnings

import pytest

import mcm_unifac_plugin as mcm


def dissolved_at_one_atmosphere(flasher):
    # Water's own vapor adds 3.2 kPa.
    return flasher.flash(T=298.15, P=104500.0, zs=[0.5, 0.5]).liquid0.zs[0]


@pytest.mark.parametrize(("gas", "table"), [("SO2", None), ("propane", "mod-unifac-2.0")])
def test_the_warning_gives_the_factor_between_the_two_flashes(gas, table):
    with pytest.warns(mcm.DisagreementWarning, match="more soluble in water") as caught:
        as_liquid = mcm.flasher([gas, "water"], table)
    with warnings.catch_warnings():
        warnings.simplefilter("error", mcm.DisagreementWarning)
        by_henry = mcm.flasher([gas, "water"], table, henry_components=[gas])
    factor = float(re.search(r"is ([\d.]+) times", str(caught.pop(mcm.DisagreementWarning).message))[1])
    ratio = dissolved_at_one_atmosphere(as_liquid) / dissolved_at_one_atmosphere(by_henry)
    assert factor == pytest.approx(ratio, rel=0.05)


@pytest.mark.parametrize("pair", [["propane", "water"], ["butane", "hexane"], ["propane", "butane"]])
def test_a_gas_that_the_table_gets_right_has_no_warning(pair):
    with warnings.catch_warnings():
        warnings.simplefilter("error", mcm.DisagreementWarning)
        mcm.flasher(pair)


def test_an_export_keeps_the_warning_in_its_notes(tmp_path):
    with pytest.warns(mcm.DisagreementWarning, match="more soluble"):
        mcm.export_table("mod-unifac-2.0", tmp_path, "aspen", ["propane", "water"], allow_loss=True)
    assert "times more soluble in water" in " ".join((tmp_path / "README.txt").read_text("utf-8").split())
