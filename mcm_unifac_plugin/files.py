"""Writing files so that a failure leaves the old state, and text in CSV stays text."""

import csv
import io
import math
import os
import shutil
import uuid
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from mcm_unifac_plugin.errors import OutputError

_NEEDS_GUARD = ("=", "+", "-", "@", "\t", "\r", "\n", " ", "'")


def guard_text(text: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    return "'" + text if text.startswith(_NEEDS_GUARD) else text


def unguard_text(cell: str) -> str:
    return cell.removeprefix("'")


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    """UTF-8 CSV with numbers at full precision. None and NaN become empty cells."""

    def cell(value: object) -> object:
        if isinstance(value, str):
            return guard_text(value)
        if isinstance(value, float):
            return "" if math.isnan(value) else repr(float(value) + 0.0)
        return value

    text = io.StringIO()
    # With this line end the writer quotes cells that hold either of its characters.
    csv.writer(text, lineterminator="\r\n").writerows([cell(value) for value in row] for row in rows)
    return text.getvalue().encode()


def _sibling(path: Path, purpose: str) -> Path:
    return path.with_name(f".{path.name}.{purpose}-{uuid.uuid4().hex[:8]}")


def _write_durably(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def write_file(path: Path, content: bytes) -> None:
    """Replace a file in one step."""
    draft = _sibling(path.absolute(), "draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _write_durably(draft, content)
        draft.replace(path)
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        if draft.exists():
            draft.unlink()


def check_writable(folder: Path) -> None:
    """Fail before long work if its result could not be written."""
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise OutputError(f"Cannot write to {folder}: {existing} is a file, not a folder.")
    if not os.access(existing, os.W_OK):
        raise OutputError(f"Cannot write to {folder}: {existing} is read-only.")


def write_folder(folder: Path, files: Mapping[str, bytes], outdated: Collection[str] = ()) -> None:
    """Make a folder hold `files`, all at once or not at all.

    What the folder held before is kept, except for `outdated` names and those written anew.
    """
    folder = folder.resolve()
    draft, retired = _sibling(folder, "draft"), _sibling(folder, "previous")
    try:
        if folder.is_dir():
            replaced = {*files, *outdated}
            shutil.copytree(folder, draft, symlinks=True, ignore=lambda at, _: replaced if Path(at) == folder else ())
        else:
            draft.mkdir(parents=True)
        for name, content in files.items():
            _write_durably(draft / name, content)
        _swap(draft, folder, retired)
    except OSError as error:
        raise OutputError(f"Cannot write {folder}: {error.strerror or error}.") from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _swap(draft: Path, folder: Path, retired: Path) -> None:
    if Path.cwd().is_relative_to(folder):
        raise OutputError(f"Cannot replace {folder} while working in it. Name a folder of its own.")
    try:
        if folder.exists():
            folder.rename(retired)
        draft.rename(folder)
    finally:
        if retired.exists() and not folder.exists():
            retired.rename(folder)
    shutil.rmtree(retired, ignore_errors=True)
