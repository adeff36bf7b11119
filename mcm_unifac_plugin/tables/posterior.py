"""What is known of the error of a UNIFAC table's parameters.

a and b of ln Ψ = −a/T − b are almost collinear over the temperatures of any data. So posteriors are
stated for the energy −ln Ψ at T_REFERENCE and, where a table has b, its enthalpic part a / T_REFERENCE.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints, frozen
from mcm_unifac_plugin.tables.folder import TableFolder, arrays_bytes

T_REFERENCE = 320.0
_FILE = "posterior.npz"


def as_a_and_b(parameters: Floats) -> tuple[Floats, Floats]:
    """From energy and enthalpy along the last axis. An energy alone is all enthalpy, so b = 0."""
    return T_REFERENCE * parameters[..., -1], parameters[..., 0] - parameters[..., -1]


@dataclass(frozen=True, eq=False)
class GroupPosterior:
    """A Laplace approximation, and the scatter of single systems about any one table.

    Attributes
    ----------
    fitted
        The ordered pairs that data touched, as row · size + column, sorted.
    entries, values
        The upper triangle of their parameters' precision matrix: flat indices, and values.
    unfitted_std
        (size, size, parameters): the deviation of all other pairs.
    scatter
        Of the same shape: how far a single system's best parameters lie from the table's. No amount of
        data removes this part, which is the error of the group concept itself.
    """

    fitted: Ints
    entries: Ints
    values: Floats
    unfitted_std: Floats
    scatter: Floats

    def __post_init__(self) -> None:
        for entry in fields(self):
            kind = np.int64 if entry.name in ("fitted", "entries") else np.float64
            object.__setattr__(self, entry.name, frozen(getattr(self, entry.name), kind))

    @classmethod
    def of(cls, fitted: Ints, precision: Floats, unfitted_std: Floats, scatter: Floats) -> Self:
        entries = np.flatnonzero(np.triu(precision))
        return cls(fitted, entries, precision.ravel()[entries], unfitted_std, scatter)

    @property
    def width(self) -> int:
        """Parameters for each ordered pair."""
        return int(self.scatter.shape[2])

    def precision(self, pairs: Ints) -> Floats:
        """The precision matrix of sorted pairs that include all fitted ones."""
        width = self.width
        matrix = np.diag(self.unfitted_std.reshape(-1, width)[pairs].ravel() ** -2.0)
        places = (np.searchsorted(pairs, self.fitted)[:, None] * width + np.arange(width)).ravel()
        rows, columns = (places[index] for index in np.divmod(self.entries, len(places)))
        matrix[rows, columns] = matrix[columns, rows] = self.values
        return matrix

    @cached_property
    def _factor(self) -> Floats:
        return np.linalg.cholesky(self.precision(self.fitted))

    def _solve(self, right: Floats, transposed: bool = False) -> Floats:
        from scipy.linalg import solve_triangular

        solution: Floats = solve_triangular(self._factor, right, lower=True, trans=int(transposed), check_finite=False)
        return solution

    def _independent_std(self) -> Floats:
        unfitted = self.unfitted_std.reshape(-1, self.width).copy()
        unfitted[self.fitted] = 0.0
        return np.asarray(np.hypot(unfitted, self.scatter.reshape(-1, self.width)))

    def covariance(self, pairs: Ints, scatter: bool = True) -> Floats:
        """The covariance of the parameters of some ordered pairs."""
        width = self.width
        known = np.flatnonzero(np.isin(pairs, self.fitted))
        picks = np.zeros((len(self.fitted), width, len(pairs), width))
        picks[np.searchsorted(self.fitted, pairs[known]), :, known] = np.eye(width)
        root = self._solve(picks.reshape(len(self.fitted) * width, len(pairs) * width))
        variances = self._independent_std()[pairs] ** 2 - (not scatter) * self.scatter.reshape(-1, width)[pairs] ** 2
        covariance: Floats = root.T @ root + np.diag(variances.ravel())
        return covariance

    def energy_std(self) -> Floats:
        """The deviation of −ln Ψ at T_REFERENCE for a new system, (size, size)."""
        variance = self._independent_std()[:, 0] ** 2
        variance[self.fitted] += (self._solve(np.eye(len(self._factor))[:, :: self.width]) ** 2).sum(axis=0)
        std: Floats = np.sqrt(variance).reshape(self.scatter.shape[:2])
        return std

    def draw(self, random: np.random.Generator) -> Floats:
        """One deviation of the whole table, (size, size, parameters)."""
        deviation = random.normal(0.0, self._independent_std())
        noise = random.normal(size=len(self._factor))
        joint = self._solve(noise, transposed=True)
        deviation[self.fitted] += joint.reshape(-1, self.width)
        drawn: Floats = deviation.reshape(self.scatter.shape) * (1 - np.eye(len(self.scatter)))[..., None]
        return drawn

    def files(self) -> dict[str, bytes]:
        # Steps between the sorted indices compress far better than the indices.
        arrays = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        return {_FILE: arrays_bytes(arrays | {"entries": np.diff(self.entries, prepend=0)})}

    @classmethod
    def read(cls, folder: TableFolder) -> Self | None:
        if not folder.has(_FILE):
            return None
        arrays = folder.arrays(_FILE)
        return cls(**(arrays | {"entries": np.cumsum(arrays["entries"])}))
