"""The rows of measurements that the blocks of one ThermoML document give."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from math import log, log10, nan

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.data.thermoml_blocks import Block, Point, Quantity
from mcm_unifac_plugin.data.thermoml_compositions import BY_VOLUME, COMPOSITIONS, is_of_the_solvent, mole_fractions
from mcm_unifac_plugin.data.thermoml_compounds import Compound
from mcm_unifac_plugin.data.thermoml_states import Record, completed_by_curve, joined_single_points, joined_states
from mcm_unifac_plugin.saturation.equation import ATMOSPHERE

_NORMAL_BOILING = "Normal boiling temperature, K"
_MELTING = {"Normal melting temperature, K", "Triple point temperature, K", "Solid-liquid equilibrium temperature, K"}
_TEMPERATURES = {
    "Temperature, K", "Boiling temperature at pressure P, K", "Liquid-liquid equilibrium temperature, K",
    "Upper consolute temperature, K", "Lower consolute temperature, K", "Azeotropic temperature, K",
    _NORMAL_BOILING, *_MELTING,
}  # fmt: skip
_PRESSURES = {
    "Pressure, kPa", "Vapor or sublimation pressure, kPa", "Azeotropic pressure, kPa", "Upper consolute pressure, kPa",
    "Lower consolute pressure, kPa",
}  # fmt: skip
_OF_A_STATE = _TEMPERATURES | _PRESSURES | COMPOSITIONS
_FUSION = "Molar enthalpy of transition or fusion, kJ/mol"
_SELF_DIFFUSION, _FICK = "Self diffusion coefficient, m2/s", "Binary diffusion coefficient, m2/s"
_HENRY_BY_MOLALITY = "Henry's Law constant (molality scale), kPa*kg/mol"
_HENRY_BY_MOLARITY = "Henry's Law constant (amount concentration scale), kPa*dm3/mol"
# The property that a mixture's value is, and its factor to SI.
_VALUES = {
    "Excess molar enthalpy (molar enthalpy of mixing), kJ/mol": ("he", 1e3),
    "Excess molar heat capacity, J/K/mol": ("cpe", 1.0),
    "Activity coefficient": ("gamma_inf", 1.0),
    "Henry's Law constant (mole fraction scale), kPa": ("henry", 1e3),
    _HENRY_BY_MOLALITY: ("henry", 1e3),
    _HENRY_BY_MOLARITY: ("henry", 1.0),
    _FICK: ("diffusion", 1.0),
    "Tracer diffusion coefficient, m2/s": ("diffusion", 1.0),
}
_LIQUID, _GAS, _AIR = "Liquid", "Gas", "Air at 1 atmosphere"
_TWO_LIQUIDS = {"Liquid mixture 1", "Liquid mixture 2"}
_CRYSTALS = {"Crystal", *(f"Crystal {number}" for number in range(1, 6))}
# The column of component {}'s fraction in each phase. Any other phase is the first liquid.
_FRACTIONS = {_GAS: "y{}", "Liquid mixture 2": "x{}_other"}
_FIRST_LIQUID = "x{}"
_SINGLE_POINTS = ("Azeotropic", "Upper consolute", "Lower consolute")
# In Pa. Up to this pressure a melting point moves by under 0.1 K.
_AMBIENT = 3e5
# A smaller share of a solvent is the rounding of a zero.
_TRACE = 1e-9
_INCOMPLETE = "T, P or the liquid's composition is missing"


def _conditions(point: Point) -> Record:
    state = {}
    for quantity, value in point.items():
        if quantity.name == _NORMAL_BOILING:
            state["P"] = ATMOSPHERE
        if quantity.name in _TEMPERATURES:
            state["T"] = value
        elif quantity.name in _PRESSURES:
            state["P"] = value * 1e3
    return state


def _value_of(point: Point, names: set[str]) -> float:
    return next((value for quantity, value in point.items() if quantity.name in names), nan)


def _stated(point: Point, with_volumes: bool) -> Point:
    return {
        quantity: value
        for quantity, value in point.items()
        if quantity.name in COMPOSITIONS and (with_volumes or quantity.name not in BY_VOLUME)
    }


def _has_one_solid(block: Block) -> bool:
    """Whether the phases are a liquid and one compound's crystal. Solvates and eutectics are no such blocks."""
    condensed = [phase for phase, _ in block.phases if phase not in (_GAS, _AIR)]
    return len(condensed) == 2 and _LIQUID in condensed and not _CRYSTALS.isdisjoint(condensed)


class DocumentRows:
    """Add each block, and then call `finish`. Every point ends in `rows`, or is counted in `dropped`."""

    def __init__(self, compounds: Mapping[str | None, Compound]) -> None:
        self._compounds = compounds
        self.rows: list[dict[str, object]] = []
        self.identities: dict[str, Component] = {}
        self.dropped: Counter[tuple[str, str]] = Counter()
        # Parts of equilibrium states, which blocks report separately, by their kind and compounds.
        self._partial: dict[tuple[str, ...], list[Record]] = defaultdict(list)

    def add_block(self, block: Block) -> None:
        add = self._adder(block)
        if isinstance(add, str):
            self.dropped["ThermoML", add] += len(block)
            return
        for point in block.points():
            add(block, point)

    def _adder(self, block: Block) -> Callable[[Block, Point], None] | str:
        """What reads the block's points, or the reason why nothing does."""
        names = {quantity.name for quantity in block.properties}
        phases = {phase for phase, _ in block.phases} - {_AIR}
        if len(block.members) > 3:
            return "more than three components"
        if len(block.members) == 1:
            is_boiling = phases == {_LIQUID, _GAS} and not names.isdisjoint(_OF_A_STATE)
            is_melting = _has_one_solid(block) and not names.isdisjoint({*_MELTING, _FUSION})
            if is_boiling or is_melting:
                return self._add_vapor_pressure if is_boiling else self._add_fusion
            return self._add_self_diffusion if _SELF_DIFFUSION in names and _LIQUID in phases else "another property"
        if not names.isdisjoint(_VALUES):
            return self._add_values
        if names.isdisjoint(_OF_A_STATE):
            return "another property"
        if _has_one_solid(block):
            return self._add_saturated_solution
        if phases - {_GAS} == _TWO_LIQUIDS and len(block.members) == 2 and names <= BY_VOLUME:
            return self._add_solubility_by_volume
        is_consolute = any("consolute" in name for name in names)
        if phases - {_GAS} == _TWO_LIQUIDS or phases == {_LIQUID, _GAS} or is_consolute:
            return self._add_part_of_a_state
        return "an equilibrium with other phases"

    def _add_row(self, name: str, members: Sequence[str], values: Record) -> None:
        row: dict[str, object] = {"property": name, **values}
        for place, number in enumerate(members, 1):
            compound = self._compounds[number]
            row[f"component{place}"] = compound.label
            if compound.identity:
                self.identities[compound.label] = compound.identity
        self.rows.append(row)

    def _fractions(self, members: Sequence[str], stated: Point, T: float) -> list[float] | None:
        return mole_fractions(stated, {number: self._compounds[number] for number in members}, T)

    def _add_vapor_pressure(self, block: Block, point: Point) -> None:
        if len(state := _conditions(point)) == 2:
            self._add_row("vapor_pressure", block.members * 2, state)
        else:
            self.dropped["vapor_pressure", "T or P is missing"] += 1

    def _add_fusion(self, block: Block, point: Point) -> None:
        if _conditions(point).get("P", 0.0) > _AMBIENT:
            self.dropped["fusion", "under pressure"] += 1
        else:
            values = {"T": _value_of(point, _MELTING), "value": _value_of(point, {_FUSION}) * 1e3}
            self._add_row("fusion", block.members * 2, values)

    def _add_self_diffusion(self, block: Block, point: Point) -> None:
        self._add_row(
            "diffusion", block.members * 2, _conditions(point) | {"value": _value_of(point, {_SELF_DIFFUSION})}
        )

    def _add_solution(self, name: str, solute: str, fractions: Mapping[str, float], values: Record) -> None:
        """With the solute first. A solvent that is absent is left out, so that the row is one of a pure solvent."""
        solvents = [number for number, share in fractions.items() if number != solute]
        solvents = [number for number in solvents if fractions[number] > _TRACE] or solvents[:1]
        of_solvent = {"x2": fractions[solvents[0]]} if len(solvents) == 2 else {}
        self._add_row(name, [solute, *solvents], values | {"x1": fractions[solute]} | of_solvent)

    def _add_saturated_solution(self, block: Block, point: Point) -> None:
        solid = next(compound for phase, compound in block.phases if phase in _CRYSTALS)
        state, stated = _conditions(point), _stated(point, with_volumes=True)
        if solid not in block.members or any(quantity.phase not in (_LIQUID, "") for quantity in stated):
            self.dropped["sle", "the crystal is not of one named compound"] += 1
        elif "T" in state and (fractions := self._fractions(block.members, stated, state["T"])):
            self._add_solution("sle", solid, dict(zip(block.members, fractions, strict=True)), state)
        else:
            self.dropped["sle", _INCOMPLETE] += 1

    def _add_solubility_by_volume(self, block: Block, point: Point) -> None:
        for quantity in [quantity for quantity in point if quantity.name in BY_VOLUME]:
            if quantity.compound not in block.members or point[quantity] <= 0:
                self.dropped["solubility", "no solute, or not positive"] += 1
                continue
            pair = block.members if quantity.compound == block.members[0] else block.members[::-1]
            molarity = point[quantity] / (self._compounds[pair[0]].molar_mass if "kg/m3" in quantity.name else 1.0)
            self._add_row("solubility", pair, _conditions(point) | {"value": log10(molarity)})

    def _add_values(self, block: Block, point: Point) -> None:
        measured = [quantity for quantity in point if quantity.name in _VALUES]
        if not measured:
            self.dropped["ThermoML", "only a limit is given"] += 1
        for quantity in measured:
            name, factor = _VALUES[quantity.name]
            state = _conditions(point) | {"value": point[quantity] * factor}
            stated = _stated(point, with_volumes=name == "diffusion")
            stated = {own: value for own, value in stated.items() if own.phase != _GAS}
            if name != "henry" and quantity.phase != _LIQUID:
                self.dropped[name, "not in a liquid"] += 1
            elif name in ("he", "cpe"):
                self._add_excess(name, block.members, stated, state)
            elif state["value"] <= 0:
                self.dropped[name, "not positive"] += 1
            elif len(block.members) == 2:
                self._add_of_a_solute(quantity, block.members, stated, state)
            elif name == "diffusion":
                self._add_diffusion_in_two_solvents(quantity, block.members, stated, state)
            else:
                self.dropped[name, "in a mixed solvent"] += 1

    def _add_excess(self, name: str, members: list[str], stated: Point, state: Record) -> None:
        fractions = self._fractions(members, stated, nan)
        if fractions is None or "T" not in state:
            self.dropped[name, _INCOMPLETE] += 1
        elif len(members) == 2:
            self._add_row(name, members, state | {"x1": fractions[0]})
        elif name == "he":
            self._add_row("ternary_he", members, state | {"x1": fractions[0], "x2": fractions[1]})
        else:
            self.dropped[name, "of three components"] += 1

    def _add_of_a_solute(self, quantity: Quantity, pair: list[str], stated: Point, state: Record) -> None:
        """The solute is the compound that the property names, or else the one that is absent."""
        name = _VALUES[quantity.name][0]
        fractions = self._fractions(pair, stated, state.get("T", nan))
        absent = pair[fractions.index(0.0)] if fractions and 0.0 in fractions else None
        solute = quantity.compound if quantity.compound in pair and quantity.name != _FICK else absent
        if quantity.name == _FICK and fractions and absent is None:
            self._add_row(name, pair, state | {"x1": fractions[0]})
            return
        if solute is None or (name != "henry" and solute != absent):
            self.dropped[name, "not at infinite dilution"] += 1
            return
        ordered = pair if solute == pair[0] else pair[::-1]
        value, solvent = state["value"], self._compounds[ordered[1]]
        if quantity.name == _HENRY_BY_MOLALITY:
            value /= solvent.molar_mass / 1e3
        elif quantity.name == _HENRY_BY_MOLARITY:
            value /= solvent.molar_volume(state.get("T", nan))
        self._add_row(name, ordered, state | {"value": log(value) if name == "gamma_inf" else value})

    def _add_diffusion_in_two_solvents(
        self, quantity: Quantity, members: list[str], stated: Point, state: Record
    ) -> None:
        if quantity.compound in members and all(map(is_of_the_solvent, stated)):
            stated = stated | {Quantity("Mole fraction", _LIQUID, quantity.compound): 0.0}
        found = self._fractions(members, stated, state.get("T", nan))
        fractions = dict(zip(members, found or (), strict=False))
        absent = [number for number, share in fractions.items() if share == 0]
        solute = quantity.compound if quantity.compound in members else absent[0] if len(absent) == 1 else None
        if solute is not None and solute in absent:
            self._add_solution("diffusion", solute, fractions, state)
        else:
            self.dropped["diffusion", "not at infinite dilution"] += 1

    def _columns(self, members: Sequence[str], stated: Point) -> Record:
        """x1, y1 and so on, for each phase whose composition is determined."""
        by_phase: dict[str, Point] = defaultdict(dict)
        for quantity, value in stated.items():
            by_phase[_FRACTIONS.get(quantity.phase, _FIRST_LIQUID)][quantity] = value
        return {
            pattern.format(place): share
            for pattern, own in by_phase.items()
            for place, share in enumerate((self._fractions(members, own, nan) or [])[:-1], 1)
        }

    def _add_part_of_a_state(self, block: Block, point: Point) -> None:
        phases = {phase for phase, _ in block.phases}
        kind = "lle" if phases >= _TWO_LIQUIDS else "vle"
        single = next((start for start in _SINGLE_POINTS if block.properties[0].name.startswith(start)), None)
        stated = _stated(point, with_volumes=False)
        if single and (kind, single) != ("lle", "Azeotropic"):
            # There, the two phases have one composition.
            kind, stated = single, {quantity._replace(phase=_LIQUID): value for quantity, value in stated.items()}
        elif kind == "lle":
            stated = {quantity: value for quantity, value in stated.items() if quantity.phase != _GAS}
        if len(block.members) == 2:
            # Rounded, a block's x2 joins another block's x1.
            parts = {name: round(share, 14) for name, share in self._columns(block.members, stated).items()}
        else:
            # One block may hold only one of a phase's two fractions, so these are joined as they were stated.
            parts = dict(stated.items())
        self._partial[kind, *block.members].append(_conditions(point) | parts)

    def _add_state(self, name: str, members: Sequence[str], state: Record) -> bool:
        if name.endswith("lle") and "x1" not in state:
            state = {key.removesuffix("_other"): value for key, value in state.items()}
        is_whole = state.keys() >= ({"T", "x1"} if name.endswith("lle") else {"T", "P", "x1"})
        if is_whole:
            self._add_row(name, members, state)
        else:
            self.dropped[name, _INCOMPLETE] += 1
        return is_whole

    def _finish_ternary(self, kind: str, members: Sequence[str], records: list[Record]) -> None:
        if kind in _SINGLE_POINTS:
            self.dropped["ThermoML", "an azeotrope or consolute point of three components"] += len(records)
            return
        # The parts of one state share T or P and the fractions that were varied, or at least one of those.
        fractions = list(dict.fromkeys(key for record in records for key in record if isinstance(key, Quantity)))
        conditions = ("T",) if kind == "lle" else ("T", "P")
        shared = [*combinations(fractions, 2), *combinations(fractions, 1)]
        for state in joined_states(records, [(condition, *keys) for keys in shared for condition in conditions]):
            stated = {key: state.pop(key) for key in fractions if key in state}
            self._add_state(f"ternary_{kind}", members, state | self._columns(members, stated))

    def finish(self) -> None:
        bubble_points: dict[tuple[str, ...], list[Record]] = defaultdict(list)
        # Azeotropes come last, since they may need the bubble points.
        for (kind, *members), records in sorted(self._partial.items(), key=lambda item: item[0][0] == "Azeotropic"):
            if len(members) == 3:
                self._finish_ternary(kind, members, records)
            elif kind == "vle":
                for state in joined_states(records, list(combinations(("x1", "y1", "T", "P"), 2))):
                    if self._add_state(kind, members, state):
                        bubble_points[tuple(members)].append(state)
            elif kind == "Azeotropic":
                for state in joined_single_points(records, {"T", "P", "x1"}):
                    self._add_state("azeotrope", members, completed_by_curve(state, bubble_points[tuple(members)]))
            else:
                states = (
                    joined_states(records, [("T",)]) if kind == "lle" else joined_single_points(records, {"T", "x1"})
                )
                for state in states:
                    self._add_state("lle", members, state)
