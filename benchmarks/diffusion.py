"""Train and score the diffusion model as it is shipped: python benchmarks/diffusion.py OUT WIDER_DATA"""

import sys
import warnings
from functools import cache

import numpy as np
import pandas as pd
from open_data import read_files

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.components.viscosity import fitted_ln_viscosity, viscosity_range
from mcm_unifac_plugin.data.reduction import Sieve
from mcm_unifac_plugin.evaluation.splits import is_tuning_pair
from mcm_unifac_plugin.properties.diffusion_correlations import CORRELATIONS
from mcm_unifac_plugin.properties.structure_process import StructureProcess
from mcm_unifac_plugin.properties.viscosities import Viscosities
from mcm_unifac_plugin.training.properties.diffusion_training import viscosity_process
from mcm_unifac_plugin.training.properties.points import load_points
from mcm_unifac_plugin.training.properties.scoring import system_codes

FILES = "components diffusion diffusion_mixed_solvent self_diffusion"
# Chosen on the tuning third. With more, the kernels fit the few systems too closely.
STEPS = 40
FOLDS = 10
THESIS = ["mcm-data", "boosting", "whisky"]


def print_scores(label, points, names):
    """On the systems to which all these methods apply."""
    rows = points.dropna(subset=names)
    errors = rows[names].sub(rows.measured, axis=0).abs()
    systems = errors.groupby([rows.solute, rows.solvent]).mean().clip(upper=5)
    stds = rows.reindex(columns=[f"{name} std" for name in names]).set_axis(names, axis=1)
    covered = (errors <= 1.645 * stds).groupby([rows.solute, rows.solvent]).mean().mean().where(stds.notna().all())
    print(f"{label}: {len(systems)} systems")
    print(pd.DataFrame({"mean": systems.mean(), "median": systems.median(), "covered": covered}).round(3))


def score_limits(points, viscosity):
    """The thesis's methods leave one system out. The process leaves out a tenth, since it learns its kernels anew."""
    options = {"skip_tuning_systems": True, "jobs": -1}
    study = mcm.cross_validate_property(
        "diffusion", points, "process", FOLDS, steps=STEPS, viscosity=viscosity, **options
    )
    at_298 = points.of_pairs().at(298.15).compact()
    theirs = mcm.cross_validate_property("diffusion", at_298, THESIS, len(set(system_codes(at_298))), **options).points
    ours = study.points
    print_scores("all temperatures", ours, ["process", "segwe"])
    print_scores("where all correlations apply", ours, ["process", *CORRELATIONS])
    print_scores("a component has no other data", ours[~ours.knows], ["process", "segwe"])
    keys = ["solute", "solvent", "T"]
    both = ours.merge(theirs.drop_duplicates(keys)[[*keys, *theirs.filter(regex="|".join(THESIS))]], on=keys)
    print_scores("298 K, where all apply", both, ["process", *THESIS, *CORRELATIONS])
    return study


def score_viscosities(liquids, points):
    """Of a third of the liquids that thermo has a fit of, near 298 K. Another third set the error bar."""
    held_back = [entry for entry in liquids if viscosity_range(entry)][1::3]
    keys = {entry.key for entry in held_back}
    known = points.keep(np.array([points.components[i].key not in keys for i in points.rows.i]), "held back")
    known = known.keep(known.rows.i == known.rows.j, "of a pair").compact()
    model = Viscosities(StructureProcess(viscosity_process([own for own in liquids if own.key not in keys], known)))
    rows = []
    for liquid in held_back:
        T = np.array([np.clip(298.15, *viscosity_range(liquid))])
        if 250 < T[0] < 450:
            value, std = model.by_structure(liquid).at(T)
            rows.append((abs(value - fitted_ln_viscosity(liquid, T))[0], std[0]))
    errors, stds = np.transpose(rows)
    print(f"ln η of {len(rows)} liquids: {errors.mean():.3f}, covered {np.mean(errors < 1.645 * stds):.2f}")


def score_mixtures(measurements, points, viscosity):
    """Each system is predicted by a model that saw neither of its limits."""
    sieve = Sieve(measurements)
    sieve.drop_unidentified()
    rows, components = sieve.rows[~(sieve.rows.P > 1e6)], sieve.components

    @cache
    def model_without(*pairs):
        seen = [
            frozenset((points.components[i].key, points.components[j].key)) for i, j in points.rows[["i", "j"]].values
        ]
        others = points.keep(np.array([pair not in pairs for pair in seen]), "held back")
        return mcm.train_property("diffusion", others, method="process", steps=STEPS, viscosity=viscosity)

    is_binary = (rows.k < 0) & (rows.i != rows.j) & rows.x1.between(0.02, 0.98)
    binaries = [(components[i], components[j], own) for (i, j), own in rows[is_binary].groupby(["i", "j"])]
    binaries = [system for system in binaries if not is_tuning_pair(*system[:2])]
    scores = []
    for place, (first, second, own) in enumerate(binaries):
        model = model_without(*(frozenset((a.key, b.key)) for a, b, _ in binaries[place % 4 :: 4]))
        for T, at in own.groupby("T"):
            try:
                found = mcm.binary_diffusion([first, second], T, np.column_stack([at.x1, 1 - at.x1]), model=model)
            except mcm.InputError:
                continue
            error = np.log(found.fick / at.value)
            vignes = error + np.log(found.fick / found.maxwell_stefan) / 2
            scores.append(
                pd.DataFrame({"system": place, "ours": error.abs(), "Vignes": vignes.abs(), "std": found.ln_std})
            )
    print_mixture_scores("binaries", scores)

    mixed = [[*map(components.__getitem__, key), own] for key, own in rows[rows.k >= 0].groupby(["i", "j", "k"])]
    mixed = [system for system in mixed if not is_tuning_pair(*system[1:3])]
    solutes = sorted({system[0].key for system in mixed})
    scores = []
    for place, (solute, first, second, own) in enumerate(mixed):
        together = solutes[solutes.index(solute.key) % 4 :: 4]
        model = model_without(*(frozenset((a.key, b.key)) for a, *ends, _ in mixed for b in ends if a.key in together))
        for T, x, value in own[["T", "x2", "value"]].values:
            solvent = {first: x, second: 1 - x}
            found, segwe = model.predict(solute, solvent, T), mcm.diffusion_coefficient(solute, solvent, T)
            errors = {"ours": abs(np.log(found.value / value)), "SEGWE": abs(np.log(segwe / value))}
            scores.append(pd.DataFrame({"system": [place], **errors, "std": found.ln_std}))
    print_mixture_scores("a solute in a mixed solvent", scores)


def print_mixture_scores(label, scores):
    rows = pd.concat(scores).dropna()
    systems = rows.assign(covered=rows.ours <= 1.645 * rows["std"]).drop(columns="std").groupby("system").mean()
    print(f"{label}: {len(systems)} systems", systems.clip(upper=5).agg(["mean", "median"]).round(3), sep="\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore", mcm.MCMWarning)
    out, wider_data = sys.argv[1:]
    measurements = read_files([wider_data], [FILES])
    points = load_points(measurements)
    liquids = mcm.load_table("mcm-uniquac-assoc").components
    viscosity = viscosity_process(liquids, points)
    model = mcm.train_property("diffusion", points, out, "process", overwrite=True, steps=STEPS, viscosity=viscosity)
    score_viscosities(liquids, points)
    score_limits(points, viscosity).recorded_in(model).save(out, overwrite=True)
    score_mixtures(measurements, points, viscosity)
