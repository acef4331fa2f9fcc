"""One search of a graph on a cluster, from loading the nodes to collecting their reports.

A round goes through four stages:

    launching    every host, which is a set of vertices, is loaded on a node and set running
    searching    vertices are told to START, as the run's goal says, until no message is left
    collecting   the vertices' reports are fetched; after a failure, as many as still can be
    done         the nodes are kept alive, in case another round follows

The round follows the search only through the *committed* events, the part of the nodes' journals
that is known to be one valid execution. After every input, `_advance` looks at what is missing and
asks for that. So it is right however many packets were lost, and wherever an earlier coordinator
left off. Keeping the nodes alive is the work of the `Parts`, to which it routes their packets.

Any method may raise a `DdfsError`, which the coordinator catches and gives to `fail`. Waits count
on `now.awake`, which stops while our process is suspended, and measurements on `now.exact`.
"""

from ddfs.cluster.control import inputs
from ddfs.cluster.control.context import Context
from ddfs.cluster.control.effects import KillNode, RoundEnded, RoundFailed, ShowStatus, Store
from ddfs.cluster.control.inbox import FromNode
from ddfs.cluster.control.inputs import Now
from ddfs.cluster.control.membership import Host
from ddfs.cluster.control.open_requests import OpenRequest
from ddfs.cluster.control.parts import Parts
from ddfs.cluster.control.view import HostView, RoundView, Stage
from ddfs.errors import ClusterError, DdfsError, InputError
from ddfs.graph.names import name_vertices
from ddfs.runs.plan import FailedProtocolError
from ddfs.runs.status import Status
from ddfs.runs.tally import Outcome
from ddfs.support.text import listed
from ddfs_node.core import packets, replies, requests
from ddfs_node.core.events import CodeFailed, Event, Recovered
from ddfs_node.core.user_code import ProtocolError

_SALVAGE_SECONDS = 2.0  # how long a failed round waits for the next piece of a report


class Round:
    def __init__(
        self, begin: inputs.BeginRound, context: Context, now: Now, earlier: "Round | None"
    ) -> None:
        plan = self._plan = begin.plan
        self._context, self._outbox, self._tally = context, context.outbox, begin.tally
        self._stage: Stage = "launching"
        self._starts = plan.goal.starts(plan.graph, plan.root, self._tally)
        self._outcome = Outcome(self._tally, begin.events, self._starts.roots)
        self._outcome.details["broker"] = context.setup.broker_name
        self._unstored: list[Event] = []
        earlier_parts = earlier._parts if earlier else None
        self._parts: Parts = Parts(begin, context, self._record, now, earlier_parts)
        # The first round's launch began before the coordinator was made, at the clock's zero.
        self._launch_began = now.exact if earlier else 0.0
        self._search_began = 0.0
        # These two counts run on through all rounds, and the outcome has only this round's share.
        self._dropped_before, self._losses_before = context.inbox.dropped, context.broker.losses
        self._last_command: requests.Body | None = None  # the START or permit of this tick
        self._salvaged_pieces, self._salvaged_at = -1, 0.0

    # Inputs

    def receive(self, packet: FromNode, now: Now) -> None:
        match packet:
            case packets.Frames():
                self._parts.reconciler.on_frames(packet, now)
            case packets.Reply():
                if request := self._parts.requests.find(packet.serial):
                    self._on_reply(request, packet.body, now)
            case packets.Hello():
                self._parts.failover.on_hello(packet, now)
            case packets.Gone():
                self._parts.failover.on_gone(packet, now)
        self._advance(now)

    def handle(self, input: inputs.Input, now: Now) -> None:
        """Take an input from the launcher, the driver or the live page."""
        match input:
            case inputs.NodesEnded():
                for name in input.names:
                    self._parts.membership.on_ended(name, now.awake)
            case inputs.ClusterBroke() if self._is_healthy:
                raise input.error
            case inputs.AbortRound():
                self._stage = "done"
            case inputs.SetPaused():
                self._parts.steering.set_paused(input.paused)
            case inputs.Choose():
                self._parts.steering.choose(input.delivery)
            case inputs.KillHolder():
                self._kill(self._parts.membership.host_of(input.vertex))
        self._advance(now)

    def tick(self, tick: inputs.Tick, now: Now) -> None:
        parts = self._parts
        parts.detector.tick(now.awake, nodes_are_starting=tick.nodes_are_starting)
        for host in parts.detector.hosts_to_probe(now.awake):
            parts.reconciler.sync(host)
        parts.reconciler.repeat_requests(now)
        was_healthy = self._is_healthy
        if was_healthy:
            self._watch_over_the_search(tick, now)
        elif self._stage == "collecting":
            self._salvage(now)
        self._advance(now)
        if was_healthy and self._outcome.failure is None:
            self.tell()

    def fail(self, error: DdfsError, now: Now) -> None:
        """Give the search up. If the cluster is at fault, first collect what reports we can."""
        if self._stage == "done":
            return
        if self._stage == "launching" or not isinstance(error, ClusterError):
            self._stage = "done"
            self._outbox.add(RoundFailed(error))
        elif self._outcome.failure is not None:  # even the collecting has failed
            self._finish()
        else:
            self._outcome.failure = str(error)
            for host, vacancy in self._parts.membership.vacancies.items():
                self._parts.failover.record_crash(host, vacancy, now)
            self._begin_collecting(now)

    def _on_reply(self, request: OpenRequest, reply: replies.Body, now: Now) -> None:
        """The reconciler takes every reply, and a few concern the other parts as well."""
        parts, host = self._parts, request.host
        parts.reconciler.on_reply(request, reply, now)
        match reply:
            case replies.Done() if host not in parts.reconciler.unloaded:
                parts.failover.on_loaded(host, now)
            case replies.Unknown() if not parts.reconciler.follows_a_gap(request):
                parts.failover.on_forgotten(host)
            case replies.Acknowledged():
                parts.repair.on_acknowledged(reply.deliveries)
            case replies.LoadFailed() if self._plan.placement.holds(host.number, reply.vertex):
                self._record(CodeFailed(parts.clock.seconds(now), reply.vertex, reply.text))
            case replies.Refused():
                raise ClusterError(f"{parts.membership.describe(host)} failed: {reply.reason}")
            case replies.Unkillable():
                self.tell("that node was started without --killable, and stays up")

    def _kill(self, host: Host) -> None:
        if host.node is not None and self._context.setup.owns_nodes:
            self._outbox.add(KillNode(host.node.name))
        else:
            self._parts.reconciler.command(host, requests.Die())

    def _record(self, event: Event) -> None:
        """Add a committed event to the run's journal."""
        if self._stage == "done":
            return
        parts, steps_before = self._parts, self._tally.steps
        self._unstored.append(event)
        self._tally.add(event)
        if self._tally.steps > steps_before:
            parts.reconciler.note_step()
            parts.crash_injector.on_commit(event)
            parts.steering.on_commit(event)
        elif isinstance(event, Recovered):
            host = parts.membership.host_of(event.vertex)
            self.tell(f"{parts.membership.describe(host)} is back after a crash")
        elif isinstance(event, CodeFailed):
            place = name_vertices(self._plan.graph, [event.vertex])
            failure = FailedProtocolError(f"the protocol failed at {place}: {event.text}")
            failure.kind, failure.outcome = ProtocolError(event.text).kind, self._outcome
            self._outcome.failure = str(failure)
            raise failure

    # The stages

    @property
    def _is_healthy(self) -> bool:
        """Whether the round is under way, and nothing has failed."""
        return self._stage != "done" and self._outcome.failure is None

    def _advance(self, now: Now) -> None:
        """Do all that can be done now, through as many stages as that takes."""
        parts = self._parts
        if self._stage == "done":
            parts.failover.fill_vacancies(now)
        elif self._is_healthy:
            parts.failover.fill_vacancies(now)
            parts.crash_injector.advance()
            parts.steering.adjust_gates()
            if self._stage == "launching":
                self._launch(now)
            if self._stage == "searching":
                self._search(now)
            if self._stage == "collecting" and self._have_reported(parts.membership.hosts):
                self._finish()
        parts.reconciler.send_requests(now)

    def _launch(self, now: Now) -> None:
        """Start the search's clock once all hosts are loaded, and the search once all run."""
        clock, reconciler = self._parts.clock, self._parts.reconciler
        if not (clock.is_running or reconciler.unloaded or self._parts.membership.vacancies):
            clock.start(now, self._tally.seconds)
            reconciler.reconsider_all()
        if clock.is_running and not reconciler.never_ran:
            self._stage = "searching"
            self._outcome.launch_seconds = now.exact - self._launch_began
            self._search_began = now.exact - self._tally.seconds
            if not self._starts.roots:
                self._starts.advance()
            self.tell()

    def _search(self, now: Now) -> None:
        """Ask for the next START or chosen delivery, or see that the search is over."""
        starts, chosen = self._starts, self._parts.steering.next_delivery
        if starts.is_pending:
            root = starts.roots[-1]
            self._command(root, requests.Start(root, starts.first_number))
        elif chosen is not None and chosen in self._tally.in_flight:
            self._command(chosen.receiver, requests.Permit(chosen))
        elif starts.advance() is not None:  # one component is done, and the next has a root now
            self._search(now)
        elif chosen is not None:
            raise InputError(
                f"delivery {self._tally.deliveries + 1} of the schedule is not possible: "
                "no such message is on its way"
            )
        else:
            if starts.has_ended and not self._outcome.search_seconds:
                self._outcome.search_seconds = now.exact - self._search_began
                self.tell()
                self._repair(now)
            # Messages can outlive the search, and a faulty protocol may never say that it is over.
            if self._tally.quiet and not self._parts.crash_injector.is_busy:
                self._begin_collecting(now)

    def _command(self, vertex: int, body: requests.Body) -> None:
        """Ask this of the vertex's node. It is asked again each tick until the journal shows it."""
        host = self._parts.membership.host_of(vertex)
        if body != self._last_command and self._parts.reconciler.is_settled(host):
            self._last_command = body
            self._parts.reconciler.command(host, body)

    def _watch_over_the_search(self, tick: inputs.Tick, now: Now) -> None:
        parts = self._parts
        # The kills of `--crash` come in pairs, and both must land before the round may end.
        may_drop_hosts = self._plan.is_mended and not parts.crash_injector.is_busy
        if may_drop_hosts and (lost := parts.detector.overdue_hosts()):
            self._end_without(lost, now)
            return
        paused = parts.steering.paused and self._stage == "searching"
        parts.deadlines.check(tick, now, paused=paused)
        if self._stage != "launching":
            self._repair(now)
        self._last_command = None

    def _repair(self, now: Now) -> None:
        """Have lost messages resent, or roll back if a dead node's last steps were lost."""
        parts = self._parts
        hurry = self._starts.has_ended and not parts.steering.paused
        resendable = parts.steering.not_held_back(parts.ledger.in_flight)
        rolled_back = parts.repair.tick(now.awake, hurry=hurry, resendable=resendable)
        if rolled_back:
            self.tell("a node died with steps that nobody had recorded; taking them again")

    def _end_without(self, lost: list[Host], now: Now) -> None:
        """End the round because no node came for these hosts. The next is on the graph's rest."""
        membership = self._parts.membership
        for host in lost:
            self._parts.failover.record_crash(host, membership.vacancies[host], now)
        self._outcome.lost = [host.vertices for host in lost]
        self._outcome.failure = f"{listed([*map(membership.describe, lost)])} did not come back"
        if self._stage != "launching":
            self._outcome.search_seconds = now.exact - self._search_began
        self._finish()

    def _begin_collecting(self, now: Now) -> None:
        self._stage = "collecting"
        if not self._outcome.search_seconds:
            self._outcome.search_seconds = now.exact - self._search_began
        self._parts.reconciler.collect_reports()
        self.tell()

    def _salvage(self, now: Now) -> None:
        """After a failure, finish once the living hosts have reported or have fallen silent."""
        membership, pieces = self._parts.membership, self._parts.reconciler.pieces
        if pieces != self._salvaged_pieces:
            self._salvaged_pieces, self._salvaged_at = pieces, now.awake
        living = [host for host in membership.hosts if host not in membership.vacancies]
        if self._have_reported(living) or now.awake - self._salvaged_at > _SALVAGE_SECONDS:
            self._finish()

    def _have_reported(self, hosts: list[Host]) -> bool:
        # Counting first saves a pass over thousands of hosts for each packet.
        enough = len(self._parts.reconciler.reports) >= len(hosts)
        return enough and all(map(self._has_reported, hosts))

    def _has_reported(self, host: Host) -> bool:
        """Whether we have the host's reports, and they are of exactly its committed steps."""
        reports = self._parts.reconciler.reports.get(host)
        journal = self._parts.ledger.journals[host.number]
        return reports is not None and journal.is_committed_to(reports.journal_size)

    def _finish(self) -> None:
        reconciler, outcome = self._parts.reconciler, self._outcome
        sound = [
            it.by_vertex for host, it in reconciler.reports.items() if self._has_reported(host)
        ]
        outcome.reports, outcome.processes = self._plan.goal.report_format.join(sound), len(sound)
        outcome.dropped = self._context.inbox.dropped - self._dropped_before + reconciler.dropped
        outcome.details["rollbacks"] = self._parts.failover.rollbacks
        outcome.details["broker_losses"] = self._context.broker.losses - self._losses_before
        self._stage = "done"
        self._outbox.add(RoundEnded(outcome))

    # Outputs

    def tell(self, news: str = "") -> None:
        """Show the user how far the round has come, with any news."""
        membership, tally, vertices = self._parts.membership, self._tally, self._plan.graph.n
        if self._stage == "launching":
            hosts = len(membership.hosts)
            status = Status("launching", hosts - len(membership.vacancies), hosts, news=news)
        elif self._stage == "searching":
            status = Status("searching", tally.discovered, vertices, tally.last_sender, news)
        else:
            reported = sum(len(host.vertices) for host in self._parts.reconciler.reports)
            status = Status("collecting", reported, vertices, news=news)
        self._outbox.add(ShowStatus(status))

    def take_unstored(self) -> Store | None:
        """Give what was committed since the last call, for the driver to store."""
        journals = self._parts.ledger.take_unstored()
        if not (journals or self._unstored):
            return None
        events, self._unstored = self._unstored, []
        return Store(events, journals)

    def view(self) -> RoundView:
        parts = self._parts
        vacancies, overdue = parts.membership.vacancies, set(parts.detector.overdue_hosts())
        hosts = [
            HostView(it.vertices, it.node.name if it.node else None, it in vacancies, it in overdue)
            for it in parts.membership.hosts
        ]
        return RoundView(
            stage=self._stage,
            hosts=hosts,
            spare_nodes=parts.membership.spare_nodes,
            in_flight=parts.ledger.in_flight,
            outcome=self._outcome,
            takeovers=parts.failover.takeovers,
            rollbacks=parts.failover.rollbacks,
            batched=parts.ledger.batched,
        )
