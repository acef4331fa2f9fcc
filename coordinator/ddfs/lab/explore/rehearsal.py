"""Make chosen deliveries to real vertices, to number the messages as their links would."""

from collections import Counter, deque
from collections.abc import Iterable, Sequence
from functools import partial

from ddfs.lab.explore.inputs import Input
from ddfs_node.core.link import Frame
from ddfs_node.core.user_code import quietly
from ddfs_node.core.vertex import Vertex, as_received, react
from ddfs_node.protocols import Message, Protocol


def number_letters(
    protocol: type[Protocol],
    neighbours: Sequence[tuple[int, ...]],
    letters: Iterable[Input],
    *,
    ending: bool,
    most_sent: int | None = None,
) -> tuple[Frame, ...]:
    """The frames for `letters`, of which START is the first and gets none.

    With `ending` the dead messages follow, so that none is left. Without it the last letter is
    not delivered, since it may be the one that the protocol fails on.
    """
    vertices: dict[int, Protocol] = {}
    counts: Counter[tuple[int, int]] = Counter()
    flying: dict[str, deque[Frame]] = {}  # of two equal messages, the older goes first
    frames: list[Frame] = []

    def deliver(sender: int, vertex: int, message: Message) -> None:
        if vertex not in vertices:
            vertices[vertex] = quietly(protocol, partial(protocol, vertex, neighbours[vertex]))
        for to, sent in quietly(protocol, partial(react, vertices[vertex], sender, message))[0]:
            frame = vertex, to, counts[vertex, to], as_received(sent)
            flying.setdefault(repr(Input(vertex, to, sent)), deque()).append(frame)
            counts[vertex, to] += 1

    last = None
    for letter in letters:
        if last:
            deliver(*last)
            if most_sent is not None and counts.total() > most_sent:
                break
            frames.append(flying[repr(letter)].popleft())
        last = letter
    if ending and last:
        deliver(*last)
        frames += sorted((it for queue in flying.values() for it in queue), key=lambda it: it[:3])
    return tuple(frames)


def oldest_first(
    protocol: type[Protocol], neighbours: Sequence[tuple[int, ...]], root: int, most_sent: int
) -> tuple[Frame, ...] | None:
    """The deliveries of one fair run, if it sends more messages than that."""
    vertices: dict[int, Vertex] = {}
    frames: list[Frame] = [(-1, root, 0, ("START", 0))]
    for done, (sender, vertex, number, message) in enumerate(frames):
        if vertex not in vertices:
            vertices[vertex] = Vertex(protocol, vertex, neighbours[vertex])
        assert message is not None
        sends = vertices[vertex].step(0.0, sender, number, message, 0)[6]
        frames += [(vertex, to, count, sent) for to, count, sent in sends]
        if len(frames) - 1 > most_sent:
            return tuple(frames[1 : done + 1])
    return None
