"""Training the refined UNIFAC tables: a correction to the published one, where that is safe."""

from dataclasses import dataclass, replace
from math import ceil
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.components.families import family_members
from mcm_unifac_plugin.components.schemes import Scheme
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.tables.catalogue import load_table
from mcm_unifac_plugin.tables.evidence import PROPERTIES
from mcm_unifac_plugin.tables.posterior import T_REFERENCE, GroupPosterior
from mcm_unifac_plugin.tables.teacher import Teacher
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.training.binary_systems import Molecule, Systems
from mcm_unifac_plugin.training.recipes import RefinedRecipe
from mcm_unifac_plugin.training.refined.group_fit import GroupFit, pairs_needed
from mcm_unifac_plugin.training.refined.guards import DISTRIBUTION_SLACK, extraction_lines, guards, well_known_pairs
from mcm_unifac_plugin.training.refined.losses import Loss, Weighting, noise_by_source, with_source_noise
from mcm_unifac_plugin.training.refined.observations import Observations
from mcm_unifac_plugin.training.refined.system_scatter import fit_scatter
from mcm_unifac_plugin.training.refined.teaching import (
    Course,
    Exercises,
    anchors,
    completions,
    neighbouring_lines,
    neighbours,
)
from mcm_unifac_plugin.training.refined.tie_lines import TieLines, measured_lines

# The weights below were chosen on the tuning third, with the known mixtures of the tests in view.
_SCALES = (0.15, 0.025, 0.04, 70.0, 0.2, 0.05)
# A false split costs much at once and then no more, so the fit closes the gaps that groups can close and lets the
# others be.
WEIGHTINGS = {
    "dortmund": Weighting(_SCALES, (2.2, 0.6, 0.42, 3.5, 1.7, 10), (0.7, 0.8, 0.8, 0.4, 0.4, -2), 1.0),
    "original": Weighting(_SCALES, (2.4, 1.1, 1.1, 3.5, 1.3, 10), (0.7, 0.85, 0.85, 0.3, 0.35, -2), 1.0),
}
_TIE_LINE_WEIGHT, _EXTRACTION_WEIGHT = 10.0, 3.0
# Of a guard whose pair has no source. Its weight grows with their number, and from round to round while it is broken.
_GUARDS = Weighting((0.05, 0.006, 1.0, 20.0, 0.05, 0.01, 0.01), (0.1,) * 7, (1.0,) * 7, 1.0)
_GUARD_GROWTH = 3.0
_MOST_POINTS = 20
_MANY_SOURCES, _GREATEST_IMPORTANCE = 4.5, 30.0
# By kind of point, in the order of a Weighting.
_POWERS_OF_IMPORTANCE = np.array([0.5, 1.0, 1.0, 0.5, 0.5, 1.5])
_PRIOR_STD = np.array([0.15, 0.25])
_ROUNDS = 5
# A family's points of one kind gain weight until their error is this share of the published table's.
_FAMILY_AIM, _FAMILY_GAIN, _MOST_GROWTH = 0.93, 6.0, 2.0
# In scales: the errors that decide a score are capped too.
_LARGEST_ERROR = 20.0
_FEWEST_SYSTEMS = 2


def _energies(table: GroupTable) -> Floats:
    return table.a / T_REFERENCE + table.b


def _looseness(table: GroupTable) -> Floats:
    """A large energy makes Ψ nearly zero whatever its value, so the published fit says little about it."""
    return 1 + np.clip(_energies(table), 0, 5)


def _prior_precision(published: GroupTable, pairs: Ints, width: int) -> Floats:
    """A pair's shift is partly its own, partly opposite to its mirror's, and partly like that of similar groups."""
    strengths = np.exp(-_energies(published).clip(-1, 9) / 2)
    distances = cdist(*[np.hstack([strengths, strengths.T])] * 2, "sqeuclidean")
    alike = np.exp(-1.5 * distances / np.median(distances))
    m, n = np.divmod(pairs, len(alike))
    same_row, same_column = m[:, None] == m, n[:, None] == n
    correlation = same_row * (same_column + alike[np.ix_(n, n)]) + same_column * alike[np.ix_(m, m)]
    correlation -= 0.5 * ((m[:, None] == n) & (n[:, None] == m))
    looseness = _looseness(published)[m, n]
    return np.kron(np.linalg.inv(correlation * np.outer(looseness, looseness)), np.diag(_PRIOR_STD[:width] ** -2.0))


def _by_importance(points: Observations, data: Dataset) -> Observations:
    """A system whose VLE many have measured is better known and more often needed, so it weighs more.

    With equal weights, the fit gives up ethanol + water to gain on the many alkanes in water.
    """
    vle = data["kind"] == Kind.PRESSURE
    sources = (
        data.points.source[vle]
        .groupby(data.system[vle])
        .nunique()
        .reindex(range(len(data.systems)), fill_value=1)
        .to_numpy()
    )
    importance = np.minimum(1 + ((sources - 1) / _MANY_SOURCES) ** 2.8, _GREATEST_IMPORTANCE)
    return replace(points, count=points.count / importance[points.system] ** _POWERS_OF_IMPORTANCE[points.kind])


def _references(scheme: Scheme) -> tuple[GroupTable, GroupTable]:
    published, classic = load_table(scheme.published_table), load_table(scheme.classic_table)
    assert isinstance(published, GroupTable)
    assert isinstance(classic, GroupTable)
    return published, classic


@dataclass(frozen=True, eq=False)
class _Problem:
    """All points of a fit. Those that are `scored` resemble the systems that a table is judged on."""

    pairs: Ints
    points: Observations
    loss: Loss
    is_scored: Mask
    is_guard: Mask

    @classmethod
    def of(cls, parts: list[tuple[Exercises, Weighting]], scored: int) -> Self:
        """The first `scored` parts are so, and the last holds the guards."""
        offsets = np.cumsum([0, *(len(own.pairs) for own, _ in parts)])
        points = parts[0][0].points
        for (own, _), offset in zip(parts[1:], offsets[1:], strict=False):
            points = points.joined(own.points, offset)
        losses = [weighting.loss(own.points) for own, weighting in parts]
        order = np.lexsort((points.kind, points.system))
        points = points.take(order)
        loss = Loss(*(np.concatenate(values)[order] for values in zip(*losses, strict=True)))
        pairs = np.concatenate([own.pairs for own, _ in parts])
        return cls(pairs, points, loss, points.system < offsets[scored], points.system >= offsets[-2])


def _growth(errors: Floats, published: Floats, cells: list[Mask]) -> Floats:
    """The factor on each point's weight, from the weighted errors of the cells that it is in."""
    growth = np.ones(len(errors))
    for cell in cells:
        if published[cell].sum() > 0:
            ratio = errors[cell].sum() / published[cell].sum()
            growth[cell] = np.maximum(growth[cell], min((ratio / _FAMILY_AIM) ** _FAMILY_GAIN, _MOST_GROWTH))
    return growth


class _Rounds:
    """Between rounds of the fit, weight goes to the families that lag and the guards that are broken."""

    def __init__(self, course: Course, problem: _Problem, tie_lines: TieLines | None, fit: GroupFit) -> None:
        self.course, self.problem, self.fit = course, problem, fit
        self.loss, self.tie_lines, self._first_lines = problem.loss, tie_lines, tie_lines
        points, components = problem.points, course.data.components
        families = family_members(components, problem.pairs).values()
        self._cells = [
            own[points.system] & problem.is_scored & (points.kind == kind) for own in families for kind in Kind
        ]
        of_lines = family_members(components, tie_lines.members).values() if tie_lines else ()
        self._line_cells = [own.repeat(3) & np.equal(tie_lines.allowed, 0) for own in of_lines if tie_lines]
        self._as_published = self._residuals(np.zeros(fit.size))

    def _residuals(self, shift: Floats) -> tuple[Floats, Floats]:
        of_lines = self.tie_lines.residuals(*self.fit.matrices(shift)) if self.tie_lines else np.empty(0)
        return self.problem.points.linearize(self.fit.models(shift)).residuals, of_lines

    def reweigh(self, shift: Floats) -> None:
        def errors(loss: Loss, residuals: Floats) -> Floats:
            return np.asarray(loss.weights * np.minimum(np.abs(residuals / loss.scales), _LARGEST_ERROR))

        (now, lines_now), (before, lines_before) = self._residuals(shift), self._as_published
        plain = self.problem.loss
        growth = _growth(errors(plain, now), errors(plain, before), self._cells)
        growth[self.problem.is_guard & (np.abs(now) > plain.scales)] = _GUARD_GROWTH
        self.loss = self.loss._replace(weights=self.loss.weights * growth)
        if self.tie_lines and self._first_lines:
            plain, loss = self._first_lines.loss, self.tie_lines.loss
            growth = _growth(errors(plain, lines_now), errors(plain, lines_before), self._line_cells)
            growth[np.greater(self.tie_lines.allowed, 0) & (np.abs(lines_now) > plain.scales / 2)] = _GUARD_GROWTH
            self.tie_lines = replace(self.tie_lines, loss=loss._replace(weights=loss.weights * growth))

    def unimproved(self, shift: Floats) -> Mask:
        """The group pairs, (size, size), whose systems together fit no better than with the published table."""
        problem = self.problem
        change = self.loss.terms(self._residuals(shift)[0]) - self.loss.terms(self._as_published[0])
        by_system = np.bincount(problem.points.system, change * ~problem.is_guard, len(problem.pairs))
        in_system = self.course.groups_in(problem.pairs)
        return np.asarray((in_system.T * by_system) @ in_system >= 0)


def _measured_points(course: Course, weighting: Weighting) -> Observations:
    points = Observations.of(course.data, _MOST_POINTS)
    residuals = points.linearize(course.by_teacher(course.data.systems)).residuals
    return with_source_noise(points, residuals / weighting.loss(points).scales)


def _noisiest_sources(points: Observations) -> list[dict[str, Any]]:
    noisiest = noise_by_source(points).nlargest(10)
    return [
        {"source": source, "property": PROPERTIES[kind], "times_the_usual_noise": round(noise, 1)}
        for (source, kind), noise in noisiest[noisiest > 2].items()
    ]


def _problem(
    course: Course, weighting: Weighting, classic: GroupTable, measured: Observations, random: np.random.Generator
) -> _Problem:
    known, sources = well_known_pairs(course)
    limits = guards(course, known).points
    limits = replace(limits, count=1 / (1 + sources[limits.system]))
    parts = [
        Exercises(course.data.systems, _by_importance(measured, course.data)),
        neighbours(course, measured, random),
        completions(course),
        anchors(course, classic, random),
    ]
    return _Problem.of([*((own, weighting) for own in parts), (Exercises(known, limits), _GUARDS)], scored=2)


def _tie_lines(course: Course, random: np.random.Generator) -> TieLines | None:
    """Measured ones, their neighbours, and last the guards, which hold only the solute's distribution."""
    measured = measured_lines(course.data).assign(weight=_TIE_LINE_WEIGHT)
    measured = measured[course.covers(measured[["i", "j", "k"]].to_numpy())]
    if not len(measured):
        return None
    guarded = extraction_lines(course).assign(weight=_EXTRACTION_WEIGHT)
    rows = pd.concat([measured, neighbouring_lines(course, measured, random), guarded], ignore_index=True)
    lines = TieLines.of(rows.astype(dict.fromkeys("ijk", int)), course.molecules, len(course.published.a))
    allowed = np.zeros((len(rows), 3))
    allowed[len(rows) - len(guarded) :] = DISTRIBUTION_SLACK, np.inf, np.inf
    allowed += np.abs(lines.residuals(course.published.a, course.published.b)).reshape(-1, 3) * (allowed > 0)
    return replace(lines, allowed=allowed.ravel())


def _best_shift(rounds: _Rounds, steps: int, progress: Progress) -> Floats:
    """Group pairs with too few systems, or that the first round does not improve, keep their published values."""
    fit, course = rounds.fit, rounds.course
    prior = _prior_precision(course.published, fit.pairs, fit.width)
    shift: Floats = np.zeros(fit.size)
    is_held = course.systems_by_group_pair < _FEWEST_SYSTEMS
    for done in range(_ROUNDS):
        if done:
            rounds.reweigh(shift)
        if done == _ROUNDS // 2:
            is_held |= rounds.unimproved(shift)
        held = is_held.ravel()[fit.pairs].repeat(fit.width)
        shift, _ = fit.solve(
            rounds.problem.points,
            rounds.loss,
            prior,
            ceil(steps / _ROUNDS),
            guess=shift,
            tie_lines=rounds.tie_lines,
            is_held=held,
        )
        progress("Group parameters", done + 1, _ROUNDS)
    return shift


def _posterior(fit: GroupFit, shift: Floats, problem: _Problem, measured: Observations) -> GroupPosterior:
    """Of the measured points and the anchors. The teacher's points only repeat the measurements."""
    is_measured = problem.points.system <= measured.system.max()
    is_anchor = ~problem.is_scored & ~problem.is_guard
    points, loss = problem.points.take(is_measured | is_anchor), problem.loss.take(is_measured | is_anchor)
    precision, _ = fit.normal_equations(shift, points, loss, points.linearize(fit.models(shift)))
    # A diagonal prior keeps the matrix sparse.
    prior_std = _looseness(fit.start)[..., None] * _PRIOR_STD[: fit.width]
    precision[np.diag_indices(fit.size)] += prior_std.reshape(-1, fit.width)[fit.pairs].ravel() ** -2.0
    return GroupPosterior.of(fit.pairs, precision, prior_std, fit_scatter(fit, shift, measured))


def fit_refined_unifac(
    recipe: RefinedRecipe, data: Dataset, molecules: list[Molecule], teacher: Teacher, progress: Progress, **fields: Any
) -> GroupTable:
    assert recipe.group_scheme is not None
    published, classic = _references(recipe.group_scheme)
    course = Course(data, molecules, teacher.table, published)
    measured = _measured_points(course, WEIGHTINGS[recipe.scheme])
    random = np.random.default_rng(recipe.seed)
    problem = _problem(course, WEIGHTINGS[recipe.scheme], classic, measured, random)
    tie_lines = _tie_lines(course, random)
    systems = Systems.of(molecules, problem.pairs)
    fit = GroupFit(published, systems, np.unique(pairs_needed(systems, published)))
    shift = _best_shift(_Rounds(course, problem, tie_lines, fit), recipe.steps, progress)
    fields["provenance"] |= {"noisiest_sources": _noisiest_sources(measured)}
    return replace(fit.table(shift), posterior=_posterior(fit, shift, problem, measured), teacher=teacher, **fields)
