"""One named error for each way to fail, and the package's warnings."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from pathlib import Path

_silenced: ContextVar[tuple[type[Warning], ...]] = ContextVar("silenced", default=())
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class MCMError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(MCMError, ValueError):
    """An argument has no meaning: a negative mole fraction, an unknown option."""


class UnknownComponentError(InputError):
    """A component cannot be identified, or the table does not hold it."""


class GroupAssignmentError(InputError):
    """A molecule cannot be split into the groups of a scheme."""


class MissingPropertyError(InputError):
    """A pure-component property that the task needs is not known."""


class UnknownTableError(InputError):
    """A name is neither a shipped table nor a table folder."""


class SchemeMismatchError(InputError):
    """Table, subgroups and equations belong to different schemes."""


class MissingPairError(InputError):
    """The table has no parameters for a pair in the mixture.

    Not a ``KeyError``, which thermo would catch and replace by zero.
    """


class TableFormatError(InputError):
    """A stored table is damaged or was written by a newer release."""


class DataError(InputError):
    """Measured data cannot be read, or nothing usable is left."""


class SuspectDataError(DataError):
    """Measurements look swapped or in a wrong unit."""


class OutputError(MCMError):
    """A result cannot be written without losing something."""


class MissingExtraError(MCMError, ImportError):
    """An optional dependency is not installed."""


class TrainingError(MCMError):
    """A fit failed, or cannot be resumed."""


class DivergenceError(TrainingError):
    """A fit ran away instead of converging."""


class FlashError(MCMError):
    """A flash has no answer that passes the checks for equilibrium."""


class FlowsheetError(MCMError):
    """A stage that BioSTEAM or IDAES computed is not at equilibrium, or not balanced."""


class MCMWarning(UserWarning):
    """Base of this package's warnings."""


class ExtrapolationWarning(MCMWarning):
    """A prediction lies far outside the data behind it."""


class VaporPressureWarning(ExtrapolationWarning):
    """A vapor pressure is uncertain, or one that was given is far from ours."""


class NeglectedPhysicsWarning(MCMWarning):
    """A flash leaves out something that matters at this state."""


class ReactionWarning(NeglectedPhysicsWarning):
    """Two components react or ionise, which no model here describes."""


class DisagreementWarning(MCMWarning):
    """A shipped table differs from the most accurate one on a split, an azeotrope or the solubility of a gas."""


class EnthalpyWarning(MCMWarning):
    """An enthalpy or a heat capacity rests on a heat of mixing that is not well known."""


class ReadingWarning(MCMWarning):
    """A sheet has words that were not understood, or something about it was assumed."""


class FitWarning(MCMWarning):
    """Fitted parameters do not follow their table or their data closely, or not without a further step."""


def warn(message: str, category: type[MCMWarning] = MCMWarning) -> None:
    """Warn at the first line outside this package, so that filters see the user's code."""
    if issubclass(category, _silenced.get()):
        return
    if (messages := _collected.get()) is not None:
        messages.extend([message] * (message not in messages))
        return
    package = str(Path(__file__).parent)
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def is_quiet() -> bool:
    return MCMWarning in _silenced.get()


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather this package's warnings in a list, each once. Unlike ``warnings.catch_warnings``, it suits threads."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


@contextmanager
def quietly(category: type[MCMWarning] = MCMWarning) -> Iterator[None]:
    """For repeating what has warned once, or for going over many systems. Other threads go on warning."""
    token = _silenced.set((*_silenced.get(), category))
    try:
        yield
    finally:
        _silenced.reset(token)


def unknown_choice(what: str, name: object, choices: Iterable[str]) -> str:
    """The message for a name that is none of the choices, with the closest one."""
    known = list(choices)
    hint = "".join(f"Did you mean {close}? " for close in get_close_matches(str(name).lower(), known, 1))
    return f"There is no {what} {str(name)!r}. {hint}Choose one of: {', '.join(known)}."
