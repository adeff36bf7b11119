"""Gases that a table treats as liquids, and the warning where measured Henry's constants contradict that."""

import re
import warnings

import pytest

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.errors import collected_warnings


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


@pytest.mark.parametrize(("gas", "remedy"), [("propane", "mcm-uniquac-assoc is closer"), ("1-butene", "Henry's law")])
def test_the_default_model_is_advised_only_where_it_agrees(gas, remedy):
    with pytest.warns(mcm.DisagreementWarning, match=remedy):
        mcm.flasher([gas, "water"], "mod-unifac-2.0")


def test_a_wrapped_flasher_that_follows_henrys_law_has_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", mcm.DisagreementWarning)
        mcm.flasher(mcm.flasher(["SO2", "water"], henry_components=["SO2"]), "mcm-uniquac-assoc")


def test_a_list_of_gases_that_leaves_out_a_light_one_is_warned_of():
    with (
        pytest.warns(mcm.ExtrapolationWarning, match="nitrogen"),
        pytest.warns(mcm.NeglectedPhysicsWarning, match="treated as liquids.*: nitrogen"),
    ):
        mcm.flasher(["SO2", "nitrogen", "water"], henry_components=["SO2"])


@pytest.mark.parametrize("method", ["flash", "flash_batch"])
def test_a_listed_gas_above_its_vapor_pressure_is_warned_of(method):
    """Butane's vapor pressure at 25 °C is 2.4 bar."""
    flash = getattr(mcm.flasher(["butane", "water"], henry_components=["butane"]), method)
    with warnings.catch_warnings():
        warnings.simplefilter("error", mcm.NeglectedPhysicsWarning)
        flash(T=298.15, P=2e5, zs=[0.5, 0.5])
        flash(T=298.15, P=8e5, zs=[1e-6, 1 - 1e-6])
    T = 298.15 if method == "flash" else [370.0, 298.15, 360.0]
    with pytest.warns(mcm.NeglectedPhysicsWarning, match="butane is above its vapor pressure"):
        flash(T=T, P=3e5, zs=[0.5, 0.5])


def test_the_page_does_not_advise_a_list_of_gases_that_it_lacks():
    pytest.importorskip("flask")
    from mcm_unifac_plugin.web.messages import in_the_pages_words

    with collected_warnings() as messages:
        mcm.flasher(["SO2", "water"])
        mcm.flasher(["CO2", "water"]).flash(T=280.0, P=6e6, zs=[0.5, 0.5])
    advising = [text for text in messages if "henry_components" in text]
    assert len(advising) == 2
    assert not any("henry_components" in in_the_pages_words(text) for text in advising)
