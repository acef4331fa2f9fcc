"""Try every order of delivery, breadth first, so that the first failure is a shortest one.

A state of the network is the state of each vertex, the messages on their way, and the number
of messages sent so far. Links are reliable and keep no order, as the link layer makes them.
"""

from array import array
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

from ddfs.graph.lists import adjacency
from ddfs.lab.explore.states import State, States
from ddfs.lab.judge import KINDS, Finding, Judge
from ddfs.runs.plan import Plan, blame
from ddfs.support.gc_pause import no_collection
from ddfs.support.text import counted
from ddfs_node.core.link import Frame
from ddfs_node.core.vertex import ProtocolError, report_of
from ddfs_node.protocols import Message

# The vertices' states, and the sorted codes of the messages on their way
_Network: TypeAlias = tuple[tuple[State, ...], tuple[int, ...]]


@dataclass(frozen=True)
class Violation:
    finding: Finding
    deliveries: tuple[Frame, ...]  # no shorter schedule shows a fault of this kind


@dataclass
class Exploration:
    vertices: int  # those of the root's component, which is all that one search covers
    states: int = 1
    depth: int = 0  # every schedule of up to this many deliveries was tried
    complete: bool = False
    most_messages: int = 0
    violations: list[Violation] = field(default_factory=list)  # the shortest first


def default_state_limit(plan: Plan) -> int:
    """A state's size grows with the graph, so a large graph gets fewer."""
    return max(min(2_500_000, 60_000_000 // (plan.graph.n + plan.graph.m)), 1)


def explore(
    plan: Plan, state_limit: int | None = None, progress: Callable[[int], None] | None = None
) -> Exploration:
    """Explore the plan's graph, protocol and root. `progress` hears the number of states."""
    try:
        with no_collection():
            return _Explorer(plan).run(state_limit or default_state_limit(plan), progress)
    except ProtocolError as error:
        raise blame(plan, error) from None


class _Explorer:
    def __init__(self, plan: Plan) -> None:
        self.root, self.message_limit = plan.root, plan.message_limit
        neighbours, protocol = adjacency(plan.graph), plan.protocol.cls
        self.judge = Judge(neighbours, [plan.root], protocol)
        self.place = {vertex: place for place, vertex in enumerate(self.judge.vertices)}
        self.spaces = [States(protocol, v, neighbours[v]) for v in self.judge.vertices]
        # By a message's code: its sender, receiver and content, and the receiver's place
        self.letters: list[tuple[int, int, Message]] = []
        self.targets: list[int] = []
        self.codes: dict[tuple[int, int, Message], int] = {}
        # By a state's number: the state before it, and the code of the delivery between them
        self.before, self.via = array("q", [-1]), array("q", [-1])
        self.found: dict[str, tuple[Finding, list[int]]] = {}
        self.result = Exploration(len(self.spaces))
        states = [space.initial for space in self.spaces]
        source = self.place[plan.root]
        states[source], self.first_sent = self._move(source, states[source], -1, ("START", 0))
        self.first: _Network = tuple(states), tuple(sorted(self.first_sent))

    def run(self, state_limit: int, progress: Callable[[int], None] | None) -> Exploration:
        result = self.result
        layer = {self.first: 0}
        self._stopped(self.first[0], self.place[self.root], 0)
        while layer := self._expand(layer, state_limit, progress):
            result.depth += 1
        result.states = len(self.before)
        result.violations = [
            Violation(self.found[kind][0], self._frames(self.found[kind][1]))
            for kind in KINDS
            if kind in self.found
        ]
        result.violations.sort(key=lambda violation: len(violation.deliveries))
        return result

    def _expand(
        self, layer: dict[_Network, int], state_limit: int, progress: Callable[[int], None] | None
    ) -> dict[_Network, int]:
        """Judge the states of this layer, and return those one delivery on."""
        targets, before, via, result = self.targets, self.before, self.via, self.result
        for (states, flying), number in layer.items():
            if result.depth + len(flying) > result.most_messages:
                self._count(result.depth + len(flying), number)
            if not flying:
                self._ended(states, number)
        following: dict[_Network, int] = {}
        for (states, flying), number in layer.items():
            if "endless" in self.found:
                return {}
            if progress and not number & 0x3FFF:
                progress(len(before))
            last = -1
            for position, code in enumerate(flying):
                if code == last:
                    continue
                last, place = code, targets[code]
                old = states[place]
                move = old.moves.get(code) or self._learn(old, code, number)
                if move is None:
                    continue
                new, sent = move
                rest = flying[:position] + flying[position + 1 :]
                network = (
                    states if new is old else (*states[:place], new, *states[place + 1 :]),
                    tuple(sorted(rest + sent)) if sent else rest,
                )
                fresh = len(before)
                if following.setdefault(network, fresh) == fresh:
                    if fresh >= state_limit:
                        return {}
                    before.append(number)
                    via.append(code)
                if new.stops != old.stops:
                    self._stopped(network[0], place, following[network])
        result.complete = not following
        return following

    def _learn(self, state: State, code: int, number: int) -> tuple[State, tuple[int, ...]] | None:
        sender, receiver, message = self.letters[code]
        try:
            move = state.moves[code] = self._move(self.targets[code], state, sender, message)
        except ProtocolError as error:
            self._note([_exception(receiver, error)], number, code)
            return None
        return move

    def _move(
        self, place: int, state: State, sender: int, message: Message
    ) -> tuple[State, tuple[int, ...]]:
        new, sends = self.spaces[place].after(state, sender, message)
        letters = [(self.judge.vertices[place], receiver, sent) for receiver, sent in sends]
        for letter in letters:
            if letter not in self.codes:
                self.codes[letter] = len(self.letters)
                self.letters.append(letter)
                self.targets.append(self.place[letter[1]])
        return new, tuple(self.codes[letter] for letter in letters)

    def _count(self, messages: int, number: int) -> None:
        self.result.most_messages = messages
        self._note(self.judge.too_many(messages), number)
        if messages > self.message_limit:
            reason = f"over {counted(self.message_limit, 'message')} are sent, with no end in sight"
            self._note([Finding("endless", reason)], number)

    def _stopped(self, states: tuple[State, ...], place: int, number: int) -> None:
        """A stop is judged at once: later deliveries may hide that it came too early."""
        vertex = self.judge.vertices[place]
        if vertex != self.root or not states[place].stops:
            return
        if states[place].stops > 1:
            self._note([Finding("double-stop", "the source {0} stops twice", (vertex,))], number)
        missed = (v for v, at in self.place.items() if not states[at].discovered)
        reason = "the source stops before {0} is reached"
        self._note((Finding("early-stop", reason, (v,)) for v in missed), number)

    def _ended(self, states: tuple[State, ...], number: int) -> None:
        reports = {}
        for vertex, state in zip(self.judge.vertices, states, strict=True):
            try:
                reports[vertex] = report_of(state.protocol)
            except ProtocolError as error:
                self._note([_exception(vertex, error)], number)
                return
        self._note(self.judge.findings(reports, [self.root]), number)

    def _note(self, findings: Iterable[Finding], number: int, *then: int) -> None:
        for finding in findings:
            codes, at = [*then], number
            if finding.kind in self.found and len(self.found[finding.kind][1]) <= self.result.depth:
                continue
            while at:
                codes.append(self.via[at])
                at = self.before[at]
            if finding.kind not in self.found or len(codes) < len(self.found[finding.kind][1]):
                self.found[finding.kind] = finding, codes[::-1]

    def _frames(self, codes: list[int]) -> tuple[Frame, ...]:
        """Number the messages as their links would. Of two equal ones, the older goes first."""
        states, sent = list(self.first[0]), self.first_sent
        counts: Counter[tuple[int, int]] = Counter()
        numbers: dict[int, list[int]] = {}
        frames = []
        for code in codes:
            for new in sent:
                link = self.letters[new][:2]
                numbers.setdefault(new, []).append(counts[link])
                counts[link] += 1
            sender, receiver, message = self.letters[code]
            frames.append((sender, receiver, numbers[code].pop(0), message))
            place = self.targets[code]
            # A delivery that raised an exception has no move, and is the last.
            states[place], sent = states[place].moves.get(code, (states[place], ()))
        return tuple(frames)


def _exception(vertex: int, error: ProtocolError) -> Finding:
    text = str(error).replace("{", "{{").replace("}", "}}")
    return Finding("exception", f"the protocol fails at {{0}}: {text}", (vertex,))
