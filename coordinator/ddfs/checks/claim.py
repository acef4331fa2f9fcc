"""What the vertices say about the forest, and what a check says about that."""

from dataclasses import dataclass
from typing import Literal

from ddfs.support.arrays import Bools, Int32s

CHECKS = ("structure", "recognition", "associative", "dag")


@dataclass(frozen=True, eq=False)
class Claim:
    """The vertices' reports as arrays. Nothing here is trusted: it may not even be a forest.

    Every vertex number in it is in range; the orders may be any int32.
    """

    roots: Int32s  # the vertices that were started, in order
    reached: Bools
    parent: Int32s  # -1: no father
    sons_indptr: Int32s  # the sons that each vertex claims, in the order that it took them
    sons: Int32s
    preorder: Int32s  # -1: none
    postorder: Int32s
    cut: Bools | None  # None: the protocol does not work out cut vertices and bridges
    bridge: Bools | None  # whether the link to the father is a bridge
    stops: Int32s  # how often each vertex declared the search over; once for a root is right
    lexicographic: bool = True  # False: check the forest in its own sibling order
    dfs: bool = True  # False: any spanning forest will do


@dataclass(frozen=True)
class Verdict:
    """One check's answer. A failure or a skip has a reason; a failure has a witness too."""

    status: Literal["pass", "fail", "skipped"]
    reason: str = ""  # "{0}", "{1}" and so on stand for the names of `vertices`
    vertices: tuple[int, ...] = ()
    edges: tuple[tuple[int, int], ...] = ()
