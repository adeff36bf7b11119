"""The formats that a table can be exported in."""

from collections.abc import Callable
from dataclasses import dataclass

from mcm_unifac_plugin.errors import InputError, unknown_choice
from mcm_unifac_plugin.export import aspen, chemsep, clapeyron, csv_files, dwsim, phasepy, thermo_json, thermosteam
from mcm_unifac_plugin.export.content import GroupContent, PairContent, Written


@dataclass(frozen=True)
class Format:
    """A program's format, and what it can hold.

    Attributes
    ----------
    models
        Of "unifac", "uniquac", "nrtl" and "wilson". A table whose own model is not among them is fitted by the first.
    has_constant_term
        Whether it has the a of a + b/T.
    has_sizes
        Whether it holds r and q. The programs whose formats do not use those of the ChemSep database.
    """

    title: str
    models: tuple[str, ...]
    write_groups: Callable[[GroupContent], Written] | None = None
    write_pairs: Callable[[PairContent], Written] | None = None
    has_constant_term: bool = True
    has_sizes: bool = True


_ALL = ("unifac", "uniquac", "nrtl")
FORMATS = {
    "csv": Format("CSV", (*_ALL, "wilson"), csv_files.write_groups, csv_files.write_pairs),
    "xlsx": Format("an Excel workbook", (*_ALL, "wilson"), csv_files.write_groups, csv_files.write_pairs),
    "aspen": Format("Aspen Plus", _ALL[1:], write_pairs=aspen.write_pairs),
    "chemsep": Format("ChemSep", ("uniquac",), None, chemsep.write_pairs, has_constant_term=False, has_sizes=False),
    "clapeyron": Format(
        "Clapeyron.jl", _ALL[:2], clapeyron.write_groups, clapeyron.write_pairs, has_constant_term=False
    ),
    "dwsim": Format("DWSIM", _ALL[:2], dwsim.write_groups, dwsim.write_pairs, has_sizes=False),
    "phasepy": Format("phasepy", _ALL, phasepy.write_groups, phasepy.write_pairs),
    "thermo": Format("thermo's InteractionParameterDB", _ALL[1:], write_pairs=thermo_json.write_pairs),
    "thermosteam": Format("thermosteam", ("unifac",), thermosteam.write_groups),
}


def format_named(name: str) -> Format:
    if name not in FORMATS:
        raise InputError(unknown_choice("format", name, FORMATS))
    return FORMATS[name]
