"""Options that several commands share, and how their values are read."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from mcm_unifac_plugin.components.identity import ComponentLike, component
from mcm_unifac_plugin.errors import GroupAssignmentError

_FRACTION_OPTIONS = ("--xs", "--zs")
_WITH_GROUPS = re.compile(r"(.*?)\s*\{([^{}]*:[^{}]*)\}")

Components = Annotated[
    list[str], typer.Argument(help="Names, CAS numbers, InChIKeys, SMILES, or groups as 'name{1:1,2:1,14:1}'.")
]
TableName = Annotated[str, typer.Option("--table", help="A shipped table's name, or a table folder.")]
Data = Annotated[list[Path] | None, typer.Option("--data", help="A file or folder of measurements; may be repeated.")]
Out = Annotated[Path, typer.Option("--out", help="The folder to write.")]
Force = Annotated[bool, typer.Option("--force", help="Replace what is there.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, in SI units.")]
LowestT = Annotated[float, typer.Option("--T-min", help="Drop data below this temperature, in K.")]
HighestT = Annotated[float, typer.Option("--T-max", help="Drop data above this temperature, in K.")]
HighestP = Annotated[float, typer.Option("--P-max", help="Drop data above this pressure, in Pa.")]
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
    try:
        pairs = [(int(number), int(count)) for number, count in (entry.split(":") for entry in match[2].split(","))]
    except ValueError:
        raise GroupAssignmentError(f"Cannot read the groups in {word!r}. Write them as '{{1:1,2:1,14:1}}'.") from None
    if len(dict(pairs)) < len(pairs):
        raise GroupAssignmentError(f"{word!r} names a subgroup twice.")
    return component(match[1], groups=dict(pairs)) if match[1] else dict(pairs)


def given(**options: Any) -> dict[str, Any]:
    """The options that the user set."""
    return {name: value for name, value in options.items() if value is not None}
