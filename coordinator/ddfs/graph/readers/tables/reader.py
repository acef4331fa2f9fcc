"""From a table to its records. The package's docstring has the steps and the rule."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.build import Records, number_integers
from ddfs.graph.readers.document import Document, LineError, check_declared_size, miscounted
from ddfs.graph.readers.tables.ends import Ends, find_ends
from ddfs.graph.readers.tables.guesses import Guess, Option, Unclear
from ddfs.graph.readers.tables.headings import Heading, find_heading
from ddfs.graph.readers.tables.ids import settled
from ddfs.graph.readers.tables.links import read_links
from ddfs.graph.readers.tables.lists import declared_format, find_lists, read_lists
from ddfs.graph.readers.tables.matrix import find_matrix, read_matrix
from ddfs.graph.readers.tables.table import Table
from ddfs.graph.readers.tables.values import is_count, is_number

_KONECT = re.compile(
    rb"\s*+%[ \t]*(?P<kind>sym|asym|bip)\b.*\n"
    rb"(?:%[ \t]*(?P<edges>\d{1,30})[ \t]+(?P<left>\d{1,30})\b)?"
)
_SNAP = re.compile(rb"(?im)^#[ \t]*nodes:[ \t]*\d+[ \t,]+edges:[ \t]*(?P<edges>\d{1,30})\b")
_SAYS_DIRECTED = re.compile(
    rb"(?im)^[#%][ \t]*directed(?:[ \t]+(?:multi)?(?:graph|network)"
    rb"|[ \t]*(?:[:=][ \t]*(?:true|yes|1))?[ \t]*$)"
)
# Trying an option reads the file again, so only a few are tried, and only on its start.
_MOST_TRIALS, _TRIAL_BYTES = 4, 1 << 18


def read(document: Document) -> Records:
    if document.format in ("adjlist", "sif", "matrix") and (document.columns or document.where):
        raise InputError(f"--columns and --where do not go with --format {document.format}")
    try:
        table = Table(document)
        records, how = _read(table)
    except Unclear as error:
        advice = _advice(document, error.options)
        raise LineError(
            error.line, f"{error.cause}. Give {advice}" if advice else error.cause
        ) from None
    guesses = [guess for guess in table.guesses if not guess.confirmed_by.is_settled_in(document)]
    warnings = (*table.warnings, *(_warning(document, guess) for guess in guesses))
    reading = f"read {how}; left out {'; '.join(table.left_out) or 'nothing'}"
    return replace(records, reading=reading, warnings=(*warnings, *records.warnings))


def _warning(document: Document, guess: Guess) -> str:
    advice = _advice(document, guess.alternatives)
    otherwise = f"; if not, give {advice}" if advice else ""
    return f"{guess.cause}. If {guess.condition}, give {guess.confirmed_by.text}{otherwise}"


def _advice(document: Document, options: Iterable[Option]) -> str:
    """List the options with which the table reads without a flaw."""
    open_options = [option for option in options if not option.is_settled_in(document)]
    return " or ".join(
        option.text
        for option in open_options[:_MOST_TRIALS]
        if _passes(option.applied_to(document))
    )


def _passes(document: Document) -> bool:
    end = document.data.find(b"\n", _TRIAL_BYTES) + 1 or None
    try:
        table = Table(replace(document, data=document.data[:end], notice=lambda text: None))
        _read(table)
    except InputError:
        return False
    return not table.is_flawed


def _read(table: Table) -> tuple[Records, str]:
    """Read the records, and say in words how."""
    if not table.sample:
        return Records([], np.empty(0, np.int32), np.empty(0, np.int32)), ""
    document, konect = table.document, _KONECT.match(table.preamble)
    banner = konect or _SNAP.search(table.preamble)
    if banner and document.format not in ("adjlist", "sif", "matrix"):
        records, how = _read_under_a_banner(table)
    else:
        records, how = _read_any_layout(table)
    if banner and len(records.tails) < int(banner["edges"] or 0) and not document.where:
        line = document.line_at(banner.start("edges"))
        raise miscounted(line, "edges", int(banner["edges"]), len(records.tails))
    records = settled(table, records)
    if konect and konect["kind"] == b"bip":
        records = _two_sided(document, records, int(konect["left"] or 0))
    elif (konect and konect["kind"] == b"asym") or _SAYS_DIRECTED.search(table.preamble):
        records = replace(records, directed=True)
    return records, how


def _read_under_a_banner(table: Table) -> tuple[Records, str]:
    """The comments of KONECT and SNAP say that each row is a link, with its ends in front."""
    document = table.document
    is_described = document.header or document.columns or document.where
    if is_described or not all(map(is_number, table.sample[0][:2])):
        heading = find_heading(table)
        return read_links(table, heading, find_ends(table, heading))
    return read_links(table, Heading(0), Ends(0, 1, None, are_named=True))


def _read_any_layout(table: Table) -> tuple[Records, str]:
    document, declared = table.document, declared_format(table)
    if not declared and (matrix := find_matrix(table)):
        return read_matrix(table, matrix)
    # The files of NetworkX and Cytoscape have no header, though a person's adjacency list may.
    is_bare = declared and document.format != "adjlist" and not document.header
    heading = Heading(0) if is_bare else find_heading(table)
    if lists := find_lists(table, heading):
        return read_lists(table, heading, lists)
    records, how = read_links(table, heading, find_ends(table, heading))
    if heading.vertices and not document.where:
        records = _with_declared_vertices(table, records, heading.vertices)
    return records, how


def _with_declared_vertices(table: Table, records: Records, n: int) -> Records:
    """Add the vertices that have no link, if they are numbered up to the declared count."""
    ids = records.ids
    if n <= len(ids):
        return records
    if not isinstance(ids, np.ndarray) and all(map(is_count, ids)):
        ids = np.array(ids, np.int64)
    if not isinstance(ids, np.ndarray) or ids.max() >= n + (first := int(ids.min() > 0)):
        table.flaw(f"{n:,} vertices are declared, but the links name {len(ids):,}")
        return records
    check_declared_size(table.line(0), n, len(records.tails))
    numbers = np.arange(first, first + n)
    return replace(
        records, ids=numbers, tails=ids[records.tails] - first, heads=ids[records.heads] - first
    )


def _two_sided(document: Document, records: Records, left: int) -> Records:
    """Give the right side its own numbers, since KONECT numbers each side from 1."""
    if not len(records.tails):
        return records
    if not isinstance(records.ids, np.ndarray) or max(left, records.ids[-1]) >= 2**62:
        raise InputError("a bipartite KONECT file must number its vertices")
    tails, heads = records.ids[records.tails], records.ids[records.heads]
    offset = max(left, int(tails.max())) + int(heads.min() == 0)
    document.notice(f"the graph is bipartite, so j in column 2 is read as vertex {offset} + j")
    ids, (u, v) = number_integers(tails, heads + offset)
    return Records(ids, u, v)
