"""A thermo flasher around a table's activity model."""

from collections.abc import Iterable
from typing import Any

from thermo import ChemicalConstantsPackage, FlashVLN, GibbsExcessLiquid, IdealGas

from mcm_unifac_plugin.activity.mixture import resolve
from mcm_unifac_plugin.activity.model import activity_model
from mcm_unifac_plugin.components.identity import ComponentLike
from mcm_unifac_plugin.errors import MissingPropertyError
from mcm_unifac_plugin.tables.catalogue import TableLike


def flasher(components: Iterable[ComponentLike], table: TableLike | None = None) -> Any:
    """A thermo flasher for an ideal gas and up to two liquids."""
    substances, loaded = resolve(components, table)
    for substance in substances:
        if substance.cas is None:
            raise MissingPropertyError(f"A flash needs the vapor pressure of {substance.name}, which is not known.")
    constants, correlations = ChemicalConstantsPackage.from_IDs([substance.cas for substance in substances])
    model = activity_model(substances, loaded)
    state = {"T": model.T, "P": 101325.0, "zs": model.xs, "HeatCapacityGases": correlations.HeatCapacityGases}
    liquid = GibbsExcessLiquid(correlations.VaporPressures, correlations.VolumeLiquids, GibbsExcessModel=model, **state)
    return FlashVLN(constants, correlations, liquids=[liquid, liquid], gas=IdealGas(**state))
