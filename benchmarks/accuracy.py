"""The figures of docs/accuracy.md, from five folds: python benchmarks/accuracy.py KEPT DATA PHASE_DATA WIDER_DATA"""

import sys
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from folds import DEFAULT, scored_folds
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from open_data import LIMITS, training_measurements

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.components.groups import find_groups
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.plots.heat_map import square_axes

FIGURES = Path(__file__).parents[1] / "docs" / "figures"
AXES = {
    "ln_gamma_inf": ("ln γ∞", -4, 20),
    "ln_p": ("ln(p / Pa)", 5, 14),
    "ln_gamma_vle": ("ln γ from VLE", -2, 4),
    "hE": ("hᴱ / (J/mol)", -4000, 4000),
    "lle": ("LLE: ln(x₁/x₂)", -18, 18),
}
FEWEST_SYSTEMS = 3


def parity_plots(studies):
    figure = Figure(figsize=(15, 3.1 * len(studies)), layout="constrained")
    for row, study in zip(figure.subplots(len(studies), len(AXES), squeeze=False), studies, strict=True):
        for axes, (name, (label, *limits)) in zip(row, AXES.items(), strict=True):
            points = study.points[study.points["property"] == name]
            image = axes.hexbin(
                points.measured, points.predicted, gridsize=60, extent=limits * 2, norm=LogNorm(1, 1000), linewidths=0.1
            )
            axes.plot(limits, limits, color="#D55E00", linewidth=0.7)
            axes.set(xlabel=f"measured {label}", xlim=limits, ylim=limits, aspect="equal")
        row[0].set_ylabel(f"{study.model}\npredicted")
    figure.colorbar(image, ax=figure.axes, label="points", shrink=0.7, extend="max")
    return figure


def errors_by_group_pair(study):
    """Each system's error in ln γ∞ counts for every pair of a main group of one component and one of the other."""
    points, rows = study.points[study.points["property"] == "ln_gamma_inf"], []
    for _, own in points.groupby("system"):
        groups = [
            DORTMUND.areas(find_groups(entry, DORTMUND) or {}) for entry in own.iloc[0][["component1", "component2"]]
        ]
        error = min((own.predicted - own.measured).abs().mean(), 5.0)
        rows += [(*pair, error) for pair in {*product(*groups), *product(*groups[::-1])}]
    errors = pd.DataFrame(rows, columns=["m", "n", "error"]).groupby(["m", "n"]).error
    return errors.mean()[errors.size() >= FEWEST_SYSTEMS].unstack()


def error_maps(studies):
    figure = Figure(figsize=(6.6 * len(studies), 6.8), layout="constrained")
    for axes, study in zip(np.atleast_1d(figure.subplots(1, len(studies))), studies, strict=True):
        errors = errors_by_group_pair(study)
        image = axes.imshow(errors, norm=LogNorm(0.05, 2.0))
        square_axes(axes, [f"{DORTMUND.main_group_name(number)} ({number})" for number in errors.index], study.model)
    figure.colorbar(image, ax=figure.axes, label="mean absolute error in ln γ∞", shrink=0.7, extend="both")
    return figure


def draw(studies):
    parity_plots(studies).savefig(FIGURES / "parity.png", dpi=90)
    error_maps(studies).savefig(FIGURES / "error-by-group-pair.png", dpi=100)


if __name__ == "__main__":
    kept, *sources = sys.argv[1:]
    data = mcm.load_data(training_measurements(sources), LIMITS).with_ternary_vle()
    draw([scored_folds(model, data, "system", kept) for model in (DEFAULT, "mod-unifac-2.0-refined")])
