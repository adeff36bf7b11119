"""The members of a tar archive, as a stream."""

import tarfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.files.sources import Packed, check_size
from mcm_unifac_plugin.progress import Progress

ARCHIVES = (".tgz", ".tar.gz", ".tar")
MOST_FILES = 500_000
LARGEST_UNPACKED = 64 * 2**30


def check_file_count(container: Path, count: int) -> None:
    if count > MOST_FILES:
        raise DataError(f"{container} holds more than {MOST_FILES:,} files, which is the limit. Read a part of it.")


def members(path: Path, is_wanted: Callable[[str], bool], largest: int, progress: Progress) -> Iterator[Packed]:
    """Members are never written to disk. Links are not followed, and names are only labels."""
    unpacked, size = 0, path.stat().st_size
    try:
        with path.open("rb") as packed, tarfile.open(fileobj=packed, mode="r|*") as archive:
            for count, member in enumerate(archive, 1):
                check_file_count(path, count)
                check_size(f"{path}, unpacked,", unpacked := unpacked + member.size, LARGEST_UNPACKED)
                progress(f"Reading {path.name}", packed.tell(), size)
                if member.isreg() and is_wanted(member.name) and (file := archive.extractfile(member)):
                    check_size(f"{member.name} in {path}", member.size, largest)
                    yield Packed(member.name, file.read())
            # tarfile ends quietly where a stream is cut between two members.
            if archive.fileobj.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
                raise tarfile.ReadError("its end is missing")
    except (tarfile.TarError, EOFError, zlib.error) as error:
        raise DataError(f"{path} is cut off or is no tar archive ({error}). Download it again.") from error
    progress(f"Reading {path.name}", size, size)
