"""DIMACS: `p edge` with `e` lines, `p sp` and the flow problems with `a` lines, and PACE."""

import re

import numpy as np

from ddfs.graph.build import Records
from ddfs.graph.readers.document import Document, LineError, check_declared_size, miscounted, quoted
from ddfs.graph.readers.number_lines import blocks, joined

_PROBLEM = re.compile(rb"p\s+([a-z][\w-]+)\s+(\d{1,40})\s+(\d{1,40})(?:\s+\d+)*\s*", re.IGNORECASE)
_DIRECTED = {b"sp", b"max", b"min", b"asn", b"arc", b"arcs"}
_NOT_GRAPHS = {b"cnf", b"wcnf", b"hs", b"ocr"}
_COMMENTS = b"cC#%"
_DESCRIPTORS = b"nvdxNVDX"  # weights, terminals, coordinates and parameters


def has_problem_line(document: Document) -> bool:
    return bool(_PROBLEM.fullmatch(document.first_record(_COMMENTS)[1]))


def read(document: Document) -> Records:
    line, text, start = document.first_record(_COMMENTS)
    problem = _PROBLEM.fullmatch(text)
    if not problem or problem[1].lower() in _NOT_GRAPHS:
        cause = f'expected a problem line such as "p edge 10 15", found {quoted(text)}'
        raise LineError(line, cause)
    n, declared = int(problem[2]), int(problem[3])
    check_declared_size(line, n, declared)
    pairs = []
    has_arcs = False
    for block in blocks(document, start):
        block.skip(_COMMENTS + _DESCRIPTORS)
        tagged = block.begins_with(b"aeAE") & ((block.ends - block.starts)[block.firsts] == 1)
        has_arcs |= bool(block.begins_with(b"aA").any())
        if (unknown := ~tagged & ~block.begins_with(b"0123456789")).any():
            raise block.refuse(unknown.argmax(), 'an edge such as "e 1 2"')
        pairs.append(block.pairs(tagged.astype(np.int64), n, n))
    tails, heads = joined(pairs)
    directed = has_arcs or problem[1].lower() in _DIRECTED
    if len(tails) < declared:
        raise miscounted(line, "arcs" if directed else "edges", declared, len(tails))
    if len(tails) not in (declared, 2 * declared):  # some list each edge from both ends
        document.notice(f"line {line} declares {declared:,} edges; all {len(tails):,} are read")
    return Records(np.arange(1, n + 1), tails, heads, directed)
