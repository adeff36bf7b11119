"""Store one of everything with the installed release, and record what it predicts.

python tests/released/write_archive.py VERSION

Run it once for each format version, with the release that introduced it. version-1 is that of commit d71af96.
Kinds of table that d71af96 lacks have archives of their own, with a VERSION such as 1-association or 1-taught.
1-objects holds the pickles, flashers and exports of those kinds, as commit 3ee86cb wrote them.
2-hydration holds what format version 2 changed: association tables, and all that is made from them.
2-mixtures holds a table that was trained on solids in mixed solvents, and a process of diffusion.
All tables here are trained on synthetic data.
"""

import json
import pickle
import shutil
import sys
import tempfile
import warnings
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pandas as pd
from probes import SOLID, answers_of

import mcm_unifac_plugin as mcm

SOLVENTS = ["ethanol", "water", "methanol", "acetone", "1-propanol", "2-butanone", "hexane", "heptane"]
UNMEASURED = [{"acetone", "heptane"}, {"water", "heptane"}]


def synthetic_data():
    """From the classic table with noise, so that the tables have something to correct in the published one."""
    random = np.random.default_rng(0)
    limits, enthalpies, henry = [], [], []
    for pair in combinations(SOLVENTS, 2):
        if set(pair) in UNMEASURED:
            continue
        for T in (298.15, 340.0):
            result = mcm.predict(pair, T, [[0.0, 1.0], [1.0, 0.0], [0.4, 0.6]], "mod-unifac-1.0")
            for solute in (0, 1):
                value = result.ln_gamma[solute, solute] + random.normal(0, 0.1)
                limits.append((pair[solute], pair[1 - solute], T, value))
                henry.append((pair[solute], pair[1 - solute], T, 1e4 * np.exp(value)))
            enthalpies.append((*pair, T, 0.4, result.hE[2]))
    return [
        pd.DataFrame(limits, columns=["solute", "solvent", "T_K", "ln_gamma_inf"]),
        pd.DataFrame(enthalpies, columns=["component1", "component2", "T_K", "x1", "hE_J_per_mol"]),
        pd.DataFrame(henry, columns=["solute", "solvent", "T_K", "H_Pa"]),
    ]


def write_tables(folder, data):
    for model in ("mcm-uniquac-refined", "mod-unifac-2.0-refined", "unifac-2.0-refined"):
        mcm.train(model, data, folder / model)
    for model in ("mcm-uniquac", "uniquac-du", "unifac-1.1"):
        mcm.train(model, data, folder / model, steps=60)
    lab = pd.DataFrame({"solute": ["acetone"], "solvent": ["heptane"], "T_K": [310.0], "ln_gamma_inf": [1.9]})
    for model in ("mcm-uniquac-refined", "mod-unifac-2.0-refined"):
        mcm.refine(folder / model, lab, folder / f"{model}-on-own-data")
    mcm.draw_tables(folder / "mcm-uniquac-refined", 1)[0].save(folder / "drawn")


def write_exports(folder, tables):
    uniquac = tables / "mcm-uniquac-refined"
    mcm.export_table(uniquac, folder / "uniquac-csv", "csv", SOLVENTS)
    mcm.export_table(uniquac, folder / "uniquac.xlsx", "xlsx", SOLVENTS)
    mcm.export_table(uniquac, folder / "uniquac-aspen", "aspen", SOLVENTS)
    mcm.export_table(tables / "unifac-2.0-refined", folder / "unifac-csv", "csv", SOLVENTS)


def write_objects(root):
    tables = {path.name: mcm.load_table(path) for path in (root / "tables").iterdir()}
    ternary = ["water", "ethanol", "hexane"]
    with_gas = mcm.flasher(["nitrogen", "water", "ethanol"], tables["mod-unifac-2.0-refined"])
    thermo_objects = {
        "unifac-model": mcm.activity_model(ternary, tables["mod-unifac-2.0-refined"], 310.0, [0.2, 0.7, 0.1]),
        "uniquac-model": mcm.activity_model(ternary, tables["mcm-uniquac-refined"], 310.0, np.array([0.2, 0.7, 0.1])),
        "flasher": mcm.flasher(ternary, tables["mcm-uniquac-refined"]),
        "flasher-with-a-gas": with_gas,
        "flasher-with-pr": mcm.flasher(["water", "ethanol"], tables["unifac-2.0-refined"], gas="PR"),
        "flasher-with-an-acid": mcm.flasher(["water", "acetic acid"], "mod-unifac-2.0"),
    }
    others = {name: tables[name] for name in ("mcm-uniquac-refined", "mod-unifac-2.0-refined", "mcm-uniquac")}
    others["gamma-inf"] = mcm.load_property(root / "properties" / "gamma-inf")
    for name, stored in (thermo_objects | others).items():
        if isinstance(stored, mcm.Flasher):
            # A flasher that was used holds more than a new one.
            stored.flash(T=340.0, P=1e5, zs=[1 / stored.N] * stored.N)
        (root / "pickles" / f"{name}.pickle").write_bytes(pickle.dumps(stored))
    for name, stored in thermo_objects.items():
        (root / "json" / f"{name}.json").write_text(json.dumps(stored.as_json()))


def write_association(root):
    for name in ("tables", "pickles", "json"):
        (root / name).mkdir()
    table = mcm.train("mcm-uniquac-assoc", synthetic_data()[:2], root / "tables" / "association", steps=60, rank=4)
    flasher = mcm.flasher(["water", "acetic acid", "ethanol"], table)
    (root / "pickles" / "flasher.pickle").write_bytes(pickle.dumps(flasher))
    (root / "json" / "flasher.json").write_text(json.dumps(flasher.as_json()))


def synthetic_solubilities():
    """Ideal solutions of some amides, less a penalty for the solvent that grows with their chain."""
    rows = []
    for length, ring in product(range(1, 11), ("C", "F", "Cl", "O", "OC")):
        for (place, solvent), T in product(enumerate(SOLVENTS[:4]), (290.0, 320.0)):
            ln_x = -2500 * (1 / T - 1 / (380 + 10 * len(ring))) - 0.2 * place - 0.8 * length * (solvent == "water")
            rows.append((f"{'C' * length}C(=O)Nc1ccc({ring})cc1", solvent, T, np.exp(ln_x)))
    return pd.DataFrame(rows, columns=["solute", "solvent", "T_K", "x_solute"])


def synthetic_melting_data(solubilities):
    """Those of the ideal solutions in `synthetic_solubilities`."""
    solids = solubilities.solute.drop_duplicates()
    rings = solids.str.extract(r"ccc\((\w+)\)cc1")[0]
    return pd.DataFrame({"component": solids, "Tm_K": 380 + 10 * rings.str.len(), "Hfus_J_per_mol": 20786.0})


def write_taught(root):
    tables, data = root / "tables", synthetic_data()[:2]
    tables.mkdir()
    teacher = mcm.train("mcm-uniquac-assoc", [*data, synthetic_solubilities()], steps=60, rank=4, check=False)
    mixed = {"solute": [SOLID], "solvent": "ethanol", "cosolvent": "water", "x_cosolvent": 0.3}
    mcm.refine(teacher, pd.DataFrame(mixed | {"T_K": 300.0, "x_solute": 0.02}), tables / "solids", accept_suspect=True)
    lab = pd.DataFrame({"solute": ["acetone"], "solvent": ["heptane"], "T_K": [310.0], "ln_gamma_inf": [1.9]})
    for model in ("mcm-uniquac-refined", "mod-unifac-2.0-refined"):
        mcm.refine(mcm.train(model, data, teacher=teacher, check=False), lab, tables / model, accept_suspect=True)


def write_newer_objects(root):
    for name in ("exports", "pickles", "json"):
        (root / name).mkdir()
    data = synthetic_data()[:2]
    association = mcm.train("mcm-uniquac-assoc", [*data, synthetic_solubilities()], steps=60, rank=4, check=False)
    lab = pd.DataFrame({"solute": ["acetone"], "solvent": ["heptane"], "T_K": [310.0], "ln_gamma_inf": [1.9]})
    tables = {"association": association}
    for name, model in {"taught": "mcm-uniquac-refined", "taught-unifac": "mod-unifac-2.0-refined"}.items():
        tables[name] = mcm.train(model, data, teacher=association, check=False)
    stored = dict(tables)
    ternary = ["water", "ethanol", "hexane"]
    for name, table in tables.items():
        stored[f"{name}-on-own-data"] = mcm.refine(table, lab, accept_suspect=True)
        stored[f"{name}-drawn"] = mcm.draw_tables(table, 1)[0]
        stored[f"{name}-model"] = mcm.activity_model(ternary, table, 310.0, [0.2, 0.7, 0.1])
        stored[f"{name}-flasher"] = mcm.flasher(ternary, table)
        stored[f"{name}-flasher"].flash(T=340.0, P=1e5, zs=[0.3, 0.3, 0.4])
        for part in (f"{name}-model", f"{name}-flasher"):
            (root / "json" / f"{part}.json").write_text(json.dumps(stored[part].as_json()))
    for model in ("nrtl", "uniquac", "wilson"):
        stored[f"{model}-parameters"] = mcm.fit_binaries(["ethanol", "water"], association, model)
        mcm.export_table(association, root / "exports" / f"association-{model}", "csv", ternary, model=model)
    mcm.export_table(association, root / "exports" / "association-aspen", "aspen", ternary)
    mcm.export_table(tables["taught"], root / "exports" / "taught-aspen", "aspen", SOLVENTS)
    mcm.export_table(tables["taught"], root / "exports" / "taught.xlsx", "xlsx", SOLVENTS)
    for name, entry in stored.items():
        (root / "pickles" / f"{name}.pickle").write_bytes(pickle.dumps(entry))


def write_hydration(root):
    for name in ("tables", "pickles", "json"):
        (root / name).mkdir()
    tables, data = root / "tables", synthetic_data()[:2]
    table = mcm.train("mcm-uniquac-assoc", data, steps=60, rank=4, check=False)
    lab = pd.DataFrame({"solute": ["acetone"], "solvent": ["water"], "T_K": [310.0], "ln_gamma_inf": [2.2]})
    mcm.refine(table, lab, tables / "association-on-own-data", accept_suspect=True)
    mcm.draw_tables(table, 1)[0].save(tables / "drawn")
    mcm.train("mcm-uniquac-refined", data, tables / "taught", teacher=table, check=False)
    flasher = mcm.flasher(["water", "acetic acid", "ethanol"], table)
    for name, stored in {"association": table, "flasher": flasher}.items():
        (root / "pickles" / f"{name}.pickle").write_bytes(pickle.dumps(stored))
    (root / "json" / "flasher.json").write_text(json.dumps(flasher.as_json()))


def write_mixtures(root):
    for name in ("tables", "properties"):
        (root / name).mkdir()
    pure = synthetic_solubilities()
    pure["x_solute"] *= np.random.default_rng(0).lognormal(0, 0.1, len(pure))
    in_each = pure.pivot(index=["solute", "T_K"], columns="solvent", values="x_solute").reset_index()
    mixed = [
        in_each[["solute", "T_K"]].assign(
            solvent="ethanol",
            cosolvent="water",
            x_cosolvent=share,
            x_solute=in_each.ethanol ** (1 - share) * in_each.water**share * np.exp(3 * share * (1 - share)),
        )
        for share in (0.3, 0.7)
    ]
    data = [*synthetic_data()[:2], pure, synthetic_melting_data(pure), *mixed]
    mcm.train("mcm-uniquac-assoc", data, root / "tables" / "solids", steps=60, rank=4, check=False)
    rows = [
        (*pair, 298.15, mcm.diffusion_coefficient(*pair, method="wilke-chang")) for pair in combinations(SOLVENTS, 2)
    ]
    sheet = pd.DataFrame(rows, columns=["solute", "solvent", "T_K", "D_m2_per_s"])
    mcm.train_property("diffusion", sheet, root / "properties" / "diffusion", "process")


def write_all(root):
    for name in ("tables", "exports", "properties", "pickles", "json"):
        (root / name).mkdir()
    data = synthetic_data()
    write_tables(root / "tables", data)
    write_exports(root / "exports", root / "tables")
    for name in ("gamma-inf", "henry"):
        mcm.train_property(name, data, root / "properties" / name)
    mcm.train_property("gamma-inf", data, root / "properties" / "factors", "mcm-data")
    write_objects(root)


if __name__ == "__main__":
    warnings.simplefilter("ignore", mcm.MCMWarning)
    stem = Path(__file__).with_name(f"version-{sys.argv[1]}")
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        writers = {"association": write_association, "taught": write_taught, "objects": write_newer_objects}
        writers |= {"hydration": write_hydration, "mixtures": write_mixtures}
        writers.get(sys.argv[1].partition("-")[2], write_all)(root)
        answers = {path.relative_to(root).as_posix(): answers_of(path) for path in sorted(root.glob("*/*"))}
        shutil.make_archive(str(stem), "xztar", root)
    lines = [f"{json.dumps(name)}: {json.dumps(own, ensure_ascii=False)}" for name, own in answers.items()]
    stem.with_suffix(".json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
