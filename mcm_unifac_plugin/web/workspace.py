"""The sheets and tables that a user has uploaded or made, in one folder. A visitor names them, and never a path."""

import base64
import binascii
import io
import json
import re
import shutil
import tempfile
import threading
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.files.writing import write_files
from mcm_unifac_plugin.web.calls import Named

LARGEST_UPLOAD = 20 * 2**20
TOO_LARGE = "A file may have up to 20 MiB here."
SHEET_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".xml")
TABLE_SUFFIXES = (".zip", ".inp", ".his", ".ipd", ".xml", ".csv", ".xlsx", ".txt")
_LARGEST_UNPACKED, _MOST_MEMBERS = 10 * LARGEST_UPLOAD, 200
_PLAIN_NAME = re.compile(r"\w[\w.+ -]{0,79}(?<![. ])")


def _checked_name(name: str, content: bytes, suffixes: tuple[str, ...]) -> str:
    """An uploaded file's name only labels it."""
    if len(content) > LARGEST_UPLOAD:
        raise mcm.InputError(TOO_LARGE)
    plain = re.sub(r"[^\w.+ -]", "_", re.split(r"[/\\]", name)[-1])[-70:].lstrip(".+- ")
    if not plain.lower().endswith(suffixes):
        raise mcm.InputError(f"{plain} was not taken. Upload a file that ends in one of: {', '.join(suffixes)}.")
    return plain


def _unpack(content: bytes, folder: Path) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            if len(members) > _MOST_MEMBERS or sum(member.file_size for member in members) > _LARGEST_UNPACKED:
                raise mcm.InputError("This archive is far larger than a table.")
            # Packing a table's folder again puts that folder around its files.
            tops = {PurePosixPath(member.filename).parts[0] for member in members}
            is_wrapped = len(tops) == 1 and all("/" in member.filename for member in members)
            archive.extractall(folder.parent / "unpacked")
    except (zipfile.BadZipFile, NotImplementedError, RuntimeError) as error:
        raise mcm.InputError("This is no zip file that can be opened.") from error
    inside = list((folder.parent / "unpacked").iterdir()) if members else []
    if not inside:
        raise mcm.InputError("This archive is empty.")
    (inside[0] if is_wrapped else inside[0].parent).rename(folder)


class Workspace:
    """Without a `folder`, all is gone when the program ends. `version` counts the changes."""

    def __init__(self, folder: Path | None = None) -> None:
        self._temporary = None if folder else tempfile.TemporaryDirectory()
        self.folder = Path(self._temporary.name if self._temporary else folder or "").expanduser().resolve()
        for kind in ("sheets", "tables", "descriptions"):
            (self.folder / kind).mkdir(parents=True, exist_ok=True)
        self.version = 0
        self._lock = threading.RLock()
        self._loaded: dict[str, mcm.Table] = {}

    def _names(self, kind: str) -> list[str]:
        return sorted(path.name for path in (self.folder / kind).iterdir() if _PLAIN_NAME.fullmatch(path.name))

    @property
    def sheets(self) -> list[str]:
        return self._names("sheets")

    @property
    def tables(self) -> list[str]:
        return self._names("tables")

    def path(self, kind: str, name: str) -> Path:
        if name not in self._names(kind):
            raise mcm.InputError(f"There is no such {kind[:-1]} here: {name}. “Your data” lists what there is.")
        return self.folder / kind / name

    def _is_taken(self, kind: str, name: str) -> bool:
        taken = [*self._names(kind), *mcm.list_tables()]
        return name.casefold() in map(str.casefold, taken)

    def free_name(self, kind: str, name: str) -> str:
        """lab.csv, then lab-2.csv, and so on."""
        stem, suffix = Path(name).stem, Path(name).suffix
        names = (name if number == 1 else f"{stem}-{number}{suffix}" for number in count(1))
        return next(own for own in names if not self._is_taken(kind, own))

    def add_sheet(self, name: str, content: bytes) -> str:
        with self._lock:
            name = self.free_name("sheets", _checked_name(name, content, SHEET_SUFFIXES))
            write_files({self.folder / "sheets" / name: content})
            self.version += 1
        return name

    def upload(self, name: str, contents: str) -> str:
        """As `add_sheet`, for a data URL."""
        try:
            content = base64.b64decode(contents.partition(",")[2], validate=True)
        except binascii.Error as error:
            raise mcm.InputError("The file did not arrive whole. Upload it again.") from error
        return self.add_sheet(name, content)

    def description(self, sheet: str) -> dict[str, str]:
        """What the user has said of a sheet, by the fields' names."""
        path = self.folder / "descriptions" / f"{self.path('sheets', sheet).name}.json"
        return dict(json.loads(path.read_text("utf-8"))) if path.exists() else {}

    def describe(self, sheet: str, entries: Mapping[str, str]) -> None:
        with self._lock:
            content = json.dumps(self.description(sheet) | dict(entries)).encode()
            write_files({self.folder / "descriptions" / f"{sheet}.json": content}, overwrite=True)
            self.version += 1

    def new_table_path(self, name: str) -> Path:
        if not _PLAIN_NAME.fullmatch(name):
            raise mcm.InputError("A table's name starts with a letter or digit, and has only those, blanks and . + - _")
        if self._is_taken("tables", name):
            raise mcm.InputError(
                f"There is a table “{name}” already. Choose another name, or remove it under “Your data”."
            )
        return self.folder / "tables" / name

    def save_table(self, name: str, table: mcm.Table) -> None:
        with self._lock:
            table.save(self.new_table_path(name))
            self.version += 1

    def add_table(self, name: str, content: bytes) -> str:
        """A table that was downloaded here, or a simulator's file. One that does not load is not kept."""
        name = _checked_name(name, content, TABLE_SUFFIXES)
        is_archive = name.lower().endswith(".zip")
        with self._lock, tempfile.TemporaryDirectory(prefix=".", dir=self.folder) as staging:
            name = self.free_name("tables", name[:-4] if is_archive else name)
            path = Path(staging, "table", name)
            path.parent.mkdir()
            if is_archive:
                _unpack(content, path)
            else:
                path.write_bytes(content)
            try:
                mcm.load_table(path)
            except mcm.MCMError as error:
                raise mcm.InputError(self.without_paths(str(error))) from error
            path.rename(self.new_table_path(name))
            self.version += 1
        return name

    def table(self, choice: str) -> Named:
        """A shipped or a stored one, by its name."""
        if choice in mcm.list_tables():
            return Named(choice, repr(choice))
        with self._lock:
            path = self.path("tables", choice)
            if choice not in self._loaded:
                self._loaded[choice] = replace(mcm.load_table(path), name=choice)
            return Named(self._loaded[choice], f"mcm.load_table({str(path)!r})")

    def measurements(self, key: str, **options: Any) -> Named:
        """Of the sheet of this name. Options that are None are left out."""
        path = self.path("sheets", key)
        given = {option: value for option, value in options.items() if value is not None}
        listed = "".join(f", {option}={value!r}" for option, value in given.items())
        return Named(mcm.read_measurements(path, **given), f"mcm.read_measurements({str(path)!r}{listed})")

    def remove(self, kind: str, name: str) -> None:
        with self._lock:
            path = self.path(kind, name)
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()
            if kind == "sheets":
                (self.folder / "descriptions" / f"{name}.json").unlink(missing_ok=True)
            self._loaded.pop(name, None)
            self.version += 1

    def without_paths(self, message: str) -> str:
        return re.sub(rf"{re.escape(str(self.folder))}[/\\](?:sheets|tables|\.\w+[/\\]table)[/\\]", "", message)
