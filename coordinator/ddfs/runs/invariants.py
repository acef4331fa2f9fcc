"""A protocol's own claims about all the vertices of a component."""

import linecache
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from ddfs.checks.claim import Verdict
from ddfs.graph.lists import adjacency
from ddfs.graph.model import Graph
from ddfs.runs.journal import causal_order
from ddfs_node.core.events import Event
from ddfs_node.core.user_code import ProtocolError, call, quietly
from ddfs_node.core.vertex import react
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.interface import AT_THE_END, EVERY_STEP, invariants_of


class Breach(NamedTuple):
    kind: str  # "invariant" or "final-invariant"; another if the invariant's own code is at fault
    reason: str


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


def breach_of(protocol: type[Protocol], name: str, vertices: Mapping[int, Any]) -> Breach | None:
    kind, method = name.replace("_", "-"), getattr(protocol, name)
    try:
        verdict = call(protocol, partial(_ask, method, Vertices(vertices)), links=len(vertices))
    except ProtocolError as error:
        cause = error.__cause__
        if not isinstance(cause, AssertionError):
            return Breach(error.kind, f"`{name}` fails: {error}".replace(f"{error.kind}: ", "", 1))
        rest = str(error).removeprefix("AssertionError")
        if not str(cause):  # then the assertion itself says most
            file, _, line = rest.strip(" ()").rpartition(", line ")
            rest = f": {linecache.getline(file, int(line)).strip()}{rest}"
        return Breach(kind, f"`{name}` does not hold{rest}")
    return None if verdict is None else Breach(kind, f"`{name}` does not hold{verdict}")


def _ask(method: Any, vertices: Vertices) -> str | None:
    answer = method(vertices)
    if isinstance(answer, str | Iterator | tuple):  # true, and yet not meant as a yes
        raise ProtocolError(f"it returned {answer!r}, not True, False or None")
    if answer is None or answer:
        return None
    code = getattr(method, "__code__", None)
    return f" ({code.co_filename}, line {code.co_firstlineno})" if code else ""


def invariant_verdicts(
    protocol: type[Protocol], graph: Graph, events: Iterable[Event] | None
) -> dict[str, Verdict]:
    """One more check of a run, if the protocol states any."""
    if not invariants_of(protocol):
        return {}
    try:
        breach = first_breach(protocol, graph, events)
    except ProtocolError as error:
        breach = Breach(error.kind, f"the protocol fails when its steps are taken again: {error}")
    if breach is None:
        return {"invariants": Verdict("pass")}
    return {"invariants": Verdict("fail", breach.reason.replace("{", "{{").replace("}", "}}"))}


def first_breach(
    protocol: type[Protocol], graph: Graph, events: Iterable[Event] | None
) -> Breach | None:
    """Execute a finished run's journal again, in an order in which it could have happened."""
    if not (stated := invariants_of(protocol)):
        return None
    assert events is not None, "a run keeps its events if `Plan.keeps_events`"
    links = adjacency(graph)
    component_of: dict[int, dict[int, Protocol]] = {}
    components = []
    for first in range(graph.n):
        if first not in component_of:
            component: dict[int, Protocol] = {}
            members, component_of[first] = [first], component
            for vertex in members:
                fresh = [far for far in links[vertex] if far not in component_of]
                component_of |= dict.fromkeys(fresh, component)
                members += fresh
            for vertex in sorted(members):
                component[vertex] = quietly(protocol, partial(protocol, vertex, links[vertex]))
            components.append(component)
    for event in causal_order(events):
        if event[0] == "step":
            _, _, vertex, sender, _, message = event[:6]
            component = component_of[vertex]
            quietly(protocol, partial(react, component[vertex], sender, message))
            if EVERY_STEP in stated and (breach := breach_of(protocol, EVERY_STEP, component)):
                return breach
    for component in components if AT_THE_END in stated else ():
        if breach := breach_of(protocol, AT_THE_END, component):
            return breach
    return None
