"""Try every order of delivery, or enough of them to stand for all.

A state of the network is the situation of each vertex. Links are reliable and keep no order, as
the link layer makes them. `automaton.py` and `situations.py` say which orders are left out.
"""

import contextlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, cycle, product
from typing import NamedTuple, TypeAlias

from ddfs.errors import InputError
from ddfs.graph.lists import adjacency
from ddfs.lab.explore.automaton import Model, OverworkError, RefutedError, Shortcuts, State
from ddfs.lab.explore.freeze import UnexplorableError
from ddfs.lab.explore.onlooker import Onlooker
from ddfs.lab.explore.rehearsal import number_letters, oldest_first
from ddfs.lab.explore.routes import Routes
from ddfs.lab.explore.situations import Path, Situation, settle, situation, with_letter
from ddfs.lab.judge import KINDS, Finding, Judge, component_of, failure_of
from ddfs.runs.plan import Plan, message_limit
from ddfs.support.gc_pause import no_collection
from ddfs.support.text import counted
from ddfs_node.core.link import Frame
from ddfs_node.core.report import Report
from ddfs_node.core.user_code import GUARDED_KINDS, ProtocolError
from ddfs_node.runtime.interface import AT_THE_END, EVERY_STEP, invariants_of

Network: TypeAlias = tuple[Situation, ...]
Progress: TypeAlias = Callable[[int], None] | None

_FIRST_TRY = 20_000  # states. A user's protocol that needs more is first tried for ending at all


@dataclass(frozen=True)
class Violation:
    finding: Finding
    deliveries: tuple[Frame, ...]
    shortest: bool = False  # whether no shorter schedule can show a fault of this kind
    fails: bool = False  # whether the protocol's code fails on the last delivery


@dataclass
class Exploration:
    vertices: int  # those of the root's component, which is all that one search covers
    states: int = 1
    depth: int = 0  # every schedule of up to this many deliveries was tried
    complete: bool = False
    halted: bool = False  # by a fault after which there is no use in going on
    most_messages: int = 0
    violations: list[Violation] = field(default_factory=list)  # the shortest first
    order_matters: bool = False  # that within the protocol's dicts or sets


def default_state_limit(size: int) -> int:
    """A state's size grows with the graph's vertices and edges, so a large graph gets fewer."""
    return max(min(2_500_000, 75_000_000 // size), 1)


def explore(
    plan: Plan, state_limit: int | None = None, progress: Progress = None, *, reduce: bool = True
) -> Exploration:
    """Explore the plan's graph, protocol and root. `progress` hears the number of states."""
    neighbours = adjacency(plan.graph)
    places = {vertex: place for place, vertex in enumerate(component_of(neighbours, plan.root))}
    model = Model(plan.protocol.cls, places, Shortcuts(reduce))
    return explore_with(model, neighbours, plan.root, state_limit, progress)


def explore_with(
    model: Model,
    neighbours: Sequence[tuple[int, ...]],
    root: int,
    state_limit: int | None = None,
    progress: Progress = None,
) -> Exploration:
    size = len(neighbours) + sum(map(len, neighbours)) // 2
    usual, endless = default_state_limit(size), message_limit(size)
    limit = state_limit or usual

    def search(states: int, work: int) -> Exploration:
        while True:
            model.work_limit = model.work + work
            try:
                with no_collection():
                    return _Explorer(model, neighbours, root, endless).run(states, progress)
            except RefutedError:
                model.forget()
            except UnexplorableError as error:
                raise InputError(str(error)) from None

    if not model.trusted:
        result = search(min(limit, _FIRST_TRY), 2 * _FIRST_TRY)
        if result.complete or result.halted:
            return result
        with contextlib.suppress(ProtocolError):  # the search will come to that too
            if frames := oldest_first(model.protocol, neighbours, root, endless):
                kept = [it for it in result.violations if it.finding.kind != "endless"]
                ours = [it for it in result.violations if it not in kept]
                result.violations = kept + (ours or [Violation(_no_end(endless), frames)])
                result.halted, result.most_messages = True, endless + 1
                return result
    return search(limit, max(limit, usual))


def _no_end(limit: int) -> Finding:
    return Finding("endless", f"over {counted(limit, 'message')} are sent, with no end in sight")


class _Sighting(NamedTuple):
    """A fault shows in this state, after these further deliveries."""

    finding: Finding
    state: int
    path: Path
    ending: bool = False  # and after all the others
    fails: bool = False


class _Explorer:
    def __init__(
        self, model: Model, neighbours: Sequence[tuple[int, ...]], root: int, endless: int
    ) -> None:
        self.model, self.neighbours, self.root, self.endless = model, neighbours, root, endless
        stated = [] if model.trusted else invariants_of(model.protocol)
        self.onlookers = {name: Onlooker(model, name) for name in stated}
        self.routes, self.sightings = Routes(), list[_Sighting]()
        self.endings: dict[tuple[object, ...], list[Finding]] = {}
        self.networks: list[Network] = []
        self.result = Exploration(len(component_of(neighbours, root)))

    def run(self, state_limit: int, progress: Progress) -> Exploration:
        model, result = self.model, self.result
        self.letters = model.letters  # the model may forget them
        try:
            self.judge = Judge(self.neighbours, [self.root], model.protocol)
            self._start()
            self._search(state_limit, progress)
        except OverworkError:
            pass
        except ProtocolError as error:  # before any delivery
            result.violations = [Violation(failure_of(error), (), True, fails=True)]
            result.halted = error.kind in GUARDED_KINDS
            result.complete = not result.halted
            return result
        result.halted |= model.halted or any(it[0].kind in GUARDED_KINDS for it in self.sightings)
        result.complete &= not result.halted
        result.order_matters = not model.shortcuts.merge_orders
        if self.networks:
            result.states = len(self.networks)
            self.routes.close(result.states)
            found = {it.finding.kind: it for it in chain(self._excesses(), self._shortest())}
            result.violations = [found[kind] for kind in KINDS if kind in found]
            result.violations.sort(key=lambda violation: len(violation.deliveries))
        return result

    def _start(self) -> None:
        model, source = self.model, self.model.places[self.root]
        states = [model.automaton(v, self.neighbours[v]).initial for v in self.judge.vertices]
        self.start = model.code(-1, self.root, ("START", 0))
        move = states[source].owner.move(states[source], self.start)
        if not isinstance(move, tuple):
            assert move is not None
            raise move
        states[source], self.first_sent = move[0], len(move[1])
        network = [situation(state, ()) for state in states]
        for code in move[1]:
            place = model.places[model.letters[code].receiver]
            network[place] = with_letter(network[place], code)
        self.networks.append(tuple(network))
        self._changed(network, source, 0, ())

    def _search(self, state_limit: int, progress: Progress) -> None:
        """Breadth first. The hot loop of the explorer."""
        networks, result, first = self.networks, self.result, self.routes.first
        heads, taken = self.routes.heads, self.routes.jumps
        numbers, layer_end, source = {networks[0]: 0}, 1, self.model.places[self.root]
        watched = range(len(networks[0])) if EVERY_STEP in self.onlookers else (source,)
        for number, network in enumerate(networks):
            if number == layer_end:
                layer_end, result.depth = len(networks), result.depth + 1
                if result.depth > self.endless:
                    result.halted = True
                    return
            if progress and not number & 0x3FFF:
                progress(len(networks))
            can_end = True
            for place, here in enumerate(network):
                if not here.inbox:
                    continue
                try:
                    jumps = here.jumps
                except AttributeError:
                    jumps = settle(here)
                if not here.ends:
                    can_end = False
                for path, error in here.faults:
                    self.sightings.append(_Sighting(failure_of(error), number, path, fails=True))
                    if error.kind in GUARDED_KINDS:
                        return
                for jump in jumps:
                    target, sends, path = jump
                    after = list(network)
                    after[place] = target
                    for to, code in sends:
                        after[to] = after[to].plus.get(code) or with_letter(after[to], code)
                    key, fresh = tuple(after), len(networks)
                    if (head := numbers.setdefault(key, fresh)) == fresh:
                        if fresh >= state_limit:
                            return
                        networks.append(key)
                    heads.append(head)
                    taken.append(jump)
                    if place in watched and target.state.outside != here.state.outside:
                        self._changed(after, place, number, path, here.state.look.stops)
            first.append(len(heads))
            if can_end and not self.model.halted:
                self._ended(network, number)
        result.complete = True

    def _changed(
        self, network: list[Situation], place: int, number: int, path: Path, stops: int = 0
    ) -> None:
        """A stop is judged at once: later deliveries may hide that it came too early."""
        findings = []
        state = network[place].state
        if state.owner.vertex == self.root and state.look.stops not in (0, stops):
            if state.look.stops > 1:
                findings.append(Finding("double-stop", "the source {0} stops twice", (self.root,)))
            if missed := [it.state.owner.vertex for it in network if not it.state.look.discovered]:
                reason = "the source stops before {0} is reached"
                findings.append(Finding("early-stop", reason, (missed[0],)))
        if onlooker := self.onlookers.get(EVERY_STEP):
            findings += onlooker.findings([it.state for it in network])
        self.sightings += [_Sighting(finding, number, path) for finding in findings]

    def _ended(self, network: Network, number: int) -> None:
        for here in network:
            if not hasattr(here, "ends"):
                settle(here)
        for tried, looks in enumerate(product(*[here.ends for here in network])):
            if tried:
                self.model.spend(0.1)
            findings = self.endings.get(looks)
            if findings != []:
                ends = [here.ends[look] for here, look in zip(network, looks, strict=True)]
                if findings is None:
                    findings = self.endings[looks] = self._judge([state for state, _ in ends])
                path = tuple(chain.from_iterable(path for _, path in ends))
                self.sightings += [_Sighting(it, number, path, ending=True) for it in findings]

    def _judge(self, states: list[State]) -> list[Finding]:
        reports: dict[int, Report] = {}
        for state in states:
            vertex, report = state.owner.vertex, state.look.report
            if isinstance(report, str):
                return [failure_of(ProtocolError(report, vertex))]
            reports[vertex] = report
        findings = self.judge.findings(reports, [self.root])
        if onlooker := self.onlookers.get(AT_THE_END):
            findings += onlooker.findings(states)
        return findings

    def _excesses(self) -> Iterable[Violation]:
        """The most messages are a longest way through the states, and no part of a state."""
        routes, result, bound = self.routes, self.result, self.judge.message_bound
        most, caught = routes.most_sent()
        result.most_messages = self.endless + 1 if caught else self.first_sent + max(most)
        if result.complete:
            result.depth = result.most_messages
        if caught:
            state, loop = routes.cycle(caught)
            way = routes.codes(routes.cheapest(lambda jump: len(jump.path))[1], state)
            reason = f"the last {counted(len(loop), 'delivery', 'deliveries')} can repeat for ever"
            yield Violation(Finding("endless", reason), self._frames(way + loop))
        limits = [] if caught else [(self.endless, _no_end(self.endless))]
        if bound is not None and bound < min(result.most_messages, self.endless):
            limits.append((bound, self.judge.too_many(int(bound) + 1)[0]))
        for limit, finding in limits:
            if result.most_messages <= limit:
                continue
            if caught:
                yield Violation(finding, self._frames(chain(way, cycle(loop)), most_sent=limit))
                continue
            state = next(it for it, sent in enumerate(most) if self.first_sent + sent > limit)
            if finding.kind == "message-bound":
                finding = self.judge.too_many(self.first_sent + most[state])[0]
            yield Violation(finding, self._frames(routes.costliest(most, state)))

    def _shortest(self) -> Iterable[Violation]:
        """At the end every message has been delivered, so there the fewest sends are shortest."""
        if not self.sightings:
            return
        by_deliveries = self.routes.cheapest(lambda jump: len(jump.path))
        by_sends = self.routes.cheapest(lambda jump: len(jump.sends))

        def length(it: _Sighting) -> int:
            if it.ending:
                return self.first_sent + by_sends[0][it.state]
            return by_deliveries[0][it.state] + len(it.path)

        best = {it.finding.kind: it for it in sorted(self.sightings, key=length)[::-1]}
        for finding, state, path, ending, fails in best.values():
            way = self.routes.codes((by_sends if ending else by_deliveries)[1], state)
            frames = self._frames([*way, *path], ending=ending)
            yield Violation(finding, frames, self.result.complete or len(frames) < 2, fails)

    def _frames(
        self, codes: Iterable[int], *, ending: bool = False, most_sent: int | None = None
    ) -> tuple[Frame, ...]:
        letters = (self.letters[code] for code in chain([self.start], codes))
        protocol = self.model.protocol
        return number_letters(
            protocol, self.neighbours, letters, ending=ending, most_sent=most_sent
        )
