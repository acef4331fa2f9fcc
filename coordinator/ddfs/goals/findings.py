"""A fault that was found in a protocol, and how grave each kind is."""

from typing import NamedTuple

from ddfs.checks.claim import Verdict
from ddfs.graph.model import Graph
from ddfs_node.core.user_code import GUARDED_KINDS, ProtocolError

_GRAVEST_FIRST = (
    *GUARDED_KINDS,
    "not-dfs",
    "not-tree",
    "early-stop",
    "double-stop",
    "false-sons",
    "deadlock",
    "endless",
    "exception",
    "invariant",
    "final-invariant",
    "wrong-order",
    "wrong-cuts",
    "message-bound",
    "time-bound",
    "link",
)


class Finding(NamedTuple):
    kind: str
    reason: str  # with `vertices`, "{0}", "{1}" and so on stand for their names
    vertices: tuple[int, ...] = ()

    @property
    def rank(self) -> int:
        """Where the finding stands in a list of several. A goal's own kinds come last."""
        is_listed = self.kind in _GRAVEST_FIRST
        return _GRAVEST_FIRST.index(self.kind) if is_listed else len(_GRAVEST_FIRST)

    def text(self, graph: Graph) -> str:
        return self.reason.format(*map(graph.name, self.vertices)) if self.vertices else self.reason

    def verdict(self) -> Verdict:
        """Make the verdict of a check that failed by this finding."""
        return Verdict(
            "fail", self.reason if self.vertices else _literal(self.reason), self.vertices
        )


def failure_of(error: ProtocolError) -> Finding:
    """Make the finding for a failure of the protocol's code, whichever method it was in."""
    text = str(error).removeprefix(f"{error.kind}: ")
    if error.vertex is None:
        return Finding(error.kind, f"the protocol fails: {text}")
    return Finding(error.kind, f"the protocol fails at {{0}}: {_literal(text)}", (error.vertex,))


def _literal(text: str) -> str:
    """Keep `str.format` from reading the braces in a user's text."""
    return text.replace("{", "{{").replace("}", "}}")
