"""DWSIM's user database of interaction parameters."""

from collections.abc import Mapping
from itertools import combinations
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from mcm_unifac_plugin.components.schemes import Scheme
from mcm_unifac_plugin.errors import FitWarning, warn
from mcm_unifac_plugin.export.chemsep_data import chemsep_compound, has_uniquac_pair
from mcm_unifac_plugin.export.content import CALORIES, GroupContent, PairContent, Written, distinct_names, one_line
from mcm_unifac_plugin.files import xml_text

_MODELS = {"original": "UNIFAC", "dortmund": "Modified UNIFAC (Dortmund)"}
# DWSIM's number of each DDBST main group for which it has subgroups. Its 55 is not the sulfones.
_MAIN_GROUPS = {
    "original": {number: number for number in range(1, 51)} | {55: 52},
    "dortmund": {number: number for number in (*range(1, 49), 52, 53, 55, 56)},
}
_BY_HAND = (
    "Enter them by hand: open the flowsheet's UNIQUAC property package, find the pair among its interaction "
    "parameters, and overwrite all six values, exchanging 12 and 21 if it is listed in the other order"
)
_REGISTER = "Add interactions.xml to DWSIM's user databases of interaction parameters, in its settings."


def _add(root: Element, pair: tuple[object, object], model: str, note: str, values: Mapping[str, float]) -> None:
    entry = SubElement(root, "Interaction")
    texts = {"Comp1": pair[0], "Comp2": pair[1], "Model": model, "DataType": "", "Description": note}
    for tag, text in (texts | {"RegressionFile": ""}).items():
        SubElement(entry, tag).text = xml_text(str(text))
    parameters = SubElement(entry, "Parameters")
    for name, value in values.items():
        SubElement(parameters, "Parameter", name=name).text = repr(float(value) + 0.0)


def _files(root: Element) -> dict[str, bytes]:
    # The reader takes the second node as the root: a declaration, and no comment.
    indent(root)
    return {"interactions.xml": tostring(root, "utf-8", xml_declaration=True) + b"\n"}


def _listed(groups: Mapping[int, int], scheme: Scheme) -> str:
    names = {number: scheme.subgroups[number].group if number in scheme.subgroups else "?" for number in groups}
    return ", ".join(f"{count} {names[number]} ({abs(number)})" for number, count in sorted(groups.items())) or "none"


def _compared_groups(content: GroupContent) -> tuple[list[str], set[int]]:
    """Notes on each component's groups, and the main groups of DWSIM's assignments."""
    scheme = content.table.group_scheme
    notes = []
    main_groups: set[int] = set()
    for substance, ours in zip(content.components, content.groups, strict=True):
        name = one_line(substance.name)
        known = chemsep_compound(substance).groups
        notes.append(f"  {name}: {_listed(ours, scheme)}")
        if known is None:
            notes.append("    DWSIM's groups of it are not known here: compare them.")
        elif (theirs := known[scheme.name]) != ours:
            main_groups |= {scheme.subgroups[number].main_group_id for number in theirs.keys() & scheme.subgroups}
            notes.append(f"    DWSIM has other groups: {_listed(theirs, scheme)}")
            warn(
                f"DWSIM splits {name} into {_listed(theirs, scheme)}, and this package into {_listed(ours, scheme)}. "
                "Its results will differ from ours until you edit the compound's groups there.",
                FitWarning,
            )
    return notes, main_groups


def write_groups(content: GroupContent) -> Written:
    assignments, further = _compared_groups(content)
    table = content.table
    root = Element("Interactions")
    pairs = content.pairs(further)
    numbers = _MAIN_GROUPS[table.scheme]
    letters = "a" if table.scheme == "original" else "abc"
    for m, n in pairs:
        if m < n and (n, m) in pairs and m in numbers and n in numbers:
            values = {
                letter + direction: value
                for direction, pair in (("ij", (m, n)), ("ji", (n, m)))
                for letter, value in zip(letters, pairs[pair], strict=False)
            }
            _add(root, (numbers[m], numbers[n]), _MODELS[table.scheme], one_line(table.name), values)
    lost = [f"{table.group_scheme.main_group_name(m)} ({m})" for m in content.main_groups if m not in numbers]
    losses = [f"DWSIM lacks the main groups {', '.join(lost)}"] * bool(lost)
    usage = [
        _REGISTER,
        f"It overrides the pairs of the property package {_MODELS[table.scheme]}, by DWSIM's main-group numbers.",
        "DWSIM keeps its own R, Q and group assignments." + " Ours, with DDBST's numbers:" * bool(assignments),
        *assignments,
    ]
    return Written(_files(root), usage, losses + content.gaps("DWSIM takes from its own table"))


def _unlisted_names(content: PairContent) -> list[str]:
    compounds = [chemsep_compound(entry) for entry in content.components]
    if not (names := [one_line(compound.name) for compound in compounds if compound.groups is None]):
        return []
    message = (
        f"DWSIM's spelling of {', '.join(names[:8])}{' and more' * (len(names) > 8)} is a guess. Compare it letter by "
        "letter: DWSIM replaces a pair that it does not find by an estimate, without a word."
    )
    warn(message, FitWarning)
    return [message]


def write_pairs(content: PairContent) -> Written:
    """DWSIM ignores a pair that it has in the same order, and uses half of it in the other. So such are left out."""
    root = Element("Interactions")
    a = content.parameters.a
    b = content.parameters.b
    names = distinct_names([chemsep_compound(entry).name for entry in content.components])
    by_hand = []
    for i, j in combinations(range(len(names)), 2):
        values = {"A12": -b[i, j], "A21": -b[j, i], "B12": a[i, j], "B21": a[j, i], "C12": 0.0, "C21": 0.0}
        values = {key: float(CALORIES * value) + 0.0 for key, value in values.items()}
        if has_uniquac_pair(content.components[i], content.components[j]):
            listed = ", ".join(f"{key} = {value:.12g}" for key, value in values.items())
            by_hand.append(f"  {names[i]} (1) + {names[j]} (2): {listed}")
            continue
        sizes = "r = {:.6g}, {:.6g}; q = {:.6g}, {:.6g}".format(*content.parameters.sizes[:, [i, j]].ravel())
        _add(root, (names[i], names[j]), "UNIQUAC", f"{one_line(content.source)}; {sizes}", values)
    usage = [
        _REGISTER,
        "ln(tau12) = (-A12 + B12*T + C12*T^2)/(R*T), with R = 1.98721 cal/(mol K). Compounds go by DWSIM's names.",
        *_unlisted_names(content),
        *([f"These pairs are NOT in the file, as DWSIM has its own. {_BY_HAND}:", *by_hand] if by_hand else []),
    ]
    first = "; ".join(line.strip() for line in by_hand[:3])
    loss = (
        f"DWSIM has its own parameters of {len(by_hand)} of these pairs, and would ignore ours or mix the two. "
        f"{_BY_HAND}: {first}. With --allow-loss the other pairs are written, and README.txt lists all of these"
    )
    return Written(_files(root), usage, [loss] * bool(by_hand))
