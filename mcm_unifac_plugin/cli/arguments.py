"""Options that several commands share, and how their values are read."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from mcm_unifac_plugin import units
from mcm_unifac_plugin.components.identity import ComponentLike, component, parse_counts

_FRACTION_OPTIONS = ("--xs", "--zs", "--rs", "--qs")
_WITH_GROUPS = re.compile(r"(.*?)\s*\{([^{}]*:[^{}]*)\}")


def _temperature(text: str) -> float:
    return units.quantity(str(text), units.TEMPERATURE, "80C or 353.15K")


def parse_T_range(texts: tuple[str, str] | None) -> tuple[float, float] | None:
    return None if texts is None else (_temperature(texts[0]), _temperature(texts[1]))


def temperature_option(flag: str, meaning: str) -> Any:
    return typer.Option(flag, parser=_temperature, metavar="T", help=f"{meaning} In K, or with a unit: 80C.")


def pressure_option(flag: str, meaning: str) -> Any:
    def parse(text: str) -> float:
        return units.quantity(str(text), units.PRESSURE, "1.2bar, 101.3kPa or 1atm")

    return typer.Option(flag, parser=parse, metavar="P", help=f"{meaning} In Pa, or with a unit: 1.2bar.")


Components = Annotated[
    list[str], typer.Argument(help="Names, CAS numbers, InChIKeys, SMILES, or groups as 'name{1:1,2:1,14:1}'.")
]
TableName = Annotated[str, typer.Option("--table", help="A shipped table's name, or a table folder.")]
Data = Annotated[list[Path] | None, typer.Option("--data", help="A file or folder of measurements; may be repeated.")]
TRange = Annotated[
    tuple[str, str] | None,
    typer.Option("--T-range", metavar="LOW HIGH", help="Temperatures in K, or with units: 20C 90C."),
]
Out = Annotated[Path, typer.Option("--out", help="The folder to write.")]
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


class CommandWithFractions(TyperCommand):
    """Lets ``--zs 0.4 0.6`` stand for ``--zs 0.4 --zs 0.6``."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelled_out: list[str] = []
        for word in args:
            if len(spelled_out) > 1 and spelled_out[-2] in _FRACTION_OPTIONS and _is_number(word):
                spelled_out.append(spelled_out[-2])
            spelled_out.append(word)
        return super().parse_args(ctx, spelled_out)


def parse_components(words: list[str]) -> list[ComponentLike]:
    return [_parse_component(word) for word in words]


def _parse_component(word: str) -> ComponentLike:
    match = _WITH_GROUPS.fullmatch(word.strip())
    if match is None:
        return word
    counts = parse_counts(match[2])
    return component(match[1], groups=counts) if match[1] else counts


def given(**options: Any) -> dict[str, Any]:
    """The options that the user set."""
    return {name: value for name, value in options.items() if value is not None}
