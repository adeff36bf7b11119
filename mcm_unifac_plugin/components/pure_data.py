"""thermo's constants and correlations of pure components."""

import threading
from collections.abc import Sequence
from typing import Any

from thermo import (
    ChemicalConstantsPackage,
)

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import MissingPropertyError

# chemicals loads its data files on first use, without a lock.
_data_lock = threading.Lock()


def pure_component_data(substances: Sequence[Component]) -> tuple[Any, Any]:
    """thermo's constants and correlations."""
    for substance in substances:
        if substance.cas is None:
            raise no_vapor_pressure(substance.name)
    with _data_lock:
        try:
            constants, correlations = ChemicalConstantsPackage.from_IDs([substance.cas for substance in substances])
        except ValueError as error:
            raise no_vapor_pressure(f"a component ({error})") from error
    return constants, correlations


def no_vapor_pressure(name: str) -> MissingPropertyError:
    return MissingPropertyError(
        f"A flash needs the vapor pressure of {name}, which thermo does not have. Pass your own constants and "
        "correlations to mcm.flasher. Activity coefficients need none."
    )
