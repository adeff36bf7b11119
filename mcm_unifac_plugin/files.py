"""Writing files so that a failure leaves the old state, and text in CSV stays text."""

import csv
import io
import math
import os
import re
import shutil
import uuid
import zipfile
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from mcm_unifac_plugin.errors import OutputError

_NEEDS_GUARD = ("=", "+", "-", "@", "\t", "\r", "\n", " ", "'")


class Trusted(str):
    """Text of this package's own that another program must read exactly, such as the group name -S-S-."""


def xml_text(text: str) -> str:
    """Without the characters that XML cannot hold."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def guard_text(text: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    return "'" + text if text.startswith(_NEEDS_GUARD) and not isinstance(text, Trusted) else text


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


def frame_bytes(frame: Any) -> bytes:
    return csv_bytes([frame.columns, *frame.astype(object).to_numpy().tolist()])


def _sibling(path: Path, purpose: str) -> Path:
    return path.with_name(f".{path.name}.{purpose}-{uuid.uuid4().hex[:8]}")


def _write_durably(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def write_files(files: Mapping[Path, bytes]) -> None:
    """Replace each file in one step, and none before all are written."""
    drafts = {path: _sibling(path.absolute(), "draft") for path in files}
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            _write_durably(drafts[path], content)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        for draft in filter(Path.exists, drafts.values()):
            draft.unlink()


def check_replaceable(paths: Iterable[Path], overwrite: bool) -> None:
    for path in paths:
        check_writable(path.parent)
        if path.is_dir():
            raise OutputError(f"Cannot write the file {path}: a folder has that name.")
        if path.exists() and not overwrite:
            raise OutputError(f"{path} already exists. Replace it with --force (overwrite=True).")


def zip_bytes(files: Mapping[str, bytes]) -> bytes:
    """Without time stamps, so that equal contents are equal archives."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in files.items():
            archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED)
    return content.getvalue()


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
