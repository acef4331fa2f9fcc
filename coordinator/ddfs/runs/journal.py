"""journal.jsonl: a header, the events in causal order, then each vertex's final report."""

import json
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ddfs.errors import InputError
from ddfs.support.files import write_atomically
from ddfs.support.formats import JOURNAL_FORMAT
from ddfs_node.core.events import FRAME_EVENTS, Event, is_event
from ddfs_node.core.vertex import Report, is_report

_FIELDS = {
    "step": ("vertex", "sender", "number", "message", "sends", "flags", "marks", "variables"),
    **dict.fromkeys(FRAME_EVENTS, ("sender", "receiver", "number", "ack")),
    **dict.fromkeys(("crash", "recover"), ("first", "last")),
    "error": ("vertex", "text", "taking"),
}


@dataclass(frozen=True)
class Journal:
    protocol: str  # a built-in name, or FILE.py:CLASS; never loaded on the journal's word
    protocol_key: str
    vertices: int
    events: list[Event]  # in causal order; see ddfs_node.core.events
    reports: dict[int, Report]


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


def write_journal(path: Path, journal: Journal) -> None:
    def records() -> Iterator[dict[str, Any]]:
        yield {
            "format": JOURNAL_FORMAT,
            "protocol": journal.protocol,
            "protocol_key": journal.protocol_key,
            "vertices": journal.vertices,
        }
        for kind, seconds, *rest in journal.events:
            fields = dict(zip(_FIELDS[kind], rest, strict=True))
            if kind == "step" and not fields["variables"]:
                del fields["variables"]
            yield {"event": kind, "seconds": round(seconds, 6), **fields}
        for vertex, report in sorted(journal.reports.items()):
            yield {"event": "report", "vertex": vertex, **report._asdict()}
        yield {"event": "end"}

    encode = json.JSONEncoder(separators=(",", ":")).encode
    write_atomically(path, (encode(record) + "\n" for record in records()))


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if type(value) is list else value


def vertices_named(event: Event) -> list[int]:
    if event[0] == "step":
        return [event[2], event[3], *(item[0] for item in event[6] + event[8])]
    return [event[2], *(event[4] or ())[:1]] if event[0] == "error" else [event[2], event[3]]


def _read_header(path: Path, header: dict[str, Any]) -> Journal:
    if header["format"] != JOURNAL_FORMAT:
        raise InputError(
            f"{path} has format {header['format']!r}; this ddfs reads format {JOURNAL_FORMAT}"
        )
    protocol, key = str(header["protocol"]), str(header["protocol_key"])
    return Journal(protocol, key, int(header["vertices"]), [], {})


def _add(journal: Journal, record: dict[str, Any]) -> None:
    kind = record["event"]
    if kind == "report":
        fields = tuple(_tuples(record[name]) for name in Report._fields)
        vertex = record["vertex"]
        if not is_report(fields) or type(vertex) is not int or vertex < 0:
            raise ValueError
        journal.reports[vertex] = report = Report(*fields)
        named = [vertex, report.father or 0, *report.sons]
    else:
        record = {"variables": (), "taking": None} | record
        event = (kind, record["seconds"], *(_tuples(record[name]) for name in _FIELDS[kind]))
        if not is_event(event):
            raise ValueError
        journal.events.append(event)
        named = vertices_named(event)
    if max(named) >= journal.vertices:
        raise ValueError


def read_journal(path: Path) -> Journal:
    line_number = 1
    try:
        with path.open("rb") as file:
            journal = _read_header(path, json.loads(file.readline()))
            for line in file:
                line_number += 1
                record = json.loads(line)
                if record["event"] == "end":
                    return journal
                _add(journal, record)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise InputError(f"{path}, line {line_number}: not a journal entry") from None
    raise InputError(f"{path} is cut short after line {line_number}")
