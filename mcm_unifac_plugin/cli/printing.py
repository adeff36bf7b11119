"""Readable tables and JSON on standard output."""

import json
import logging
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

_WIDTH_IN_A_PIPE = 200


def console(stderr: bool = False) -> Console:
    # No markup: brackets in a SMILES or a name are text.
    options: dict[str, Any] = {"stderr": stderr, "markup": False, "highlight": False, "emoji": False}
    terminal = Console(**options)
    return terminal if terminal.is_terminal else Console(width=_WIDTH_IN_A_PIPE, **options)


def say(text: str, stderr: bool = False) -> None:
    console(stderr).print(text, soft_wrap=True)


class _Notes(logging.Handler):
    """Prints each once."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (note := record.getMessage()) not in self._shown:
            self._shown.add(note)
            say(f"Note: {note}", stderr=True)


@contextmanager
def notes_shown() -> Iterator[None]:
    """What the package logs, such as what an abbreviation was taken for."""
    log = logging.getLogger("mcm_unifac_plugin")
    handler = _Notes()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(value: Any) -> None:
    print(json.dumps(_plain(value), indent=1, default=str))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], title: str = "", digits: int = 6) -> None:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return "-" if math.isnan(value) else f"{value:.{digits}g}"
        return "-" if value is None else str(value)

    body = list(rows)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, name in enumerate(header):
        numeric = any(isinstance(row[index], int | float) for row in body)
        table.add_column(name, justify="right" if numeric else "left", overflow="fold")
    for row in body:
        table.add_row(*map(cell, row))
    if title:
        say(title)
    console().print(table)
    print()


def print_frame(frame: Any, title: str = "", digits: int = 6) -> None:
    print_table(list(frame.columns), frame.astype(object).to_numpy().tolist(), title, digits)


def print_data_report(report: Mapping[str, Any]) -> None:
    rows = [(name, "used", count) for name, count in report["rows_used"].items()]
    for name, reasons in report["rows_dropped"].items():
        rows += [(name, f"dropped: {reason}", count) for reason, count in reasons.items()]
    title = f"Data: {report['description']} ({report['systems']} systems, {report['components']} components)"
    print_table(["property", "fate", "rows"], sorted(rows, key=lambda row: row[0]), title)
    for note in report.get("notes", ()):
        say(f"Note: {note}")


def vle_set_rows(sets: Any) -> tuple[list[str], list[list[Any]]]:
    """The header and the rows of the consistency tests, with the sets that fail first."""
    tests, rows = ("area", "point", "end_point"), []
    for entry in sets.to_dict("records"):
        verdicts = [{True: "pass", False: "FAIL"}.get(entry[f"{name}_passed"]) for name in tests]
        cells = [verdict and f"{verdict} ({entry[name]:.2g})" for name, verdict in zip(tests, verdicts, strict=True)]
        rows.append([entry["system"], entry["at"], entry["points"], *cells])
    rows.sort(key=lambda row: "FAIL" not in str(row))
    return ["system", "at", "points", "area test", "point test", "end point"], rows
