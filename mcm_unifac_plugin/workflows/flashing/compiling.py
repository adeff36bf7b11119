"""Compiling the kernels ahead of their use, by doing a small task of each kind."""

import numpy as np
import pandas as pd

from mcm_unifac_plugin.activity.mixture import mixture_of, uniquac_parameters
from mcm_unifac_plugin.activity.model import evenly_mixed
from mcm_unifac_plugin.activity.prediction import predict
from mcm_unifac_plugin.activity.registry import FORMS
from mcm_unifac_plugin.components.identity import resolve_all
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.errors import quietly
from mcm_unifac_plugin.gases.cubic import CUBIC
from mcm_unifac_plugin.gases.dimers import DIMERS
from mcm_unifac_plugin.jit.first_use import compiling
from mcm_unifac_plugin.properties.catalogue import load_property
from mcm_unifac_plugin.tables.catalogue import load_table
from mcm_unifac_plugin.workflows.flashing.flashers import flasher

# The error bars of a pair without data take a kernel of their own.
_PAIR, _UNMEASURED = ["ethanol", "water"], ["2-methyltetrahydrofuran", "1-propanol"]


def compile_flash() -> None:
    """The flash and the models, which the first use of the package has another process compile."""
    pair = resolve_all(_PAIR)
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


def _synthetic_vle() -> pd.DataFrame:
    ours = flasher(_UNMEASURED)
    states = [ours.flash([x, 1 - x], T=340.0, VF=0.0) for x in np.linspace(0.1, 0.9, 5).tolist()]
    rows = [(*_UNMEASURED, state.T, state.P, state.zs[0], state.gas.zs[0]) for state in states]
    return pd.DataFrame(rows, columns=["component1", "component2", "T_K", "p_Pa", "x1", "y1"])


def compile_kernels() -> None:
    """Compile all kernels but those of training and of the first release's refined tables, as for a container image."""
    # The process that compiles only the flash is spared these imports.
    from mcm_unifac_plugin.workflows.parameters.binary_fit import fit_binaries
    from mcm_unifac_plugin.workflows.parameters.refinement import refine

    compile_flash()
    with compiling(), quietly():
        _ = predict(_PAIR, 300.0, [0.5, 0.5], "mcm-uniquac-refined").ln_gamma_std
        for table in ("mcm-uniquac-assoc", "mod-unifac-2.0-refined"):
            refine(table, _synthetic_vle())
        fit_binaries(_PAIR, "mcm-uniquac-assoc", "nrtl")
        load_property("gamma-inf").predict("furfural", "1-octene")
