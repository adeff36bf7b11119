"""From what a user types to one definite substance."""

import re
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import lru_cache
from typing import Any, TypeAlias

from chemicals import identifiers

from mcm_unifac_plugin.components.schemes import Groups, checked_counts, groups_in_scheme, scheme_named
from mcm_unifac_plugin.components.structure import inchikey_of, parse_smiles
from mcm_unifac_plugin.errors import GroupAssignmentError, InputError, UnknownComponentError, warn

_INCHIKEY = re.compile(r"(?:InChIKey=)?([A-Z]{14}-[A-Z]{10}-[A-Z])", re.IGNORECASE)
_CAS = re.compile(r"\d{2,7}-\d\d-\d")
_COULD_BE_SMILES = re.compile(r"(?:\[[^\]]+\]|Cl|Br|[BCNOPSFIbcnops\d()=#%@+\-/\\.:])+")
_FORMULA_WITH_ISOMERS = re.compile(r"C(?:[2-9]|\d\d+)H\d*(?:[A-GI-Z][a-z]?\d*)*")
_ALSO_A_FORMULA = {"CO": "carbon monoxide", "NO": "nitric oxide", "COS": "carbonyl sulfide"}
# The database's short synonyms cannot be trusted (its DEA is a herbicide), so only these are taken.
_TOO_SHORT = re.compile(r"[A-Za-z]{1,3}|[A-Z]{4}")
_SHORT_NAMES = {
    "2-methf": "96-47-9", "ar": "7440-37-1", "cl2": "7782-50-5", "cs2": "75-15-0", "dcm": "75-09-2",
    "deg": "111-46-6", "dipe": "108-20-3", "dmac": "127-19-5", "dmf": "68-12-2", "dmso": "67-68-5",
    "etbe": "637-92-3", "h2": "1333-74-0", "hbr": "10035-10-6", "hcl": "7647-01-0", "hcn": "74-90-8",
    "he": "7440-59-7", "hf": "7664-39-3", "ipa": "67-63-0", "kr": "7439-90-9", "mdea": "105-59-9",
    "mea": "141-43-5", "meg": "107-21-1", "mek": "78-93-3", "mibk": "108-10-1", "mtbe": "1634-04-4",
    "n2": "7727-37-9", "ne": "7440-01-9", "neon": "7440-01-9", "nmp": "872-50-4", "o2": "7782-44-7",
    "tame": "994-05-8", "teg": "112-27-6", "thf": "109-99-9", "urea": "57-13-6", "xe": "7440-63-3",
}  # fmt: skip

_LAST_COMMON_SUBSTANCE = 35_000
# chemicals loads its database on first use, without a lock.
_database_lock = threading.RLock()


@dataclass(frozen=True)
class Component:
    """A substance, with whatever is known of its identity.

    ``counts`` are subgroups given by the user; they take the place of any other assignment.
    """

    name: str
    cas: str | None = None
    inchikey: str | None = None
    smiles: str | None = None
    counts: tuple[tuple[int, int], ...] | None = None
    scheme: str | None = None

    @property
    def key(self) -> str:
        """What tells this substance from all others."""
        return self.inchikey or self.cas or self.name

    @property
    def given_groups(self) -> Groups | None:
        return None if self.counts is None else Groups(dict(self.counts), self.scheme)

    def molecule(self) -> Any | None:
        """The rdkit molecule, if the structure is known."""
        return parse_smiles(self.smiles) if self.smiles else None


ComponentLike: TypeAlias = str | Mapping[int, int] | Component


def component(
    identifier: ComponentLike, groups: Mapping[int, int] | None = None, scheme: str | None = None
) -> Component:
    """Identify a substance, and optionally give it subgroups of your own.

    Parameters
    ----------
    identifier
        A name, CAS number, InChIKey, SMILES or dict of subgroup counts.
    groups
        Subgroup counts. With them, `identifier` may be any label.
    scheme
        "original" or "dortmund": the scheme that `groups` is numbered in. Without it, the numbers
        are read in the scheme of whichever table is used.

    Examples
    --------
    >>> component("CCO").cas
    '64-17-5'
    """
    if isinstance(identifier, Mapping):
        if groups is not None:
            raise InputError("The groups were given twice. Pass a name together with groups=.")
        return _with_groups(Component(str(checked_counts(identifier))), identifier, scheme)
    if isinstance(identifier, Component):
        found: Component | None = identifier
    elif isinstance(identifier, str) and identifier.strip():
        found = _identify(identifier.strip())
        if identifier.strip() in _ALSO_A_FORMULA and found is not None:
            warn(
                f"{identifier!r} is read as the SMILES of {found.name}. "
                f"If you mean the gas, write {_ALSO_A_FORMULA[identifier.strip()]!r}."
            )
    else:
        raise UnknownComponentError(
            f"{identifier!r} is no component. Give a name, CAS number, InChIKey, SMILES or subgroup dict."
        )
    if groups is not None:
        return _with_groups(found or Component(str(identifier)), groups, scheme)
    if found is None:
        raise UnknownComponentError(_unknown_message(str(identifier).strip()))
    return found


def find_component(text: str) -> Component | None:
    """For going over many names: no error and no suggestions."""
    return _identify(text.strip()) if text.strip() else None


def parse_counts(text: str) -> dict[int, int]:
    """Subgroup counts written as ``{1:1, 2:1, 14:1}`` or ``1:1 2:1 14:1``."""
    pairs = re.findall(r"(\d+)\s*:\s*(\d+)", text)
    if not pairs or re.sub(r"\d+\s*:\s*\d+|[\s,;{}]", "", text):
        raise GroupAssignmentError(f"Cannot read the groups {text!r}. Write them as '{{1:1,2:1,14:1}}'.")
    counts = {int(number): int(count) for number, count in pairs}
    if len(counts) < len(pairs):
        raise GroupAssignmentError(f"{text!r} names a subgroup twice.")
    return counts


def resolve_all(components: Iterable[ComponentLike], known: Sequence[Component] = ()) -> list[Component]:
    """Identify the components of a mixture. `known` supplies those that only a table knows."""
    if isinstance(components, str | Mapping | Component | set) or not isinstance(components, Iterable):
        raise InputError(f"Give the components as a list, such as ['ethanol', 'water'], not {components!r}.")
    resolved = [_resolve(identifier, known) for identifier in components]
    if not resolved:
        raise InputError("The list of components is empty.")
    return resolved


def require_distinct(substances: Sequence[Component]) -> None:
    named = [substance.key for substance in substances if substance.cas or substance.inchikey]
    if len(set(named)) < len(named):
        raise InputError(f"A component stands twice in {', '.join(substance.name for substance in substances)}.")


def _resolve(identifier: ComponentLike, known: Sequence[Component]) -> Component:
    if isinstance(identifier, str) and find_component(identifier) is None:
        text = identifier.strip().casefold()
        if len(matches := [entry for entry in known if text in (entry.name.casefold(), entry.cas)]) == 1:
            return matches[0]
    found = component(identifier)
    if found.smiles is None and found.counts is None:
        return next((entry for entry in known if entry.key == found.key), found)
    return found


def _with_groups(base: Component, groups: Mapping[int, int], scheme: str | None) -> Component:
    scheme = scheme or getattr(groups, "scheme", None)
    counts = groups_in_scheme(groups, scheme_named(scheme)) if scheme else checked_counts(groups)
    return replace(base, counts=tuple(sorted(counts.items())), scheme=scheme)


def _unknown_message(text: str) -> str:
    if _FORMULA_WITH_ISOMERS.fullmatch(text):
        return f"{text!r} is a formula, which isomers share. Give a name, CAS number, InChIKey or SMILES."
    if _TOO_SHORT.fullmatch(text):
        return f"The abbreviation {text!r} is ambiguous or not known. Give the full name or the CAS number."
    close = " or ".join(map(repr, _close_names(text)))
    return (
        f"The component {text!r} is not known. {f'Did you mean {close}?' if close else 'Check the spelling.'} "
        "You can also give its CAS number, its SMILES or its subgroup counts."
    )


def _close_names(text: str) -> list[str]:
    with _database_lock:
        database = identifiers.get_pubchem_db()
        # PubChem numbered the common substances first. Only their first synonyms are names in use.
        common = [entry for entry in database.CAS_index.values() if 0 < (entry.pubchemid or 0) < _LAST_COMMON_SUBSTANCE]
    names = {name.lower(): entry for entry in common for name in (*entry.synonyms[:3], entry.common_name or "") if name}
    close = get_close_matches(text.lower(), [name for name in names if abs(len(name) - len(text)) < 4], 6, 0.8)
    return [name for place, name in enumerate(close) if names[name] not in [names[other] for other in close[:place]]][
        :3
    ]


@lru_cache(maxsize=8192)
def _identify(text: str) -> Component | None:
    if match := _INCHIKEY.fullmatch(text):
        key = match[1].upper()
        return _look_up("search_InChI_key", key) or Component(key, inchikey=key)
    if _CAS.fullmatch(text):
        if not identifiers.check_CAS(text):
            return None
        return _look_up("search_CAS", text) or _look_up("search_name", text)
    if _COULD_BE_SMILES.fullmatch(text) and (molecule := parse_smiles(text)) is not None:
        structure_key = inchikey_of(molecule)
        listed = _look_up("search_InChI_key", structure_key) if structure_key else None
        # The structure stays as typed: tautomers share an InChIKey.
        return replace(listed, smiles=text) if listed else Component(text, None, structure_key, text)
    if _FORMULA_WITH_ISOMERS.fullmatch(text):
        return None
    return _by_name(text)


def _by_name(text: str) -> Component | None:
    # Not chemicals.search_chemical: it reads "1" as hydrogen and picks an isomer for a formula.
    lower = " ".join(text.lower().split())
    if lower in _SHORT_NAMES:
        return _look_up("search_CAS", _SHORT_NAMES[lower])
    if lower.isdigit() or _TOO_SHORT.fullmatch(text):
        return None
    searches = [("search_name", name) for name in (text, lower, lower.replace(" ", ""))]
    if text.startswith("InChI=1S/"):
        searches = [("search_InChI", text.removeprefix("InChI=1S/"))]
    for load_all in (False, True):
        for method, query in searches:
            if found := _look_up(method, query, load_all):
                return found
    return None


def _look_up(method: str, query: str, load_all: bool = True) -> Component | None:
    with _database_lock:
        entry = getattr(identifiers.get_pubchem_db(), method)(query, autoload=load_all)
    if not entry:
        return None
    return Component(entry.common_name or query, entry.CASs, entry.InChI_key or None, entry.smiles or None)
