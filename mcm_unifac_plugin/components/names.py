"""Which substance a name means, and when that is in doubt. A wrong molecule is worse than a question."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple

from chemicals import heat_capacity

from mcm_unifac_plugin.components.name_index import (
    OWN_NAMES,
    Bearer,
    Entry,
    common_bearers,
    common_entries,
    rare_bearers,
    squeezed,
)

# The database's short synonyms cannot be trusted (its DEA is a herbicide), so only these are taken.
_TOO_SHORT = re.compile(r"[A-Za-z]{1,3}|[A-Z]{4}")
_ABBREVIATIONS = {
    "96-47-9": "2methf methf 2mthf mthf",
    "108-24-7": "ac2o",
    "75-05-8": "acn mecn",
    "64-19-7": "acoh hoac hac",
    "7440-37-1": "ar",
    "100-51-6": "bnoh",
    "123-86-4": "buoac buac nbuoac nbuac",
    "71-36-3": "buoh nbuoh 1buoh",
    "7782-50-5": "cl2",
    "463-58-1": "cos ocs",
    "5614-37-9": "cpme",
    "75-15-0": "cs2",
    "75-09-2": "dcm",
    "111-46-6": "deg",
    "108-83-8": "dibk",
    "123-91-1": "dioxane",
    "108-20-3": "dipe ipe",
    "7087-68-5": "dipea",
    "127-19-5": "dmac",
    "616-38-6": "dmc",
    "68-12-2": "dmf",
    "80-73-9": "dmi",
    "67-68-5": "dmso",
    "107-06-2": "edc",
    "111-76-2": "egbe",
    "60-29-7": "et2o",
    "121-44-8": "et3n net3",
    "637-92-3": "etbe",
    "141-78-6": "etoac etac acoet",
    "64-17-5": "etoh",
    "96-48-0": "gbl",
    "108-29-2": "gvl",
    "1333-74-0": "h2",
    "10035-10-6": "hbr",
    "7732-18-5": "h2o oh2",
    "7647-01-0": "hcl",
    "74-90-8": "hcn",
    "7440-59-7": "he",
    "7664-39-3": "hf",
    "920-66-1": "hfip",
    "680-31-9": "hmpa",
    "78-83-1": "ibuoh",
    "67-63-0": "ipa iproh 2proh",
    "108-21-4": "ipac iproac",
    "7439-90-9": "kr",
    "108-87-2": "mch",
    "105-59-9": "mdea",
    "141-43-5": "mea",
    "107-21-1": "meg eg",
    "78-93-3": "mek",
    "75-52-5": "meno2",
    "79-20-9": "meoac meac",
    "67-56-1": "meoh",
    "108-10-1": "mibk",
    "80-62-6": "mma",
    "57-55-6": "mpg",
    "1634-04-4": "mtbe tbme",
    "7727-37-9": "n2",
    "7440-01-9": "ne neon",
    "4394-85-8": "nfm",
    "123-39-7": "nmf",
    "872-50-4": "nmp",
    "7782-44-7": "o2",
    "95-50-1": "odcb",
    "107-98-2": "pgme",
    "108-65-6": "pgmea",
    "108-90-7": "phcl mcb",
    "108-88-3": "phme",
    "108-95-2": "phoh",
    "71-23-8": "proh nproh 1proh npa",
    "78-92-2": "sbuoh 2buoh",
    "994-05-8": "tame",
    "75-65-0": "tbuoh",
    "112-27-6": "teg",
    "76-05-1": "tfa",
    "109-99-9": "thf",
    "57-13-6": "urea",
    "108-05-4": "vam",
    "7440-63-3": "xe",
}
_CAS_OF = {spelling: cas for cas, spellings in _ABBREVIATIONS.items() for spelling in spellings.split()}
_AMBIGUOUS = {
    "BA": "butyl acetate, butyl acrylate or benzyl alcohol",
    "CB": "chlorobenzene",
    "DCE": "1,2-dichloroethane or a dichloroethene",
    "DEA": "diethanolamine or diethylamine",
    "DEC": "diethyl carbonate or decane",
    "DMA": "N,N-dimethylacetamide or dimethylamine",
    "DME": "dimethyl ether or 1,2-dimethoxyethane",
    "EA": "ethyl acetate, ethyl acrylate or ethanolamine",
    "EC": "ethylene carbonate",
    "EO": "ethylene oxide",
    "PC": "propylene carbonate, or as a SMILES methylphosphine",
    "PG": "propylene glycol",
    "PO": "propylene oxide, or as a SMILES phosphinous acid",
    "TBA": "tert-butanol or tributylamine",
    "TCE": "trichloroethene or a trichloroethane",
    "TEA": "triethylamine or triethanolamine",
    "TFE": "2,2,2-trifluoroethanol or tetrafluoroethene",
}
_ALKANES = "pentane, hexane or heptane"
_MIXTURES = {
    r"pet(roleum|\.)? ?ether|ligroine?|benzine?": _ALKANES,
    r"(petroleum |solvent )?naphtha|petroleum( benzine?| spirits?)?": _ALKANES,
    r"gasoline|petrol|(white|mineral) spirits?|kerosene|diesel|(mineral|paraffin|fuel) oil|paraffin": "an alkane",
    r"(mixed )?xylenes|mixed xylene|xylol": "o-xylene, m-xylene, p-xylene or ethylbenzene",
    r"cresols?|cresylic acid": "o-cresol, m-cresol or p-cresol",
    r"formalin|formol": "formaldehyde, water and methanol",
    r"(denatured|rubbing) alcohol|methylated spirits?": "ethanol or 2-propanol, and water",
    r"vinegar|brine|air|natural gas|turpentine|fusel oil|(aqueous|aqua) .+|.+ (solution|mixture|isomers)": "its parts",
    r"peg[ -]?\d*|ppg[ -]?\d*|poly ?\(?(ethylene|propylene) ?(glycol|oxide)\)?[ -]?\d*": "an oligomer's SMILES",
}
_PLURAL = re.compile(r"(?:mixed )?(.+(?:ane|ene|ol))s")
_LOCANTS = r"(?:\d+(?:,\d+)*|[omp]|ortho|meta|para|alpha|beta|gamma)-"
# Such as a refrigerant's number. Among the rare substances it is some supplier's catalogue number.
_CODE = re.compile(r"[a-z]{1,2}[ -]?\d{1,4}[a-z]{0,2}|\d[a-z]{1,2}")
_PLAIN_SPELLING = str.maketrans({"‐": "-", "–": "-", "′": "'", "α": "alpha", "β": "beta", "γ": "gamma", "ε": "epsilon"})
_RACEMIC = ("(rs)-", "(r,s)-", "(+-)-", "(+/-)-", "dl-")
_MOST_NAMED = 5
# A synonym further down the list than this is rarely used, and may be a depositor's slip.
_WELL_USED = 8


class Match(NamedTuple):
    """`rivals` name the other substances that may be meant. A racemate was found only with a prefix to its name."""

    entry: Entry
    rivals: tuple[str, ...] = ()
    is_racemate: bool = False


def is_abbreviation(text: str) -> bool:
    return bool(_TOO_SHORT.fullmatch(text))


def abbreviated(text: str) -> str | None:
    """The CAS number of a lab's abbreviation."""
    return _CAS_OF.get(squeezed(text))


def is_common_name(text: str) -> bool:
    return len(text) > 4 and any(found.place < _WELL_USED for found in common_bearers(text))


def refusal(text: str) -> str:
    """Why a text names no one substance, with what it may mean; or nothing."""
    if text in _AMBIGUOUS:
        return f"The abbreviation {text!r} is ambiguous. It may mean {_AMBIGUOUS[text]}: give the full name."
    lower = " ".join(text.lower().split())
    instead = next((parts for pattern, parts in _MIXTURES.items() if re.fullmatch(pattern, lower)), None)
    if instead is None and (plural := _PLURAL.fullmatch(lower)):
        formulas = {found.entry.formula for found in common_bearers(plural[1])[:1]}
        isomers = [
            plural[1],
            *(entry.name.lower() for entry, _ in reversed(common_entries()) if entry.formula in formulas),
        ]
        instead = ", ".join(list(dict.fromkeys(isomers))[:_MOST_NAMED]) if formulas else None
    return (
        f"{text!r} is a mixture and no pure substance. Name what stands for it, such as {instead}." if instead else ""
    )


def _is_plausible(name: str, found: Bearer) -> bool:
    """The database lists an acid's anion and a monomer's polymer among their synonyms."""
    own = found.entry.name.lower()
    # Without its hyphen, m-ethylphenol reads as methylphenol.
    is_meta = [bool(re.search(r"\bm[- ]eth", text)) for text in (name, found.spelling)]
    is_radical = bool(re.search(r"\[CH?[23]?\]", found.entry.smiles)) and not name.endswith(("radical", "yl", "carbon"))
    if is_meta[0] != is_meta[1] or (is_radical and not found.entry.is_common):
        return False
    if found.place < OWN_NAMES:
        return True
    is_acid_for_ester = name.endswith("ate") and own.endswith(" acid") and "hydrogen" not in name
    is_ion = found.entry.formula.endswith(("-", "+")) or bool(re.search(r"[-+]\d$", found.entry.formula))
    is_monomer = name.startswith("poly") and not own.startswith("poly")
    return not (
        is_acid_for_ester or is_monomer or (is_ion and name.endswith("ate") and len(name) > 10 and "yl" in name)
    )


@cache
def _by_bare_name() -> dict[str, dict[str, str]]:
    """The positional isomers that a name means without its locants: their names, by skeleton."""
    isomers: dict[str, dict[str, str]] = {}
    for entry, spellings in common_entries():
        for found in filter(None, (re.fullmatch(rf"{_LOCANTS}(.+)", name) for name in spellings[:_WELL_USED])):
            isomers.setdefault(squeezed(found[1]), {}).setdefault(f"{entry.formula} {entry.skeleton}", found[0])
    return isomers


def _positional_isomers(name: str, entry: Entry) -> list[str]:
    """By convention a name without a locant is of the end of the chain, as in butanol."""
    isomers = _by_bare_name().get(squeezed(name), {})
    own = f"{entry.formula} {entry.skeleton}"
    if own not in isomers or isomers[own].startswith("1-"):
        return []
    return [other for key, other in isomers.items() if key != own and key.startswith(f"{entry.formula} ")]


def _tiers(name: str) -> Iterator[list[Bearer]]:
    """Exact names in the whole database come first. Each tier is searched only if those before it are empty."""
    common = [found for found in common_bearers(name) if _is_plausible(name, found)]
    own = [found for found in common if found.place < OWN_NAMES]
    yield [found for found in own if found.spelling == name]
    synonyms = [found for found in common if found.spelling == name]
    # The tiers below would end at a well-used synonym too, but only after loading the large file.
    yield synonyms if synonyms and not own and synonyms[0].place < _WELL_USED else []
    if _CODE.fullmatch(name):
        yield common
        return
    rare_own = [found for found in rare_bearers(name, own_names_only=True) if _is_plausible(name, found)]
    # The large file has some common substances once more, or without their stereochemistry.
    skeletons = {found.entry.skeleton for found in rare_own}
    yield [found for found in (*own, *synonyms) if found.entry.skeleton in skeletons]
    yield [found for found in rare_own if found.spelling == name and not (synonyms and synonyms[0].place < _WELL_USED)]
    yield own
    yield [found for found in rare_own if not any(other.place < _WELL_USED for other in synonyms)]
    yield synonyms + rare_own
    rare = [found for found in rare_bearers(name, own_names_only=False) if _is_plausible(name, found)]
    yield [found for found in rare if found.spelling == name]
    yield common
    yield rare


def _racemate(name: str) -> Match | None:
    """The database may list (RS)-nicotine and lack the plain name. A lone entry of this kind is often a slip."""
    spelled = [rare_bearers(prefix + name, own_names_only=False) for prefix in _RACEMIC]
    entries = [bearers[0].entry for bearers in spelled if bearers]
    is_agreed = len(entries) > 1 and len({entry.skeleton for entry in entries}) == 1
    return Match(entries[0], is_racemate=True) if is_agreed else None


def match(text: str) -> Match | None:
    name = " ".join(text.lower().translate(_PLAIN_SPELLING).split())
    bearers = next((tier for tier in _tiers(name) if tier), None)
    if bearers is None:
        return _racemate(name)
    best = min(bearers, key=lambda found: (not found.entry.is_common, max(found.place, OWN_NAMES - 1)))
    if best.place >= OWN_NAMES and not best.entry.is_common:
        bearers = bearers + [found for found in common_bearers(name) if _is_plausible(name, found)]
    rivals = {
        found.entry.skeleton: found.entry.name
        for found in bearers
        if found.entry.skeleton != best.entry.skeleton and found.entry.name.lower() != best.entry.name.lower()
        if best.place >= _WELL_USED or found.place < _WELL_USED or found.entry.is_common > best.entry.is_common
    }
    isomers = _positional_isomers(name, best.entry) if best.place >= OWN_NAMES else []
    return Match(best.entry, tuple(dict.fromkeys([*isomers, *rivals.values()]))[:_MOST_NAMED])


def close_names(text: str) -> list[str]:
    """For a name that may be misspelled. Only the first synonyms of the common substances are names in use."""
    entries = {name: entry for entry, names in common_entries() for name in names[:3] if abs(len(name) - len(text)) < 4}
    close = get_close_matches(text.lower(), entries, 6, 0.8)
    return list({entries[name]: name for name in reversed(close)}.values())[::-1][:3]


def completions(text: str) -> list[str]:
    """The substances of Poling's tables, which are those in wide use, come first."""
    typed, found = " ".join(text.lower().split()), {}
    for entry, spellings in common_entries() if typed else ():
        fitting = [name for name in spellings[:_WELL_USED] if typed in name]
        if fitting and entry.smiles and "." not in entry.smiles and not entry.formula.endswith(("+", "-")):
            # A rare synonym, such as acetene for ethene, must not come before a name that starts so.
            own = entry.name.lower()
            in_the_middle = not any(name.startswith(typed) for name in fitting)
            is_rare = entry.cas not in heat_capacity.Cp_data_Poling.index
            found[own] = (own != typed, not own.startswith(typed), in_the_middle, is_rare, len(own))
    return sorted(found, key=found.__getitem__)
