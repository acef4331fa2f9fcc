"""A node: the process that holds vertices for whichever coordinator asks it to.

A node starts with no vertex and says hello. A coordinator then sends it an assignment in pieces,
from which it makes a `Session`. From then on the node only routes that run's packets to the
session, until the run ends or its coordinator falls silent. The node itself stays up.
"""

import asyncio
import gc
import logging
import os
from collections.abc import Coroutine, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NoReturn

from ddfs_node.core import packets, replies, requests, wire
from ddfs_node.core.assignment import Assignment
from ddfs_node.core.parts import MAX_JOINED_BYTES, Joiner
from ddfs_node.core.share import Share
from ddfs_node.core.topics import Topics
from ddfs_node.core.user_code import ProtocolError
from ddfs_node.protocols import BUILT_IN, Protocol
from ddfs_node.runtime.address import Address
from ddfs_node.runtime.connection import BrokerError, Connection, RefusedError
from ddfs_node.runtime.guard import watch
from ddfs_node.runtime.loader import Loaded
from ddfs_node.runtime.session import Session, make_host
from ddfs_node.runtime.world import REAL, World

log = logging.getLogger("ddfs-node")

_MAX_ASSIGNMENT_BYTES = 2**30
_KILLED = 137  # the status that a shell reports after SIGKILL
_MANY_OBJECTS = 10_000
_LONGEST_REASON = 2000
_LOADING_SECONDS = 60.0  # how long half an assignment is kept


@dataclass
class _Loading:
    """An assignment that is still arriving, or whose vertices are still being made."""

    term: int
    data: bytearray = field(default_factory=bytearray)  # the assignment so far
    whole: bool = False
    prepared: int = 0  # the vertices made and the events redone


class _SupersededError(Exception):
    """The assignment that a piece belongs to was dropped, or replaced by a later term's."""


class Node:
    def __init__(
        self,
        address: Address,
        pool: str,
        name: str,
        protocols: Iterable[Loaded] = (),
        world: World = REAL,
        killable: bool = False,
        fatal: Mapping[str, ProtocolError] | None = None,
    ) -> None:
        """`fatal` has, by run, the faults in a user's code that ended this node's earlier forks."""
        self._id, self._name, self._world = world.new_id(), name[:200], world
        self._protocols = BUILT_IN | {loaded.key: loaded.cls for loaded in protocols}
        self._topics = Topics(address.prefix, pool)
        self._farewell = self._topics.from_nodes, wire.encode(packets.Gone(self._id))
        self._connection = Connection(
            address, f"ddfs{self._id}", self._farewell, self._receive, world.dial
        )
        # By run: a node can serve several at once, so coordinators never compete for it.
        self._sessions: dict[str, Session] = {}
        self._loading: dict[str, _Loading] = {}
        self._leaving: set[str] = set()  # ended, but still subscribed to
        self._expiries: dict[str, asyncio.TimerHandle] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._killable, self._fatal = killable, fatal or {}
        self._joiner = Joiner()
        self._last_complaint = ""
        self._other_versions: set[int] = set()  # of the wire; each is logged once
        self._froze = False  # whether we called `gc.freeze`

    async def serve(self) -> NoReturn:
        """Run until cancelled, or until the broker refuses us."""
        await self._connection.subscribe(self._topics.to_nodes, self._topics.node(self._id))
        try:
            await self._connection.maintain(self._on_connect, self._on_loss)
        finally:
            for run in [*self._sessions, *self._loading]:
                self._end(run)
            for task in self._tasks:
                task.cancel()
            self._connection.send(*self._farewell)
            await self._connection.close()

    def _on_connect(self) -> None:
        self._last_complaint = ""
        log.info("joined %s", self._connection.address)
        self._hello()

    def _hello(self) -> None:
        hello = packets.Hello(self._id, self._name)
        self._connection.send(self._topics.from_nodes, wire.encode(hello))

    def _on_loss(self, error: BrokerError) -> None:
        if str(error) != self._last_complaint:
            self._last_complaint = str(error)
            log.info("%s; trying again", error)
        for session in self._sessions.values():
            session.hold()

    def _receive(
        self, payload: bytes | bytearray, limit_bytes: int = wire.MAX_PACKET_BYTES
    ) -> None:
        packet = self._decode(payload, limit_bytes)
        match packet:
            case packets.Frames() if packet.run in self._sessions:
                self._sessions[packet.run].take(packet)
            case packets.Frames() if packet.run in self._leaving:
                pass  # it is late, not foreign
            case packets.Part() if packet.run in self._sessions:
                if whole := self._joiner.add(packet):
                    self._receive(whole, MAX_JOINED_BYTES)
            case packets.Request():
                self._on_request(packet)
            case packets.CallAll():
                self._hello()
            case packets.CallSpares():
                if packet.run not in self._sessions:
                    self._hello()
            case packets.End():
                self._end(packet.run)
            case packets.Replaced():
                self._on_replaced(packet)
            case _:
                for session in self._sessions.values():
                    session.host.dropped += 1

    def _decode(self, payload: bytes | bytearray, limit_bytes: int) -> packets.Packet | None:
        """Give None for a malformed packet. Of another release's we take only the call.

        Our hello then tells that coordinator which release we have.
        """
        try:
            return wire.decode(payload, limit_bytes)
        except wire.OtherVersionError as error:
            is_call = isinstance(error.packet, packets.CallAll)
            # Every release calls in the first wire version, so such a call says nothing of its own.
            if not (is_call and error.version == wire.VERSION_OF_CALLS):
                self._note_other_release(error.version)
            return error.packet if is_call else None
        except wire.WireError:
            return None

    def _note_other_release(self, version: int) -> None:
        if version not in self._other_versions:
            self._other_versions.add(version)
            log.warning(
                "heard a coordinator of another release: it has wire version %d, and this node "
                "has %d. Install the same release on both sides",
                version,
                wire.VERSION,
            )

    def _on_replaced(self, packet: packets.Replaced) -> None:
        session = self._sessions.get(packet.run)
        if session is not None and session.term <= packet.term:
            self._end(packet.run)
            self._hello()  # we are a spare now

    def _on_request(self, request: packets.Request) -> None:
        session, body = self._sessions.get(request.run), request.body
        if isinstance(body, requests.Load) and (session is None or session.term <= request.term):
            self._spawn(self._load(request, body))
        elif session is None or session.term != request.term:
            self._reply(request, replies.Unknown())
        elif isinstance(body, requests.Die):
            if self._killable:
                os._exit(_KILLED)  # a container's first process cannot send itself SIGKILL
            self._reply(request, replies.Unkillable())
        else:
            self._expire(request.run, session.orphan_seconds)
            self._reply(request, session.answer(body))

    def _reply(self, request: packets.Request, body: replies.Body) -> None:
        reply = packets.Reply(request.run, request.serial, body)
        self._connection.send(self._topics.coordinator(request.run), wire.encode(reply))

    async def _load(self, request: packets.Request, load: requests.Load) -> None:
        """Take a piece of an assignment. The last is answered only once the host can listen."""
        run, term = request.run, request.term
        reply: replies.Body = replies.Done()
        try:
            session = self._sessions.get(run)
            if session is None or session.term != term:
                session, loading = None, self._gather(run, term, load)
                if loading.whole:
                    reply = replies.Busy(loading.prepared)
                elif len(loading.data) >= load.size:
                    session = await self._begin(run, loading)
            if session is not None:
                await self._connection.subscribe(session.inbox)
        except (wire.WireError, ProtocolError, RefusedError) as error:
            reason = str(error)[:_LONGEST_REASON]
            if isinstance(error, ProtocolError) and error.vertex is not None:
                reply = replies.LoadFailed(error.vertex, reason)
            else:
                reply = replies.Refused(reason)
        except _SupersededError:
            reply = replies.Unknown()
        self._reply(request, reply)

    def _gather(self, run: str, term: int, load: requests.Load) -> _Loading:
        """Add a piece to the assignment. The first piece of a later term starts afresh."""
        if load.size > _MAX_ASSIGNMENT_BYTES:
            raise wire.WireError("the assignment is over 1 GiB. Use more --workers")
        if load.offset == 0 and (run not in self._loading or self._loading[run].term < term):
            self._end(run)
            self._loading[run] = _Loading(term)
        loading = self._loading.get(run)
        if loading is None or loading.term != term or load.offset > len(loading.data):
            raise _SupersededError
        loading.data += load.piece[len(loading.data) - load.offset :]
        self._expire(run, _LOADING_SECONDS)
        return loading

    async def _begin(self, run: str, loading: _Loading) -> Session:
        """Make the session of an assignment that has arrived whole."""
        loading.whole = True
        try:
            assignment = Assignment.decode(loading.data)
            share = assignment.share.unpack()
            host = make_host(assignment, share, self._find_protocol(run, assignment, share))
            session = Session(
                self._connection, self._topics, run, loading.term, assignment, host, self._world
            )
            preparing = session.prepare(assignment, share)
            while self._prepare_for_a_turn(run, preparing, loading):
                await asyncio.sleep(0)
                if self._loading.get(run) is not loading:
                    raise _SupersededError
        finally:
            if self._loading.get(run) is loading:
                del self._loading[run]
        self._sessions[run] = session
        self._expire(run, session.orphan_seconds)
        held = share.vertices
        what = f"vertex {held[0]}" if len(held) == 1 else f"{len(held):,} vertices from {held[0]}"
        log.info("run %s: holding %s", run, what)
        self._world.name_process(f"ddfs-v{held[0]}")
        return session

    def _prepare_for_a_turn(self, run: str, preparing: Iterator[None], loading: _Loading) -> bool:
        """Make vertices for a few milliseconds. Return whether more are left."""
        watch.beacon.run = run
        has_time, collecting = self._world.begin_turn(), gc.isenabled()
        gc.disable()  # its passes over the new vertices would double the time
        try:
            for _ in preparing:
                loading.prepared += 1
                if not has_time():
                    return True
            return False
        finally:
            if loading.prepared > _MANY_OBJECTS:
                gc.freeze()  # or a later pass over them all would leave the node deaf for seconds
                self._froze = True
            if collecting:
                gc.enable()

    def _find_protocol(self, run: str, assignment: Assignment, share: Share) -> type[Protocol]:
        """Pick the assignment's protocol among ours, unless it has hung or crashed in this run."""
        protocol = self._protocols.get(assignment.protocol_key)
        if protocol is None:
            raise ProtocolError(
                "it has not loaded this version of the protocol. Start it with "
                f"ddfs-node --protocol {assignment.protocol_name}"
            )
        fault = self._fatal.get(run)
        if fault and (fault.vertex is None or fault.vertex in share.vertices):
            raise fault
        return protocol

    def _expire(self, run: str, seconds: float) -> None:
        """Let the run go if its coordinator says nothing more: its "end" may never come."""
        if run in self._expiries:
            self._expiries[run].cancel()
        self._expiries[run] = asyncio.get_running_loop().call_later(seconds, self._end, run)

    def _end(self, run: str) -> None:
        """Forget all about a run."""
        self._loading.pop(run, None)
        if self._froze and self._sessions.keys() <= {run}:
            gc.unfreeze()
            self._froze = False
        if expiry := self._expiries.pop(run, None):
            expiry.cancel()
        if session := self._sessions.pop(run, None):
            session.close()
            self._leaving.add(run)
            self._spawn(self._leave(run, session.inbox))

    async def _leave(self, run: str, inbox: str) -> None:
        """Unsubscribe from a host's topic, unless we hold the same host again by now."""
        successor = self._sessions.get(run)
        if successor is None or successor.inbox != inbox:
            await self._connection.unsubscribe(inbox)
        self._leaving.discard(run)

    def _spawn(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
