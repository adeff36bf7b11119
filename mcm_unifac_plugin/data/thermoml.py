"""NIST ThermoML documents as measurements: one, or the thousands of an archive on all cores."""

import gc
import multiprocessing
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from itertools import chain, islice
from typing import NoReturn
from xml.etree.ElementTree import Element, ParseError, fromstring
from xml.parsers import expat

import pandas as pd

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.data.measurements import Measurements, standard_rows
from mcm_unifac_plugin.data.thermoml_blocks import Block
from mcm_unifac_plugin.data.thermoml_compounds import Compound, compound_number
from mcm_unifac_plugin.data.thermoml_rows import DocumentRows
from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.files.sources import Packed
from mcm_unifac_plugin.jit import usable_cores

LARGEST_DOCUMENT = 256 * 2**20
_NAMESPACE = re.compile(rb'\sxmlns\s*=\s*"http://www\.iupac\.org/namespaces/ThermoML"')
# Documents share one DataFrame up to this many bytes, since making a frame takes longer than reading a small document.
_BATCH_SIZE = 4 * 2**20
# So many batches are read in about the time that starting a worker takes.
_BATCHES_WITHOUT_WORKERS = 8
# One process unpacks the archive, and cannot feed more.
_MOST_WORKERS = 8


class _RootReached(Exception):
    pass


def _refuse_a_document_type(content: bytes, name: str) -> None:
    """Entities can be declared only there, before the root. Without them, Python's fast parser is safe to use."""

    def refuse(*_: object) -> NoReturn:
        raise DataError(f"{name} declares a document type or entities, which ThermoML has no use for.")

    def stop(*_: object) -> NoReturn:
        raise _RootReached

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.StartElementHandler = refuse, stop
    with suppress(_RootReached):
        parser.Parse(content, True)


def _root(content: bytes, name: str) -> Element:
    """Without a namespace, since plain tags are found several times faster."""
    content = _NAMESPACE.sub(b"", content, count=1)
    try:
        _refuse_a_document_type(content, name)
        root = fromstring(content)
    except DataError:
        raise
    except (ParseError, expat.ExpatError, LookupError, ValueError) as error:
        raise DataError(f"{name} is cut off or is no XML: {error}.") from error
    if "}" in root.tag:
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
    if root.tag != "DataReport":
        raise DataError(f"{name} is XML but not ThermoML.")
    return root


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """A document's many elements set off collections that find nothing, and that take twice as long as parsing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _rows_of(content: bytes, name: str) -> DocumentRows:
    root = _root(content, name)
    try:
        found = DocumentRows({compound_number(entry): Compound(entry) for entry in root.findall("Compound")})
        for block in root.findall("PureOrMixtureData"):
            found.add_block(Block(block))
        found.finish()
    except (KeyError, IndexError, ValueError, ZeroDivisionError) as error:
        raise DataError(f"{name} is damaged ThermoML: {error!r}.") from error
    origin = {"source": root.findtext("Citation/sDOI", name).strip(), "file": name}
    for row in found.rows:
        row.update(origin)
    return found


def _measurements(documents: Sequence[DocumentRows], notes: list[str]) -> Measurements:
    identities: dict[str, Component] = {}
    dropped: Counter[tuple[str, str]] = Counter()
    for document in documents:
        identities |= document.identities
        dropped += document.dropped
    rows = pd.DataFrame([row for document in documents for row in document.rows])
    return Measurements(standard_rows(rows), identities, dropped, notes)


def read_thermoml(content: bytes, name: str) -> Measurements:
    return _measurements([_rows_of(content, name)], [])


@_without_garbage_collection()
def _read_batch(batch: Sequence[Packed]) -> Measurements:
    documents, notes = [], []
    for name, content in batch:
        try:
            documents.append(_rows_of(content, name))
        except DataError as error:
            notes.append(f"passed over: {error}")
    return _measurements(documents, notes)


def _batches(documents: Iterable[Packed]) -> Iterator[list[Packed]]:
    batch, size = [], 0
    for document in documents:
        batch.append(document)
        if (size := size + len(document.content)) >= _BATCH_SIZE:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _read_by_workers(batches: Iterable[list[Packed]], count: int) -> Iterator[Measurements]:
    """In their order. Only a few batches wait at a time, so that the archive is never in memory as a whole."""
    from joblib.externals.loky import ProcessPoolExecutor

    pending: deque[Future[Measurements]] = deque()
    with ProcessPoolExecutor(count) as pool:
        for batch in batches:
            pending.append(pool.submit(_read_batch, batch))
            if len(pending) > 2 * count:
                yield pending.popleft().result()
        yield from (task.result() for task in pending)


def read_documents(documents: Iterable[Packed]) -> Iterator[Measurements]:
    """A document that cannot be read costs only a note."""
    batches = _batches(documents)
    first = list(islice(batches, _BATCHES_WITHOUT_WORKERS))
    # A worker of multiprocessing may not start workers of its own.
    is_long = len(first) == _BATCHES_WITHOUT_WORKERS and not multiprocessing.current_process().daemon
    count = min(usable_cores(), _MOST_WORKERS) if is_long else 1
    every = chain(first, batches)
    yield from _read_by_workers(every, count) if count > 1 else map(_read_batch, every)
