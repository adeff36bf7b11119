"""The equilibrium stages of BioSTEAM's units, read from their streams."""

from collections.abc import Iterator, Sequence
from itertools import compress
from math import inf, nan
from typing import Any

import biosteam
import numpy as np

from mcm_unifac_plugin.adapters.biosteam.placement import Placement, placement_of
from mcm_unifac_plugin.adapters.stage_checks import Stage
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.errors import InputError, warn

_SHORTCUTS = (biosteam.BinaryDistillation, biosteam.ShortcutColumn)


def _name(unit: Any) -> str:
    return str(unit.ID or type(unit).__name__)


def _flows(streams: Sequence[Any], chemicals: Any) -> Floats:
    """In kmol/h, by the unit's chemicals, of which a stream of another property package may have only some."""
    flows = np.zeros(chemicals.size)
    for stream in filter(None, streams):
        for place, flow in stream.mol.dct.items():
            flows[chemicals.index(stream.chemicals.CASs[place])] += flow
    return flows


def _phases(streams: Sequence[Any]) -> list[Any]:
    """The single phases that have a flow."""
    return [phase for stream in streams for phase in stream if not phase.isempty()]


def _with_phases(stage: Stage, phases: Sequence[Any], placement: Placement, chemicals: Any, boils: bool) -> Stage:
    """Our flash gets only the chemicals that the table describes. The others are allowed for in its pressure.

    Those in the vapor lower the partial pressure. Those in the liquid raise the boiling point by Raoult's law, if they
    can boil or have ``N_solutes``.
    """
    vapor = _flows([phase for phase in phases if phase.phase == "g"], chemicals)
    liquids = [_flows([phase], chemicals) for phase in phases if phase.phase in ("l", "L")]
    is_held = np.array([bool(placement.components[own]) for own in chemicals])
    is_present = np.sum([vapor, *liquids], axis=0) > 0
    if not boils and any(own.Dortmund for own in compress(chemicals, is_present & ~is_held)):
        warn(f"The two liquids of {stage.unit} are not checked, since BioSTEAM's own model describes part of them.")
        return stage
    is_held &= is_present
    held = tuple(compress(chemicals, is_held))
    if all(map(placement.is_gas, held)):
        return stage
    stage.flasher, stage.P = placement.flasher(held), phases[0].P
    stage.vapor = vapor[is_held] if vapor[is_held].any() else None
    stage.liquids = [liquid[is_held] for liquid in liquids if liquid[is_held].any()]
    if stage.vapor is not None:
        stage.P *= stage.vapor.sum() / vapor.sum()
    if boils and stage.liquids:
        particles = np.array([own.N_solutes or 0 if own.locked_state else 1 for own in chemicals])
        particles[is_held] = 1
        stage.P *= (np.sum(liquids, axis=0) @ particles) / np.sum(stage.liquids)
    return stage


def _of_stage(unit: Any, name: str, own: Any, placement: Placement) -> Stage:
    """One stage of a column or an extractor."""
    chemicals, partition = unit.chemicals, own.partition
    stage = Stage(_name(unit), name, own.T)
    produced = np.zeros(chemicals.size)
    if own.reaction is not None:
        produced[chemicals.indices(partition.IDs)] = partition.conversion
    imbalance = _flows(own.ins, chemicals) + produced - _flows(own.outs, chemicals)
    stage.mass_error = np.abs(imbalance).max() / _flows(unit.ins, chemicals).sum()
    phases = _phases(partition.outs)
    if not phases:
        stage.problems.append("nothing flows through it")
        return stage
    if own.specified_variable == "Q":
        heat = sum(phase.H for phase in phases) - sum(feed.H for feed in own.ins if feed) + produced @ chemicals.Hf
        stage.heat_error = (heat - own.Q) / sum(phase.F_mol for phase in phases)
    if "K" in partition.partition_data:
        return stage
    stage.is_saturated = own.specified_variable in "BW" and own.B in (0, inf)
    stage.lumps_liquids = partition._vlle
    return _with_phases(stage, phases, placement, chemicals, boils="g" in own.phases)


def _overall(unit: Any) -> Stage:
    """The mass balance of a whole unit. BioSTEAM sets a column's products anew when it sizes its exchangers."""
    fed = _flows(unit.ins, unit.chemicals)
    for number in getattr(unit, "stage_reactions", ()):
        partition = unit.stages[number].partition
        fed[unit.chemicals.indices(partition.IDs)] += partition.conversion
    imbalance = np.abs(fed - _flows(unit.outs, unit.chemicals)).max() / fed.sum()
    return Stage(_name(unit), "products", nan, mass_error=imbalance)


def _equilibria_of(unit: Any) -> list[tuple[list[Any], bool]]:
    """Of a unit without stages: each set of phases that should be at equilibrium, and whether it can boil."""
    if isinstance(unit, biosteam.Flash) and not isinstance(unit, biosteam.SplitFlash):
        # The outlet of the vapor may have passed a condenser.
        return [(_phases([unit._multi_stream]), True)]
    if isinstance(unit, biosteam.MixerSettler):
        return _equilibria_of(unit.settler)
    if isinstance(unit, biosteam.LLEUnit) and unit.efficiency == 1 and not unit.forced_split_IDs:
        return [(_phases(unit.outs), False)]
    if isinstance(unit, biosteam.HXprocess):
        sides = zip(unit.outs, (unit.phase0, unit.phase1), strict=True)
        return [(_phases([outlet]), True) for outlet, given_phase in sides if not given_phase]
    is_rigorous = isinstance(unit, biosteam.HXutility | biosteam.Mixer) and unit.rigorous
    if is_rigorous or (isinstance(unit, biosteam.IsenthalpicValve) and unit.vle):
        return [(_phases(unit.outs), True)]
    return []


def _of_unit(unit: Any, placement: Placement) -> Iterator[Stage]:
    if isinstance(unit, biosteam.MultiStageEquilibrium):
        for number, own in enumerate(unit.stages):
            yield _of_stage(unit, f"stage {number}", own, placement)
        yield _overall(unit)
    elif isinstance(unit, biosteam.StageEquilibrium):
        yield _of_stage(unit, "its stage", unit, placement)
    else:
        for number, (phases, boils) in enumerate(_equilibria_of(unit)):
            if phases:
                stage = Stage(_name(unit), f"outlet {number}", phases[0].T, mass_error=_overall(unit).mass_error)
                yield _with_phases(stage, phases, placement, unit.chemicals, boils)


def _units_in(flowsheet: Any) -> list[Any]:
    if isinstance(flowsheet, biosteam.Unit):
        return [flowsheet]
    if isinstance(flowsheet, biosteam.System):
        return list(flowsheet.units)
    if isinstance(flowsheet, biosteam.Flowsheet):
        return list(flowsheet.unit)
    raise InputError(f"A {type(flowsheet).__name__} has no stages. Give BioSTEAM's unit, system or flowsheet.")


def stages_of(flowsheet: Any) -> list[Stage]:
    """Of the units that have been simulated."""
    stages: list[Stage] = []
    unchecked = []
    for unit in _units_in(flowsheet):
        if all(not outlet or outlet.isempty() for outlet in unit.outs):
            continue
        placement = placement_of(unit.thermo)
        has_stages = isinstance(unit, biosteam.MultiStageEquilibrium | biosteam.StageEquilibrium)
        if isinstance(unit, _SHORTCUTS):
            unchecked.append(f"{_name(unit)} is a shortcut column")
        elif placement is not None:
            stages += _of_unit(unit, placement)
        elif has_stages or _equilibria_of(unit):
            unchecked.append(f"{_name(unit)} has another property package")
    if unchecked:
        warn(f"Some units are not checked: {', and '.join(unchecked)}.")
    return stages
