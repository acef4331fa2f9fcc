"""The state graph records how the states of a network lead to each other, and finds paths in it.

A state is a number, and 0 is the initial state. An edge is a *macro-step*: a few deliveries at one
vertex, with the messages that they send. The model checker needs the cheapest paths for short
counterexamples, the paths that send most for message bounds, and cycles for runs that never end.
A path is returned as the ids of the inputs that are delivered along it.

There can be millions of states, so the edges are kept in flat arrays (compressed sparse rows).
"""

from array import array
from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from typing import TypeAlias

from msgspec import Struct

from ddfs.lab.explore.partial_order import MacroStep

_UNREACHED = 2**62  # a cost above that of any path


class Edge(Struct):
    """An edge leads from one state to another by a macro-step."""

    source: int
    target: int
    step: MacroStep


# By state, the last edge of a chosen path to it.
_LastEdges: TypeAlias = dict[int, Edge]


class CheapestPaths(Struct):
    """The cheapest path from the initial state to each state, by some measure of cost."""

    cost: list[int]  # by state
    last_edges: _LastEdges

    def path_to(self, state: int) -> list[int]:
        """Return the cheapest path to a state."""
        return _trace_back(self.last_edges, state)


class MessageCounts(Struct):
    """The counts say how many messages can be sent on the way to each state."""

    most_sent: list[int]  # by state; valid only if there is no cycle
    on_or_after_cycle: list[int]  # the states that have no such maximum


class Cycle(Struct):
    """A cycle is a path that leads from a state back to that state."""

    state: int
    path: list[int]


class StateGraph:
    """The graph is built in the order of its states, each with all its edges, and then closed.

    The search's inner loop appends to `targets` and `steps` directly, to save a call an edge.
    """

    def __init__(self) -> None:
        self.states = 1
        self.first_edge = array("q", [0])  # by state, the index at which its edges begin
        self.targets = array("i")  # by edge
        self.steps: list[MacroStep] = []  # by edge

    def close(self, states: int) -> None:
        """Fix the number of states. Those that the search found but never visited have no edges."""
        self.states = states
        missing = states + 1 - len(self.first_edge)
        self.first_edge.extend([len(self.targets)] * missing)

    def message_counts(self) -> MessageCounts:
        """Find the most messages on any path to each state, by taking them in topological order."""
        first_edge, targets, steps = self.first_edge, self.targets, self.steps
        most_sent = [0] * self.states
        edges_awaited = [0] * self.states
        for target in targets:
            edges_awaited[target] += 1
        ready = [] if edges_awaited[0] else [0]
        for source in ready:  # the list grows meanwhile
            sent_before = most_sent[source]
            for edge in range(first_edge[source], first_edge[source + 1]):
                target = targets[edge]
                sent = sent_before + len(steps[edge].sends)
                if sent > most_sent[target]:
                    most_sent[target] = sent
                edges_awaited[target] -= 1
                if not edges_awaited[target]:
                    ready.append(target)
        if len(ready) == self.states:
            return MessageCounts(most_sent, [])
        never_ready = [state for state, awaited in enumerate(edges_awaited) if awaited]
        return MessageCounts(most_sent, never_ready)

    def path_sending_most(self, counts: MessageCounts, state: int) -> list[int]:
        """Return a path to a state that sends as many messages as any, in a graph with no cycle."""
        most_sent = counts.most_sent
        last_edges = {
            edge.target: edge
            for edge in self._edges()
            if most_sent[edge.source] + len(edge.step.sends) == most_sent[edge.target]
        }
        return _trace_back(last_edges, state)

    def find_cycle(self, on_or_after_cycle: list[int]) -> Cycle:
        """Return a cycle among these states.

        Each of them has a predecessor among them, so a walk backwards must come to a state twice.
        """
        candidates = set(on_or_after_cycle)
        last_edges: _LastEdges = {}
        for edge in self._edges():
            if edge.source in candidates:
                last_edges.setdefault(edge.target, edge)
        state, seen = on_or_after_cycle[0], set()
        while state not in seen:
            seen.add(state)
            state = last_edges[state].source
        closing = last_edges.pop(state)  # without it, tracing back stops at `state`
        return Cycle(state, [*_trace_back(last_edges, closing.source), *closing.step.path])

    def fewest_deliveries(self) -> CheapestPaths:
        """Find the path to each state that delivers the fewest messages."""
        return self._cheapest_paths(lambda step: len(step.path))

    def fewest_sends(self) -> CheapestPaths:
        """Find the path to each state that sends the fewest messages."""
        return self._cheapest_paths(lambda step: len(step.sends))

    def _cheapest_paths(self, cost_of: Callable[[MacroStep], int]) -> CheapestPaths:
        """Run Dijkstra's algorithm from the initial state."""
        cost = [0] + [_UNREACHED] * (self.states - 1)
        last_edges: _LastEdges = {}
        heap = [(0, 0)]
        while heap:
            cost_so_far, source = heappop(heap)
            if cost_so_far != cost[source]:  # a cheaper path was found after this was pushed
                continue
            for edge in range(self.first_edge[source], self.first_edge[source + 1]):
                target, step = self.targets[edge], self.steps[edge]
                total = cost_so_far + cost_of(step)
                if total < cost[target]:
                    cost[target] = total
                    last_edges[target] = Edge(source, target, step)
                    heappush(heap, (total, target))
        return CheapestPaths(cost, last_edges)

    def _edges(self) -> Iterator[Edge]:
        for source in range(self.states):
            for edge in range(self.first_edge[source], self.first_edge[source + 1]):
                yield Edge(source, self.targets[edge], self.steps[edge])


def _trace_back(last_edges: _LastEdges, state: int) -> list[int]:
    """Return the path to a state, from the first state before it that has no last edge."""
    backwards: list[int] = []
    while state in last_edges:
        edge = last_edges[state]
        backwards += reversed(edge.step.path)
        state = edge.source
    return backwards[::-1]
