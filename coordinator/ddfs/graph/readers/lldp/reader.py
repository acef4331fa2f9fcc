"""From a log to its links. The prompt names a device, and the output below it its neighbours.

An output is parsed with its vendor's template. A template can drop a neighbour or cut a name at
a space without a word, so its reading counts only if it agrees with the output's layout.
"""

import re
from collections import Counter
from dataclasses import replace

from ddfs.graph.build import Records
from ddfs.graph.readers.document import Document, LineError, quoted
from ddfs.graph.readers.formats.collector import Collector
from ddfs.graph.readers.lldp import session
from ddfs.graph.readers.lldp.layout import CUT_MARK, TOTAL, Layout, find_layout
from ddfs.graph.readers.lldp.session import Output
from ddfs.graph.readers.lldp.templates import Templates
from ddfs.support.text import counted, listed

_NO_NAME = re.compile(r"(?i)-*|[(\[]?(not advertised|null)[)\]]?")
_NO_NEIGHBOURS = re.compile(r"(?i)\bno (\w+ )?(neighbou?r|entries)|displayed *: *0|\bhas 0 neigh")
_SERIAL_NUMBER = re.compile(r"\([A-Z0-9]{8,}\)$")  # which NX-OS adds to its name in CDP


def read(document: Document) -> Records:
    outputs = session.outputs(document.data.decode())
    if not outputs:
        raise session.nameless(1)
    templates = Templates()
    warnings: list[str] = []
    reports: list[tuple[Output, list[str]]] = []
    unread: list[Output] = []
    for output in outputs:
        if (names := _neighbours(output, templates, warnings)) is None:
            unread.append(output)
        else:
            reports.append((output, names))
    if not reports:
        raise LineError(
            unread[0].line,
            "expected a table of neighbours with their names below this command. "
            "Try its other form, with or without detail, or list the links as CSV",
        )
    if unread:
        places = [output.place for output in unread]
        warnings.append(
            f"the output of {listed(places)} cannot be read, so links may be missing. "
            "Try the command's other form, with or without detail"
        )
    records = _links(reports)
    return replace(records, warnings=(*warnings, *_doubts_of_names(reports)))


def _neighbours(output: Output, templates: Templates, warnings: list[str]) -> list[str] | None:
    """The name of each neighbour, or "" for one without. None if the output cannot be read."""
    text = "\n".join(output.lines)
    layout = find_layout(output.lines)
    if layout is None:
        return [] if not text.strip() or _NO_NEIGHBOURS.search(text) else None
    names = _by_template(layout, templates) if layout.names else None
    if names is None:
        names = _cleaned(layout.names)
        if not layout.is_tidy:
            warnings.append(
                f"the rows of {output.place} do not keep to their columns, so names may be "
                "misread. The detailed form of the command is safer"
            )
    if total := TOTAL.search(text):
        counts = f"counts {counted(int(total[1]), 'neighbour')}, but {len(names):,} can be made out"
        if len(names) < int(total[1]):
            cause = f"{output.device} {counts}. Is the log cut short?"
            raise LineError(output.line, cause)
        if len(names) > int(total[1]):
            warnings.append(f"{output.place} {counts}. Is a prompt missing among them?")
    elif output.ends_at_pager:
        warnings.append(
            f"the output of {output.place} ends at a pager's prompt, so neighbours may be missing. "
            "Turn paging off, as with terminal length 0"
        )
    return names


def _by_template(layout: Layout, templates: Templates) -> list[str] | None:
    """The first reading that has as many neighbours as the layout, and does not contradict it."""
    seen = _cleaned(layout.names)
    for reading in templates.readings("\n".join(layout.lines), is_table=layout.is_table):
        names = _cleaned(reading)
        if not layout.is_table:  # a template knows labels that the layout does not
            agrees = Counter(names) >= Counter(filter(None, seen))
        else:
            agrees = names == seen or not (layout.is_tidy or layout.is_last_column)
        if agrees and len(names) == len(seen):
            return names
    return None


def _cleaned(names: list[str]) -> list[str]:
    return ["" if _NO_NAME.fullmatch(name) else name for name in names]


def _whole(name: str) -> str:
    return name.removesuffix(CUT_MARK).rstrip()


def _links(reports: list[tuple[Output, list[str]]]) -> Records:
    every_name = [name for output, names in reports for name in (output.device, *names)]
    known = {_host(name) for name in every_name if not _SERIAL_NUMBER.search(name)}
    neighbours: dict[str, Counter[str]] = {}
    for output, names in reports:
        found = Counter(_without_serial(_whole(name), known) for name in names if _whole(name))
        # Asked twice, as by LLDP and by CDP, a device tells of the same links again.
        neighbours[output.device] = neighbours.get(output.device, Counter()) | found
    graph = Collector[int](int)
    for device, found in neighbours.items():
        graph.join([graph.number(device)], list(map(graph.number, found.elements())), False)
    entries = counted(graph.counts()[1], "neighbour")
    reading = f"read {entries} from the output of {counted(len(neighbours), 'device')}"
    return replace(graph.records(directed=False, every_record_a_link=False), reading=reading)


def _host(name: str) -> str:
    return name.partition(".")[0].casefold()


def _without_serial(name: str, known_hosts: set[str]) -> str:
    """The name less its serial number, if the log also has the device without one."""
    bare = _SERIAL_NUMBER.sub("", name)
    return bare if _host(bare) in known_hosts else name


def _doubts_of_names(reports: list[tuple[Output, list[str]]]) -> list[str]:
    doubts = []
    if nameless := [output for output, names in reports for name in names if not name]:
        doubts.append(
            f"left out {counted(len(nameless), 'neighbour')} with no system name, "
            f"the first in the output of {nameless[0].place}"
        )
    devices = {output.device for output, _ in reports}
    cut = [_whole(name) for _, names in reports for name in names if name.endswith(CUT_MARK)]
    if cut := [name for name in cut if name not in devices]:
        doubts.append(
            f"{quoted(cut[0])} fills its column, so the device may have cut the name short. "
            "The detailed form of the command gives whole names"
        )
    return doubts
