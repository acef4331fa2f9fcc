"""journal.jsonl: a header, the events in causal order, then each vertex's final report."""

import functools
import json
import operator
import sys
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import msgspec
from msgspec import Meta
from msgspec.structs import astuple

from ddfs.errors import InputError
from ddfs.runs.tally import Tally
from ddfs.support.files import write_atomically
from ddfs.support.formats import JOURNAL_FORMAT
from ddfs.support.gc_pause import no_collection
from ddfs_node.core.events import FRAME_EVENTS, Event
from ddfs_node.core.report import Report
from ddfs_node.core.shapes import MAX_NESTING

_LINES_AT_ONCE = 2000
_OPTIONAL = {"variables": (), "taking": None, "vertices": ()}  # fields, and what they then mean


@dataclass(frozen=True)
class Journal:
    protocol: str  # a built-in name, or FILE.py:CLASS; never loaded on the journal's word
    protocol_key: str
    vertices: int
    events: Sequence[Event]  # in causal order; see ddfs_node.core.events
    reports: Mapping[int, Report]
    tally: Tally = field(compare=False)  # of the events

    @staticmethod
    def of(protocol: str, key: str, tally: Tally, reports: Mapping[int, Report]) -> "Journal":
        return Journal(protocol, key, len(tally.reached), tally.events or [], reports, tally)


def _fields(vertices: int) -> dict[str, dict[str, Any]]:
    """The format: each kind of line, and the type of each of its fields."""

    def within(low: float, high: float) -> Any:
        return Annotated[type(low), Meta(ge=low, le=high)]

    def many(item: Any) -> Any:
        return tuple[item, ...]

    def record(*items: Any) -> Any:
        return tuple.__class_getitem__(items)

    real, count = within(-sys.float_info.max, sys.float_info.max), within(0, 2**63 - 1)
    vertex, sender = within(0, vertices - 1), within(-1, vertices - 1)
    number = within(-1, 2**31 - 1)
    nested = plain = within(-(2**63), 2**63 - 1) | real | str | bool | None
    for _ in range(MAX_NESTING):
        nested = plain | many(nested)
    message = many(nested)
    frame = {"seconds": real, "sender": vertex, "receiver": vertex, "number": count, "ack": bool}
    host = {"seconds": real, "first": vertex, "last": vertex, "vertices": many(vertex)}
    return {
        "step": {
            "seconds": real,
            "vertex": vertex,
            "sender": sender,
            "number": count,
            "message": message,
            "sends": many(record(vertex, count, message)),
            "flags": count,
            "marks": many(record(vertex, str)),
            "variables": many(record(str, str)),
        },
        **dict.fromkeys(FRAME_EVENTS, frame),
        **dict.fromkeys(("crash", "recover"), host),
        "error": {
            "seconds": real,
            "vertex": vertex,
            "text": str,
            "taking": record(vertex, count, message) | None,
        },
        "report": {
            "vertex": vertex,
            "discovered": bool,
            "father": sender | None,
            "sons": many(vertex),
            "preorder": number | None,
            "postorder": number | None,
            "is_cut": bool,
            "hangs_from_bridge": bool,
            "stops": number,
        },
        "end": {},
    }


def _line_types(vertices: int) -> dict[str, Any]:
    return {
        kind: msgspec.defstruct(
            kind,
            [(n, of, _OPTIONAL[n]) if n in _OPTIONAL else (n, of) for n, of in fields.items()],
            tag_field="event",
            omit_defaults=kind != "error",
        )
        for kind, fields in _fields(vertices).items()
    }


def causal_order(events: Iterable[Event]) -> Iterator[Event]:
    """Put each receipt after its send, and otherwise keep the order."""
    sent: set[tuple[int, int, int]] = set()
    waiting: defaultdict[int, deque[Event]] = defaultdict(deque)
    for event in events:
        waiting[event[2]].append(event)
        ready = [event[2]]
        while ready:
            queue = waiting[ready.pop()]
            while queue:
                if queue[0][0] == "step":
                    _, _, vertex, sender, number, _, sends = queue[0][:7]
                    if sender >= 0 and (sender, vertex, number) not in sent:
                        break
                    sent.update((vertex, receiver, number) for receiver, number, _ in sends)
                    ready.extend(send[0] for send in sends if waiting.get(send[0]))
                yield queue.popleft()
    for queue in waiting.values():  # only a run that failed leaves any
        yield from queue


def vertices_named(event: Event) -> list[int]:
    if event[0] == "step":
        return [event[2], event[3], *(item[0] for item in event[6] + event[8])]
    if event[0] == "error":
        return [event[2], *(event[4] or ())[:1]]
    return [event[2], event[3], *(() if event[0] in FRAME_EVENTS else event[4])]


def write_journal(path: Path, journal: Journal) -> None:
    types = _line_types(journal.vertices)

    def lines() -> Iterator[Any]:
        yield {
            "format": JOURNAL_FORMAT,
            "protocol": journal.protocol,
            "protocol_key": journal.protocol_key,
            "vertices": journal.vertices,
        }
        for event in journal.events:
            yield types[event[0]](round(event[1], 6), *event[2:])
        for vertex, report in journal.reports.items():
            yield types["report"](vertex, *report)
        yield types["end"]()

    def texts(left: Iterator[Any]) -> Iterator[str]:
        encoder = msgspec.json.Encoder()
        while some := list(islice(left, _LINES_AT_ONCE)):
            try:
                yield encoder.encode_lines(some).decode()
            except UnicodeEncodeError:  # half a surrogate pair, which only `json` can escape
                yield from (json.dumps(msgspec.to_builtins(line)) + "\n" for line in some)

    with no_collection():
        write_atomically(path, texts(lines()))


def _read_lines(lines: Iterable[bytes], vertices: int) -> Iterator[tuple[Any, ...]]:
    """Each line's kind, and then its fields."""
    kinds = {line_type: kind for kind, line_type in _line_types(vertices).items()}
    any_line = functools.reduce(operator.or_, kinds)
    decode = msgspec.json.Decoder(any_line).decode
    for line in lines:
        try:
            read = decode(line)
        except msgspec.DecodeError:  # perhaps only for half a surrogate pair
            read = msgspec.convert(json.loads(line), any_line)
        yield kinds[type(read)], *astuple(read)


def _has_kinds(event: Event) -> bool:
    """Each message begins with its kind, which no type can say."""
    if event[0] != "step":
        return event[0] != "error" or event[4] is None or type(event[4][2][0]) is str
    for send in event[6]:
        if type(send[2][0]) is not str:
            return False
    return type(event[5][0]) is str


def read_journal(path: Path, vertices: int) -> Journal:
    whole_lines, tally, reports = 0, Tally(vertices, keep_events=True), dict[int, Report]()
    try:
        with path.open("rb") as file, no_collection():
            header = json.loads(file.readline())
            if header["format"] != JOURNAL_FORMAT:
                raise InputError(
                    f"{path} has format {header['format']!r}; "
                    f"this ddfs reads format {JOURNAL_FORMAT}"
                )
            protocol, key = str(header["protocol"]), str(header["protocol_key"])
            if int(header["vertices"]) != vertices:
                raise InputError(
                    f"the journal and the graph in {path.parent} are from different runs"
                )
            whole_lines = 1
            for line in _read_lines(file, vertices):
                if line[0] == "end":
                    return Journal.of(protocol, key, tally, reports)
                if line[0] == "report":
                    reports[line[1]] = Report(*line[2:])
                elif _has_kinds(line):
                    tally.add(line)
                else:
                    raise ValueError
                whole_lines += 1
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError, msgspec.DecodeError):
        raise InputError(f"{path}, line {whole_lines + 1}: not a journal entry") from None
    raise InputError(f"{path} is cut short after line {whole_lines}")
