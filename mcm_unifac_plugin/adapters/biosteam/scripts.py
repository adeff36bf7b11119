"""Making a table the model of an unedited BioSTEAM script."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import wraps
from inspect import signature
from typing import Any

import biosteam
from thermosteam import Chemicals, Thermo, equilibrium

from mcm_unifac_plugin.adapters.biosteam.package import models_for
from mcm_unifac_plugin.adapters.biosteam.placement import Placement
from mcm_unifac_plugin.adapters.biosteam.stages import stages_of
from mcm_unifac_plugin.adapters.stage_checks import judge_stages, summary_of_problems
from mcm_unifac_plugin.errors import warn
from mcm_unifac_plugin.tables.base import Table

_CHOICES = ("mixture", "Gamma", "Phi", "PCF", "pkg")


def _is_builtin_unifac(chosen: dict[str, Any]) -> bool:
    """Whether a script only names one of thermosteam's UNIFAC models, with an ideal gas."""
    if chosen.keys() == {"pkg"}:
        return "unifac" in chosen["pkg"].lower() and "|" not in chosen["pkg"]
    is_group_model = issubclass(
        chosen.get("Gamma", object), equilibrium.activity_coefficients.GroupActivityCoefficients
    )
    return chosen.keys() == {"Gamma"} and is_group_model and chosen["Gamma"].__module__.startswith("thermosteam.")


def _with_table(construct: Any, placement: Placement, replace_builtin: bool) -> Any:
    @wraps(construct)
    def construct_with_table(*given: Any, **named: Any) -> None:
        arguments = signature(construct).bind(*given, **named).arguments
        chosen = {name: arguments[name] for name in _CHOICES if arguments.get(name) is not None}
        if hasattr(chosen.get("Gamma"), "placement"):
            pass
        elif not chosen or (replace_builtin and _is_builtin_unifac(chosen)):
            chemicals = arguments["chemicals"]
            if not isinstance(chemicals, Chemicals):
                chemicals = Chemicals(chemicals, arguments.get("cache"), arguments.get("db", "default"))
            chemicals.compile(skip_checks=arguments.get("skip_checks", False))
            # The script keeps hold of its own chemicals, so they are changed in place and not copied.
            arguments |= {"chemicals": chemicals, "pkg": None, **models_for(placement, chemicals)}
        else:
            remedy = " To replace that too, give --replace-builtin." if _is_builtin_unifac(chosen) else ""
            warn(f"A Thermo passes its own {' and '.join(chosen)}, so it does not use {placement.table.name}.{remedy}")
        construct(**arguments)

    return construct_with_table


def _check_what_is_left() -> None:
    stages = [stage for flowsheet in biosteam.main_flowsheet.flowsheet for stage in stages_of(flowsheet)]
    if stages and (summary := summary_of_problems(judge_stages(stages))):
        warn(summary)


@contextmanager
def under_biosteam(table: Table, replace_builtin: bool) -> Iterator[None]:
    """Inside the block, each new ``Thermo`` that chooses no model gets the table. At its end all stages are checked."""
    placement = Placement(table, has_dimers=table.gas != "ideal")
    construct = Thermo.__init__
    Thermo.__init__ = _with_table(construct, placement, replace_builtin)
    has_failed = False
    try:
        yield
    except Exception:
        has_failed = True
        raise
    finally:
        Thermo.__init__ = construct
        if not (has_failed or placement.components):
            warn(f"The script did not use {table.name}. The table goes to each Thermo that chooses no model.")
        elif not has_failed:
            _check_what_is_left()
