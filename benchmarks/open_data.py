"""The files that the shipped tables are trained on, among the folders DATA, PHASE_DATA and WIDER_DATA."""

from pathlib import Path

import mcm_unifac_plugin as mcm

# DATA's ternary VLE is kept for checking. WIDER_DATA's solids and diffusion are not yet used.
FILES = (
    "components gamma_inf he henry henry_over_T lle vle",
    "components aqueous_solubility azeotropes miscibility sle ternary_he ternary_lle vle_txy",
    "components azeotropes computed_cosmo_rs cpe henry_over_T lle logp_octanol ternary_he ternary_lle ternary_vle vle",
)
LIMITS = mcm.Limits(P_max_hE=2e7)


def training_measurements(folders):
    paths = [
        Path(folder, f"{name}.csv") for folder, names in zip(folders, FILES, strict=True) for name in names.split()
    ]
    return mcm.read_measurements(paths)
