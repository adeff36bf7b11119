"""What users call to put a table into BioSTEAM or IDAES. Both are optional, and are imported on first use."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from mcm_unifac_plugin.components.identity import ComponentLike
from mcm_unifac_plugin.errors import FlowsheetError, InputError, MissingExtraError, unknown_choice
from mcm_unifac_plugin.tables.catalogue import TableLike, table_to_compute_with

if TYPE_CHECKING:
    import pandas as pd

_GASES = ("dimer", "ideal")
_ON_ERRORS = ("raise", "report")


def require_biosteam() -> None:
    if find_spec("biosteam") is None:
        raise MissingExtraError(
            "This needs BioSTEAM, which needs Python 3.12 or later: pip install 'mcm-unifac-plugin[biosteam]'."
        )


def _has_dimers(gas: str | None, table_gas: str | None) -> bool:
    chosen = gas or table_gas or "dimer"
    if chosen not in _GASES:
        raise InputError(unknown_choice("gas model for a flowsheet", chosen, _GASES))
    return chosen == "dimer"


def biosteam_thermo(
    chemicals: Iterable[Any],
    table: TableLike | None = None,
    *,
    heat_of_mixing: bool = True,
    gas: str | None = None,
    henry_components: Iterable[str] | None = None,
    keep_pure_data: bool = False,
    help_columns: bool = True,
) -> Any:
    """A property package for ``biosteam.settings.set_thermo``.

    Parameters
    ----------
    chemicals
        Names that BioSTEAM knows, its ``Chemical`` objects or its ``Chemicals``, or what `component` returns. The
        package works on copies, which are its ``chemicals``.
    table
        A table, its name or its folder.
    heat_of_mixing
        False leaves it out, as BioSTEAM does by default.
    gas
        "ideal" or "dimer". By default carboxylic acids dimerise.
    henry_components
        The IDs of the chemicals that dissolve by Henry's law. By default the light gases, as in `flasher`.
    keep_pure_data
        Keep BioSTEAM's vapor pressures, heats of vaporization and heat capacities in the place of ours.
    help_columns
        False leaves BioSTEAM's solver of columns as it is, to reproduce its results. It then often stops unconverged.
    """
    require_biosteam()
    from mcm_unifac_plugin.adapters.biosteam.package import new_thermo
    from mcm_unifac_plugin.adapters.biosteam.placement import Placement

    loaded = table_to_compute_with(table)
    placement = Placement(loaded, heat_of_mixing, _has_dimers(gas, loaded.gas), not keep_pure_data, help_columns)
    return new_thermo(chemicals, placement, henry_components)


def table_under_biosteam(table: TableLike | None, replace_builtin: bool) -> AbstractContextManager[Any]:
    """The context in which ``mcm-unifac run`` runs a BioSTEAM script."""
    require_biosteam()
    from mcm_unifac_plugin.adapters.biosteam.scripts import under_biosteam

    return under_biosteam(table_to_compute_with(table), replace_builtin)


def idaes_properties(
    components: Iterable[ComponentLike],
    table: TableLike | None = None,
    *,
    gas: str | None = None,
    henry_components: Iterable[ComponentLike] | None = None,
    T_range: tuple[float, float] | None = None,
) -> Any:
    """An IDAES parameter block for one liquid and a vapor, whose equations are Pyomo expressions.

    Attach it to a flowsheet, as in ``m.fs.properties = mcm.idaes_properties(...)``. A state has ``flow_mol``,
    ``mole_frac_comp``, ``temperature`` and ``pressure``. Components keep the names that you give.

    Parameters
    ----------
    components, table, henry_components
        As for `flasher`.
    gas
        "ideal" or "dimer". By default carboxylic acids dimerise.
    T_range
        The bounds of every temperature, in K. By default they lie well beyond the solvents' boiling points.
    """
    if find_spec("idaes") is None:
        raise MissingExtraError("This needs IDAES and the solver ipopt: pip install 'mcm-unifac-plugin[idaes]'.")
    from mcm_unifac_plugin.adapters.idaes.parameters import parameter_block

    loaded = table_to_compute_with(table)
    chosen_gas = "dimer" if _has_dimers(gas, loaded.gas) else "ideal"
    return parameter_block(components, loaded, chosen_gas, henry_components, T_range)


def check_flowsheet(flowsheet: Any, errors: str = "raise") -> "pd.DataFrame":
    """Check every equilibrium stage against our flash, and its balances. BioSTEAM does not say if a column failed.

    Parameters
    ----------
    flowsheet
        BioSTEAM's unit, system or flowsheet after it was simulated, or a solved unit or model of IDAES.
    errors
        "raise" gives a `FlowsheetError` if a stage is wrong. "report" only fills ``problem``.

    Returns
    -------
    One row a stage: ``unit``, ``stage``, ``T``, ``T_error`` in K, the largest ``fraction_error`` of a mole fraction,
    ``mass_error`` as a share of the unit's feed, ``heat_error`` in J/mol, and ``problem``, empty if all is well.
    """
    from mcm_unifac_plugin.adapters.stage_checks import judge_stages, summary_of_problems

    if errors not in _ON_ERRORS:
        raise InputError(unknown_choice("way to treat errors", errors, _ON_ERRORS))
    programs = {kind.__module__.partition(".")[0] for kind in type(flowsheet).__mro__}
    if "biosteam" in programs:
        from mcm_unifac_plugin.adapters.biosteam.stages import stages_of
    elif "pyomo" in programs:
        from mcm_unifac_plugin.adapters.idaes.stages import stages_of
    else:
        raise InputError(f"A {type(flowsheet).__name__} has no stages. Give a unit or flowsheet of BioSTEAM or IDAES.")
    report = judge_stages(stages_of(flowsheet))
    if errors == "raise" and (summary := summary_of_problems(report)):
        raise FlowsheetError(summary)
    return report
