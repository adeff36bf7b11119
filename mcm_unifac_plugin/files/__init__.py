"""The bytes of CSV and zip files, in which text stays text."""

import csv
import io
import math
import re
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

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


def zip_bytes(files: Mapping[str, bytes]) -> bytes:
    """Without time stamps, so that equal contents are equal archives."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in files.items():
            archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def shipped_folder() -> Path:
    """parameter_tables/, which is inside the package when installed and beside it in a checkout."""
    package = Path(__file__).parents[1]
    installed = package / "parameter_tables"
    return installed if installed.is_dir() else package.parent / "parameter_tables"
