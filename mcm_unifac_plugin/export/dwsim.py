"""DWSIM's user database of interaction parameters."""

from collections.abc import Mapping
from itertools import combinations
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from mcm_unifac_plugin.export.chemsep_data import chemsep_compound
from mcm_unifac_plugin.export.content import CALORIES, GroupContent, PairContent, Written, distinct_names, one_line
from mcm_unifac_plugin.files import xml_text

_MODELS = {"original": "UNIFAC", "dortmund": "Modified UNIFAC (Dortmund)"}
# DWSIM's number of each DDBST main group for which it has subgroups. Its 55 is not the sulfones.
_MAIN_GROUPS = {
    "original": {number: number for number in range(1, 51)} | {55: 52},
    "dortmund": {number: number for number in (*range(1, 49), 52, 53, 55, 56)},
}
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


def write_groups(content: GroupContent) -> Written:
    table, root, pairs = content.table, Element("Interactions"), content.pairs()
    numbers, letters = _MAIN_GROUPS[table.scheme], "a" if table.scheme == "original" else "abc"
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
        "DWSIM keeps its own R, Q and group assignments; compare the assignments with ours.",
    ]
    return Written(_files(root), usage, losses + content.gaps("DWSIM takes from its own table"))


def write_pairs(content: PairContent) -> Written:
    root, a, b = Element("Interactions"), content.parameters.a, content.parameters.b
    names = distinct_names([chemsep_compound(entry).name for entry in content.components])
    for i, j in combinations(range(len(names)), 2):
        values = {"A12": -b[i, j], "A21": -b[j, i], "B12": a[i, j], "B21": a[j, i], "C12": 0.0, "C21": 0.0}
        sizes = "r = {:.6g}, {:.6g}; q = {:.6g}, {:.6g}".format(*content.parameters.sizes[:, [i, j]].ravel())
        note = f"{one_line(content.source)}; {sizes}"
        _add(root, (names[i], names[j]), "UNIQUAC", note, {key: CALORIES * value for key, value in values.items()})
    usage = [
        _REGISTER,
        "ln(tau12) = (-A12 + B12*T + C12*T^2)/(R*T), with R = 1.98721 cal/(mol K). Compounds go by DWSIM's names.",
        "DWSIM IGNORES a pair that its built-in UNIQUAC table has. Enter such pairs in the property package.",
    ]
    return Written(_files(root), usage)
