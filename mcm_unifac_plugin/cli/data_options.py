"""The options of every command that reads measurements."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import pressure_option, temperature_option
from mcm_unifac_plugin.errors import InputError


def parse_columns(entries: list[str] | None) -> dict[str, str]:
    columns = {}
    for entry in entries or ():
        if "=" not in entry:
            raise InputError(f"Write --column as HEADER=MEANING, such as T=K or 'Q=HE/(J/mol)', not {entry!r}.")
        header, _, meaning = entry.rpartition("=")
        columns[header.strip()] = meaning.strip()
    return columns


@dataclass(frozen=True)
class DataOptions:
    components: Annotated[
        tuple[str, str] | None, typer.Option(help="The two components of a sheet that names none.")
    ] = None
    third: Annotated[str | None, typer.Option("--third-component", help="With --components, for a ternary.")] = None
    solute: Annotated[str | None, typer.Option(help="The solute of a sheet that names only its solvents.")] = None
    measured: Annotated[
        str | None, typer.Option("--property", help="What T and x alone are: vle, lle, sle or azeotrope.")
    ] = None
    T: Annotated[float | None, temperature_option("--T", "The temperature of a sheet without that column.")] = None
    P: Annotated[float | None, pressure_option("--P", "The pressure of a sheet without that column.")] = None
    decimal: Annotated[str | None, typer.Option(help="The decimal mark, if a file also separates thousands.")] = None
    columns: Annotated[
        list[str] | None,
        typer.Option("--column", help="HEADER=MEANING: a unit, another header, or 'ignore'. As in --column T=°C."),
    ] = None
    T_min: Annotated[float, temperature_option("--T-min", "Drop data below this.")] = 200.0
    T_max: Annotated[float, temperature_option("--T-max", "Drop data above this.")] = 500.0
    P_max: Annotated[float, pressure_option("--P-max", "Drop data above this.")] = 1e6

    @property
    def limits(self) -> "mcm.Limits":
        return mcm.Limits(self.T_min, self.T_max, self.P_max)

    def read(self, paths: Sequence[Path]) -> Any:
        columns = parse_columns(self.columns)
        given = {"property": self.measured, "T": self.T, "P": self.P, "decimal": self.decimal, "columns": columns}
        if self.third and not self.components:
            raise InputError("--third-component needs the first two, in --components.")
        if self.solute and self.components:
            raise InputError("Give either --solute or --components, whose first is the solute.")
        names = [name for name in (self.solute, *(self.components or ()), self.third) if name]
        return mcm.read_measurements(list(paths), names, progress=True, **given)  # type: ignore[arg-type]


def with_data_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of DataOptions in the place of a command's parameter `options`."""
    shared = inspect.signature(DataOptions).parameters
    own = [entry for name, entry in inspect.signature(command).parameters.items() if name != "options"]

    @wraps(command)
    def wrapper(**arguments: Any) -> None:
        options = DataOptions(**{name: arguments.pop(name) for name in shared})
        command(options=options, **arguments)

    parameters = [entry.replace(kind=entry.KEYWORD_ONLY) for entry in (*own, *shared.values())]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {entry.name: entry.annotation for entry in parameters}
    return wrapper
