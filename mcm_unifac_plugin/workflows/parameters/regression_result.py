"""What `regress` returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.display import Displayed
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.workflows.parameters.binary_models import EQUATIONS, BinaryParameters


@dataclass(frozen=True, eq=False, repr=False)
class Regression(Displayed):
    """Regressed parameters. It can stand wherever a table can, as in `flasher` and `export_table`.

    Attributes
    ----------
    parameters, table
        The parameters as matrices, and as a table that can be saved.
    values, std
        The free coefficients and their standard errors, by names such as "b12". The numbers count the components of
        ``parameters``, which are in the order of the data. Errors that a whole set shares are not in them.
    covariance
        Of the same coefficients.
    statistics
        For each system and quantity: the ``mean`` and ``largest`` absolute error, and how many points have no solution.
    residuals
        Each point's ``measured`` and ``calculated`` quantities, and their difference as ``error``.
    consistency
        The area, point and end-point tests of each VLE set, as `check_data` gives them.
    reduced_chi_squared
        About 1 if the fit is as close as the uncertainties; NaN if there are too few points to tell.
    notes
        What else a user of these parameters should know, including every warning.
    """

    parameters: BinaryParameters
    table: Table
    values: pd.Series
    covariance: pd.DataFrame
    statistics: pd.DataFrame
    residuals: pd.DataFrame
    consistency: pd.DataFrame
    reduced_chi_squared: float
    notes: list[str]

    @property
    def std(self) -> pd.Series:
        return pd.Series(np.sqrt(np.diag(self.covariance)), self.covariance.index, name="std")

    @property
    def correlation(self) -> pd.DataFrame:
        return self.covariance / np.outer(self.std, self.std)

    @cached_property
    def figure(self) -> Any:
        """A matplotlib ``Figure`` of each set with the fit, and its residuals."""
        from mcm_unifac_plugin.workflows.parameters.regression_figure import regression_figure

        return regression_figure(self.residuals, self.parameters.components, self.table)

    def as_table(self) -> Table:
        return self.table

    def coefficients(self) -> pd.DataFrame:
        """A row for each free coefficient: its value, its standard error, and its correlations."""
        frame = pd.concat([self.values, self.std, self.correlation.round(3)], axis=1)
        return frame.rename_axis("coefficient").reset_index()

    @property
    def title(self) -> str:
        names = ", ".join(f"{entry.name} ({place})" for place, entry in enumerate(self.parameters.components, 1))
        return f"{self.table.model_name} of {names}: {EQUATIONS[self.parameters.model]}"

    def _parts(self) -> list[Any]:
        return [
            self.title,
            self.parameters.to_frame(),
            self.coefficients(),
            self.statistics,
            self.consistency,
            *self.notes,
        ]
