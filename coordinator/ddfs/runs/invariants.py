"""Checks a protocol's invariants: its own claims about all the vertices of a component.

No node sees all the vertices at once. So the journal of a finished run is executed again here, and
the invariants are asked after each step and at the end. The explorer asks them through `breach_of`.
"""

import linecache
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ddfs.checks.claim import Verdict
from ddfs.goals.findings import Finding
from ddfs.goals.scope import Scope
from ddfs.graph.lists import adjacency
from ddfs.graph.model import Graph
from ddfs.runs.execution import Execution
from ddfs.runs.journal import causal_order
from ddfs_node.core.events import Event, Step
from ddfs_node.core.user_code import ProtocolError, call, guard_of
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.interface import AT_THE_END, EVERY_STEP, invariants_of


class Vertices:
    """What an invariant is given. It iterates over the vertices, and takes a vertex's number."""

    def __init__(self, by_number: Mapping[int, Any]) -> None:
        self._by_number = by_number

    def __iter__(self) -> Iterator[Any]:
        return iter(self._by_number.values())

    def __len__(self) -> int:
        return len(self._by_number)

    def __getitem__(self, number: int) -> Any:
        return self._by_number[number]


def breach_of(protocol: type[Protocol], name: str, vertices: Mapping[int, Any]) -> Finding | None:
    """Ask the invariant of this name about these vertices. Give None if it holds.

    The finding's kind is "invariant" or "final-invariant", unless the invariant's own code fails.
    """
    kind, method = name.replace("_", "-"), getattr(protocol, name)
    try:
        verdict = call(protocol, partial(_ask, method, Vertices(vertices)), links=len(vertices))
    except ProtocolError as error:
        cause = error.__cause__
        if not isinstance(cause, AssertionError):
            return Finding(error.kind, f"`{name}` fails: {error}".replace(f"{error.kind}: ", "", 1))
        rest = str(error).removeprefix("AssertionError")
        if not str(cause):  # then the assertion itself says most
            file, _, line = rest.strip(" ()").rpartition(", line ")
            rest = f": {linecache.getline(file, int(line)).strip()}{rest}"
        return Finding(kind, f"`{name}` does not hold{rest}")
    return None if verdict is None else Finding(kind, f"`{name}` does not hold{verdict}")


def _ask(method: Any, vertices: Vertices) -> str | None:
    """Give None if the invariant holds, and otherwise its place in the user's file."""
    answer = method(vertices)
    code = getattr(method, "__code__", None)
    place = f" ({code.co_filename}, line {code.co_firstlineno})" if code else ""
    # Python takes a list of failures for true, so that a forgotten `all` would always hold.
    if not (answer is None or isinstance(answer, bool | np.bool_)):
        raise ProtocolError(f"it returned {reprlib.repr(answer)}, not True, False or None{place}")
    return None if answer is None or answer else place


def invariant_verdicts(
    protocol: type[Protocol], graph: Graph, events: Iterable[Event] | None
) -> dict[str, Verdict]:
    """Give the verdict of a run's check "invariants", or nothing if the protocol states none."""
    if not invariants_of(protocol):
        return {}
    try:
        breach = first_breach(protocol, graph, events)
    except ProtocolError as error:
        breach = Finding(error.kind, f"the protocol fails when its steps are taken again: {error}")
    return {"invariants": Verdict("pass") if breach is None else breach.verdict()}


def first_breach(
    protocol: type[Protocol], graph: Graph, events: Iterable[Event] | None
) -> Finding | None:
    """Execute a finished run's journal again, in an order in which it could have happened."""
    if not (stated := invariants_of(protocol)):
        return None
    assert events is not None, "a run keeps its events if `Plan.keeps_events`"
    neighbours = adjacency(graph)
    execution = Execution(protocol, neighbours, rerun=True)
    components = [
        {vertex: execution.vertex(vertex).code.state for vertex in sorted(members)}
        for members in Scope(neighbours, range(graph.n)).components()
    ]
    component_of = {vertex: component for component in components for vertex in component}
    step_invariant = _StepInvariant(protocol) if EVERY_STEP in stated else None
    for event in causal_order(events):
        if isinstance(event, Step):
            execution.redo(event)
            component = component_of[event.vertex]
            if step_invariant and (breach := step_invariant.after_step(event.vertex, component)):
                return breach
    for component in components if AT_THE_END in stated else ():
        if breach := breach_of(protocol, AT_THE_END, component):
            return breach
    return None


class _StepInvariant:
    """Asks the invariant between the steps of a run, and keeps that from affecting the run.

    Merely reading may change a vertex, as when a `defaultdict` gains a key. So after each question
    the vertices are put back as their own last steps left them.
    """

    def __init__(self, protocol: type[Protocol]) -> None:
        guard = guard_of(protocol)
        assert guard is not None, "only a user's protocol states invariants"
        self._protocol, self._guard = protocol, guard
        self._restorers: dict[int, Callable[[], None]] = {}  # by vertex

    def after_step(self, vertex: int, component: Mapping[int, Protocol]) -> Finding | None:
        for changed in [vertex] if vertex in self._restorers else component:
            self._restorers[changed] = self._guard.snapshot(component[changed])
        breach = breach_of(self._protocol, EVERY_STEP, component)
        for member in component:
            self._restorers[member]()
        return breach
