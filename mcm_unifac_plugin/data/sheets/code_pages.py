"""The code page of a sheet that is plain text."""

from mcm_unifac_plugin.data.sheets.vocabulary import foreign_word_count
from mcm_unifac_plugin.files.encodings import foreign_lines, likely_encodings
from mcm_unifac_plugin.files.sources import File


def sheet_encoding(path: File) -> str:
    """A header is too short for a detector to be sure, so the page that spells the most known words wins."""
    likely = likely_encodings(path)
    sample = foreign_lines(path) if len(likely) > 1 else b""
    return max(likely, key=lambda page: foreign_word_count(sample.decode(page, "replace")))
