"""The components of a user's flasher, with the groups that the user gave them."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from thermo import UNIFAC, unifac

from mcm_unifac_plugin.components.groups import find_groups
from mcm_unifac_plugin.components.identity import Component, component, find_component, resolve_all
from mcm_unifac_plugin.components.schemes import DORTMUND, ORIGINAL, SCHEMES, Scheme
from mcm_unifac_plugin.components.structure import atom_counts
from mcm_unifac_plugin.errors import GroupAssignmentError
from mcm_unifac_plugin.tables.base import Table

_IN_CONSTANTS = {ORIGINAL: "UNIFAC_groups", DORTMUND: "UNIFAC_Dortmund_groups"}
_BY_VERSION = {scheme.thermo_version: scheme for scheme in SCHEMES.values()}
_MOST_READINGS = 200_000


def _readings(model: Any, scheme: Scheme) -> Iterator[list[int]]:
    """thermo keeps no subgroup numbers, only their Q in rising order. These lists also give the molecules' r."""
    counts, tried = np.array(model.vs, dtype=float), 0
    waiting: list[list[int]] = [[]]
    while waiting and (tried := tried + 1) < _MOST_READINGS:
        numbers = waiting.pop()
        volumes = np.array([scheme.subgroups[number].R for number in numbers]) @ counts[: len(numbers)]
        is_complete = ~counts[len(numbers) :].any(axis=0)
        if not np.allclose(volumes[is_complete], np.array(model.rs)[is_complete], 1e-9):
            continue
        if len(numbers) == len(counts):
            yield numbers
            continue
        later = (number for number in scheme.subgroups if number > max(numbers, default=0))
        waiting += [[*numbers, number] for number in later if scheme.subgroups[number].Q == model.Qs[len(numbers)]]


def _has_energies_of(model: Any, numbers: list[int], scheme: Scheme) -> bool:
    """Whether one of thermo's tables gives these subgroups the model's parameters."""
    mains = [scheme.subgroups[number].main_group_id for number in numbers]
    return any(
        np.allclose([[np.ravel(data.get(m, {}).get(n, 0.0))[0] for n in mains] for m in mains], model.psi_a)
        for data in (getattr(unifac, name) for name in scheme.thermo_tables)
    )


def _groups_of_model(model: Any, scheme: Scheme, listed: list[Mapping[int, int] | None]) -> list[dict[int, int]]:
    def groups(numbers: list[int]) -> list[dict[int, int]]:
        return [
            {n: int(count) for n, count in zip(numbers, own, strict=True) if count} for own in np.transpose(model.vs)
        ]

    readings = list(_readings(model, scheme))
    by_energies = [numbers for numbers in readings if _has_energies_of(model, numbers, scheme)] or readings
    candidates = [groups(numbers) for numbers in by_energies]
    if listed in candidates or len(candidates) == 1:
        return candidates[candidates.index(listed) if listed in candidates else 0]  # type: ignore[arg-type]
    raise GroupAssignmentError(
        "The groups of this flasher's UNIFAC model cannot be told from its numbers, or have their own R and Q. Put "
        f"them into its constants: constants.with_new_constants({_IN_CONSTANTS[scheme]}=groups)."
    )


def _own_groups(existing: Any, table: Table) -> tuple[Scheme, list[Any]]:
    """Those of the liquid's model if it has any, and else those in the constants."""
    model = getattr(existing.liquids[0], "GibbsExcessModel", None)
    mixture = getattr(model, "mixture", None)
    if mixture is not None and mixture.scheme in SCHEMES and len(mixture.groups) == existing.N:
        return SCHEMES[mixture.scheme], mixture.groups
    if isinstance(model, UNIFAC) and (scheme := _BY_VERSION.get(model.version)):
        return scheme, _groups_of_model(model, scheme, getattr(existing.constants, _IN_CONSTANTS[scheme]))
    scheme = SCHEMES.get(table.scheme, DORTMUND)
    return scheme, getattr(existing.constants, _IN_CONSTANTS[scheme])


def _is_the_molecule(groups: Mapping[int, int], scheme: Scheme, substance: Component) -> bool:
    atoms = Counter[str]()
    for number, count in groups.items():
        atoms.update({symbol: count * each for symbol, each in (scheme.subgroups[number].atoms or {}).items()})
    molecule = substance.molecule()
    return molecule is not None and atoms == atom_counts(molecule)


def wrapped_components(existing: Any, table: Table) -> list[Component]:
    """Groups of another formula than the compound's mean that it only stands in for another, whose groups they are."""
    constants, substances = existing.constants, []
    scheme, listed = _own_groups(existing, table)
    for place, (cas, name, groups) in enumerate(zip(constants.CASs, constants.names, listed, strict=True)):
        label = cas or name or f"component {place + 1}"
        named = find_component(label) if groups else resolve_all([label], table.known_components)[0]
        if named and (
            not groups or groups == find_groups(named, scheme) or not groups.keys() <= scheme.subgroups.keys()
        ):
            substances.append(named)
        elif named and _is_the_molecule(groups, scheme, named):
            substances.append(component(named, groups, scheme.name) if table.scheme == scheme.name else named)
        else:
            substances.append(replace(component(groups, scheme=scheme.name), name=name or label))
    return substances
