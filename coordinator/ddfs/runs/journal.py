"""Writes and reads journal.jsonl: a header, the events in causal order, then the final reports.

A line's keys and their types are not listed here. They are the fields of the event's class in
`ddfs_node.core.events`, which also define it on the wire, or those of the goal's reports.
"""

import functools
import json
import operator
import typing
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import astuple

from ddfs.errors import InputError
from ddfs.goals import DEFAULT_GOAL, Goal, goal_named
from ddfs.runs.history import History
from ddfs.runs.plan import Plan
from ddfs.runs.tally import Outcome, Tally
from ddfs.support.files import write_atomically
from ddfs.support.formats import JOURNAL_FORMAT
from ddfs.support.gc_pause import no_collection
from ddfs_node.core.events import CodeFailed, Event, SavedEvent, Step
from ddfs_node.core.fields import Count
from ddfs_node.core.frames import Delivery

_LINES_AT_ONCE = 2000
_BAD_LINE = (ValueError, LookupError, TypeError, OverflowError, RecursionError, msgspec.DecodeError)


@dataclass(frozen=True)
class Journal:
    protocol: str  # a built-in name, or FILE.py:CLASS; never loaded on the journal's word
    protocol_key: str
    vertices: int
    events: Sequence[Event]  # in causal order
    reports: Mapping[int, Any]
    tally: Tally = field(compare=False)  # of the events
    # It gives the reports their format. A file that names no goal is read as the default one.
    goal: type[Goal] = field(default=DEFAULT_GOAL, compare=False)

    @staticmethod
    def of(plan: Plan, outcome: Outcome) -> "Journal":
        return Journal(
            plan.protocol.name,
            plan.protocol.key,
            plan.graph.n,
            outcome.events or [],
            outcome.reports,
            outcome.tally,
            type(plan.goal),
        )


class _Line(msgspec.Struct, tag_field="event"):
    """A line after the header: a JSON object whose key "event" says what it holds."""


class _End(_Line, tag="end"):
    """The last line, which shows that the file is whole."""


def _event_line(event: type[Event]) -> Any:
    """Make the class of an event's line: the same fields, as an object in place of an array."""
    fields = [(it.name, it.type, it.default) for it in msgspec.structs.fields(event)]
    return msgspec.defstruct(
        event.__name__,
        fields,
        bases=(_Line,),
        tag=event.__struct_config__.tag,
        omit_defaults=event is not CodeFailed,  # format 1 writes its `taking` even when null
    )


def _report_line(goal: type[Goal]) -> Any:
    fields = typing.get_type_hints(goal.report_format.record, include_extras=True)
    return msgspec.defstruct(
        "Report", [("vertex", Count), *fields.items()], bases=(_Line,), tag="report"
    )


_LINE_OF_EVENT = {event: _event_line(event) for event in typing.get_args(SavedEvent)}
_EVENT_OF_LINE = {line: event for event, line in _LINE_OF_EVENT.items()}


def write_journal(path: Path, journal: Journal) -> None:
    with no_collection():
        write_atomically(path, _encode(_lines_of(journal)))


def _lines_of(journal: Journal) -> Iterator[Any]:
    yield {
        "format": JOURNAL_FORMAT,
        "protocol": journal.protocol,
        "protocol_key": journal.protocol_key,
        "vertices": journal.vertices,
        **({"goal": journal.goal.name} if journal.goal.is_named_in_files else {}),
    }
    for event in journal.events:
        line = _LINE_OF_EVENT[type(event)](*astuple(event))
        line.seconds = round(event.seconds, 6)
        yield line
    report_line = _report_line(journal.goal)
    for vertex, report in journal.reports.items():
        yield report_line(vertex, *report)
    yield _End()


def _encode(lines: Iterator[Any]) -> Iterator[str]:
    encoder = msgspec.json.Encoder()
    while some := list(islice(lines, _LINES_AT_ONCE)):
        try:
            yield encoder.encode_lines(some).decode()
        except UnicodeEncodeError:  # half a surrogate pair, which only `json` can escape
            yield from (json.dumps(msgspec.to_builtins(line)) + "\n" for line in some)


def _decode(texts: Iterable[bytes], goal: type[Goal]) -> Iterator[Any]:
    any_line = functools.reduce(operator.or_, [*_EVENT_OF_LINE, _report_line(goal), _End])
    decode = msgspec.json.Decoder(any_line).decode
    for text in texts:
        try:
            yield decode(text)
        except msgspec.DecodeError:  # perhaps only for half a surrogate pair
            yield msgspec.convert(json.loads(text), any_line)


def read_journal(path: Path, vertices: int) -> Journal:
    """Read the journal of a run on a graph of so many vertices. Raises `InputError`."""
    whole_lines, reports = 0, dict[int, Any]()
    history = History(Tally(vertices), keep_events=True)
    try:
        with path.open("rb") as file, no_collection():
            header = json.loads(file.readline())
            goal = _check_header(path, header, vertices)
            protocol, key = str(header["protocol"]), str(header["protocol_key"])
            whole_lines = 1
            for line in _decode(file, goal):
                if event_type := _EVENT_OF_LINE.get(type(line)):
                    history.add(_checked_event(event_type(*astuple(line)), vertices))
                elif isinstance(line, _End):
                    events: Sequence[Event] = history.events or []
                    return Journal(protocol, key, vertices, events, reports, history.tally, goal)
                else:
                    reports[line.vertex] = _checked_report(line, goal, vertices)
                whole_lines += 1
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except _BAD_LINE:
        raise InputError(f"{path}, line {whole_lines + 1}: not a journal entry") from None
    raise InputError(f"{path} is cut short after line {whole_lines}")


def _check_header(path: Path, header: Any, vertices: int) -> type[Goal]:
    """Refuse a journal that we cannot read with this graph, and otherwise give its goal."""
    if header["format"] != JOURNAL_FORMAT:
        raise InputError(
            f"{path} has format {header['format']!r}; this ddfs reads format {JOURNAL_FORMAT}"
        )
    if int(header["vertices"]) != vertices:
        raise InputError(f"the journal and the graph in {path.parent} are from different runs")
    goal = goal_named(header.get("goal", DEFAULT_GOAL.name))
    if goal is None:
        raise InputError(f"{path} is for the goal {header['goal']!r}, which this ddfs lacks")
    return goal


def _checked_event(event: Event, vertices: int) -> Event:
    if not event.is_well_formed(vertices):
        raise ValueError
    return event


def _checked_report(line: Any, goal: type[Goal], vertices: int) -> Any:
    vertex, *values = astuple(line)
    report = goal.report_format.record(*values)
    if vertex >= vertices or not goal.report_format.fits(report, vertices):
        raise ValueError
    return report


def causal_order(events: Iterable[Event]) -> Iterator[Event]:
    """Put each receipt after its send, and otherwise keep the order."""
    sent: set[Delivery] = set()
    waiting: defaultdict[int, deque[Event]] = defaultdict(deque)  # by vertex
    for event in events:
        waiting[event.vertex].append(event)
        ready = [event.vertex]
        while ready:
            queue = waiting[ready.pop()]
            while queue:
                if isinstance(step := queue[0], Step):
                    if not step.is_start and step.delivery not in sent:
                        break
                    for it in step.sends:
                        sent.add(Delivery(step.vertex, it.receiver, it.number))
                        if waiting.get(it.receiver):
                            ready.append(it.receiver)
                yield queue.popleft()
    for queue in waiting.values():  # only a run that failed leaves any
        yield from queue
