"""The second opinion of ChemSep's fitted parameters on the azeotropes of pairs without data."""

from dataclasses import replace

import numpy as np

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.training.network.chemsep_fits import with_chemsep_fits

PAIR = ["water", "acetic acid"]


def least_volatility(table):
    """Of water over acetic acid at 1 atm."""
    flasher = mcm.flasher(PAIR, table)
    states = [flasher.flash([x, 1 - x], P=101325.0, VF=0.0) for x in (0.8, 0.9, 0.95, 0.99)]
    return min(own.gas.zs[0] / own.gas.zs[1] * own.zs[1] / own.zs[0] for own in states)


def test_a_false_azeotrope_is_taken_away_and_no_other_pair_moves():
    shipped = mcm.load_table("mcm-uniquac-assoc")
    row = shipped.row_matrix[*(shipped.position(mcm.component(name)) for name in PAIR)]
    corrections = shipped.corrections.copy()
    # Twice as far from the fits as the network's own prediction lies.
    corrections[row] *= -1
    wrong = replace(shipped, corrections=corrections)
    assert least_volatility(wrong) < 1
    mended = with_chemsep_fits(wrong)
    assert least_volatility(mended) > 1.15
    assert list(mended.provenance["pairs_moved_towards_chemsep"]) == ["acetic acid + water"]
    in_old_order = mended.corrections[mended.row_matrix[*wrong.measured.T]]
    assert np.flatnonzero((in_old_order != wrong.corrections).any(axis=1)).tolist() == [row]
