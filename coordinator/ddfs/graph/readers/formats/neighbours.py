"""A terminal's log of `show lldp neighbors` or `show cdp neighbors`, on one device or on many.

The prompt names the device, and the table or the detailed entries below it name its neighbours.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from ddfs.graph.build import Records
from ddfs.graph.readers.document import Document, LineError, quoted
from ddfs.graph.readers.formats.collector import Collector
from ddfs.support.text import counted

# sw1#, admin@sw1>, <sw1>, [sw1], RP/0/RP0/CPU0:sw1#, sw1(config)#
_PROMPT = r"[<\[]?(?:[\w.-]{1,64}@)?(?:[\w/*]{1,30}:)?([\w.-]{1,200})(?:\([\w-]+\))?[#>\]]"
_COMMAND = re.compile(rf"(?im)^{_PROMPT} *(?:do |run )?(?:sh|dis)\w* +(lldp|cdp) +(?:ne|inf|ent).*")
_ANY_PROMPT = re.compile(rf"{_PROMPT}.*|\{{\w+(:\w+)?\}}")
_NAME = r"(?:Neighbor |Remote )?(?:Device[ -]ID|Sys(?:tem)?[ -]?Name)|Neighbor Dev(?:ice)?\b"
_HEADER = re.compile(rf"(?im)^(?=[^:,;\t\n]*$)(?=.*(?:port|interface|intf)).*?({_NAME})")
_BARE_HEADER = re.compile(
    r"(?m)^ *(Device[ -]ID +Local Int|Local Interface +(Parent Interface +)?Chassis I"
    r"|Port +Neighbor Device ID|Local Intf +Neighbor Dev)"
)
_ENTRY = re.compile(r"(?i)[ -]*(Device ID|Sys(?:tem)? ?Name) *: *\"?([^\"]*)\"?")
_TOTAL = re.compile(r"(?i)Total (?:\w+ )?entries displayed *: *(\d{1,9})")
_NOT_A_ROW = re.compile(r"[-=+| ]*|\s*-+\s*\(?[Mm]ore\b.*")
_RUN_TOGETHER = re.compile(r"(?:Gi|Te|Fa|Tw|Fo|Hu|Et|Eth|Ap)\d+/.*")

_Lines = list[tuple[int, str]]


def is_session(head: str) -> bool:
    has_command = ("lldp" in head or "cdp" in head) and _COMMAND.search(head)
    return bool(has_command or _BARE_HEADER.search(head))


def read(document: Document) -> Records:
    graph = Collector[int](int)
    reports: dict[str, Counter[str]] = {}
    nameless, clipped = [], []
    for device, line, lines in _outputs(document.data.decode()):
        found = list(_neighbours(line, lines))
        totals = [int(match[1]) for _, text in lines if (match := _TOTAL.search(text))]
        if totals and totals[0] != len(found):
            cause = f"{device} counts {totals[0]:,} neighbours, but {len(found):,} can be made out"
            raise LineError(line, f"{cause}. Is the log cut short?")
        nameless += [at for at, name, _ in found if not name]
        clipped += [name for _, name, is_clipped in found if is_clipped]
        # Asked twice, as by LLDP and by CDP, a device tells of the same links again.
        reports[device] = reports.get(device, Counter()) | Counter(
            name for _, name, _ in found if name
        )
    if not reports:
        raise _nameless(1)
    for device, neighbours in reports.items():
        graph.join([graph.number(device)], list(map(graph.number, neighbours.elements())), False)
    warnings = []
    if nameless:
        count = counted(len(nameless), "neighbour")
        warnings.append(f"left out {count} with no system name, from line {nameless[0]} on")
    if clipped := [name for name in clipped if name not in reports]:
        warnings.append(
            f"{quoted(clipped[0])} fills its column, so the device may have cut the name short. "
            "The detailed form of the command gives whole names"
        )
    entries = counted(graph.counts()[1], "neighbour")
    reading = f"read {entries} from the output of {counted(len(reports), 'device')}"
    records = graph.records(directed=False, every_record_a_link=False)
    return replace(records, warnings=tuple(warnings), reading=reading)


def _nameless(line: int) -> LineError:
    return LineError(
        line,
        "the log does not name the device whose neighbours these are. Keep the line with the "
        "prompt, as in sw1#show lldp neighbors, above each device's output",
    )


def _outputs(text: str) -> Iterator[tuple[str, int, _Lines]]:
    """Each command's device, its line, and the lines up to the next prompt."""
    outputs: list[tuple[str, int, _Lines]] = []
    lines: _Lines | None = None
    for line, row in enumerate(text.split("\n"), 1):
        if command := _COMMAND.match(row):
            outputs.append((command[1], line, lines := []))
        elif _ANY_PROMPT.fullmatch(row):
            lines = None
        elif lines is not None:
            lines.append((line, row[:1000].rstrip()))
        elif _BARE_HEADER.match(row):
            raise _nameless(line)
    return iter(outputs)


def _neighbours(line: int, lines: _Lines) -> Iterator[tuple[int, str, bool]]:
    """Each one's line, its name or "", and whether the name may have been cut short."""
    for index, (_, text) in enumerate(lines):
        if header := _HEADER.match(text):
            if second := next((at for at, row in lines[index + 1 :] if _BARE_HEADER.match(row)), 0):
                raise _nameless(second)
            following = re.compile(r"\s+(?=\S)").match(text, header.end(1))
            yield from _rows(lines[index + 1 :], header.start(1), following and following.end())
            return
    entries = [(at, match) for at, text in lines if (match := _ENTRY.fullmatch(text))]
    # CDP gives a Device ID, and on some devices a System Name as well.
    by_id = [entry for entry in entries if entry[1][1].lower() == "device id"]
    for at, match in by_id or entries:
        name = match[2].strip()
        yield at, "" if name.lower() == "not advertised" else name, False
    if not entries and any(re.search(r"\d/\d|[Ee]th\w*\d|^%|[Ee]rror", text) for _, text in lines):
        raise LineError(line, "expected a table of neighbours with their names below this command")


def _rows(lines: _Lines, start: int, end: int | None) -> Iterator[tuple[int, str, bool]]:
    """The names in the column between two offsets. A long one pushes the rest to the next line."""
    for line, text in lines:
        if _TOTAL.search(text):
            return
        if _NOT_A_ROW.fullmatch(text):
            continue
        if start:
            words = [word for word in re.finditer(r"[^\s|]+", text) if word.end() > start]
            name = " ".join(word[0] for word in words if end is None or word.start() < end)
            yield line, name.removesuffix("...") if name != "-" else "", name.endswith("...")
        elif text[0] != " ":
            name = text.split()[0]
            clipped = bool(end and _RUN_TOGETHER.fullmatch(name[end:]))
            yield line, name[:end] if clipped else name, clipped
