"""Options that several commands share, and how their values are read."""

import re
from collections.abc import Mapping, Sequence
from math import log10
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from typer.core import TyperCommand

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin import units
from mcm_unifac_plugin.components.identity import ComponentLike, component, parse_counts
from mcm_unifac_plugin.components.sizes import mass_of
from mcm_unifac_plugin.errors import InputError, MCMError, unknown_choice
from mcm_unifac_plugin.files.encodings import encoding_of
from mcm_unifac_plugin.files.writing import check_replaceable

SolventMoles = Annotated[list[float] | None, typer.Option("--xs", help="Mix the solvents, in these mole fractions.")]
SolventMasses = Annotated[list[float] | None, typer.Option("--ws", help="Mix the solvents, in these mass fractions.")]
_FRACTION_OPTIONS = ("--xs", "--zs", "--ws", "--rs", "--qs")
_WITH_GROUPS = re.compile(r"(.*?)\s*\{([^{}]*:[^{}]*)\}")
_WITH_PURE_DATA = re.compile(r"(.*?)\s*\{\s*(\w+)\s*=\s*([^{}]*?)\s*\}")


def _quantity(text: str, known: Mapping[str, units.Unit], example: str) -> float:
    try:
        return units.quantity(str(text), known, example)
    except InputError as error:
        # typer would replace the message of a ValueError by its own.
        raise MCMError(str(error)) from error


def parse_T(text: str) -> float:
    return _quantity(text, units.TEMPERATURE, "80C or 353.15K")


def parse_T_range(texts: tuple[str, str] | None) -> tuple[float, float] | None:
    return None if texts is None else (parse_T(texts[0]), parse_T(texts[1]))


def parse_melting(melting: tuple[str, str, float] | None) -> dict[Any, tuple[float, float]] | None:
    return {melting[0]: (parse_T(melting[1]), melting[2])} if melting else None


def check_figure_name(plot: Path | None, force: bool) -> None:
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"The name of the figure {plot} must end in .png, .svg or .pdf.")
    check_replaceable([plot] if plot else [], force)


def temperature_option(flag: str, meaning: str) -> Any:
    return typer.Option(flag, parser=parse_T, metavar="T", help=f"{meaning} In K, or with a unit: 80C.")


def parse_P(text: str) -> float:
    return _quantity(text, units.PRESSURE, "1.2bar, 0.5barg, 101.3kPa or 1atm")


def pressure_option(flag: str, meaning: str) -> Any:
    return typer.Option(flag, parser=parse_P, metavar="P", help=f"{meaning} In Pa, or with a unit: 1.2bar, 0.5barg.")


Components = Annotated[
    list[str],
    typer.Argument(
        help="Names, CAS numbers, InChIKeys, SMILES, or groups as 'name{1:1,2:1,14:1}'. Add your own vapor pressure as "
        "'name{Tb=112C}', 'name{Tb=60C at 20mbar}', 'name{antoine=A B C mmHg C}' or 'name{vapor_pressure=FILE}'."
    ),
]
OwnComponents = Annotated[
    list[str] | None,
    typer.Option("--component", help="One with your own vapor pressure, such as 'name{Tb=112C}'; may be repeated."),
]
TableName = Annotated[
    str, typer.Option("--table", help="A shipped table's name, a table folder, or a simulator's file.")
]
_DATA = typer.Option("--data", help="A file, folder or archive of measurements; may be repeated.")
Data = Annotated[list[Path] | None, _DATA]
Measured = Annotated[list[Path], _DATA]
Jobs = Annotated[int, typer.Option(help="Trainings to run at once; -1 for one on each core.")]
SkipTuning = Annotated[
    bool, typer.Option("--skip-tuning-systems", help="Do not score the systems on which the defaults were chosen.")
]
TRange = Annotated[
    tuple[str, str] | None,
    typer.Option("--T-range", metavar="LOW HIGH", help="Temperatures in K, or with units: 20C 90C."),
]
Out = Annotated[Path, typer.Option("--out", help="The folder to write.")]
Uncertainty = Annotated[bool, typer.Option("--uncertainty", help="Add error bars; needs a refined table.")]
Mass = Annotated[bool, typer.Option("--mass", help="Show mass fractions.")]
AcceptSuspect = Annotated[
    bool, typer.Option("--accept-suspect", help="Go on with data that look swapped or in a wrong unit.")
]
Melting = Annotated[
    tuple[str, str, float] | None, typer.Option(metavar="NAME TM HFUS", help="Melting point, and enthalpy in J/mol.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace what is there.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, in SI units.")]
Seed = Annotated[int | None, typer.Option(help="The seed of all random draws.")]
Steps = Annotated[int | None, typer.Option(help="Optimizer steps.")]


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _with_antoine_joined(words: list[str]) -> list[str]:
    """typer cannot repeat an option of several values."""
    if "--antoine" not in words:
        return words
    start = words.index("--antoine") + 1
    return [*words[:start], "\t".join(words[start : start + 4]), *_with_antoine_joined(words[start + 4 :])]


def _antoine_in_SI(texts: Sequence[str], unit_names: Sequence[str]) -> list[float]:
    P_unit = units.unit_named(unit_names[0], units.PRESSURE)
    T_unit = units.unit_named(unit_names[1], units.TEMPERATURE)
    if P_unit.offset:
        raise InputError("Antoine constants need an absolute pressure.")
    A, B, C = map(float, texts)
    return [A + log10(P_unit.factor), B * T_unit.factor, C * T_unit.factor - T_unit.offset]


def parse_antoine(entries: list[str] | None, unit_names: tuple[str, str]) -> dict[ComponentLike, list[float]] | None:
    """In Pa and K."""
    parsed: dict[ComponentLike, list[float]] = {}
    for name, *texts in (entry.split("\t") for entry in entries or ()):
        if len(texts) != 3 or not all(map(_is_number, texts)):
            raise InputError("Write --antoine NAME A B C, with log10 P = A - B / (T + C).")
        parsed[name] = _antoine_in_SI(texts, unit_names)
    return parsed or None


class CommandWithFractions(TyperCommand):
    """Lets ``--zs 0.4 0.6`` stand for ``--zs 0.4 --zs 0.6``."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelled_out: list[str] = []
        for word in _with_antoine_joined(args):
            if len(spelled_out) > 1 and spelled_out[-2] in _FRACTION_OPTIONS and _is_number(word):
                spelled_out.append(spelled_out[-2])
            spelled_out.append(word)
        return super().parse_args(ctx, spelled_out)


def parse_components(words: list[str]) -> list[ComponentLike]:
    return [_parse_component(word) for word in words]


def parse_solvents(named: list[Any], xs: list[float] | None, ws: list[float] | None) -> list[Any]:
    """Each on its own, or all as one mixture."""
    if xs and ws:
        raise InputError("Give the solvent's composition with --xs or with --ws, not both.")
    if not (shares := xs or ws):
        return named
    if len(shares) != len(named) or abs(sum(shares) - 1) > 1e-3:
        raise InputError(f"The solvent needs {len(named)} fractions that sum to 1, one for each of its components.")
    substances = [mcm.component(entry) for entry in named]
    moles = np.array(shares) / ([mass_of(entry) for entry in substances] if ws else 1.0)
    return [dict(zip(substances, moles / moles.sum(), strict=True))]


def _pure_datum(name: str, text: str) -> Any:
    """The value of one keyword of `component`."""
    if name == "Tb":
        T, *P = re.split(r"@|\bat\b", text, maxsplit=1)
        return (parse_T(T), parse_P(P[0])) if P else parse_T(T)
    if name == "antoine":
        words = text.replace(",", " ").split()
        if len(words) not in (3, 5) or not all(map(_is_number, words[:3])):
            raise InputError(
                "Write 'name{antoine=A B C}' for log10(P/Pa) = A - B / (T/K + C), or add other units as in "
                "'name{antoine=A B C mmHg C}'."
            )
        return _antoine_in_SI(words[:3], words[3:] or ("Pa", "K"))
    if name == "vapor_pressure":
        return text
    raise InputError(unknown_choice("pure datum", name, ("Tb", "antoine", "vapor_pressure")))


def _parse_component(word: str) -> ComponentLike:
    data: dict[str, Any] = {}
    while found := _WITH_PURE_DATA.fullmatch(word.strip()):
        word, name, text = found.groups()
        if name in data:
            raise InputError(f"{name} is given twice for {word}. Put several points in a file, as vapor_pressure=.")
        data[name] = _pure_datum(name, text)
    return mcm.component(_with_groups(word), **data) if data else _with_groups(word)


def _with_groups(word: str) -> ComponentLike:
    match = _WITH_GROUPS.fullmatch(word.strip())
    if match is None:
        return word
    counts = parse_counts(match[2])
    return component(match[1], groups=counts) if match[1] else counts


def read_component_list(path: Path) -> list[str]:
    """One a line; # starts a comment line."""
    try:
        lines = [line.strip().strip('"') for line in path.read_text(encoding_of(path), errors="replace").splitlines()]
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    if not (names := [line for line in lines if line and not line.startswith("#")]):
        raise InputError(f"{path} names no component.")
    return names


def given(**options: Any) -> dict[str, Any]:
    """The options that the user set."""
    return {name: value for name, value in options.items() if value is not None}
