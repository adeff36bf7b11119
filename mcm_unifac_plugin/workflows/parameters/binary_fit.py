"""`fit_binaries`: its options, and its warnings."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mcm_unifac_plugin.activity.forms import PairEquation
from mcm_unifac_plugin.activity.mixture import Mixture, mixture_of, resolve
from mcm_unifac_plugin.activity.registry import PAIR_EQUATIONS
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component, ComponentLike, require_distinct
from mcm_unifac_plugin.components.sizes import uniquac_size
from mcm_unifac_plugin.errors import FitWarning, InputError, MissingPropertyError, unknown_choice, warn
from mcm_unifac_plugin.fitting.purposes import PURPOSES
from mcm_unifac_plugin.fitting.simulator_terms import SimulatorTerms
from mcm_unifac_plugin.inputs import checked_positive, checked_T_range
from mcm_unifac_plugin.progress import Progress, reporting
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.catalogue import TableLike
from mcm_unifac_plugin.workflows.flashing.disagreements import ATMOSPHERE
from mcm_unifac_plugin.workflows.parameters.binary_models import EQUATIONS, BinaryParameters
from mcm_unifac_plugin.workflows.parameters.design_fit import DEFAULT_T_RANGE, Design, DesignFit

MOST_COMPONENTS = 100
# The time of a joint fit grows with the number of ternaries.
_MOST_TOGETHER = 10
_MOST_NAMED = 8


def checked_equation(model: str, has_sizes: bool, alpha: float | None) -> PairEquation:
    if model not in EQUATIONS:
        raise InputError(unknown_choice("binary model", model, EQUATIONS))
    equation = PAIR_EQUATIONS[model]
    if (alpha is not None and not equation.has_alpha) or (has_sizes and not equation.has_sizes):
        raise InputError("rs and qs belong to UNIQUAC, and alpha to NRTL.")
    if alpha is not None and not 0 < alpha <= 1:
        raise InputError(f"alpha must lie between 0 and 1, not {alpha}.")
    return equation


def uniquac_sizes(
    substances: Sequence[Component], mixture: Mixture | None, rs: ArrayLike | None, qs: ArrayLike | None
) -> Floats:
    if rs is not None or qs is not None:
        given = [checked_positive(values, "r and q", "no unit") for values in (rs, qs) if values is not None]
        if [values.shape for values in given] != [(len(substances),)] * 2:
            raise InputError(f"Give both rs and qs, each with {len(substances)} values.")
        return np.array(given)
    if mixture and mixture.scheme in ("original", "uniquac"):
        return mixture.molecules[:, :2].T.copy()
    # Other models have no sizes, or fitted numbers in their place.
    sizes = [uniquac_size(replace(entry, counts=None, scheme=None)) for entry in substances]
    if None in sizes:
        raise MissingPropertyError(f"r and q of {substances[sizes.index(None)].name} are not known. Give --rs, --qs.")
    return np.array(sizes).T.copy()


def _mixture_errors(mixture: Mixture, parameters: BinaryParameters) -> dict[str, Any]:
    """Pair parameters that match every binary can still miss the mixture."""
    assert parameters.T_range is not None
    random = np.random.default_rng(0)
    states = random.uniform(*parameters.T_range, 200), random.dirichlet(np.ones(len(parameters.a)), 200)
    errors = np.abs(parameters.ln_gamma(*states) - mixture.evaluate(*states)[0])
    return {"system": "all components, stable or not", "mean": errors.mean(), "largest": errors.max()}


def fit_binaries(
    components: Iterable[ComponentLike],
    table: TableLike | None = None,
    model: str = "uniquac",
    T_range: tuple[float, float] | None = None,
    *,
    P: ArrayLike | None = None,
    purpose: str = "distillation",
    rs: ArrayLike | None = None,
    qs: ArrayLike | None = None,
    alpha: float | None = None,
    constant_term: bool = True,
    ternaries: bool | None = None,
    progress: bool | Progress = False,
) -> BinaryParameters:
    """Binary "uniquac", "nrtl" or "wilson" parameters that give the design that a table gives.

    A difference that matters, such as a moved azeotrope, gets a `FitWarning`; ``errors`` of the result has all figures.
    Solubilities of solids that the table was refined on are fitted too.

    Parameters
    ----------
    table
        By default mcm-uniquac-assoc.
    T_range
        The lowest and highest temperature, [K]. ln γ is then fitted over this range, and so are the boiling curves
        that lie in it. By default the purpose sets the temperatures.
    P
        The pressure of your column, or a list of them, [Pa]. By default 1 atm.
    purpose
        "distillation" puts boiling curves and azeotropes first, and keeps the liquid splits from 298 K to the boiling
        point. "extraction" puts tie lines and mutual solubilities at 288-323 K first.
    rs, qs
        UNIQUAC's sizes, such as those that your simulator uses.
    alpha
        A fixed NRTL non-randomness. By default it is fitted, between 0.1 and 0.6.
    constant_term
        False fits b alone, for programs that have no a.
    ternaries
        Also fit ln γ and the tie lines of every three components, so that a pair's parameters depend on the
        others. By default, done for mcm-uniquac-assoc, which was trained on such data.

    Examples
    --------
    >>> fit = fit_binaries(["ethanol", "water"], "mod-unifac-2.0", "nrtl", (340.0, 375.0))
    >>> [round(gamma, 1) for gamma in fit.to_thermo(340.0, [0.4, 0.6]).gammas()]
    [1.3, 1.3]
    """
    equation = checked_equation(model, rs is not None or qs is not None, alpha)
    substances, loaded = resolve(components, table)
    require_distinct(substances)
    if not 2 <= len(substances) <= MOST_COMPONENTS:
        raise InputError(f"A fit of pair parameters takes 2 to {MOST_COMPONENTS} components, not {len(substances)}.")
    if purpose not in PURPOSES:
        raise InputError(unknown_choice("purpose", purpose, PURPOSES))
    pressures = np.unique(checked_positive(ATMOSPHERE if P is None else P, "P", "Pa")).tolist()
    if not pressures:
        raise InputError("P holds no pressure.")
    T_range = None if T_range is None else checked_T_range(T_range)
    whole = mixture_of(substances, loaded)
    sizes = uniquac_sizes(substances, whole, rs, qs) if equation.has_sizes else np.zeros((2, len(substances)))
    if ternaries is None and isinstance(loaded, AssociationTable):
        ternaries = len(substances) <= _MOST_TOGETHER
        if not ternaries:
            warn(
                f"Ternary gaps are fitted for up to {_MOST_TOGETHER} components, so these were fitted pair by pair.",
                FitWarning,
            )
    free = ["b12", "b21", *["a12", "a21"] * constant_term, *["alpha"] * (equation.has_alpha and alpha is None)]
    terms = SimulatorTerms(model, free, {} if alpha is None else {"alpha": alpha}, sum(T_range or DEFAULT_T_RANGE) / 2)
    with reporting(progress) as report:
        fit = DesignFit(substances, loaded, whole, sizes, Design(purpose, pressures, T_range, P is not None))
        result, rows, differences = fit.run(terms, bool(ternaries), report)
    assert result.T_range is not None
    whole.warn_if_extrapolated(*result.T_range)
    if differences:
        more = f"; and {len(differences) - _MOST_NAMED} more" if len(differences) > _MOST_NAMED else ""
        warn(
            f"{model.upper()} follows {loaded.name} poorly: {'; '.join(differences[:_MOST_NAMED])}{more}. "
            + ("Wilson cannot split a liquid. " if model == "wilson" else "")
            + ("Fewer components or another model may do better." if len(substances) > 2 else "Try another model."),
            FitWarning,
        )
    rows += [_mixture_errors(whole, result)] if len(substances) > 2 else []
    return replace(result, errors=pd.DataFrame(rows), differences=tuple(differences))
