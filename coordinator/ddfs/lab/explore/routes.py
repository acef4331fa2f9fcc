"""The graph of the network's states, and the ways through it that show a fault."""

from array import array
from collections.abc import Callable, Iterator
from heapq import heappop, heappush

from ddfs.lab.explore.situations import Jump


class Routes:
    """States are numbers from 0, the start. They are added in that order, each with its jumps."""

    def __init__(self) -> None:
        self.states = 1
        self.first = array("q", [0])  # by state, where its edges begin
        self.heads, self.jumps = array("i"), list[Jump]()

    def close(self, states: int) -> None:
        """Those that the search did not get to have no edges."""
        self.states = states
        self.first.extend([len(self.heads)] * (states + 1 - len(self.first)))

    def _edges(self) -> Iterator[tuple[int, int]]:
        for tail in range(self.states):
            for edge in range(self.first[tail], self.first[tail + 1]):
                yield tail, edge

    def most_sent(self) -> tuple[list[int], list[int]]:
        """By state, the most messages on any way to it; and the states on or after a cycle."""
        first, heads, jumps = self.first, self.heads, self.jumps
        awaited, most = [0] * self.states, [0] * self.states
        for head in heads:
            awaited[head] += 1
        ready = [] if awaited[0] else [0]
        for tail in ready:
            before = most[tail]
            for edge in range(first[tail], first[tail + 1]):
                head, sent = heads[edge], before + len(jumps[edge][1])
                if sent > most[head]:
                    most[head] = sent
                awaited[head] -= 1
                if not awaited[head]:
                    ready.append(head)
        return most, [] if len(ready) == self.states else [s for s, n in enumerate(awaited) if n]

    def costliest(self, most: list[int], state: int) -> list[int]:
        """The codes of a way that sends `most[state]` messages, in a graph with no cycle."""
        via = {
            self.heads[edge]: (tail, edge)
            for tail, edge in self._edges()
            if most[tail] + len(self.jumps[edge].sends) == most[self.heads[edge]]
        }
        return self.codes(via, state)

    def cycle(self, caught: list[int]) -> tuple[int, list[int]]:
        """A state, and the codes that lead back to it. Each of `caught` follows another."""
        among, via = set(caught), dict[int, tuple[int, int]]()
        for tail, edge in self._edges():
            if tail in among:
                via.setdefault(self.heads[edge], (tail, edge))
        state, seen = caught[0], set()
        while state not in seen:
            seen.add(state)
            state = via[state][0]
        tail, edge = via.pop(state)
        return state, [*self.codes(via, tail), *self.jumps[edge].path]

    def cheapest(self, cost: Callable[[Jump], int]) -> tuple[list[int], dict[int, tuple[int, int]]]:
        """By state, the least cost of a way to it, and the last state and edge of that way."""
        least, via, heap = [0] + [2**62] * (self.states - 1), {}, [(0, 0)]
        while heap:
            so_far, tail = heappop(heap)
            for edge in (
                range(self.first[tail], self.first[tail + 1]) if so_far == least[tail] else ()
            ):
                head, total = self.heads[edge], so_far + cost(self.jumps[edge])
                if total < least[head]:
                    least[head], via[head] = total, (tail, edge)
                    heappush(heap, (total, head))
        return least, via

    def codes(self, via: dict[int, tuple[int, int]], state: int) -> list[int]:
        backwards: list[int] = []
        while state in via:
            state, edge = via[state]
            backwards += reversed(self.jumps[edge].path)
        return backwards[::-1]
