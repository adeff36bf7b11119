"""The settings of a BioSTEAM property package: which chemicals the table describes, and their liquid models."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any, TypeAlias

from thermosteam.equilibrium import DortmundActivityCoefficients

from mcm_unifac_plugin.activity.dissolved_gases import solvents_among
from mcm_unifac_plugin.activity.mixture import mixture_if_covered, mixture_of
from mcm_unifac_plugin.adapters.biosteam.blends import DimerBlend, LiquidBlend
from mcm_unifac_plugin.adapters.biosteam.chemicals import component_of, give_our_pure_data
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.leniency import as_in_thermo, make_lenient
from mcm_unifac_plugin.components.pure_data import pure_component_data
from mcm_unifac_plugin.components.reactions import warn_of_reactions
from mcm_unifac_plugin.equilibrium.flasher import Flasher
from mcm_unifac_plugin.equilibrium.pure_calorics import PureCalorics
from mcm_unifac_plugin.equilibrium.uncertain_enthalpy import uncertain_pairs
from mcm_unifac_plugin.errors import NeglectedPhysicsWarning, quietly, warn
from mcm_unifac_plugin.gases.dimers import NO_DIMERS, dimer_constants
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.workflows.flashing.building import bare_flash, build_flasher
from mcm_unifac_plugin.workflows.flashing.disagreements import warn_of_disagreements
from mcm_unifac_plugin.workflows.flashing.flashers import dissolved_gases, is_light_gas

Chemicals: TypeAlias = tuple[Any, ...]
"""thermosteam's chemicals, in the order in which a solver passes their fractions."""

_CACHES = ("phases", "_liquids", "_vapors", "_flashers")


@dataclass(eq=False)
class Placement:
    """The settings of one property package. Models are built when their chemicals first meet.

    So a pair that never shares a stream costs nothing, gives no warning, and need not be in the table.

    Attributes
    ----------
    components
        Our component for each chemical that was seen. A chemical is *placed* if it has one. It has None if it keeps
        BioSTEAM's own behaviour.
    phases
        What `energies` has built for the phases that it has seen.
    """

    table: Table
    heat_of_mixing: bool = True
    has_dimers: bool = True
    replaces_pure_data: bool = True
    helps_columns: bool = True
    henry_IDs: frozenset[str] | None = None
    components: dict[Any, Component | None] = field(default_factory=dict)
    calorics: dict[Any, PureCalorics | None] = field(default_factory=dict)
    has_gases: bool = False
    phases: dict[Any, Any] = field(default_factory=dict)
    _met: set[frozenset[str]] = field(default_factory=set)
    _liquids: dict[Chemicals, LiquidBlend] = field(default_factory=dict)
    _vapors: dict[Chemicals, DimerBlend | None] = field(default_factory=dict)
    _flashers: dict[Chemicals, Flasher] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {name: {} for name in _CACHES}

    def is_gas(self, chemical: Any) -> bool:
        """Whether it dissolves by Henry's law."""
        substance = self.components.get(chemical)
        return substance is not None and self._dissolves(substance)

    def _dissolves(self, substance: Component) -> bool:
        return is_light_gas(substance) if self.henry_IDs is None else substance.name in self.henry_IDs

    def _placed(self, chemical: Any, given: Component | None) -> Component | None:
        if chemical.locked_state in ("s", "g"):
            return None
        substance = replace(given, name=chemical.ID) if given else component_of(chemical, self.table)
        if substance is None or not (self._dissolves(substance) or mixture_if_covered([substance], self.table)):
            return None
        return self.table.with_vapor_pressure(substance)

    def adopt(self, chemicals: Iterable[Any], given: Mapping[Any, Component] | None = None) -> None:
        """Identify the chemicals that are new to the package. Those that can boil are given our pure-component data."""
        new = [chemical for chemical in chemicals if chemical not in self.components]
        if not new:
            return
        for chemical in new:
            self.components[chemical] = substance = self._placed(chemical, (given or {}).get(chemical))
            can_boil = not (chemical.locked_state or self.is_gas(chemical))
            if substance and substance.smiles and can_boil and self.replaces_pure_data:
                self.calorics[chemical] = give_our_pure_data(chemical, substance, self.table)
        if locked := [chemical.ID for chemical in new if self.components[chemical] and chemical.locked_state]:
            warn(
                f"BioSTEAM leaves a chemical that is locked as a liquid out of every boiling point, so the others boil "
                f"too early. Unlock these, unless they are traces: {', '.join(locked)}.",
                NeglectedPhysicsWarning,
            )
        self.has_gases |= any(map(self.is_gas, new))
        if left := [chemical.ID for chemical in new if self.components[chemical] is None]:
            warn(
                f"These chemicals keep BioSTEAM's own behaviour, since they are locked as a solid or a gas, or "
                f"{self.table.name} cannot describe them: {', '.join(left)}.",
                NeglectedPhysicsWarning,
            )

    def _substances(self, chemicals: Chemicals) -> list[Component]:
        return [substance for chemical in chemicals if (substance := self.components[chemical])]

    def _gases(self, substances: Sequence[Component]) -> Any:
        chosen = [substance for substance in substances if self._dissolves(substance)]
        return dissolved_gases(substances, chosen, "henry") if 0 < len(chosen) < len(substances) else None

    def _new_liquid(self, chemicals: Chemicals) -> LiquidBlend:
        placed = [place for place, chemical in enumerate(chemicals) if self.components[chemical]]
        if all(self.is_gas(chemicals[place]) for place in placed):
            placed = []
        substances = self._substances(tuple(chemicals[place] for place in placed))
        gases = self._gases(substances)
        solvents = solvents_among(substances, gases)
        mixture = mixture_of(solvents, self.table) if solvents else None
        warn_of_reactions(substances)
        warn_of_disagreements(solvents, self.table)
        grouped = [place for place, chemical in enumerate(chemicals) if chemical.Dortmund]
        has_others = not set(grouped) <= set(placed)
        others = (
            (grouped, DortmundActivityCoefficients([chemicals[place] for place in grouped])) if has_others else None
        )
        path = None
        if mixture and len(placed) == len(chemicals) and not any(chemical.locked_state for chemical in chemicals):
            pressures, dimers = [chemical.Psat for chemical in chemicals], list(map(self._dimer_constants, chemicals))
            path = bare_flash([chemical.ID for chemical in chemicals], mixture, gases, pressures, dimers)
            # The flash tabulates vapor pressures far beyond their range, which raises outside `as_in_thermo`.
            _ = path.pure.grid
        return LiquidBlend(chemicals, placed, mixture, gases, others, path)

    def liquid(self, chemicals: Chemicals) -> LiquidBlend:
        if chemicals not in self._liquids:
            self.adopt(chemicals)
            pairs = {frozenset((first.ID, second.ID)) for first, second in combinations(chemicals, 2)}
            # The solvers ask for many subsets and orders of one stream's chemicals, which need not warn again.
            with as_in_thermo(), quietly() if pairs <= self._met else nullcontext():
                self._liquids[chemicals] = self._new_liquid(chemicals)
            self._met |= pairs
        return self._liquids[chemicals]

    def uncertain_pairs(self, chemicals: Chemicals) -> list[list[Any]]:
        """The pairs whose hE is uncertain, each by its two positions in the list of the liquid's solvents."""
        solvents = self._substances(tuple(chemicals[place] for place in self.liquid(chemicals).solvents))
        return uncertain_pairs(solvents, solvents, self.table)

    def vapor(self, chemicals: Chemicals) -> DimerBlend | None:
        """None for an ideal gas."""
        if chemicals not in self._vapors:
            self.adopt(chemicals)
            constants = [self._dimer_constants(chemical) for chemical in chemicals]
            has_acid = any(own != NO_DIMERS for own in constants)
            self._vapors[chemicals] = DimerBlend(chemicals, constants) if has_acid else None
        return self._vapors[chemicals]

    def _dimer_constants(self, chemical: Any) -> tuple[float, float]:
        substance = self.components[chemical]
        can_dimerise = self.has_dimers and not chemical.locked_state
        return dimer_constants(substance) if substance and can_dimerise else NO_DIMERS

    def warn_of_inert_gases(self, chemicals: Chemicals) -> None:
        """thermosteam hides a locked gas from the model of the vapor, which so overrates the acids' pressures."""
        acids = [chemical.ID for chemical in chemicals if self._dimer_constants(chemical) != NO_DIMERS]
        inert = [chemical.ID for chemical in chemicals if chemical.locked_state == "g"]
        if acids and inert:
            warn(
                f"BioSTEAM does not tell the model of the vapor how far {', '.join(inert)} dilutes it, so it strips "
                f"too much {', '.join(acids)} into such a gas. Do not lock the gas's phase, or pass gas='ideal'.",
                NeglectedPhysicsWarning,
            )

    def flasher(self, chemicals: Chemicals) -> Flasher:
        """Our own flash of placed chemicals, with the vapor pressures that they have in the flowsheet."""
        if chemicals not in self._flashers:
            substances = self._substances(chemicals)
            constants, correlations = pure_component_data(substances)
            correlations.VaporPressures[:] = [copy(chemical.Psat) for chemical in chemicals]
            make_lenient(*correlations.VaporPressures)
            with quietly():
                self._flashers[chemicals] = build_flasher(
                    substances, self.table, self._gases(substances), constants=constants, correlations=correlations,
                    gas="dimer" if self.has_dimers else "ideal",
                )  # fmt: skip
        return self._flashers[chemicals]


def placement_of(thermo: Any) -> Placement | None:
    """None for a property package that is not ours."""
    return getattr(thermo.Gamma, "placement", None)
