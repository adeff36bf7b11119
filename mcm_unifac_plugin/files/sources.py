"""A file on disk or in an archive, and the limits to its size."""

import io
from pathlib import Path
from typing import BinaryIO, NamedTuple, TypeAlias

from mcm_unifac_plugin.errors import DataError

LARGEST_FILE = 4 * 2**30


class Packed(NamedTuple):
    """A member of an archive, which reads like a path."""

    name: str
    content: bytes

    def __str__(self) -> str:
        return self.name

    def open(self, mode: str) -> BinaryIO:
        return io.BytesIO(self.content)

    def read_bytes(self) -> bytes:
        return self.content


File: TypeAlias = Path | Packed


def check_size(name: object, size: int, largest: int) -> None:
    if size > largest:
        raise DataError(f"{name} holds {size / 2**20:,.0f} MiB, and the limit is {largest / 2**20:,.0f} MiB. Split it.")
