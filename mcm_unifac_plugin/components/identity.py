"""From what a user types to one definite substance."""

import logging
import re
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from chemicals import identifiers

from mcm_unifac_plugin.components import names
from mcm_unifac_plugin.components.schemes import Groups, checked_counts, groups_in_scheme, scheme_named
from mcm_unifac_plugin.components.structure import inchikey_of, parse_smiles
from mcm_unifac_plugin.errors import GroupAssignmentError, InputError, UnknownComponentError, is_quiet, warn

_INCHIKEY = re.compile(r"(?:InChIKey=)?([A-Z]{14}-[A-Z]{10}-[A-Z])", re.IGNORECASE)
_CAS = re.compile(r"\d{2,7}-\d\d-\d")
_COULD_BE_SMILES = re.compile(r"(?:\[[^\]]+\]|Cl|Br|[BCNOPSFIbcnops\d()=#%@+\-/\\.:])+")
_FORMULA_WITH_ISOMERS = re.compile(r"C(?:[2-9]|\d\d+)H\d*(?:[A-GI-Z][a-z]?\d*)*")
ALSO_A_GAS = {"CO": "carbon monoxide", "NO": "nitric oxide"}
"""SMILES that are also the formula of a gas."""
_LIGHT_GASES = re.compile(
    r"(?i)n2|o2|h2|co2|ch4|h2s|n2o|no2|so2|nh3|cos|ar|he|nitrogen|oxygen|hydrogen|argon|helium|methane|carbon dioxide|"
    r"hydrogen sul(?:f|ph)ide|sul(?:f|ph)ur dioxide|nitrous oxide"
)
_SHORT_CAPITALS = re.compile(r"[A-Z]{2,5}")
# In a chain such as OCCN, two carbons or more part the other atoms. Few stable molecules are unlike that.
_UNUSUAL_CHAIN = re.compile(r"[BP]|[^C]C?[^C]|.I.")

# chemicals loads its database on first use, without a lock.
_database_lock = threading.RLock()
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Component:
    """A substance, with whatever is known of its identity.

    ``counts`` are subgroups given by the user; they take the place of any other assignment. ``own_vapor_pressure`` is
    the user's, as a `saturation.curves.Curve`.
    """

    name: str
    cas: str | None = None
    inchikey: str | None = None
    smiles: str | None = None
    counts: tuple[tuple[int, int], ...] | None = None
    scheme: str | None = None
    own_vapor_pressure: Any = field(default=None, repr=False)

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
    """Identify a substance, and optionally give it subgroups. The public `component` also takes pure data."""
    if isinstance(identifier, Mapping):
        if groups is not None:
            raise InputError("The groups were given twice. Pass a name together with groups=.")
        return _with_groups(Component(str(checked_counts(identifier))), identifier, scheme)
    if isinstance(identifier, Component):
        found: Component | None = identifier
        doubt = ""
    elif isinstance(identifier, str) and identifier.strip():
        found, doubt, is_unusual = reading_of(identifier.strip())
        if found and doubt:
            warn(doubt)
        elif found and is_unusual and not is_quiet():
            _log.info("%r is taken for %s.", identifier.strip(), described(found))
    else:
        raise UnknownComponentError(
            f"{identifier!r} is no component. Give a name, CAS number, InChIKey, SMILES or subgroup dict."
        )
    if groups is not None:
        return _with_groups(found or Component(str(identifier)), groups, scheme)
    if found is None:
        raise UnknownComponentError(doubt or _unknown_message(str(identifier).strip()))
    return found


def as_gas(identifier: ComponentLike) -> ComponentLike:
    """Where a gas is asked for, CO is no SMILES."""
    return ALSO_A_GAS.get(identifier.strip(), identifier) if isinstance(identifier, str) else identifier


def suggest_components(text: str, count: int = 10) -> list[str]:
    """Names of common substances that start with a text or hold it, the shortest first."""
    return names.completions(text)[:count]


def find_component(text: str) -> Component | None:
    """For going over many names: no error and no suggestions."""
    return reading_of(text.strip()).found if text.strip() else None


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
    resolved = [_resolve(identifier, known) for identifier in _with_gases(list(components))]
    if not resolved:
        raise InputError("The list of components is empty.")
    return resolved


def _with_gases(identifiers: list[ComponentLike]) -> list[ComponentLike]:
    """Among other gases, CO is carbon monoxide and no SMILES."""
    texts = [entry.strip() for entry in identifiers if isinstance(entry, str)]
    doubtful = [text for text in texts if text in ALSO_A_GAS]
    if not doubtful or not (len(set(doubtful)) > 1 or any(map(_LIGHT_GASES.fullmatch, texts))):
        return identifiers
    if any(text not in ALSO_A_GAS and (found := find_component(text)) and found.smiles == text for text in texts):
        raise UnknownComponentError(
            f"Beside gases and SMILES, {doubtful[0]!r} may be either. Write {ALSO_A_GAS[doubtful[0]]!r}, or the name "
            "of the molecule that has this SMILES."
        )
    return list(map(as_gas, identifiers))


def require_distinct(substances: Sequence[Component]) -> None:
    named = [substance.key for substance in substances if substance.cas or substance.inchikey]
    if len(set(named)) < len(named):
        raise InputError(f"A component stands twice in {', '.join(substance.name for substance in substances)}.")


def _resolve(identifier: ComponentLike, known: Sequence[Component]) -> Component:
    if isinstance(identifier, str) and find_component(identifier) is None and not names.refusal(identifier.strip()):
        text = identifier.strip().casefold()
        matches = [entry for entry in known if text in (entry.name.casefold(), entry.cas)]
        if len({entry.key for entry in matches}) == 1:
            return matches[0]
    found = component(identifier)
    if found.smiles is None and found.counts is None:
        listed = next((entry for entry in known if entry.key == found.key), found)
        return replace(listed, own_vapor_pressure=found.own_vapor_pressure) if found.own_vapor_pressure else listed
    return found


def _with_groups(base: Component, groups: Mapping[int, int], scheme: str | None) -> Component:
    scheme = scheme or getattr(groups, "scheme", None)
    counts = groups_in_scheme(groups, scheme_named(scheme)) if scheme else checked_counts(groups)
    return replace(base, counts=tuple(sorted(counts.items())), scheme=scheme)


def described(substance: Component) -> str:
    return f"{substance.name} ({substance.cas})" if substance.cas else substance.name


def _unknown_message(text: str) -> str:
    if _FORMULA_WITH_ISOMERS.fullmatch(text):
        return f"{text!r} is a formula, which isomers share. Give a name, CAS number, InChIKey or SMILES."
    if names.is_abbreviation(text):
        return f"The abbreviation {text!r} is ambiguous or not known. Give the full name or the CAS number."
    close = " or ".join(map(repr, names.close_names(text)))
    return (
        f"The component {text!r} is not known. {f'Did you mean {close}?' if close else 'Check the spelling.'} "
        "You can also give its CAS number, its SMILES or its subgroup counts."
    )


class Reading(NamedTuple):
    """What a text names. `doubt` says why it names nothing, or what else it may mean."""

    found: Component | None
    doubt: str = ""
    is_unusual: bool = False


def _of_smiles(text: str, molecule: Any) -> Reading:
    key = inchikey_of(molecule)
    listed = _look_up("search_InChI_key", key) if key else None
    # The structure stays as typed: tautomers share an InChIKey.
    found = replace(listed, smiles=text) if listed else Component(text, None, key, text)
    if text in ALSO_A_GAS:
        return Reading(
            found, f"{text!r} is read as the SMILES of {found.name}. If you mean the gas, write {ALSO_A_GAS[text]!r}."
        )
    if _SHORT_CAPITALS.fullmatch(text) and _UNUSUAL_CHAIN.search(text):
        has_boron_or_phosphorus = "B" in text or "P" in text
        if listed is None or (has_boron_or_phosphorus and "C" not in text):
            return Reading(
                None,
                f"{text!r} is no known abbreviation, and as a SMILES it is an implausible molecule. Give the full name "
                f"or the CAS number. If you do mean the SMILES, write it as '{text[0]}({text[1:]})'.",
            )
        if has_boron_or_phosphorus:
            doubt = f"{text!r} is read as the SMILES of {found.name}. If it is an abbreviation, give the name."
            return Reading(found, doubt)
    return Reading(found, is_unusual=listed is not None)


def _of_name(text: str) -> Reading:
    match = names.match(text)
    if match is None:
        return Reading(None)
    entry = match.entry
    found = _look_up("search_CAS", entry.cas, load_all=False) if entry.is_common else None
    found = found or Component(entry.name or text, entry.cas, entry.inchikey or None, entry.smiles or None)
    found = replace(found, name=text.lower()) if match.is_racemate else found
    doubt = (
        f"{text!r} is taken for {described(found)}, but may also mean {', '.join(match.rivals)}. Name the one you mean."
    )
    return Reading(found, doubt if match.rivals else "", text.casefold() != found.name.casefold())


@lru_cache(maxsize=8192)
def reading_of(text: str) -> Reading:
    """The same whatever was looked up before."""
    if match := _INCHIKEY.fullmatch(text):
        key = match[1].upper()
        return Reading(_look_up("search_InChI_key", key) or Component(key, inchikey=key))
    if _CAS.fullmatch(text):
        if not identifiers.check_CAS(text):
            return Reading(None)
        return Reading(_look_up("search_CAS", text) or _look_up("search_name", text))
    if text.startswith("InChI=1S/"):
        return Reading(_look_up("search_InChI", text.removeprefix("InChI=1S/")))
    if refusal := names.refusal(text):
        return Reading(None, refusal)
    if cas := names.abbreviated(text):
        return Reading(_look_up("search_CAS", cas), is_unusual=True)
    if _COULD_BE_SMILES.fullmatch(text) and (molecule := parse_smiles(text)) is not None:
        return _of_smiles(text, molecule)
    # Not chemicals.search_chemical: it reads "1" as hydrogen and picks an isomer for a formula.
    if _FORMULA_WITH_ISOMERS.fullmatch(text) or text.isdigit() or names.is_abbreviation(text):
        return Reading(None)
    return _of_name(text)


def _look_up(method: str, query: str, load_all: bool = True) -> Component | None:
    with _database_lock:
        entry = getattr(identifiers.get_pubchem_db(), method)(query, autoload=load_all)
    if not entry:
        return None
    return Component(entry.common_name or query, entry.CASs, entry.InChI_key or None, entry.smiles or None)
