"""The equilibrium stages of BioSTEAM's units, read from their streams."""

from collections.abc import Iterator, Sequence
from math import inf, nan
from typing import Any

import biosteam
import numpy as np

from mcm_unifac_plugin.adapters.biosteam.placement import Placement, placement_of
from mcm_unifac_plugin.adapters.stage_checks import Stage
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.errors import InputError, warn

_SHORTCUTS = (biosteam.BinaryDistillation, biosteam.ShortcutColumn)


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
    """Chemicals that our flash does not hold only dilute the two phases, which is the same as another pressure.

    In a vapor, that is every other chemical. In a liquid, it is one that can boil, or counts as dissolved.
    """
    vapor = _flows([phase for phase in phases if phase.phase == "g"], chemicals)
    liquids = [_flows([phase], chemicals) for phase in phases if phase.phase in ("l", "L")]
    is_held = np.array([bool(placement.components[own]) and not (boils and own.locked_state) for own in chemicals])
    is_held &= np.sum([vapor, *liquids], axis=0) > 0
    held = tuple(np.array(chemicals.tuple, dtype=object)[is_held])
    if all(map(placement.is_gas, held)):
        return stage
    stage.flasher, stage.P = placement.flasher(held), phases[0].P
    stage.vapor = vapor[is_held] if vapor[is_held].any() else None
    stage.liquids = [liquid[is_held] for liquid in liquids if liquid[is_held].any()]
    if stage.vapor is not None:
        stage.P *= stage.vapor.sum() / vapor.sum()
    if boils and stage.liquids:
        particles = np.array([own.N_solutes or 0 if own.locked_state else 1 for own in chemicals])
        stage.P *= (np.sum(liquids, axis=0) @ particles) / np.sum(stage.liquids)
    return stage


def _of_stage(unit: Any, name: str, own: Any, placement: Placement) -> Stage:
    """One stage of a column or an extractor."""
    chemicals, partition = unit.chemicals, own.partition
    stage = Stage(unit.ID, name, own.T)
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
    return _with_phases(stage, phases, placement, chemicals, boils="g" in own.phases)


def _overall(unit: Any) -> Stage:
    """BioSTEAM sets a column's products anew when it sizes the condenser and the reboiler."""
    fed = _flows(unit.ins, unit.chemicals)
    for number in unit.stage_reactions:
        partition = unit.stages[number].partition
        fed[unit.chemicals.indices(partition.IDs)] += partition.conversion
    imbalance = np.abs(fed - _flows(unit.outs, unit.chemicals)).max() / fed.sum()
    return Stage(unit.ID, "products", nan, mass_error=imbalance)


def _equilibrium_of(unit: Any) -> tuple[list[Any], bool] | None:
    """The phases of a unit that is one stage, and whether they come from a flash with a vapor."""
    if isinstance(unit, biosteam.Flash) and not isinstance(unit, biosteam.SplitFlash):
        # The outlet of the vapor may have passed a condenser.
        return _phases([unit._multi_stream]), True
    if isinstance(unit, biosteam.MixerSettler):
        return _equilibrium_of(unit.settler)
    if isinstance(unit, biosteam.LLEUnit):
        return (_phases(unit.outs), False) if unit.efficiency == 1 and not unit.forced_split_IDs else None
    if isinstance(unit, biosteam.HXutility | biosteam.Mixer) and unit.rigorous:
        return _phases(unit.outs), True
    if isinstance(unit, biosteam.IsenthalpicValve) and unit.vle:
        return _phases(unit.outs), True
    return None


def _of_unit(unit: Any, placement: Placement) -> Iterator[Stage]:
    if isinstance(unit, biosteam.MultiStageEquilibrium):
        for number, own in enumerate(unit.stages):
            yield _of_stage(unit, f"stage {number}", own, placement)
        yield _overall(unit)
    elif isinstance(unit, biosteam.StageEquilibrium):
        yield _of_stage(unit, "its stage", unit, placement)
    elif (found := _equilibrium_of(unit)) and found[0]:
        phases, boils = found
        yield _with_phases(Stage(unit.ID, "its outlet", phases[0].T), phases, placement, unit.chemicals, boils)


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
            unchecked.append(f"{unit.ID} is a shortcut column")
        elif placement is not None:
            stages += _of_unit(unit, placement)
        elif has_stages or _equilibrium_of(unit):
            unchecked.append(f"{unit.ID} has another property package")
    if unchecked:
        warn(f"Some units are not checked: {', and '.join(unchecked)}.")
    return stages
