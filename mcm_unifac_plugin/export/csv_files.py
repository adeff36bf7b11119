"""CSV: square matrices and the long form, in a folder that `load_table` reads back."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from mcm_unifac_plugin.activity.mixture import extrapolated, mixture_of, uniquac_parameters
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.files import csv_bytes
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.tables.uniquac import FactorTable, PairTable, UniquacTable

_UNIT_SUFFIX = {"a": "a_mn_K", "b": "b_mn", "c": "c_mn_per_K"}
_COMBINATORIAL = (
    "ln(gamma_i^C) = 1 - V'_i + ln(V'_i) - 5 q_i (1 - V_i/F_i + ln(V_i/F_i)), with\n"
    "V_i = r_i / sum(x_j r_j), F_i = q_i / sum(x_j q_j), V'_i = r_i^{0:g} / sum(x_j r_j^{0:g})"
)


def csv_files(table: Table, substances: Sequence[Component]) -> dict[str, bytes]:
    if isinstance(table, GroupTable):
        return _group_files(table, substances)
    assert isinstance(table, UniquacTable)
    return _uniquac_files(table, substances or table.components)


def _readme(table: Table, model: str, exponent: float, files: Sequence[str]) -> bytes:
    lines = [
        f"{table.name}: parameters for {model}",
        "",
        table.equation,
        _COMBINATORIAL.format(exponent),
        "Data behind the table: {:g} to {:g} K.".format(*table.T_range),
        "",
        *files,
        "",
        "An empty cell is a pair without parameters. It is not zero.",
        "A leading apostrophe keeps a spreadsheet from running a name as a formula; it is no part of the name.",
        "mcm_unifac_plugin.load_table reads this folder, by table.json and the square matrices.",
    ]
    return "".join(f"{line}\n" for line in lines).encode()


def _group_files(table: GroupTable, substances: Sequence[Component]) -> dict[str, bytes]:
    scheme, numbers = table.group_scheme, list(table.main_groups)
    attachments = {}
    listing = [
        f"{', '.join(f'{name}.csv' for name in table.coefficients)}: square matrices by DDBST main-group number",
        "interactions.csv: the same, one ordered pair a line",
        "subgroups.csv: R and Q; a molecule's r and q are their sums",
    ]
    if substances:
        mixture = mixture_of(substances, table)
        numbers = mixture.main_groups
        attachments["component_groups.csv"] = csv_bytes(
            [["component", "cas", "subgroup", "count"]]
            + [
                [substance.name, substance.cas, number, count]
                for substance, groups in zip(substances, mixture.groups, strict=True)
                for number, count in groups.items()
            ]
        )
        listing.append("component_groups.csv: the chosen components' subgroups; interactions.csv has their pairs only")
    long_form: list[list[object]] = [["m", "m_name", "n", "n_name", *(_UNIT_SUFFIX[key] for key in table.coefficients)]]
    for m, n in permutations(numbers, 2):
        values = [float(matrix[scheme.row_of[m], scheme.row_of[n]]) for matrix in table.coefficients.values()]
        long_form.append([m, scheme.main_group_name(m), n, scheme.main_group_name(n), *values])
    subgroups = [
        [number, entry.group, entry.main_group_id, scheme.main_group_name(entry.main_group_id), entry.R, entry.Q]
        for number, entry in sorted(scheme.subgroups.items())
    ]
    attachments |= {
        "interactions.csv": csv_bytes(long_form),
        "subgroups.csv": csv_bytes([["subgroup", "name", "main_group", "main_group_name", "R", "Q"], *subgroups]),
        "README.txt": _readme(table, scheme.title, scheme.volume_exponent, listing),
    }
    return replace(table, a_std=None, b_std=None, posterior=None, second_opinion=None).files(attachments)


def _uniquac_files(table: UniquacTable, substances: Sequence[Component]) -> dict[str, bytes]:
    r, q, a, b = uniquac_parameters(substances, table)
    chosen = PairTable(
        name=table.name, provenance=table.provenance, T_range=table.T_range, evidence=table.evidence,
        components=tuple(substances), r=r, q=q, a=a, b=b,
    )  # fmt: skip
    columns = {"a_ij": a, "b_ij_K": b}
    listing = [
        "components.csv: r and q; use these, and not a simulator's own",
        "a.csv, b.csv: square matrices",
        "interactions.csv: the same, one ordered pair a line",
    ]
    if isinstance(table, FactorTable):
        columns |= zip(("U_ij_J_per_mol", "U_ij_std_J_per_mol"), table.energies(substances), strict=True)
        listing.append("  with the pair energy and its mean-field standard deviation: b_ij = -(U_ij - U_jj)/R")
    if unseen := extrapolated(substances, table):
        listing.append(f"Extrapolated from groups, without any data on the component: {unseen}")
    values = np.stack(list(columns.values()), axis=-1).tolist()
    long_form = [
        [first.name, first.cas, second.name, second.cas, *values[i][j]]
        for i, first in enumerate(substances)
        for j, second in enumerate(substances)
    ]
    attachments = {
        "interactions.csv": csv_bytes([["i", "i_cas", "j", "j_cas", *columns], *long_form]),
        "README.txt": _readme(chosen, "UNIQUAC", 1.0, listing),
    }
    return chosen.files(attachments)
