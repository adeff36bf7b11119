"""Compiling the kernels of everyday work ahead of their use."""

import numpy as np

from mcm_unifac_plugin.activity.mixture import mixture_of, uniquac_parameters
from mcm_unifac_plugin.activity.model import evenly_mixed
from mcm_unifac_plugin.activity.registry import FORMS
from mcm_unifac_plugin.components.identity import resolve_all
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.errors import quietly
from mcm_unifac_plugin.gases.cubic import CUBIC
from mcm_unifac_plugin.gases.dimers import DIMERS
from mcm_unifac_plugin.jit.first_use import compiling
from mcm_unifac_plugin.tables.catalogue import load_table
from mcm_unifac_plugin.workflows.flashing.flashers import flasher


def compile_kernels() -> None:
    """Compile the flash and the models now, and keep them in the cache: for a container image, or before timing."""
    pair = resolve_all(["ethanol", "water"])
    with compiling(), quietly():
        mixture = mixture_of(pair, load_table("mod-unifac-2.0"))
        evenly_mixed(mixture).to_T_xs(300.0, [0.5, 0.5]).GE()
        mixture.evaluate(np.array([300.0]), np.array([[0.5, 0.5]]))
        gap_edges(mixture, np.array([300.0]))
        ours = flasher(pair, "mod-unifac-2.0")
        ours.flash([0.5, 0.5], T=355.0, P=1e5)
        for form in (*(entry.kernels for entry in FORMS.values()), CUBIC, DIMERS):
            _ = form.addresses
        ours.flash_batch([0.5, 0.5], T=355.0, P=1e5)
        uniquac_parameters(["furfural", "1-octene"])
