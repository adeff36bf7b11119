"""UNIQUAC, NRTL and Wilson in the form that simulators take: a + b/T for each ordered pair."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from mcm_unifac_plugin.activity.evaluation import evaluate_states
from mcm_unifac_plugin.activity.registry import FORMS, PAIR_EQUATIONS
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.display import Displayed
from mcm_unifac_plugin.errors import InputError, SchemeMismatchError
from mcm_unifac_plugin.fitting.simulator_terms import term_matrices
from mcm_unifac_plugin.gases.dimers import NO_DIMERS, dimer_constants
from mcm_unifac_plugin.numerics.interface import PhaseModel
from mcm_unifac_plugin.saturation.lookup import own_curves
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.binary import BinaryTable
from mcm_unifac_plugin.tables.pair_terms import FURTHER_TERMS, column_of, with_further_terms
from mcm_unifac_plugin.tables.simulator import SimulatorTable
from mcm_unifac_plugin.tables.uniquac import PairTable
from mcm_unifac_plugin.workflows.parameters.comparison_panels import Panel

EQUATIONS = {name: equation.text for name, equation in PAIR_EQUATIONS.items()}


def acids_among(components: Sequence[Component]) -> list[Component]:
    return [entry for entry in components if dimer_constants(entry) != NO_DIMERS]


def needed_vapor(components: Sequence[Component]) -> list[str]:
    """A sentence for whoever takes parameters of an acid to another program, or none."""
    acids = [entry.name for entry in acids_among(components)]
    verb = "dimerise" if len(acids) > 1 else "dimerises"
    advice = (
        "Choose a vapor model with dimers, such as Hayden-O'Connell, or boiling points and azeotropes will be wrong."
    )
    return [f"These parameters need a vapor in which {' and '.join(acids)} {verb}. {advice}"] if acids else []


@dataclass(frozen=True, eq=False, repr=False)
class BinaryParameters(Displayed):
    """Pair parameters of a list of components; `fit_binaries` and `regress` make them.

    Attributes
    ----------
    model
        "uniquac", with ln τ_ij = a_ij + b_ij / T, "nrtl", with τ_ij = a_ij + b_ij / T, or "wilson", with
        ln Λ_ij = a_ij + b_ij / T.
    sizes
        UNIQUAC's r and q, (2, N). Kept parameters may bring a third row, the area of the residual part.
    alpha
        NRTL's non-randomness, (N, N).
    T_range
        The temperatures of the fit in K; None if these are a table's own parameters.
    errors
        For each pair, and for the whole mixture: the ``mean`` and ``largest`` deviation from the table's ln γ in
        stable liquids, and whether both agree on if the liquid splits (``same_split``) or only the fit splits it
        somewhere (``extra_split``). A ternary whose gap was
        fitted also has the mean |Δx| of its ``tie_lines``. A system with measured ``solubilities`` of a solid has the
        mean error in ln γ of those. A pair that boils has the mean error of its boiling curves, ``mean_boiling_K``, the
        table's ``azeotrope`` and the ``fitted_azeotrope``. ``hE`` is a pair's largest error in J/mol,
        ``solubility_ratio`` the largest factor by which one of its mutual solubilities is off, and
        ``false_liquid`` says whether the fit gives a ternary more liquids than the table does anywhere.
    differences
        Where the fit would give another design than its table, in words.
    scope
        What the fit is for, and what it does not cover, in sentences.
    further
        None, or the matrices of the terms that are added to a + b / T, by name: ``times_T``, ``times_ln_T`` and
        ``over_T2``; and ``alpha_per_K``, the rise of α above 273.15 K. Only `linear_term` and `keep` bring them in.
    disagreements
        Where kept pairs give another design than the table, with the data that the table rests on. With `keep`,
        ``errors`` also says which pairs are ``kept``, and on how many ``measured_points`` the table was trained.
    panels
        The curves that `figure` draws.
    warnings
        The text of each `FitWarning` that the fit gave.
    gas
        "ideal" if the pairs of acids were fitted for a vapor without dimers.
    """

    model: str
    components: Sequence[Component]
    a: Floats
    b: Floats
    sizes: Floats = field(default_factory=lambda: np.empty((2, 0)))
    alpha: Floats = field(default_factory=lambda: np.empty((0, 0)))
    T_range: tuple[float, float] | None = None
    errors: pd.DataFrame = field(default_factory=pd.DataFrame)
    differences: tuple[str, ...] = ()
    scope: tuple[str, ...] = ()
    further: Mapping[str, Floats] | None = None
    disagreements: tuple[str, ...] = ()
    panels: tuple[Panel, ...] = ()
    warnings: tuple[str, ...] = ()
    gas: str | None = None
    keeps_thermo_vapor_pressures: bool = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Parameters that an earlier release pickled were fitted with thermo's vapor pressures."""
        vars(self).update({"keeps_thermo_vapor_pressures": True} | state)

    @classmethod
    def of_terms(
        cls,
        model: str,
        components: Sequence[Component],
        terms: Mapping[str, Floats],
        sizes: Floats | None,
        T_range: tuple[float, float] | None = None,
    ) -> Self:
        """From a matrix for each of the named terms."""
        a, b = terms["a"], terms["b"]
        further = {name: terms[name] for name in FURTHER_TERMS if name in terms and terms[name].any()}
        sizes = np.empty((2, 0)) if sizes is None else sizes
        return cls(model, components, a, b, sizes, terms.get("alpha", 0 * a), T_range, further=further or None)

    @classmethod
    def of_pairs(
        cls,
        model: str,
        components: Sequence[Component],
        coefficients: Floats,
        sizes: Floats,
        T_range: tuple[float, float],
    ) -> Self:
        """From a12, b12, a21, b21 and α of all `pairs_among` the components."""
        return cls.of_terms(model, components, term_matrices(coefficients, len(components)), sizes, T_range)

    @property
    def terms(self) -> dict[str, Floats]:
        """The matrix of every term that these parameters have, by name."""
        alpha = {"alpha": self.alpha} if PAIR_EQUATIONS[self.model].has_alpha else {}
        return {"a": self.a, "b": self.b, **alpha, **(self.further or {})}

    @property
    def equation(self) -> str:
        return with_further_terms(EQUATIONS[self.model], self.terms)

    @property
    def has_second_area(self) -> bool:
        return len(self.sizes) > 2

    @property
    def kernel_model(self) -> PhaseModel:
        return PhaseModel(FORMS[self.model].kernels, *PAIR_EQUATIONS[self.model].arrays(self.terms, self.sizes))

    def ln_gamma(self, T: Floats, xs: Floats) -> Floats:
        return evaluate_states(self.kernel_model, T, xs)[0]

    def to_thermo(self, T: float = 298.15, xs: Sequence[float] | None = None) -> Any:
        """thermo's ``UNIQUAC``, ``NRTL`` or ``Wilson`` with these parameters."""
        model, translate = self.kernel_model, FORMS[self.model].to_thermo
        assert translate is not None
        translated = translate(model.molecules, model.interactions)
        if translated is None:
            raise SchemeMismatchError(
                "thermo's UNIQUAC has no second area. Give these parameters to mcm.activity_model."
            )
        kind, arrays = translated
        fractions = [1 / len(self.a)] * len(self.a) if xs is None else list(xs)
        return kind(T=T, xs=fractions, **{name: values.tolist() for name, values in arrays.items()})

    def to_table(self, name: str, **fields: Any) -> Table:
        """These parameters as a table, for `flasher`, `diagram` and all else that takes one."""
        fields |= {"name": name, "components": tuple(self.components)}
        fields["own_vapor_pressures"] = own_curves(self.components)
        fields["keeps_thermo_vapor_pressures"] = self.keeps_thermo_vapor_pressures
        fields = fields if self.T_range is None else fields | {"T_range": self.T_range}
        if self.gas:
            fields["provenance"] = {**fields.get("provenance", {}), "gas": self.gas}
        if self.further or self.has_second_area:
            sizes = self.sizes if self.model == "uniquac" else None
            return SimulatorTable(scheme=self.model, terms=self.terms, sizes=sizes, **fields)
        fields |= {"a": self.a, "b": self.b}
        if self.model == "uniquac":
            return PairTable(r=self.sizes[0], q=self.sizes[1], **fields)
        alpha = self.alpha if PAIR_EQUATIONS[self.model].has_alpha else None
        return BinaryTable(scheme=self.model, formula=EQUATIONS[self.model], alpha=alpha, **fields)

    def as_table(self) -> Table:
        """For `load_table`, so that these parameters can stand wherever a table can."""
        return self.to_table(f"fitted {self.model}")

    def to_frame(self) -> pd.DataFrame:
        """One row for each ordered pair."""
        names = np.array([entry.name for entry in self.components], dtype=object)
        i, j = np.nonzero(1 - np.eye(len(names)))
        columns = {column_of(name): values[i, j] for name, values in self.terms.items()}
        return pd.DataFrame({"i": names[i], "j": names[j], **columns})

    def figure(self, table: str = "the table") -> Any:
        """A matplotlib figure of the boiling curves and tie lines, over those of the table that they were fitted to."""
        from mcm_unifac_plugin.workflows.parameters.comparison_figure import comparison_figure

        if not self.panels:
            raise InputError("These parameters have no boiling curve or tie line that was compared with a table's.")
        return comparison_figure(self.panels, table, self.model.upper())

    def _parts(self) -> list[Any]:
        return [self.equation, self.to_frame(), self.errors]
