"""A component's subgroups: the user's own, else DDBST's assignment, else from the structure."""

import threading
from functools import lru_cache

from thermo import unifac

from mcm_unifac_plugin.components.fragments import fragment
from mcm_unifac_plugin.components.identity import Component, ComponentLike, component
from mcm_unifac_plugin.components.schemes import ORIGINAL, Groups, Scheme, groups_in_scheme, scheme_named
from mcm_unifac_plugin.errors import GroupAssignmentError

# thermo's loader counts a half-filled assignment dict as loaded.
_assignments_lock = threading.Lock()


def groups(identifier: ComponentLike, scheme: str = "dortmund") -> Groups:
    """Subgroup counts of a component in the scheme "original" or "dortmund".

    Examples
    --------
    >>> groups("2-methyltetrahydrofuran", "dortmund")
    {1: 1, 27: 1, 78: 2}
    """
    return required_groups(component(identifier), scheme_named(scheme))


def required_groups(substance: Component, scheme: Scheme) -> Groups:
    found = find_groups(substance, scheme)
    if found is None:
        cause = "its structure is not known" if substance.smiles is None else "no set of groups builds it"
        raise GroupAssignmentError(
            f"{substance.name} cannot be split into the groups of {scheme.title}: {cause}. Give the closest "
            f"groups yourself, as mcm.component({substance.name!r}, groups={{subgroup number: count}}) or, "
            f"on the command line, as '{substance.name}{{number:count,...}}'. Ethanol, for example, is "
            f"{{1:1,2:1,14:1}}; `mcm-unifac tables {scheme.published_table} --subgroups` lists the numbers."
        )
    return found


def find_groups(substance: Component, scheme: Scheme) -> Groups | None:
    """The subgroups, or None if there are none in this scheme."""
    if (given := substance.given_groups) is not None:
        return groups_in_scheme(given, scheme)
    counts = _assigned_or_fragmented(substance, scheme)
    return None if counts is None else Groups(counts, scheme.name)


@lru_cache(maxsize=16384)
def _assigned_or_fragmented(substance: Component, scheme: Scheme) -> dict[int, int] | None:
    if assigned := ddbst_groups(substance, scheme):
        return assigned
    molecule = substance.molecule()
    return None if molecule is None else fragment(molecule, scheme)


def ddbst_groups(substance: Component, scheme: Scheme) -> dict[int, int] | None:
    """The assignment that thermo holds from DDBST, if thermo also holds its subgroups."""
    counts = unifac.UNIFAC_group_assignment_DDBST(substance.cas, scheme.ddbst_model) if substance.cas else {}
    if not counts and substance.inchikey:
        with _assignments_lock:
            unifac.load_group_assignments_DDBST()
        original = scheme == ORIGINAL
        by_key = unifac.DDBST_UNIFAC_assignments if original else unifac.DDBST_MODIFIED_UNIFAC_assignments
        counts = by_key.get(substance.inchikey, {})
    return dict(counts) if counts and counts.keys() <= scheme.subgroups.keys() else None
