"""The points of a ThermoML data block, and the joining of states that several blocks report in parts."""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from mcm_unifac_plugin.data.thermoml_compounds import compound_number

Record = dict[str, float]


class Quantity(NamedTuple):
    name: str
    phase: str
    compound: str | None


def quantity_of(element: Element, kind: str) -> Quantity:
    """`kind` is the start of the element's tags: Prop, Var or Constraint."""
    if kind == "Prop":
        name = element.findtext(".//{*}ePropName", "")
        owner = element.find("{*}Property-MethodID")
        is_absolute = element.findtext("{*}ePresentation", "Direct").startswith("Direct")
        if not is_absolute or element.findtext("{*}eStandardState", "Pure").startswith(("Infinite", "Standard mol")):
            name += ", relative to a reference"
    else:
        owner = element.find("{*}VariableID" if kind == "Var" else "{*}ConstraintID")
        name = "" if owner is None else (owner[0][0].text or "")
    return Quantity(name.strip(), element.findtext(f".//{{*}}e{kind}Phase", ""), compound_number(owner))


def points_of(block: Element) -> Iterator[list[tuple[Quantity, float]]]:
    fixed = [
        (quantity_of(entry, "Constraint"), float(entry.findtext("{*}nConstraintValue", "nan")))
        for entry in block.findall("{*}Constraint")
    ]
    declared = {
        (kind, entry.findtext(f"{{*}}n{kind}Number", "").strip()): quantity_of(entry, kind)
        for kind, tag in (("Var", "Variable"), ("Prop", "Property"))
        for entry in block.findall(f"{{*}}{tag}")
    }
    for values in block.findall("{*}NumValues"):
        yield fixed + [
            (declared[kind, entry.findtext(f"{{*}}n{kind}Number", "").strip()], float(text))
            for kind, tag in (("Var", "VariableValue"), ("Prop", "PropertyValue"))
            for entry in values.findall(f"{{*}}{tag}")
            if (text := entry.findtext(f"{{*}}n{kind}Value"))
        ]


def joined_states(records: list[Record], by: list[tuple[str, ...]]) -> list[Record]:
    """Merge each record into the first earlier one that it completes and agrees with in one set of `by`."""
    states: list[Record] = []
    waiting: dict[tuple[object, ...], dict[frozenset[str], deque[Record]]] = defaultdict(lambda: defaultdict(deque))
    for record in records:
        keys = [(*names, *(record[name] for name in names)) for names in by if record.keys() >= set(names)]
        for shape, queue in (entry for key in keys for entry in waiting[key].items() if record.keys() - entry[0]):
            while queue and queue[0].keys() != shape:  # completed under another key
                queue.popleft()
            if queue and all(queue[0].get(name, value) == value for name, value in record.items()):
                state = queue.popleft()
                state.update(record)
                break
        else:
            state = record
            states.append(state)
        # It may be completed further.
        for key in keys:
            waiting[key][frozenset(state)].append(state)
    return states
