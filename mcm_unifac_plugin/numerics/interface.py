"""The one interface between phase models and all that computes with them.

A model of N components is a `Form`, which is a few kernels, and two arrays that only those kernels understand:

``molecules``      (N, ...): a row for each component. Any choice of the rows is a model again.
``interactions``   (..., M, M): parameters between components or groups.

Solvers call the kernels by their addresses. So a solver is compiled once, and serves forms that it has never seen.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.jit import Kernel
from mcm_unifac_plugin.jit.first_use import runs_in_python

Routines: TypeAlias = Any
"""A form's kernels at the places below, then the shape of its scratch array: addresses, or Python functions."""

SET_STATE, LN_COEFFICIENTS, BY_AMOUNT, BY_TEMPERATURE, ENTHALPY, COMPRESSIBILITY, WORK_ROWS, WORK_COLUMNS = range(8)
# The dimensions of each kernel's arguments; 0 is a number.
_SIGNATURES = ((2, 3, 0, 0, 2), (2, 1, 2, 1), (2, 1, 2, 2), (2, 3, 0, 1, 2, 1), (2, 3, 0, 1, 2), (2, 1, 2))


@dataclass(frozen=True, eq=False)
class Form:
    """The equations of a liquid or a gas. All must hold at x = 0. The last four are called after `ln_coefficients`.

    Attributes
    ----------
    work_shape
        ``(molecules, interactions)``: the shape of the scratch array ``work``.
    set_state
        ``(molecules, interactions, T, P, work)``: compute all that does not depend on composition.
    ln_coefficients
        ``(molecules, x, work, out)``: ln γ of a liquid, or ln φ of a gas. A liquid's `x` need not sum to 1, and
        `out` may be `x`.
    by_amount
        ``(molecules, x, work, out)``: their derivatives in the amounts, in the first N rows and columns.
    by_temperature
        ``(molecules, interactions, T, x, work, out)``: a liquid's d ln γ/dT. Returns d²(gE/RT)/dT².
    enthalpy
        ``(molecules, interactions, T, x, work)``: returns a liquid's hE / R in K.
    compressibility
        ``(molecules, x, work)``: returns a gas's Z, or NaN if no gas exists at this state.
    """

    work_shape: Callable[[Floats, Floats], tuple[int, int]]
    set_state: Callable[[Floats, Floats, float, float, Floats], None] | None
    ln_coefficients: Callable[[Floats, Floats, Floats, Floats], None] | None
    by_amount: Callable[[Floats, Floats, Floats, Floats], None] | None
    by_temperature: Callable[[Floats, Floats, float, Floats, Floats, Floats], float] | None = None
    enthalpy: Callable[[Floats, Floats, float, Floats, Floats], float] | None = None
    compressibility: Callable[[Floats, Floats, Floats], float] | None = None

    @cached_property
    def _routines(self) -> list[Any]:
        shared = [self.set_state, self.ln_coefficients, self.by_amount]
        return [*shared, self.by_temperature, self.enthalpy, self.compressibility]

    @cached_property
    def kernels(self) -> list[Kernel[..., Any]]:
        return [routine for routine in self._routines if isinstance(routine, Kernel)]

    @cached_property
    def is_compilable(self) -> bool:
        """False if the routines are plain Python, which makes the solvers run as plain Python too."""
        return all(routine is None or isinstance(routine, Kernel) for routine in self._routines)

    @cached_property
    def addresses(self) -> list[int]:
        pairs = zip(self._routines, _SIGNATURES, strict=True)
        return [0 if routine is None else routine.address(signature) for routine, signature in pairs]

    @cached_property
    def functions(self) -> list[Any]:
        return [getattr(routine, "interpreted", routine) for routine in self._routines]


NO_FORM = Form(lambda molecules, interactions: (0, 0), None, None, None)
"""An ideal gas, which solvers know by its empty scratch array."""


@dataclass(frozen=True, eq=False)
class PhaseModel:
    """A form with its arrays. A solver takes it as three arguments: routines, molecules and interactions."""

    form: Form
    molecules: Floats
    interactions: Floats

    def arguments(self, compiled: bool) -> tuple[Routines, Floats, Floats]:
        shape = self.form.work_shape(self.molecules, self.interactions)
        routines = np.array([*self.form.addresses, *shape]) if compiled else [*self.form.functions, *shape]
        return routines, np.ascontiguousarray(self.molecules), np.ascontiguousarray(self.interactions)


class Solver:
    """A kernel whose first arguments are those of some models. It is compiled, unless waiting does not pay.

    `seconds` is about what one state takes in plain Python. `call` takes the kernel's other arguments.
    """

    def __init__(self, kernel: Kernel[..., Any], models: Sequence[PhaseModel], seconds: float) -> None:
        self._kernel = kernel
        self._models = models
        self._seconds = seconds
        self._compiled: Callable[..., Any] | None = None

    def call(self, *arguments: Any) -> Any:
        """For one state."""
        return self.for_states(1)(*arguments)

    def for_states(self, count: int) -> Callable[..., Any]:
        if self._compiled is None:
            forms = [model.form for model in self._models]
            kernels = [self._kernel, *(entry for form in forms for entry in form.kernels)]
            if not all(form.is_compilable for form in forms) or runs_in_python(kernels, count * self._seconds):
                return self.interpreted
            self._compiled = partial(self._kernel.compiled, *self._leading(compiled=True))
            # Later single calls go straight to the machine code.
            vars(self)["call"] = self._compiled
        return self._compiled

    def interpreted(self, *arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return self._kernel.interpreted(*self._leading(compiled=False), *arguments)

    def _leading(self, compiled: bool) -> list[Any]:
        return [argument for model in self._models for argument in model.arguments(compiled)]
