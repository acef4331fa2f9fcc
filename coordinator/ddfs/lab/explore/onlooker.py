"""Ask a protocol's invariants, and note what they read: a change of that is not silent."""

from collections.abc import Hashable, Sequence
from typing import Any

from ddfs.lab.explore.automaton import EVERYTHING, Model, RefutedError, State
from ddfs.lab.judge import Finding
from ddfs.runs.invariants import breach_of
from ddfs_node.core.user_code import GUARDED_KINDS
from ddfs_node.protocols import Protocol


def _stand_in(protocol: Protocol, read: set[str], written: list[str]) -> Any:
    class StandIn:
        def __getattribute__(self, name: str) -> Any:
            # A method or a property may look at anything.
            member = getattr(type(protocol), name, None)
            opaque = hasattr(member, "__get__") or name == "__class__"
            read.add(EVERYTHING if opaque or hasattr(protocol, "__getattr__") else name)
            return getattr(protocol, name)

        def __setattr__(self, name: str, value: Any) -> None:
            written.append(name)

    return StandIn()


class Onlooker:
    """For one invariant on one graph. It is asked once for all states that look alike to it."""

    def __init__(self, model: Model, name: str) -> None:
        self._model, self._name = model, name
        self._index = list(model.shortcuts.read).index(name)
        self._answers: dict[Hashable, list[Finding]] = {}
        self._specimens: dict[Hashable, tuple[Protocol, Any]] = {}
        self._read: set[str] = set()
        self._written: list[str] = []

    def findings(self, states: Sequence[State]) -> list[Finding]:
        views = tuple([state.look.views[self._index] for state in states])
        if views not in self._answers:
            self._answers[views] = [] if self._model.halted else self._ask(states, views)
        return self._answers[views]

    def _ask(self, states: Sequence[State], views: tuple[Hashable, ...]) -> list[Finding]:
        model, known = self._model, self._model.shortcuts.read[self._name]
        model.spend(1)
        specimens = {it.owner.vertex: self._specimen(it) for it in states}
        breach = breach_of(model.protocol, self._name, {v: it[1] for v, it in specimens.items()})
        if breach and breach.kind == "stuck":
            model.halted = True
            return [Finding(*breach)]
        if EVERYTHING not in known and not self._read <= known:
            known |= self._read
            raise RefutedError
        after = [model.view(it, known) for it, _ in specimens.values()]
        if self._written or tuple(after) != views:
            model.halted = True
            return [Finding("exception", f"`{self._name}` changes the vertices that it is shown")]
        model.halted |= breach is not None and breach.kind in GUARDED_KINDS
        return [Finding(*breach)] if breach else []

    def _specimen(self, state: State) -> tuple[Protocol, Any]:
        key = state.owner.vertex, state.look.views[self._index]
        if key not in self._specimens:
            protocol = state.owner.build(state.variants[0])
            self._specimens[key] = protocol, _stand_in(protocol, self._read, self._written)
        return self._specimens[key]
