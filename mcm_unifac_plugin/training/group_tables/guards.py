"""Limits that keep a UNIFAC fit from getting the well-known mixtures more wrong than the published table has them.

The teacher stands for the truth. A guard costs nothing while the fit is as close to it as the published table.
"""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy.special import logit

from mcm_unifac_plugin.activity.many_binaries import Binaries
from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.components.identity import component
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.data.pseudo_data import COMMON_SOLVENTS
from mcm_unifac_plugin.data.transfers import WATER
from mcm_unifac_plugin.fitting.literature import LITERATURE
from mcm_unifac_plugin.fitting.points import Role
from mcm_unifac_plugin.gases.dimers import dimer_constants, ln_monomer_pressures, root_constants, vapor_over
from mcm_unifac_plugin.saturation import lookup
from mcm_unifac_plugin.training.group_tables.observations import ONE_LIQUID, VOLATILITY, Evaluate, Observations
from mcm_unifac_plugin.training.group_tables.teaching import (
    SystemPoints,
    TrainingSet,
    edge_states,
    gaps_of,
    states_for_all,
)
from mcm_unifac_plugin.training.group_tables.tie_lines import lines_of

_COMMON_COMPONENTS, _SEVERAL_SOURCES = 45, 3
# A component of so many pairs is guarded in water, and as a solvent for extraction.
_FEWEST_PARTNERS, _PARTNERS_OF_A_SOLVENT = 6, 40
# A pair whose VLE so many have measured must split and form azeotropes as the teacher does, wherever the published
# table errs. That has no azeotrope of ethanol + water.
_SOURCES_OF_MUCH_MEASURED = 12
_ROOM_T, _WARM_T, _ATMOSPHERE = 298.15, 360.0, 101325.0
_SPLIT_STEP = 5.0
_SPLIT_T = _ROOM_T + np.arange(-25.0, 130.0, _SPLIT_STEP)
_BOILING_T = np.arange(270.0, 480.0, 10.0)
_X1 = np.r_[1e-3, np.arange(0.02, 0.99, 0.02), 1 - 1e-3]
# A fit may be further from the teacher than the published table is, by twice the scatter of a good measurement.
_ROLES = {Kind.GAMMA_INF: Role.GAMMA_INF, Kind.PRESSURE: Role.VLE, Kind.HE: Role.HE, Kind.LLE: Role.LLE}
SLACK = {kind: 2 * LITERATURE[role].first for kind, role in _ROLES.items()}
# How far beyond zero the stiffness, and ln of the relative volatility, must stay where their sign is guarded.
_SIGN_MARGIN = {ONE_LIQUID: 0.015, VOLATILITY: 0.01}


def source_counts(data: Dataset) -> Floats:
    """How many sources have measured each of ``data.systems``."""
    return np.asarray(data.points.source.groupby(data.system).nunique(), dtype=float)


def vle_source_counts(data: Dataset) -> Floats:
    is_vle = data["kind"] == Kind.PRESSURE
    counts = data.points.source[is_vle].groupby(data.system[is_vle]).nunique()
    return np.asarray(counts.reindex(range(len(data.systems)), fill_value=0), dtype=float)


def much_measured(data: Dataset, pairs: Ints) -> Mask:
    chosen = data.systems[vle_source_counts(data) >= _SOURCES_OF_MUCH_MEASURED]
    return np.asarray((pairs[:, None] == chosen).all(axis=2).any(axis=1))


def _common_components(data: Dataset) -> Ints:
    """The most measured ones, and the usual solvents."""
    by_component = np.bincount(data.all_pairs.ravel(), minlength=len(data.components))
    by_component += np.bincount(data.systems.ravel(), source_counts(data).repeat(2), len(data.components)).astype(int)
    usual = {component(name).key for name in COMMON_SOLVENTS}
    is_usual = np.array([entry.key in usual for entry in data.components])
    return np.union1d(np.argsort(-by_component, kind="stable")[:_COMMON_COMPONENTS], np.flatnonzero(is_usual))


def _with_partners(data: Dataset, fewest: int) -> Ints:
    return np.flatnonzero(np.bincount(data.all_pairs.ravel()) >= fewest)


def _places_of_water(data: Dataset) -> list[int]:
    return [place for place, entry in enumerate(data.components) if entry.cas == WATER]


def extraction_lines(training: TrainingSet) -> pd.DataFrame:
    """The teacher's tie lines of each common solute that mixes with water, between that and a solvent that does not."""
    components = training.data.components
    water = next(iter(_places_of_water(training.data)), None)
    if water is None:
        return pd.DataFrame()
    common = _common_components(training.data)
    others = np.setdiff1d(np.union1d(common, _with_partners(training.data, _PARTNERS_OF_A_SOLVENT)), [water])
    pairs = np.column_stack([others, np.full(len(others), water)])
    gaps = gaps_of(training.by_teacher(pairs), np.full(len(pairs), _ROOM_T))
    mixes = np.isnan(gaps[:, 0])
    systems = np.array(list(product(np.intersect1d(others[mixes], common), others[~mixes], [water]))).reshape(-1, 3)
    feeds = pd.DataFrame(systems[training.covers(systems)], columns=["i", "j", "k"])
    return lines_of(training.teacher, components, feeds.assign(T=_ROOM_T, x1=0.04, x2=0.16))


def well_known_pairs(training: TrainingSet) -> tuple[Ints, Floats]:
    """Those among the most measured components, with several sources, or with water; and their number of sources."""
    data, sources = training.data, source_counts(training.data)
    candidates = np.vstack([data.systems[sources >= _SEVERAL_SOURCES], list(combinations(_common_components(data), 2))])
    partners = _with_partners(data, _FEWEST_PARTNERS)
    aqueous = np.array(list(product(partners, _places_of_water(data))), dtype=int).reshape(-1, 2)
    pairs = np.unique(np.vstack([candidates, np.sort(aqueous)]), axis=0)
    pairs = pairs[training.covers(pairs)]
    by_pair = dict(zip(map(tuple, data.systems.tolist()), sources, strict=True))
    return pairs, np.array([by_pair.get(tuple(pair), 0.0) for pair in pairs.tolist()])


def _as_close_as_published(states: Observations, published: Evaluate) -> Observations:
    slack = np.array([SLACK.get(kind, 0.0) for kind in Kind])[states.kind]
    widest = np.abs(states.linearize(published).residuals) + slack
    return replace(states, allowed=np.outer(widest, [-1.0, 1.0]))


def _ends_of_agreement(teacher: Floats, published: Floats) -> Mask:
    """Along each row, the ends of the runs in which both have one sign, a step clear of where either changes."""
    sides = np.pad(np.sign(teacher) + np.sign(published), ((0, 0), (1, 1)), "edge")
    agrees = (sides[:, 1:-1] != 0) & (sides[:, :-2] == sides[:, 1:-1]) & (sides[:, 2:] == sides[:, 1:-1])
    padded = np.pad(agrees, ((0, 0), (1, 1)))
    return np.asarray(agrees & ~(padded[:, :-2] & padded[:, 2:]))


def _keeping_their_sign(states: Observations, teacher: Floats, published: Floats, also: Mask) -> Observations:
    """The states are a grid with a row for each system, and their residuals are the quantity whose sign counts."""
    chosen = (_ends_of_agreement(teacher, published) | (also & (teacher * published > 0))).ravel()
    states = states.take(chosen)
    teacher = teacher.ravel()[chosen]
    published = published.ravel()[chosen]
    margin = np.minimum(
        np.minimum(np.abs(teacher), np.abs(published)), _SIGN_MARGIN[states.kind[0]] if len(states) else 0
    )
    unbounded = np.full(len(margin), np.inf)
    above = np.column_stack([margin, unbounded])
    below = -np.column_stack([unbounded, margin])
    return replace(states, allowed=np.where(teacher[:, None] > 0, above, below))


def _splits(teacher: Binaries, published: Evaluate, is_much_measured: Mask, boiling_T: Floats) -> Observations:
    states = states_for_all(len(teacher), [(ONE_LIQUID, 0.5, 0, 1.0)] * len(_SPLIT_T), 0.0)
    states = replace(states, T=np.tile(_SPLIT_T, len(teacher)))
    ours, theirs = (states.linearize(model).residuals.reshape(len(teacher), -1) for model in (teacher, published))
    theirs[is_much_measured] = ours[is_much_measured]
    boils = np.abs(_SPLIT_T - boiling_T[:, None]) < _SPLIT_STEP
    return _keeping_their_sign(states, ours, theirs, boils | (_SPLIT_T == _ROOM_T))


def _boiling_states(data: Dataset, pairs: Ints, teacher: Binaries) -> Observations:
    """_X1 of each pair, at the temperature at which its most volatile liquid boils under 1 atm, if it has one."""
    used, place = np.unique(pairs, return_inverse=True)
    place = place.reshape(pairs.shape)
    pressures = np.array([lookup.pressures(data.components[at], _BOILING_T) for at in used])
    constants = np.array([dimer_constants(data.components[at]) for at in used])
    roots = root_constants(constants[:, None], _BOILING_T)
    ln_f = ln_monomer_pressures(np.log(pressures), roots)
    x1 = _X1[::10]
    liquids = np.column_stack([x1, 1 - x1]) * np.exp(teacher.on_grid(_BOILING_T, x1)[..., :2])
    by_pair = [values[place].swapaxes(1, 2)[:, :, None] for values in (ln_f, roots)]
    highest = vapor_over(np.minimum(liquids, 1.0) * np.exp(by_pair[0]), by_pair[1])[0].max(axis=2)
    level = np.abs(np.nan_to_num(np.log(highest / _ATMOSPHERE), nan=np.inf)).argmin(axis=1)
    states = states_for_all(len(pairs), [(Kind.PRESSURE, x, 0, 1.0) for x in _X1], _BOILING_T[level])
    at = (place[states.system], level[states.system, None])
    return replace(states, ln_psats=ln_f[at], root_Ks=roots[at])


def _azeotropes(states: Observations, teacher: Binaries, published: Evaluate, is_much_measured: Mask) -> Observations:
    """Which component is the more volatile. The vapor's dimers are taken to stay as they are over the teacher."""
    terms = teacher(states.system, states.T, states.x1)
    liquid = np.column_stack([states.x1, 1 - states.x1])
    _, vapor = vapor_over(liquid * np.exp(terms[:, :2] + states.ln_psats), states.root_Ks)
    ln_volatility = np.log(vapor[:, 0] / vapor[:, 1]) - logit(states.x1)
    states = replace(states, kind=np.full(len(states), VOLATILITY), value=terms[:, 0] - terms[:, 1] - ln_volatility)
    theirs = states.linearize(published).residuals
    ours, theirs = (np.nan_to_num(values).reshape(len(teacher), -1) for values in (ln_volatility, theirs))
    theirs[is_much_measured] = ours[is_much_measured]
    return _keeping_their_sign(states, ours, theirs, np.zeros(len(_X1), dtype=bool))


def guards(training: TrainingSet, pairs: Ints) -> SystemPoints:
    teacher = training.by_teacher(pairs)
    published = training.as_published(pairs)
    is_much_measured = much_measured(training.data, pairs)
    room_T, warm_T = np.full((2, len(pairs)), [[_ROOM_T], [_WARM_T]])
    gaps = gaps_of(teacher, room_T)
    near = states_for_all(
        len(pairs), [(Kind.GAMMA_INF, 0, 0, 1), (Kind.GAMMA_INF, 1, 1, 1), (Kind.HE, 0.5, 0, 1)], room_T
    )
    # Of liquids that split, users know the solubilities.
    near = near.take(np.isnan(gaps[near.system, 0]))
    near = near.joined(edge_states(gaps, room_T), 0).joined(edge_states(gaps_of(teacher, warm_T), warm_T), 0)
    with np.errstate(all="ignore"):
        boiling = _boiling_states(training.data, pairs, teacher)
        azeotropes = _azeotropes(boiling, teacher, published, is_much_measured)
    boiling_T = boiling.T[:: len(_X1)]
    is_homogeneous = np.isnan(gaps_of(teacher, boiling_T)[:, 0])
    boils = is_homogeneous[boiling.system] & np.isfinite(boiling.ln_psats.sum(axis=1))
    near = near.joined(boiling.take(boils & np.isin(boiling.x1, _X1[[10, 25, 40]])), 0)
    near = training.answered(near, pairs)
    points = _as_close_as_published(near, published).joined(_splits(teacher, published, is_much_measured, boiling_T), 0)
    return SystemPoints(pairs, points.joined(azeotropes.take(is_homogeneous[azeotropes.system]), 0))
