"""The files that the shipped tables are trained on, among the folders DATA, PHASE_DATA and WIDER_DATA.

NIST's ThermoML archive may stand in the place of any of the folders, and then gives its rows of the same properties.
"""

from dataclasses import replace
from pathlib import Path

import mcm_unifac_plugin as mcm

# DATA's ternary VLE is kept for checking.
FILES = (
    "components gamma_inf he henry henry_over_T lle vle",
    "components aqueous_solubility azeotropes miscibility sle ternary_he ternary_lle vle_txy",
    "components azeotropes computed_cosmo_rs cpe henry_over_T lle logp_octanol ternary_he ternary_lle ternary_vle vle",
)
# Any other file is named after its property.
PROPERTY_IN = {
    "aqueous_solubility": "solubility", "azeotropes": "azeotrope", "henry_over_T": "henry", "vle_txy": "vle",
    "sle_mixed_solvent": "sle", "diffusion_mixed_solvent": "diffusion", "self_diffusion": "diffusion",
}  # fmt: skip
LIMITS = mcm.Limits(P_max_hE=2e7)


def read_archive(path, names):
    found = mcm.read_measurements(path, progress=True)
    is_wanted = found.rows["property"].isin([PROPERTY_IN.get(name, name) for name in names])
    return replace(found, rows=found.rows[is_wanted].reset_index(drop=True))


def read_files(folders, files):
    """`files` has the names in each folder."""
    listed = [(Path(folder), name) for folder, names in zip(folders, files, strict=True) for name in names.split()]
    archives = dict.fromkeys(folder for folder, _ in listed if folder.is_file())
    sheets = [folder / f"{name}.csv" for folder, name in listed if folder not in archives]
    from_archives = [read_archive(path, [name for folder, name in listed if folder == path]) for path in archives]
    return mcm.read_measurements([*sheets, *from_archives])


def training_measurements(folders):
    return read_files(folders, FILES)


def solid_measurements(phase_data, wider_data):
    return read_files((phase_data, wider_data), ("components fusion sle", "components fusion sle sle_mixed_solvent"))
