"""Gateways are the vertices that `--root` names: the others need a path to any one of them.

The code says "gateway" because "root" already means the first vertex of a search tree.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.model import Graph
from ddfs.local.blocks import Blocks
from ddfs.local.sources.nodes import vertex_of
from ddfs.support.arrays import Bools, Int32s, Int64s


@dataclass(frozen=True, eq=False)
class Gateways:
    vertices: Int32s  # ascending. It is empty if every gateway is lost
    lost: tuple[str, ...]  # the ids of the gateways that are no longer in the graph


def find_gateways(
    graph: Graph, root: Any, may_be_lost: Callable[[str], bool] = lambda name: False
) -> Gateways:
    """Look up one id or several.

    An id that the graph lacks is a mistake, unless the user took that vertex out of the graph or
    `may_be_lost` accepts it. Then the question is what the network does without that gateway.
    """
    vertices, lost = set[int](), set[str]()
    for name in _ids(graph, root):
        try:
            vertices.add(vertex_of(graph, name))
        except InputError as error:
            if str(name) not in graph.removed and not may_be_lost(str(name)):
                raise InputError(f"--root: {error}") from None
            lost.add(str(name))
    return Gateways(np.array(sorted(vertices), np.int32), tuple(sorted(lost)))


def _ids(graph: Graph, root: Any) -> Iterable[Hashable]:
    if isinstance(root, str | bytes) or not isinstance(root, Iterable):
        return [root]
    if isinstance(root, tuple | frozenset):  # NetworkX allows these as ids
        try:
            vertex_of(graph, root)
        except InputError:
            return root
        return [root]
    return root


class GatewayBlocks(Blocks):
    """These blocks count a vertex as cut off when it has lost its path to every gateway.

    The search must have started from the gateways. Every tree that holds a gateway then has one at
    its top, so the part above a failed vertex keeps its path. The subtree of a head loses its path
    with the head's father, unless that subtree holds a gateway of its own. So only the heads
    without one count, and the rest follows as in `Blocks`.
    """

    def __init__(
        self,
        graph: Graph,
        parent: Int32s,
        preorder: Int32s,
        ends: Int32s,
        low: Int32s,
        gateways: Gateways,
    ) -> None:
        self.gateways, self._ends, self._low = gateways, ends, low
        # The trees with gateways were searched first, so they have the lowest pre-order numbers.
        self._served = int(ends.take(gateways.vertices).max(initial=0))
        super().__init__(graph, parent, preorder, ends, low)

    def _not_past_father(self, low: Int32s) -> Int64s:
        heads = super()._not_past_father(low)
        starts, ends = self._preorder.take(heads), self._ends.take(heads)
        numbers = np.sort(self._preorder.take(self.gateways.vertices))
        has_no_gateway = np.searchsorted(numbers, starts) == np.searchsorted(numbers, ends)
        exposed: Int64s = heads[has_no_gateway & (starts < self._served)]
        return exposed

    @cached_property
    def cuts_off(self) -> Int32s:
        """By vertex, how many others lose their path to every gateway if it fails."""
        cuts_off: Int32s = self._parted
        return cuts_off

    @cached_property
    def behind(self) -> Int32s:
        """By vertex, the nearest vertex that lies on all its paths to the gateways, or -1."""
        return self.parent.take(self.block)

    @cached_property
    def disconnected(self) -> Bools:
        """By vertex, whether it has no path to a gateway even before anything fails."""
        return self._preorder >= self._served

    def without_gateways(self) -> Blocks:
        return Blocks(self.graph, self.parent, self._preorder, self._ends, self._low)
