"""The graph itself is judged, whatever its format, and mended as the user asks."""

import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from ddfs.errors import InputError
from ddfs.graph import spellings
from ddfs.graph.build import Records
from ddfs.graph.failures import as_ids
from ddfs.graph.model import Graph, distinct, shortened
from ddfs.graph.readers.document import quoted
from ddfs.graph.readers.options import ReadOptions
from ddfs.support.arrays import Int64s
from ddfs.support.text import counted, listed

_INTERFACE = re.compile(spellings.INTERFACE, re.IGNORECASE)
_TRIED_NAMES = 2000  # for ports, which take a slow pattern to find
_MOST_STRANDED = 50  # that are named
# Where this share of the links is listed once each way, the few others are taken for oversights.
_MOSTLY = 0.75


def judged(as_read: Records, options: ReadOptions) -> tuple[Records, Graph]:
    """Mend the records, and build their graph with a warning for each sign that it is misread."""
    records = _mended(as_read, options)
    graph = records.graph(options.directed)
    doubts = [*graph.warnings, *_doubts(graph)]
    if options.directed is None:
        doubts += _listed_both_ways(records, graph)
    graph = replace(graph, warnings=tuple(dict.fromkeys(doubts)))
    if stranded := _stranded(as_read, options):
        names = listed(list(map(shortened, stranded)), _MOST_STRANDED)
        note = (
            f"without {counted(len(stranded), 'vertex', 'vertices')} stranded by --where: {names}"
        )
        graph = replace(graph, left_out=(*graph.left_out, note), removed=frozenset(stranded))
    return records, graph


def _mended(records: Records, options: ReadOptions) -> Records:
    """Drop and merge vertices as the options ask. The warnings offer these options."""
    if missing := set(options.missing_marks) - set(records.marks_of_no_link):
        records = records.restricted(np.array([str(v) not in missing for v in records.ids]))
        if not len(records.ids):
            raise InputError("every vertex is a --missing mark")
    if isinstance(records.ids, np.ndarray):
        return records
    names = _respelled(list(records.ids), options)
    return records if names == records.ids else records.renamed(names)


def _respelled(names: list[str], options: ReadOptions) -> list[str]:
    if not all(map(str.isascii, names)):
        names = spellings.composed(names)
    if options.strip_ports:
        names = [spellings.split_port(name)[0] for name in names]
    if options.merge_domains:
        names = spellings.merged_domains(names, any_case=options.merge_case)
    if options.merge_case:
        names = spellings.merged_case(names)
    return names


def _stranded(records: Records, options: ReadOptions) -> list[str]:
    """Name the vertices that are only in rows which --where drops, under their mended ids."""
    missing = as_ids(options.missing)
    dropped = [
        name
        for name in records.unselected_ids
        if name not in missing and not spellings.is_missing_mark(name)
    ]
    if not dropped:
        return []
    names = _respelled([*dropped, *map(str, records.ids)], options)
    return sorted(set(names[: len(dropped)]).difference(names[len(dropped) :]))


def _listed_both_ways(records: Records, graph: Graph) -> Iterator[str]:
    """Where each record counts as a link, one for each direction makes a link look doubled."""
    if not records.every_record_a_link or records.directed or len(graph.doubled) < 2:
        return
    tails, heads = records.tails.astype(np.int64), records.heads.astype(np.int64)
    forward = distinct((tails << 32 | heads)[tails < heads])
    backward = distinct((heads << 32 | tails)[heads < tails])
    both = len(np.intersect1d(forward, backward, assume_unique=True))
    if both >= _MOSTLY * graph.m:
        yield (
            f"{both:,} of the {graph.m:,} links are listed both ways, so each counts as two "
            "parallel links. If the two directions are one link, give --directed"
        )


def _doubts(graph: Graph) -> Iterator[str]:
    if not graph.m:
        yield f"the file gives {counted(graph.n, 'vertex', 'vertices')} but no links at all"
    of_names = list(_about_names(graph, graph.ids)) if isinstance(graph.ids, list) else []
    yield from of_names
    if graph.n > 2 and (graph.name(0), graph.name(1)) in (("-1", "0"), ("-1", "1")):
        yield _marks_a_gap(graph, 0)
    explained = any("--strip-ports" in doubt for doubt in of_names)
    if 2 < graph.m <= graph.n and not explained and _degrees(graph).max() == 1:
        yield (
            "no two links meet: every vertex has at most one. The ends may be ports or addresses "
            "and not devices, or the wrong columns"
        )


def _degrees(graph: Graph) -> Int64s:
    return np.diff(graph.undirected().indptr).astype(np.int64)


def _about_names(graph: Graph, ids: list[str]) -> Iterator[str]:
    for vertex, name in enumerate(ids):
        if len(name) < 10 and spellings.is_missing_mark(name) and not _is_one_of_a_kind(name, ids):
            yield _marks_a_gap(graph, vertex)
    yield from islice(_lists_of_names(ids), 1)
    devices = _devices(graph, ids)
    names = list(dict.fromkeys(devices or ids))
    by_case = spellings.merged_case(names)
    by_domain = spellings.merged_domains(names, any_case=True)
    by_both = by_domain != names and by_domain != spellings.merged_domains(names)
    # Each doubt offers all the options, so that following any one gives the right graph.
    needed = {
        "--strip-ports": devices,
        "--merge-domains": by_domain != names,
        "--merge-case": by_case != names or by_both,
    }
    options = " ".join(option for option, is_needed in needed.items() if is_needed)
    if devices:
        name, device = next((a, b) for a, b in zip(ids, devices, strict=True) if a != b)
        yield (
            f"names such as {quoted(name)} seem to include a port, so links to the same device do "
            f"not meet. To read that as {quoted(device)}, give {options}"
        )
    for merged, what in (
        (by_domain, "a domain"),
        (by_case, "letter case or spacing, a final full stop or full-width letters"),
    ):
        if pairs := [(a, b) for a, b in zip(names, merged, strict=True) if a != b]:
            more = f" ({counted(len(pairs) - 1, 'more name')} likewise)" if len(pairs) > 1 else ""
            yield (
                f"{quoted(pairs[0][0])} and {quoted(pairs[0][1])} differ only in {what}, and are "
                f"read as two vertices{more}. If they are one, give {options}"
            )


def _marks_a_gap(graph: Graph, vertex: int) -> str:
    name, links = graph.name(vertex), counted(int(_degrees(graph)[vertex]), "link")
    option = f"--missing{'=' if name[0] == '-' else ' '}{shlex.quote(name)}"
    return (
        f"{quoted(name)} is read as a vertex with {links}. If it marks a missing value, "
        f"give {option}"
    )


def _lists_of_names(ids: list[str]) -> Iterator[str]:
    divided = [name for name in ids if "," in name or ";" in name]
    known = set(ids) if divided else set()
    for name in divided:
        if known.issuperset(re.split(r" *[,;] *", name)):
            yield f"{quoted(name)} is read as one vertex, but lists others. Give each its own link"


def _is_one_of_a_kind(name: str, ids: Sequence[str]) -> bool:
    """NA among the codes of countries or continents, and - among other signs."""
    if name == "NA":
        return all(len(other) == 2 and other.isupper() for other in ids[:1000])
    return not name.isalpha() and sum(not any(map(str.isalnum, v)) for v in ids[:1000]) > 2


def _devices(graph: Graph, ids: list[str]) -> list[str] | None:
    """The names without their ports, if they seem to have them. A port has one link."""
    step = max(1, len(ids) // _TRIED_NAMES)
    ports = {v: port for v in range(0, len(ids), step) if (port := spellings.split_port(ids[v])[1])}
    if not ports:
        return None
    single = np.count_nonzero(_degrees(graph)[list(ports)] <= 1)
    known = 2 * sum(bool(_INTERFACE.fullmatch(port)) for port in ports.values()) > len(ports)
    if not known and (single < 0.9 * len(ports) or 2 * len(ports) * step < len(ids)):
        return None
    devices = [spellings.split_port(name)[0] for name in ids]
    return devices if 1 < len(set(devices)) < len(ids) else None
