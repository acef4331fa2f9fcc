"""Weak points in words, the same on a terminal, in a picture and on a page."""

from collections.abc import Callable
from dataclasses import dataclass

from ddfs.graph.model import Graph
from ddfs.graph.names import titled
from ddfs.local.weak_points import WeakPoints
from ddfs.support.arrays import Int32s
from ddfs.support.text import counted, listed


@dataclass(frozen=True, eq=False)
class Suggestion:
    goal: str
    links: Int32s

    def is_futile(self, points: WeakPoints) -> bool:
        return self.goal == "bridges" and not len(self.links) and bool(points.is_link.any())

    def summary(self, points: WeakPoints, bridge: str, cut_vertex: str) -> str:
        """What the links achieve, in the reader's words for a bridge and a cut vertex."""
        weak = bridge if self.goal == "bridges" else cut_vertex
        if self.is_futile(points):
            return f"the {weak} stays: between just two ends, only a parallel link can be added"
        if not len(self.links):
            return f"no new link is needed, as there is no {weak}"
        text = f"adding {counted(len(self.links), 'link')} leaves no {weak}"
        if self.goal == "bridges" or not points.blocks.disconnected.any():
            text += ", and fewer would not do"
        return text + "; separate parts may stay separate" * bool(points.blocks.disconnected.any())


@dataclass(frozen=True, eq=False)
class Harm:
    points: WeakPoints
    naming: Callable[[Graph, int], str] = titled

    def vertex(self, vertex: int) -> str:
        return self.naming(self.points.graph, vertex)

    def link(self, u: int, v: int) -> str:
        return f"{self.vertex(u)} - {self.vertex(v)}"

    def point(self, rank: int) -> str:
        u, v = self.points.ends[rank].tolist()
        return self.vertex(u) if u == v else self.link(u, v)

    def victims(self, rank: int, room: int) -> str:
        """The first of those that a weak point cuts off: one, and more if they fit in `room`."""
        cut_off, shown = self.points.cut_off(rank), list[str]()
        rest = len(f" and {len(cut_off):,} more")
        for vertex in cut_off[: max(room, 1)].tolist():
            room -= len(name := self.vertex(vertex)) + 2 * bool(shown)
            if shown and room < rest * (len(shown) + 1 < len(cut_off)):
                break
            shown.append(name)
        return listed(shown, len(shown), len(cut_off))
