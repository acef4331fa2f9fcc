"""Re-execute a journal, and hold every step, report and answer against what the code does."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from ddfs.checks import run_checks
from ddfs.graph.lists import adjacency
from ddfs.graph.model import Graph
from ddfs.lab.transcript import spell
from ddfs.local.weak_points import RANKING_KEYS
from ddfs.runs.agreement import differences, first_difference, roots_of
from ddfs.runs.assemble import assemble
from ddfs.runs.folder import Recording
from ddfs.runs.invariants import invariant_verdicts
from ddfs.runs.journal import Journal
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import Round, make_plan
from ddfs.runs.result import UNCHECKED, build_result
from ddfs.runs.tally import Outcome
from ddfs_node.core.events import Event
from ddfs_node.core.link import MAX_NUMBER
from ddfs_node.core.report import Report, report_of
from ddfs_node.core.vertex import ProtocolError, Vertex
from ddfs_node.protocols import Message, Protocol
from ddfs_node.runtime.loader import Loaded


@dataclass
class Replay:
    """What was confirmed, up to the first difference."""

    steps: int = 0
    sends: int = 0
    reports: int = 0
    vertex: int | None = None  # where the difference is
    difference: str | None = None


class _DiffersError(Exception):
    pass


def replay(recording: Recording, protocol: Loaded, *, partial: bool) -> Replay:
    """In a `partial` run, the vertices that died have no report and messages may be missing."""
    result, how = Replay(), recording.result.get("run")
    # The first release saved steps whose cause it had lost, and reports of steps that it had not.
    loose = partial and isinstance(how, dict) and "resumed_steps" not in how
    try:
        replayer = _Replayer(recording.graph.undirected(), protocol.cls, result, partial, loose)
        replayer.run(recording.journal)
        result.vertex = None
        result.difference = next(_wrong_answers(recording, protocol, partial), None)
    except (_DiffersError, ProtocolError) as error:
        failed = "the protocol fails: " * isinstance(error, ProtocolError)
        result.difference = f"{failed}{error}"
    return result


def _wrong_answers(recording: Recording, protocol: Loaded, partial: bool) -> Iterator[str]:
    """Work the result out again from the journal, checks and all."""
    graph, stated, journal = recording.graph.undirected(), dict(recording.result), recording.journal
    tally = journal.tally
    roots = roots_of(graph, stated, tally)
    claim = assemble(graph.n, roots, journal.reports, protocol.cls)
    outcome = Outcome(tally, roots, journal.reports, failure="" if partial else None)
    plan = replace(make_plan(graph, RunOptions()), protocol=protocol)
    if "round" in stated:
        plan = replace(plan, root=roots[0] if roots else 0, round=Round(graph))
    verdicts = UNCHECKED
    if not partial:
        verdicts = run_checks(graph, claim) | invariant_verdicts(
            protocol.cls, graph, journal.events
        )
    due = build_result(plan, outcome, claim, verdicts)
    if protocol.key != journal.protocol_key and isinstance(stated.get("messages"), dict):
        due["messages"]["bound"] = stated["messages"].get("bound")
    if "round" in stated:
        _take_earlier_rounds_on_trust(stated, due, graph)
    for result in (stated, due):
        for key in ("run", "warnings", "error"):  # no journal records these
            result.pop(key, None)
        if isinstance(messages := result.get("messages"), dict):
            result["messages"] = messages | {"dropped": 0}
        if isinstance(findings := result.get("findings"), dict):
            result["findings"] = sorted(findings)  # their wording may change with the release
    if stated.keys().isdisjoint(RANKING_KEYS):  # the first release had none
        due = {key: value for key, value in due.items() if key not in RANKING_KEYS}
    yield from differences(stated, json.loads(json.dumps(due)))
    if difference := first_difference(recording):
        yield difference


def _take_earlier_rounds_on_trust(
    stated: dict[str, Any], due: dict[str, Any], graph: Graph
) -> None:
    """The folder holds only the last round. It can tell that what is gone is not in its graph."""
    gone, faults = stated.get("gone"), stated.get("faults")
    due |= {key: stated.get(key) for key in ("round", "cut_links")}
    if isinstance(gone, list) and set(graph.names).isdisjoint(map(str, gone)):
        due["gone"] = gone
    if isinstance(faults, dict) and stated["round"] != 1:
        due["faults"]["crashes"] = faults.get("crashes")


class _Replayer:
    def __init__(
        self, graph: Graph, protocol: type[Protocol], result: Replay, partial: bool, loose: bool
    ) -> None:
        self.graph, self.protocol, self.result, self.partial = graph, protocol, result, partial
        self.loose = loose
        self.vertices: list[Vertex] = []
        self.flying: dict[tuple[int, int, int], Message] = {}

    def run(self, journal: Journal) -> None:
        result = self.result
        if self.partial and not journal.reports and all(it[0] != "step" for it in journal.events):
            return  # as when the protocol's `__init__` failed
        for result.vertex, links in enumerate(adjacency(self.graph)):
            self.vertices.append(Vertex(self.protocol, result.vertex, links, record_marks=True))
        for event in journal.events:
            if event[0] == "step":
                result.vertex = event[2]
                self._step(event)
                result.steps += 1
                result.sends += len(event[6])
        if self.flying and not self.partial:
            (sender, result.vertex, _), message = next(iter(self.flying.items()))
            raise _DiffersError(f"the journal never has it take {self._letter(message, sender)}")
        for result.vertex, vertex in enumerate(self.vertices):
            if result.vertex in journal.reports:
                recorded, found = journal.reports[result.vertex], report_of(vertex.protocol)
                if recorded == found or not self.loose:
                    self._report(recorded, found)
                    result.reports += 1
            elif not self.partial:
                raise _DiffersError("the journal has no final report from it")

    def _step(self, step: Event) -> None:
        _, _, vertex, sender, number, message, sends, flags, marks = step[:9]
        taken = self._letter(message, sender) if sender >= 0 else "START"
        if sender < 0:
            if len(message) != 2 or message[0] != "START" or type(message[1]) is not int:
                raise _DiffersError(f"the journal has it take {spell(message)} from nobody")
        elif not self._was_sent(sender, vertex, number, message):
            raise _DiffersError(f"the journal has it take {taken}, which was not on its way")
        redone = self.vertices[vertex].redo(step)
        if redone is None:
            raise _DiffersError(f"the journal has it take {taken} twice")
        for recorded, found, say in (
            (sends, redone[6], self._sends),
            (flags, redone[7], "set the flags {}".format),
            (marks, redone[8], self._marks),
        ):
            if recorded != found:
                raise _DiffersError(
                    f"on {taken}, the journal has it {say(recorded)}, "
                    f"but the code has it {say(found)}"
                )
        for receiver, number, message in redone[6]:
            self.flying[vertex, receiver, number] = message

    def _was_sent(self, sender: int, vertex: int, number: int, message: Message) -> bool:
        if (sender, vertex, number) in self.flying:
            return self.flying.pop((sender, vertex, number)) == message
        # The last steps of a vertex that died may have missed the journal.
        return self.loose and sender in self.vertices[vertex].links.seen and number < MAX_NUMBER

    def _report(self, recorded: Report, found: Report) -> None:
        for field, theirs, ours in zip(Report._fields, recorded, found, strict=True):
            if theirs != ours:
                say: Callable[[Any], str] = self._names if field in ("father", "sons") else str
                raise _DiffersError(
                    f"its final `{field}` is {say(theirs)} in the journal, but {say(ours)} now"
                )

    def _names(self, vertices: int | tuple[int, ...] | None) -> str:
        if isinstance(vertices, tuple):
            return f"[{', '.join(map(self._names, vertices))}]"
        return "none" if vertices is None else repr(self.graph.name(vertices))

    def _letter(self, message: Message, sender: int) -> str:
        return f"{spell(message)} from {self._names(sender)}"

    def _sends(self, sends: tuple[tuple[int, int, Message], ...]) -> str:
        parts = (f"{spell(it)} to {self._names(to)} (number {k})" for to, k, it in sends)
        return f"send {', '.join(parts) or 'nothing'}"

    def _marks(self, marks: tuple[tuple[int, str], ...]) -> str:
        parts = (f"{self._names(link)} as {mark}" for link, mark in marks)
        return f"mark {', '.join(parts) or 'nothing'}"
