"""An invariant checker evaluates one of a protocol's own invariants, and notes what that reads.

The model checker must know which variables an invariant reads, since it may put off a delivery
only if no invariant can notice it. It assumes that an invariant reads only what it has read so
far, and shows it proxies of the vertices that record each access. When the invariant reads a new
variable, the assumption is corrected and the search starts again.

A vertex's *projection* is a hashable copy of just those variables. States of the network with equal
projections look alike to the invariant, so it is evaluated only once for them all.

Merely reading may change a vertex: a `defaultdict` gains a key, and `first_unmarked` moves its
cursor. So the invariant is shown spare instances, and one that may have changed is thrown away.
"""

from collections.abc import Hashable, Sequence
from typing import Any

from msgspec import Struct

from ddfs.goals.findings import Finding
from ddfs.lab.explore.automaton import LocalState, Model
from ddfs.lab.explore.observation import project, report_or_error
from ddfs.lab.explore.reductions import ALL_VARIABLES, ReductionRefutedError
from ddfs.runs.invariants import breach_of
from ddfs_node.core.user_code import GUARDED_KINDS
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.interface import EVERY_STEP


class _Instance(Struct):
    """An instance of the protocol, with the proxy through which the invariant reads it."""

    protocol: Protocol
    proxy: Any
    report: Any  # what the goal read of the instance when it was new


class InvariantChecker:
    """A checker serves one graph and one invariant, whose method has the given name."""

    def __init__(self, model: Model, name: str) -> None:
        self._model = model
        self._name = name
        self._findings: dict[Hashable, list[Finding]] = {}  # by the projections of all vertices
        self._instances: dict[Hashable, _Instance] = {}  # by vertex and projection
        self._read: set[str] = set()  # the proxies fill in these two
        self._written: set[str] = set()

    def findings(self, states: Sequence[LocalState]) -> list[Finding]:
        """Return the invariant's fault, if it has one when the vertices are in these states."""
        projections = self._projections(states)
        if projections not in self._findings:
            found = [] if self._model.halted else self._evaluate(states, projections)
            self._findings[projections] = found
        return self._findings[projections]

    def _projections(self, states: Sequence[LocalState]) -> tuple[Hashable, ...]:
        if self._name == EVERY_STEP:
            return tuple([state.visible.step_projection for state in states])
        return tuple([state.final.final_projection for state in states])

    def _evaluate(
        self, states: Sequence[LocalState], projections: tuple[Hashable, ...]
    ) -> list[Finding]:
        model = self._model
        model.budget.spend(1)
        instances = {
            state.automaton.vertex: self._instance(state, projection)
            for state, projection in zip(states, projections, strict=True)
        }
        proxies = {vertex: instance.proxy for vertex, instance in instances.items()}
        breach = breach_of(model.protocol, self._name, proxies)
        if breach and breach.kind == "stuck":  # a restart would only get stuck again
            model.halted = True
            return [breach]
        assumed_read = model.reductions.variables_read[self._name]
        if ALL_VARIABLES not in assumed_read and not self._read <= assumed_read:
            assumed_read |= self._read
            raise ReductionRefutedError
        meddled = bool(self._written)
        # A proxy sees an assignment, but not a change inside a list or a dict that it handed out.
        for state, projection in zip(states, projections, strict=True):
            vertex = state.automaton.vertex
            protocol = instances[vertex].protocol
            if project(model.protocol, protocol, assumed_read) != projection:
                spoilt = self._instances.pop((vertex, projection))
                meddled |= report_or_error(model.goal, protocol, vertex) != spoilt.report
        if meddled:
            model.halted = True
            return [Finding("exception", f"`{self._name}` changes the vertices that it is shown")]
        if breach is None:
            return []
        if breach.kind in GUARDED_KINDS:
            model.halted = True
        return [breach]

    def _instance(self, state: LocalState, projection: Hashable) -> _Instance:
        """Return an instance that looks to the invariant like a vertex in this state."""
        key = state.automaton.vertex, projection
        if key not in self._instances:
            protocol = state.automaton.instance(state)
            proxy = _recording_proxy(protocol, self._read, self._written)
            self._instances[key] = _Instance(protocol, proxy, state.final.report)
        return self._instances[key]


def _recording_proxy(protocol: Protocol, read: set[str], written: set[str]) -> Any:
    """Return a proxy of a vertex that notes the names read, and notes but ignores assignments."""

    # The class is a closure because it intercepts every attribute, and so can have none of its own.
    class StandIn:
        def __getattribute__(self, name: str) -> Any:
            # A method, a property or a `__getattr__` runs on the real vertex, unseen by the proxy.
            is_computed = hasattr(getattr(type(protocol), name, None), "__get__")
            if is_computed or name == "__class__" or hasattr(protocol, "__getattr__"):
                read.add(ALL_VARIABLES)
            else:
                read.add(name)
            return getattr(protocol, name)

        def __setattr__(self, name: str, value: Any) -> None:
            written.add(name)

    return StandIn()
