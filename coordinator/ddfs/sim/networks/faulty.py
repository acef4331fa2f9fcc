"""A network that loses, repeats and crashes, made of the hosts that a real node runs.

The hosts inject delay, loss, duplicates and partitions themselves. This file carries their
packets and journals without fail, and plays `--crash`. For faults that nobody planned,
`lab.system` runs the real coordinator instead, at a fraction of the speed.
"""

from collections import deque
from collections.abc import Callable
from functools import partial
from heapq import heappop, heappush
from itertools import count
from math import inf

from ddfs.graph.names import name_vertices
from ddfs.sim.networks.forced_start import force
from ddfs.sim.simulation import Simulation
from ddfs_node.core.events import Crashed, Event, Recovered
from ddfs_node.core.frames import Frame
from ddfs_node.core.host import Host
from ddfs_node.protocols import Protocol

_RESTART_SECONDS = (0.01, 0.2)


class FaultyNetwork:
    def __init__(self, simulation: Simulation) -> None:
        self.simulation, self.plan = simulation, simulation.plan
        self.placement = self.plan.placement
        self.now = self.progress_seconds = 0.0
        # For `--crash`: vertices whose hosts die when they are discovered, each with a bystander
        self.breakpoints = {
            it.holder: it.bystander
            for it in self.plan.crashes
            if not simulation.tally.reached[it.holder]
        }
        self.hosts = {index: self._new_host(index) for index in range(self.placement.hosts)}
        self.journals: list[list[Event]] = [[] for _ in self.hosts]
        self.owed_kills = [0] * len(self.hosts)
        self.starting: int | None = None  # a root whose START is not in the journal yet
        self.packets: deque[tuple[int, list[Frame]]] = deque()
        # When, a count that breaks ties, and a host to wake or something to do
        self.agenda: list[tuple[float, int, int | Callable[[], None]]] = []
        self.ticket = count().__next__
        self.alarms = [inf] * len(self.hosts)

    def run(self) -> list[tuple[int, Protocol]]:
        """Search, and return the vertices that are alive at the end, with their states."""
        tally, outcome = self.simulation.tally, self.simulation.outcome
        hosts, packets, agenda, alarms = self.hosts, self.packets, self.agenda, self.alarms
        patience = self.plan.options.timeout_seconds + self.plan.faults.delay_seconds[1]
        patience += self.plan.faults.ack_seconds  # a silent step reaches the journal this late
        self._begin()
        while outcome.failure is None:
            if packets:
                index, frames = packets.popleft()
                if index in hosts:
                    hosts[index].receive(frames, self.now)
                    self._flush(index)
            elif not agenda or (tally.quiet and self._settled()):
                self._journal_all()
                self.simulation.note_quiet(self.now)
                if not self._start_next_root():
                    break
            else:
                self.now, _, task = heappop(agenda)
                if self.now > self.progress_seconds + patience:
                    self._journal_all()
                    outcome.failure = self._stall()
                elif not isinstance(task, int):
                    task()
                elif alarms[task] == self.now:
                    alarms[task] = inf
                    hosts[task].advance(self.now)
                    self._flush(task)
        self._journal_all()
        outcome.dropped += sum(host.dropped for host in hosts.values())
        outcome.processes = len(hosts)
        return [it for _, host in sorted(hosts.items()) for it in host.states()]

    def _begin(self) -> None:
        if self.plan.schedule is not None or self.simulation.tally.steps:
            vertices = {v: it for host in self.hosts.values() for v, it in host.vertices.items()}
            self.now = force(self.simulation, vertices)
            for event in self.simulation.history.events or ():
                self.journals[self.placement.host_of(event.vertex)].append(event)
            self.progress_seconds = self.now
            for index, host in self.hosts.items():
                host.resend(self.now)
                self._flush(index)
        self._start_next_root()

    def _settled(self) -> bool:
        return self.starting is None and len(self.hosts) == self.placement.hosts

    def _stall(self) -> str:
        text = (
            f"no vertex took a step in {self.plan.options.timeout_seconds:g} s of virtual time. "
            "Give a longer --timeout, or milder faults"
        )
        if not self.simulation.tally.in_flight:
            return text
        stuck = min(self.simulation.tally.in_flight)
        sender, receiver = map(self.plan.graph.name, (stuck.sender, stuck.receiver))
        return f"a message from {sender!r} never reached {receiver!r}: {text}"

    def _new_host(self, index: int) -> Host:
        plan, simulation, held = self.plan, self.simulation, self.placement.held_by(index)
        host = Host(
            plan.protocol.cls,
            plan.placement.host_of,
            plan.faults,
            simulation.random,
            record=simulation.records_changes,
        )
        for vertex in held:
            host.add(vertex, simulation.neighbours[vertex])
        host.breakpoints = frozenset(self.breakpoints.keys() & held)
        return host

    def _later(self, seconds: float, task: Callable[[], None]) -> None:
        heappush(self.agenda, (self.now + seconds, self.ticket(), task))

    def _flush(self, index: int) -> None:
        """Carry away what a host has for the journal and for its peers."""
        host = self.hosts[index]
        events, outbox = host.drain()
        self.packets.extend(outbox.items())
        if events:
            self._journal(index, events)
            if host.frozen:
                self._kill_at_breakpoint(index, events)
                return
        due = host.next_timer()
        if due is not None and due < self.alarms[index]:
            self.alarms[index] = due
            heappush(self.agenda, (due, self.ticket(), index))

    def _journal(self, index: int, events: list[Event]) -> None:
        simulation = self.simulation
        steps, stopped = simulation.tally.steps, len(simulation.tally.stopped)
        self.journals[index] += events
        for event in events:
            simulation.record(event)
        if simulation.tally.steps > steps:
            self.progress_seconds = self.now
        if self.starting is not None and not simulation.starts.is_pending:
            self.starting = None
        if len(simulation.tally.stopped) > stopped:
            self._start_next_root()

    def _journal_all(self) -> None:
        """Record the events that still wait in hosts for a frame to ride on."""
        for index, host in self.hosts.items():
            events, _ = host.drain(journal=True)
            self._journal(index, events)

    def _start_next_root(self) -> bool:
        """Return whether the goal had another vertex to start."""
        root = self.simulation.starts.advance()
        if root is not None:
            self.starting = root
            self._later(0, self._start)
        return root is not None

    def _start(self) -> None:
        """Say START, which must be said again if it dies with its host."""
        if self.starting is not None:
            index = self.placement.host_of(self.starting)
            if index in self.hosts:
                self.hosts[index].start(
                    self.starting, self.simulation.starts.first_number, self.now
                )
                self._flush(index)

    def _kill_at_breakpoint(self, index: int, events: list[Event]) -> None:
        holder = next(vertex for event in reversed(events) for vertex in event.discovered)
        bystander = self.breakpoints.pop(holder)
        if bystander is not None:
            self._kill(self.placement.host_of(bystander))
        self._kill(index)

    def _kill(self, index: int) -> None:
        if index not in self.hosts:
            self.owed_kills[index] += 1  # its successor dies as soon as it is up
            return
        self.simulation.outcome.dropped += self.hosts.pop(index).dropped
        self.alarms[index] = inf
        name = self._announce(Crashed, index, "was killed")
        if self.plan.options.restart:
            self._later(
                self.simulation.random.uniform(*_RESTART_SECONDS), partial(self._revive, index)
            )
        else:
            self.simulation.outcome.lost.append(self.placement.held_by(index))
            earlier = self.simulation.outcome.failure
            lost = f"{name} was killed and did not come back"
            self.simulation.outcome.failure = f"{earlier}; {lost}" if earlier else lost

    def _revive(self, index: int) -> None:
        host = self.hosts[index] = self._new_host(index)
        for event in self.journals[index]:
            host.redo(event)
        self._announce(Recovered, index, "is back")
        self.progress_seconds = self.now
        host.resend(self.now)
        self._flush(index)
        for peer in sorted(host.peers() - {index}):
            if peer in self.hosts:
                self.hosts[peer].resend(self.now, to_host=index)
                self._flush(peer)
        self._start()
        if self.owed_kills[index] and index in self.hosts:
            self.owed_kills[index] -= 1
            self._kill(index)

    def _announce(self, kind: type[Crashed | Recovered], index: int, news: str) -> str:
        held, graph = self.placement.held_by(index), self.plan.graph
        name = f"vertex {graph.name(held[0])!r}"
        if len(held) > 1:
            name = f"the worker with the {name_vertices(graph, held)}"
        self.simulation.record(kind.of(self.now, held))
        self.simulation.tell(f"{name} {news}")
        return name
