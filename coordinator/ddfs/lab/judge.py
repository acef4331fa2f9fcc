"""Names what is wrong with one small run: with its final reports, or its count of messages.

The numba checks say whether one large forest is right. The explorer and the sweep judge millions
of small runs, and must tell one kind of fault from another, so they come here. What makes reports
right is up to the protocol's goal.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ddfs.goals import goal_of
from ddfs.goals.findings import Finding
from ddfs.goals.scope import Scope
from ddfs.runs.bounds import summed
from ddfs.support.text import counted
from ddfs_node.core.user_code import ProtocolError, class_method
from ddfs_node.protocols import Protocol


class Judge:
    """Judges runs of one protocol on the components of one graph that hold any of `starts`."""

    def __init__(
        self, neighbours: Sequence[Sequence[int]], starts: Iterable[int], protocol: type[Protocol]
    ) -> None:
        """Raises `ProtocolError` if the protocol's bounds cannot be had."""
        self._goal, self._scope = goal_of(protocol), Scope(neighbours, starts)
        self.vertices = self._scope.vertices
        sizes = self._scope.sizes()
        self.message_bound = _bound(protocol, "message_bound", sizes)
        self.time_bound = _bound(protocol, "time_bound", sizes)

    def findings(self, reports: Mapping[int, Any], started: Sequence[int]) -> list[Finding]:
        """Give the first finding of each kind. `started` are the vertices told to start."""
        first_of_kind: dict[str, Finding] = {}
        # Going backwards, an earlier finding replaces a later one of its kind.
        for finding in reversed(list(self._goal.findings(self._scope, reports, started))):
            first_of_kind[finding.kind] = finding
        return list(first_of_kind.values())[::-1]

    def too_many(self, messages: int) -> list[Finding]:
        if self.message_bound is None or messages <= self.message_bound:
            return []
        reason = f"{counted(messages, 'message')} are sent, and the bound is {self.message_bound:,}"
        return [Finding("message-bound", reason)]


def _bound(protocol: type[Protocol], name: str, sizes: list[tuple[int, int]]) -> int | None:
    try:
        return summed(class_method(protocol, name), sizes)
    except TypeError:
        raise ProtocolError(f"its `{name}` gives no number") from None
