"""Weak points in words, the same on a terminal, in a picture and on a page."""

from collections.abc import Callable, Iterable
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
        if self.goal != "bridges" or len(self.links):
            return False
        return bool(points.without_gateways.is_link.any())

    def summary(self, points: WeakPoints, bridge: str, cut_vertex: str) -> str:
        """What the links achieve, in the reader's words for a bridge and a cut vertex."""
        if points.gateways is not None:
            text = self.summary(points.without_gateways, bridge, cut_vertex)
            return f"with no regard to the gateways, {text}"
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
        cut_off = self.points.cut_off(rank)
        return fitted(map(self.vertex, cut_off[: max(room, 1)].tolist()), len(cut_off), room)


def fitted(names: Iterable[str], total: int, room: int) -> str:
    """List the first of `total` names: one, and more if they fit in `room` letters."""
    shown, rest = list[str](), len(f" and {total:,} more")
    for name in names:
        room -= len(name) + 2 * bool(shown)
        if shown and room < rest * (len(shown) + 1 < total):
            break
        shown.append(name)
    return listed(shown, len(shown), total)
