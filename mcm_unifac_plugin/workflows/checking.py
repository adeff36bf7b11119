"""Checking measurements, those of solids too, which needs the model of solubility."""

from dataclasses import replace

from mcm_unifac_plugin.data import checks
from mcm_unifac_plugin.data.reading import Sources, read_measurements
from mcm_unifac_plugin.data.reduction import Limits
from mcm_unifac_plugin.data.solid_points import SLE, points_in, usable_rows, with_solid_rows
from mcm_unifac_plugin.tables.catalogue import table_to_compute_with
from mcm_unifac_plugin.workflows.solids.suspects import suspect_solids


def check_data(data: Sources, limits: Limits | None = None) -> checks.DataCheck:
    """Read measurements, say what training would drop, test VLE for consistency, and flag likely slips."""
    measurements = read_measurements(data)
    found = checks.check_data(measurements, limits)
    is_of_a_solid = found.rows["property"] == SLE
    if not is_of_a_solid.any():
        return found
    sieve = usable_rows(measurements, limits)
    points = points_in(sieve)
    rows = found.rows.copy()
    rows.loc[is_of_a_solid, "dropped"] = sieve.reasons
    flags = [*found.flags, *suspect_solids(table_to_compute_with(None), points)]
    return replace(found, rows=rows, report=with_solid_rows(found.report, points), flags=flags)
