"""Brings each node to the state that the round wants.

The wanted state is that every *host*, a set of vertices, is loaded on a node and running, that the
ledger has its whole journal, and at the end that its reports are here. The observed state is the
host's `Lease`. `_next_request` compares the two, and the replies update the lease. So a lost packet
only leaves a difference that is asked about again, and nothing waits for an announcement.

A `Sync` request does three things. It fetches the end of the node's journal, confirms the rest so
that the node can forget it, and tells the search's time. A new or reconnected node is *held*, and
sends nothing to other hosts, until a `Sync` with a time shows that we have its whole journal.

A node is asked one thing at a time, but an assignment or its reports may need many pieces, and
several of those are on their way at once: see `transfer.py`.

When a host passes to another node or is rolled back, it begins a new *term* with a blank lease,
and is loaded again with its journal. `failover.py` decides when that happens.
"""

from collections import Counter
from collections.abc import Callable

from ddfs.cluster.control.context import Context
from ddfs.cluster.control.inputs import Now
from ddfs.cluster.control.lease import FinalReports, Lease
from ddfs.cluster.control.ledger import Ledger
from ddfs.cluster.control.membership import Host, Membership
from ddfs.cluster.control.open_requests import OpenRequest, OpenRequests
from ddfs.cluster.control.search_clock import SearchClock
from ddfs.cluster.control.transfer import Transfer
from ddfs.errors import ClusterError
from ddfs.runs.plan import Plan
from ddfs_node.core import packets, replies, requests, wire
from ddfs_node.core.assignment import Assignment
from ddfs_node.core.wire import CHUNK_BYTES

# A node keeps its journal until a `Sync` confirms it, so one is sent after this many bytes.
_CONFIRM_EVERY_BYTES = 2**18


class Reconciler:
    def __init__(
        self,
        plan: Plan,
        context: Context,
        membership: Membership,
        requests: OpenRequests,
        ledger: Ledger,
        clock: SearchClock,
        make_assignment: Callable[[Host], Assignment],
    ) -> None:
        self._plan, self._outbox = plan, context.outbox
        self._membership, self._requests, self._ledger = membership, requests, ledger
        self._clock, self._make_assignment = clock, make_assignment
        hosts = membership.hosts
        self._leases = {host: Lease(host.term) for host in hosts}
        self._collecting = False
        self._dropped = 0  # by us, and by nodes whose leases have ended
        self.unloaded = set(hosts)
        self.never_ran = set(hosts)  # in their present term
        self.reports: dict[Host, FinalReports] = {}
        # Goes up as assignments are loaded and reports arrive. `Deadlines` takes that for progress.
        self.pieces = 0
        self.reloads_since_step: Counter[Host] = Counter()
        # The reloads after a node fell silent while the protocol's code may have been running
        self.hangs_since_step: Counter[Host] = Counter()

    @property
    def dropped(self) -> int:
        """The malformed and foreign messages that were ignored, here and by the nodes."""
        return self._dropped + sum(lease.dropped for lease in self._leases.values())

    def is_running(self, host: Host) -> bool:
        return self._leases[host].running and host not in self._membership.vacancies

    def is_settled(self, host: Host) -> bool:
        """Whether the host is running, and has answered all that was asked of it."""
        return self.is_running(host) and self._requests.is_idle(host)

    def may_be_at_work(self, host: Host) -> bool:
        """Whether the host's own code could be what keeps its node from answering."""
        return self._leases[host].may_be_at_work

    def follows_a_gap(self, request: OpenRequest) -> bool:
        """Whether this is a piece of an assignment, and an earlier piece may have been lost.

        A node answers `Unknown` to such a piece, though it has not forgotten the host.
        """
        body, transfer = request.body, self._leases[request.host].transfer
        return isinstance(body, requests.Load) and body.offset > transfer.arrived_bytes

    # What the round wants

    def sync(self, host: Host) -> None:
        """Fetch all that the host has done up to now."""
        self._leases[host].wants_sync = True
        self._requests.enqueue(host)

    def command(self, host: Host, body: requests.Body) -> None:
        """Queue a request. It lapses with the term, so callers ask again if they see no effect."""
        self._leases[host].commands[type(body)] = body
        self._requests.enqueue(host)

    def reconsider_all(self) -> None:
        for host in self._membership.hosts:
            self._requests.enqueue(host)

    def collect_reports(self) -> None:
        self._collecting = True
        self.reconsider_all()

    def load(self, host: Host, *, after_silence: bool = False) -> None:
        """Load the host on the node that it has now. A new term first gets a blank lease.

        If the last node fell silent, either its link or the host's code was at fault. The new
        node is put on trial: it must answer an empty piece before it gets any of the host's code
        to run. So we can tell which was at fault, if it falls silent too.
        """
        if (lease := self._leases[host]).term != host.term:
            self._dropped += lease.dropped
            self._leases[host] = Lease(host.term, on_trial=after_silence)
            self.reloads_since_step[host] += 1
            if after_silence and lease.may_be_at_work:
                self.hangs_since_step[host] += 1
        self.unloaded.add(host)
        self.never_ran.add(host)
        self.reports.pop(host, None)
        self._requests.withdraw(host)

    def note_step(self) -> None:
        """Hear that the search has made progress, so that earlier reloads were not in vain."""
        self.reloads_since_step.clear()
        self.hangs_since_step.clear()

    # Asking

    def send_requests(self, now: Now) -> None:
        while (host := self._requests.next_in_turn()) is not None:
            if (body := self._next_request(host, now)) is not None:
                self._requests.open(host, body, now.awake)
                if self._leases[host].transfer.is_waiting:
                    self._requests.enqueue(host)  # its window may have room for another piece

    def repeat_requests(self, now: Now) -> None:
        for request in self._requests.overdue(now.awake):
            body = request.body
            if isinstance(body, requests.Sync):  # it carries the time, which must not be stale
                self._requests.repeat(request, self._sync_request(request.host, now), now.awake)
            elif (question := self._in_place_of_a_copy(request, now)) is not None:
                self._requests.follow_up(request, question, now.awake)
            else:
                self._requests.repeat(request, body, now.awake)

    def _in_place_of_a_copy(self, request: OpenRequest, now: Now) -> requests.Body | None:
        """Give a short request to send after an overdue piece of a long transfer, or else None.

        The piece may only be slow, and copies of it would choke a narrow link. The short request
        cannot overtake it, so its answer shows whether the piece was lost.
        """
        transfer = self._leases[request.host].transfer
        match request.body:
            case requests.Load(size=size, piece=piece) if 0 < len(piece) < size:
                # The node answers `Done` if all before this offset arrived, and else `Unknown`.
                return requests.Load(transfer.asked_bytes, size, b"")
            # Reports are known to be long only once their first piece has come.
            case requests.ReportTree() | requests.ReportValues() if request.body.offset > 0:
                return self._sync_request(request.host, now)
        return None

    def _next_request(self, host: Host, now: Now) -> requests.Body | None:
        """Give the most urgent request for this host, or None if it is as we want it.

        Loading comes first, then a sync that cannot wait, commands, any other sync, and reports.
        """
        lease, journal = self._leases[host], self._ledger.journals[host.number]
        if lease.broken or not self._membership.can_ask(host):
            return None
        transfer, is_asked = lease.transfer, self._requests.is_asked(host)
        if not is_asked:
            transfer.go_back()  # with no request open, a piece that has not arrived is lost
        elif not (transfer.is_waiting and transfer.has_room):
            return None  # only a transfer's next piece may follow an open request
        if not lease.loaded:
            return self._next_piece_to_load(host)
        must_sync = journal.is_behind or (self._clock.is_running and not lease.running)
        if is_asked and (must_sync or lease.wants_sync or lease.commands):
            return None  # these come before more reports, once the open requests are answered
        # Any other sync waits for the commands, so that it fetches their effects as well.
        if must_sync or (lease.wants_sync and not lease.commands):
            lease.wants_sync, lease.synced_at = False, journal.size
            return self._sync_request(host, now)
        if lease.commands:
            return lease.commands.pop(next(iter(lease.commands)))
        if self._collecting and host not in self.reports:
            return self._plan.goal.report_format.request(transfer.ask(CHUNK_BYTES))
        return None

    def _next_piece_to_load(self, host: Host) -> requests.Load | None:
        lease = self._leases[host]
        if lease.assignment is None:
            lease.assignment = self._make_assignment(host).encode()
        data, offset = lease.assignment, lease.transfer.asked_bytes
        if offset == len(data):
            return None
        piece = b"" if lease.on_trial else data[offset : offset + CHUNK_BYTES]
        return requests.Load(lease.transfer.ask(len(piece)), len(data), piece)

    def _sync_request(self, host: Host, now: Now) -> requests.Sync:
        seconds = self._clock.seconds(now) if self._clock.is_running else None
        return requests.Sync(seconds, self._ledger.journals[host.number].size)

    # Observing

    def on_frames(self, packet: packets.Frames, now: Now) -> None:
        """Take the piece of journal that rides on a packet between two hosts."""
        membership = self._membership
        # A dismissed node lets its host go. The term is tested before the host's number, since an
        # earlier round may have had more hosts.
        if packet.term < membership.oldest_term:
            self._outbox.dismiss(packet.host, packet.term)
        elif packet.host >= len(membership.hosts):
            self._dropped += 1
        elif (host := membership.hosts[packet.host]).term == packet.term:
            membership.on_packet(host, now.awake)
            self._extend_journal(host, packet.journal_offset, packet.journal_piece)
        elif packet.term < host.term:
            self._outbox.dismiss(packet.host, packet.term)

    def on_reply(self, request: OpenRequest, reply: replies.Body, now: Now) -> None:
        """Update a lease by the reply to an open request. Late replies never get here."""
        host = request.host
        lease, journal = self._leases[host], self._ledger.journals[host.number]
        if isinstance(reply, replies.Busy):  # the request stays open
            self._membership.on_packet(host, now.awake)
            if reply.prepared > lease.prepared:
                self.pieces += 1
            lease.prepared = reply.prepared
            return
        self._requests.close(request)  # this also queues the host for its next request
        self._membership.on_reply(host, now.awake)
        match reply:
            case replies.Done() if isinstance(request.body, requests.Load):
                self._on_piece_loaded(host, request.body)
            case replies.Unknown():
                self._requests.withdraw(host)  # any later pieces are refused as well
            case replies.JournalPiece():
                self._on_synced(host, reply)
            case replies.ReportPiece():
                self._on_report_piece(host, reply)
            case replies.Performed():
                journal.note_size_on_node(reply.journal_size)
            case replies.Held():
                lease.running = False
            case replies.LoadFailed() | replies.Refused():
                lease.broken = True
                self._requests.withdraw(host)

    def _on_piece_loaded(self, host: Host, load: requests.Load) -> None:
        """A node takes pieces only in order, so it has all up to the end of this one."""
        lease, end = self._leases[host], load.offset + len(load.piece)
        lease.on_trial = False
        if end > lease.transfer.arrived_bytes:
            lease.transfer.on_arrived(end)
            self.pieces += 1
        if end == load.size:
            lease.loaded, lease.assignment, lease.transfer = True, None, Transfer()
            self.unloaded.discard(host)
            self._requests.withdraw(host)

    def _on_synced(self, host: Host, reply: replies.JournalPiece) -> None:
        lease = self._leases[host]
        lease.dropped, lease.running = reply.dropped, not reply.held
        if lease.running:
            self.never_ran.discard(host)
        self._extend_journal(host, reply.offset, reply.piece)
        self._ledger.journals[host.number].correct_size_on_node(reply.journal_size)

    def _extend_journal(self, host: Host, offset: int, piece: bytes) -> None:
        try:
            self._ledger.extend(host.number, offset, piece)
        except wire.WireError:
            self._dropped += 1
        journal = self._ledger.journals[host.number]
        if journal.size > self._leases[host].synced_at + _CONFIRM_EVERY_BYTES:
            self.sync(host)
        elif journal.is_behind:
            self._requests.enqueue(host)

    def _on_report_piece(self, host: Host, reply: replies.ReportPiece) -> None:
        lease = self._leases[host]
        lease.dropped = reply.dropped
        self._ledger.journals[host.number].note_size_on_node(reply.journal_size)
        if reply.offset != len(lease.report_data):
            self._requests.withdraw(host)  # a piece was lost, so the later ones are of no use
            return
        lease.report_data += reply.piece
        lease.transfer.on_arrived(len(lease.report_data))
        self.pieces += 1
        if reply.last:
            self._requests.withdraw(host)  # we may have asked for pieces beyond the end
            report_format = self._plan.goal.report_format
            try:
                reports = report_format.decode(host.vertices, lease.report_data, self._plan.graph.n)
            except ValueError as error:
                who = self._membership.describe(host)
                raise ClusterError(f"{who} sent a bad report: {error}") from None
            self.reports[host] = FinalReports(reports, reply.journal_size)
