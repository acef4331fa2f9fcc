"""Re-execute a journal, and hold every step, report and answer against what the code does."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any

from ddfs.checks import run_checks
from ddfs.goals import goal_of
from ddfs.graph.lists import adjacency
from ddfs.graph.model import Graph
from ddfs.lab.transcript import spell
from ddfs.local.weak_points import RANKING_KEYS
from ddfs.runs.agreement import differences, first_difference, roots_of
from ddfs.runs.execution import Execution, by_link, sends_by_link
from ddfs.runs.folder import Recording
from ddfs.runs.invariants import invariant_verdicts
from ddfs.runs.journal import Journal
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import Round, make_plan
from ddfs.runs.result import build_result, unchecked
from ddfs.runs.tally import Outcome
from ddfs_node.core.events import Sent, Step
from ddfs_node.core.frames import is_start_message
from ddfs_node.core.link import MAX_NUMBER
from ddfs_node.core.user_code import ProtocolError
from ddfs_node.protocols import Message, Protocol
from ddfs_node.runtime.loader import Loaded

_LINK = itemgetter(0)  # of a mark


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
        failed = "the protocol fails: " if isinstance(error, ProtocolError) else ""
        result.difference = f"{failed}{error}"
    return result


def _wrong_answers(recording: Recording, protocol: Loaded, partial: bool) -> Iterator[str]:
    """Work the result out again from the journal, checks and all."""
    graph, stated, journal = recording.graph.undirected(), dict(recording.result), recording.journal
    tally = journal.tally
    roots = roots_of(graph, stated, tally)
    goal = goal_of(protocol.cls)
    claim = goal.forest(graph.n, journal.reports, roots)
    outcome = Outcome(
        tally, journal.events, roots, journal.reports, failure="" if partial else None
    )
    plan = replace(make_plan(graph, RunOptions()), protocol=protocol)
    if "round" in stated:
        plan = replace(plan, root=roots[0] if roots else 0, round=Round(graph))
    verdicts = unchecked(goal)
    if not partial:
        verdicts = run_checks(graph, claim) if goal.builds_forest else {}
        verdicts |= goal.check(graph, journal.reports, roots)
        verdicts |= invariant_verdicts(protocol.cls, graph, journal.events)
    due = build_result(plan, outcome, claim, verdicts)
    if not protocol.matches(journal.protocol_key) and isinstance(stated.get("messages"), dict):
        due["messages"]["bound"] = stated["messages"].get("bound")
    if "round" in stated:
        _take_earlier_rounds_on_trust(stated, due, graph)
    for result in (stated, due):
        for key in ("run", "warnings", "reading", "error"):  # no journal records these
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
    """Takes the recorded steps again, and keeps `result` at the vertex that is being compared."""

    def __init__(
        self, graph: Graph, protocol: type[Protocol], result: Replay, partial: bool, loose: bool
    ) -> None:
        self.graph, self.result, self.partial, self.loose = graph, result, partial, loose
        self.goal = goal_of(protocol)
        self.execution = Execution(protocol, adjacency(graph), record=True)

    def run(self, journal: Journal) -> None:
        result, execution = self.result, self.execution
        if journal.goal.report_format is not self.goal.report_format:
            raise _DiffersError(f"the journal is not of a run with the goal {self.goal.name!r}")
        if self.partial and not journal.reports and not journal.tally.steps:
            return  # as when the protocol's `__init__` failed
        for result.vertex in range(self.graph.n):
            execution.vertex(result.vertex)
        for event in journal.events:
            if isinstance(event, Step):
                result.vertex = event.vertex
                self._compare_step(event)
                result.steps += 1
                result.sends += len(event.sends)
        if execution.in_flight and not self.partial:
            left = next(iter(execution.in_flight.values()))
            result.vertex = left.receiver
            taken = self._message_from(left.message, left.sender)
            raise _DiffersError(f"the journal never has it take {taken}")
        for result.vertex in range(self.graph.n):
            if result.vertex in journal.reports:
                state = execution.vertex(result.vertex).code.state
                recorded, found = (
                    journal.reports[result.vertex],
                    self.goal.report_format.read(state),
                )
                if recorded == found or not self.loose:
                    self._compare_report(recorded, found)
                    result.reports += 1
            elif not self.partial:
                raise _DiffersError("the journal has no final report from it")

    def _compare_step(self, step: Step) -> None:
        taken = "START" if step.is_start else self._message_from(step.message, step.sender)
        if step.is_start:
            if not is_start_message(step.message):
                raise _DiffersError(f"the journal has it take {spell(step.message)} from nobody")
        elif not self._was_sent(step):
            raise _DiffersError(f"the journal has it take {taken}, which was not on its way")
        redone = self.execution.redo(step)
        if redone is None:
            raise _DiffersError(f"the journal has it take {taken} twice")
        comparisons: list[tuple[Any, Any, Callable[[Any], str]]] = [
            (sends_by_link(step), sends_by_link(redone), self._sends),
            (step.flags, redone.flags, "set the flags {}".format),
            (by_link(step.marks, _LINK), by_link(redone.marks, _LINK), self._marks),
        ]
        for recorded, found, say in comparisons:
            if recorded != found:
                raise _DiffersError(
                    f"on {taken}, the journal has it {say(recorded)}, "
                    f"but the code has it {say(found)}"
                )

    def _was_sent(self, step: Step) -> bool:
        if (envelope := self.execution.in_flight.get(step.delivery)) is not None:
            return envelope.message == step.message
        # The last steps of a vertex that died may have missed the journal.
        is_neighbour = step.sender in self.execution.vertex(step.vertex).links.seen
        return self.loose and is_neighbour and step.number < MAX_NUMBER

    def _compare_report(self, recorded: Any, found: Any) -> None:
        vertex_fields = self.goal.report_format.vertex_fields
        for field, theirs, ours in zip(found._fields, recorded, found, strict=True):
            if theirs != ours:
                say: Callable[[Any], str] = self._names if field in vertex_fields else str
                raise _DiffersError(
                    f"its final `{field}` is {say(theirs)} in the journal, but {say(ours)} now"
                )

    def _names(self, vertices: int | tuple[int, ...] | None) -> str:
        if isinstance(vertices, tuple):
            return f"[{', '.join(map(self._names, vertices))}]"
        return "none" if vertices is None else repr(self.graph.name(vertices))

    def _message_from(self, message: Message, sender: int) -> str:
        return f"{spell(message)} from {self._names(sender)}"

    def _sends(self, sends: tuple[Sent, ...]) -> str:
        parts = (
            f"{spell(it.message)} to {self._names(it.receiver)} (number {it.number})"
            for it in sends
        )
        return f"send {', '.join(parts) or 'nothing'}"

    def _marks(self, marks: tuple[tuple[int, str], ...]) -> str:
        parts = (f"{self._names(link)} as {mark}" for link, mark in marks)
        return f"mark {', '.join(parts) or 'nothing'}"
