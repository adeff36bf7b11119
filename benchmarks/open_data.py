"""The files that the shipped tables are trained on, among the folders DATA, PHASE_DATA and WIDER_DATA."""

from pathlib import Path

import mcm_unifac_plugin as mcm

# DATA's ternary VLE is kept for checking.
FILES = (
    "components gamma_inf he henry henry_over_T lle vle",
    "components aqueous_solubility azeotropes miscibility sle ternary_he ternary_lle vle_txy",
    "components azeotropes computed_cosmo_rs cpe henry_over_T lle logp_octanol ternary_he ternary_lle ternary_vle vle",
)
LIMITS = mcm.Limits(P_max_hE=2e7)


def read_files(folders, files):
    """`files` has the names in each folder."""
    listed = zip(folders, files, strict=True)
    return mcm.read_measurements([Path(folder, f"{name}.csv") for folder, names in listed for name in names.split()])


def training_measurements(folders):
    return read_files(folders, FILES)


def solid_measurements(phase_data, wider_data):
    return read_files((phase_data, wider_data), ("components fusion sle", "components fusion sle sle_mixed_solvent"))
