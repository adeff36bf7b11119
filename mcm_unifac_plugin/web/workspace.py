"""What visitors have uploaded and refined. The page refers to these by keys, and never by paths."""

import base64
import binascii
import re
import secrets
import tempfile
from collections import OrderedDict
from pathlib import Path
from typing import Any

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web.calls import Named

LARGEST_UPLOAD = 20 * 2**20
TOO_LARGE = "A file may have up to 20 MiB here. Read a larger one with mcm-unifac data check."
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".xml")
_MOST_KEPT = 40


class Workspace:
    def __init__(self) -> None:
        self._kept: OrderedDict[str, Any] = OrderedDict()

    def keep(self, value: Any) -> str:
        key = secrets.token_hex(12)
        self._kept[key] = value
        while len(self._kept) > _MOST_KEPT:
            self._kept.popitem(last=False)
        return key

    def get(self, key: object, what: str) -> Any:
        if not isinstance(key, str) or key not in self._kept:
            raise mcm.InputError(f"There is no such {what} here. Under “Your data”, upload a sheet and refine on it.")
        self._kept.move_to_end(key)
        return self._kept[key]

    def table(self, choice: object) -> Named:
        """A shipped one by its name, or a refined one by its key."""
        if choice in mcm.list_tables():
            return Named(choice, repr(choice))
        table = self.get(choice, "table")
        return Named(table, repr(table.name))

    def upload(self, name: str, contents: str) -> str:
        """`contents` is a data URL. The name only labels the file."""
        plain = re.sub(r"[^\w.+ -]", "_", re.split(r"[/\\]", str(name))[-1])[-80:].lstrip(". ")
        if not plain.lower().endswith(_SUFFIXES):
            raise mcm.InputError(f"Upload a file that ends in one of: {', '.join(_SUFFIXES)}.")
        try:
            content = base64.b64decode(contents.partition(",")[2], validate=True)
        except binascii.Error as error:
            raise mcm.InputError("The file did not arrive whole. Upload it again.") from error
        if len(content) > LARGEST_UPLOAD:
            raise mcm.InputError(TOO_LARGE)
        return self.keep((plain, content))

    def measurements(self, key: object, **options: Any) -> Named:
        name, content = self.get(key, "sheet")
        given = {option: value for option, value in options.items() if value}
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, name).write_bytes(content)
            try:
                found = mcm.read_measurements(Path(folder, name), **given)
            except mcm.DataError as error:
                raise mcm.DataError(str(error).replace(str(Path(folder, name)), name)) from error
        listed = "".join(f", {option}={value!r}" for option, value in given.items())
        return Named(found, f"mcm.read_measurements({name!r}{listed})")
