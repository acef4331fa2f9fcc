"""Among the fewest links that mend one connected graph, choose short ones."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import chain, combinations
from typing import TypeAlias

from ddfs.local.suggest.ground import Ground
from ddfs.local.suggest.tree import Joints, PieceTree

Link: TypeAlias = tuple[int, int]
Ports: TypeAlias = dict[int, list[int]]  # by piece, the vertices at which a new link may end

_FEW = 32  # a round that links fewer than one leaf in this many gives up on near pairs
_MOST_SHORTENED, _MOST_STEPS = 200, 2_000_000  # links, and tree nodes visited on their behalf


def choose_links(joints: Joints, ports: Ports, ground: Ground) -> list[Link]:
    ports = {piece: ports[piece] for joint in joints for piece in joint if piece in ports}
    links = list(_greedily(joints, ports, ground))
    if ground.known and len(links) <= _MOST_SHORTENED:
        return _shortened(links, PieceTree(joints), ports, ground)
    return links


def _greedily(joints: Joints, ports: Ports, ground: Ground) -> Iterator[Link]:
    while joints:
        tree = PieceTree(joints)
        for one, other in _link_leaves(tree, ports, ground):
            link = ground.shortest(ports[one], ports[other])
            assert link is not None, "a lone link of two vertices must be joined to more first"
            yield link
        joints, before, ports = tree.remaining_joints(), ports, defaultdict(list)
        for piece, vertices in before.items():
            ports[tree.merged_into(piece)] += vertices


def _link_leaves(tree: PieceTree, ports: Ports, ground: Ground) -> Iterator[Link]:
    """One round, in which a leaf is used once. Some pair of opposite leaves always helps."""
    leaves, used = tree.leaves, set[int]()

    def tried(pairs: list[tuple[int, int]]) -> Iterator[Link]:
        for one, other in pairs:
            if one not in used and other not in used and tree.link(leaves[one], leaves[other]):
                used.update((one, other))
                yield leaves[one], leaves[other]

    yield from tried(ground.near_pairs([ports[leaf] for leaf in leaves]))
    if len(used) * _FEW < len(leaves):
        yield from tried([(at, (at + len(leaves) // 2) % len(leaves)) for at in range(len(leaves))])


def _shortened(links: list[Link], tree: PieceTree, ports: Ports, ground: Ground) -> list[Link]:
    """Greed leaves the last leaves far apart. Swap and move ends for as long as that helps."""
    piece_of = {vertex: piece for piece, vertices in ports.items() for vertex in vertices}
    pairs = [(piece_of[u], piece_of[v]) for u, v in links]
    leaves, steps = set(tree.leaves), 0

    @cache
    def shortest(pair: Link) -> tuple[float, Link]:
        link = None if pair[0] == pair[1] else ground.shortest(ports[pair[0]], ports[pair[1]])
        return (float("inf"), pair) if link is None else (ground.length(link), link)

    def moves() -> Iterator[dict[int, Link]]:
        for i, j in combinations(range(len(pairs)), 2):
            for end in (0, 1):
                yield {i: (pairs[i][0], pairs[j][end]), j: (pairs[i][1], pairs[j][1 - end])}
        uses = Counter(chain.from_iterable(pairs))
        for i in range(len(pairs)):
            for kept, spare in (pairs[i], pairs[i][::-1]):
                if spare not in leaves or uses[spare] > 1:
                    yield from ({i: (kept, piece)} for piece in ports)

    improved = True
    while improved:
        improved = False
        for move in moves():
            if (steps := steps + 5) > _MOST_STEPS:
                break
            gain = sum(shortest(pairs[i])[0] - shortest(pair)[0] for i, pair in move.items())
            if gain > 1e-12:
                trial, changed = tree.copy(), [move.get(i, pair) for i, pair in enumerate(pairs)]
                steps += len(tree)
                if all(trial.link(*pair) for pair in changed):
                    pairs[:], improved = changed, True
    return [shortest(pair)[1] for pair in pairs]
