"""The warning of a third liquid that is likely a fault of the model."""

import warnings

import pytest

import mcm_unifac_plugin as mcm

DRYING = ["2-propanol", "water", "cyclohexane"]
STATE = {"T": 298.15, "P": 101325.0}


def doubts_of(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call()
    return result, {str(entry.message) for entry in caught if "third liquid" in str(entry.message)}


@pytest.fixture(scope="module")
def feed():
    data, _ = doubts_of(lambda: mcm.diagram("ternary", DRYING, T=STATE["T"]).data)
    return data[data.curve == "three liquids 1"][["x1", "x2", "x3"]].mean().tolist()


@pytest.mark.xfail(strict=True, reason="the default model has a third liquid, and the measured tie lines have two")
def test_the_decanter_for_drying_propanol_has_two_liquids():
    data, _ = doubts_of(lambda: mcm.diagram("ternary", DRYING, T=STATE["T"]).data)
    assert not data.curve.str.startswith("three").any()


def test_a_flash_a_batch_and_a_diagram_warn_of_it_alike(feed):
    flasher = mcm.flasher(DRYING)
    state, of_flash = doubts_of(lambda: flasher.flash(zs=feed, **STATE))
    assert state.phase == "LLL"
    assert len(of_flash) == 1
    assert doubts_of(lambda: flasher.flash(zs=feed, hot_start=state, **STATE))[1] == of_flash
    assert doubts_of(lambda: flasher.flash_batch(zs=[feed], **STATE))[1] == of_flash
    assert doubts_of(lambda: mcm.diagram("ternary", DRYING, T=STATE["T"]))[1] == of_flash


def test_a_gas_and_a_second_hydrocarbon_do_not_hide_it(feed):
    flasher = mcm.flasher(["nitrogen", "heptane", *DRYING])
    state, (doubt,) = doubts_of(lambda: flasher.flash(zs=[0.01, 0.01, *(0.98 * z for z in feed)], **STATE))
    assert state.phase == "VLLL"
    assert "water + cyclohexane" in doubt
    assert "heptane" not in doubt


def test_three_liquids_that_do_not_mix_in_pairs_get_no_warning():
    flasher = mcm.flasher(["water", "nitromethane", "hexane"])
    state, doubts = doubts_of(lambda: flasher.flash(zs=[0.4, 0.3, 0.3], **STATE))
    assert (state.phase, doubts) == ("LLL", set())


def test_a_screen_does_not_take_three_liquids_for_one():
    found = mcm.screen(["1-propanol", "water"], ["hexane"], process="extraction", retain="1-propanol", ws=[0.5, 0.5])
    assert found.candidates.obstacle.tolist() == ["three liquids"]
