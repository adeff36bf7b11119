"""The encoding of a text file."""

import codecs
import re
from itertools import islice

from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.files.sources import File
from mcm_unifac_plugin.files.workbooks import OLD_EXCEL

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
CODE_PAGES = (
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "gbk", "cp932", "cp949", "cp950",
)  # fmt: skip
"""Those in which Excel saves CSV in Europe and East Asia."""
_SAMPLE_LINES = 200


def _unicode_encoding(path: File) -> str | None:
    with path.open("rb") as file:
        start = file.read(4096)
        for mark, encoding in _MARKS:
            if start.startswith(mark):
                return encoding
        if start.startswith(OLD_EXCEL):
            raise DataError(f"{path} is an Excel workbook, and no text. Let its name end in .xls.")
        if start.count(0) > len(start) // 4:
            return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
        file.seek(0)
        try:
            for _ in codecs.iterdecode(iter(lambda: file.read(2**20), b""), "utf-8"):
                pass
        except UnicodeDecodeError:
            return None
    return "utf-8"


def foreign_lines(path: File) -> bytes:
    """The first lines that are not plain ASCII, which alone tell code pages apart."""
    with path.open("rb") as file:
        return b"".join(line[:4096] for line in islice((line for line in file if not line.isascii()), _SAMPLE_LINES))


def likely_encodings(path: File) -> list[str]:
    """The likeliest first. A file in Unicode has just one."""
    if encoding := _unicode_encoding(path):
        return [encoding]
    from charset_normalizer import from_bytes

    sample = foreign_lines(path)
    possible = [page for page in CODE_PAGES if "\ufffd" not in sample.decode(page, "replace")] or ["cp1252"]
    # A few accents or degree signs are too little for a detector, and are most often Western.
    is_sparse = "cp1252" in possible and not re.search(rb"[\x80-\xff]{3}", sample)
    detected = [] if is_sparse else [match.encoding for match in from_bytes(sample, cp_isolation=possible)]
    # The last is for a file in UTF-8 into which other text was pasted.
    return list(dict.fromkeys([*detected, *possible, "utf-8"]))


def encoding_of(path: File) -> str:
    return likely_encodings(path)[0]
