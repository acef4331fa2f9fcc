"""A node: joins anonymously, takes the parts of runs that coordinators assign, and stays up."""

import asyncio
import gc
import logging
import os
from collections.abc import Coroutine, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NoReturn

from ddfs_node.core import wire
from ddfs_node.core.assignment import Assignment
from ddfs_node.core.parts import MAX_JOINED_BYTES, Joiner
from ddfs_node.core.vertex import ProtocolError
from ddfs_node.core.wire import Packet
from ddfs_node.protocols import BUILT_IN
from ddfs_node.runtime.address import Address
from ddfs_node.runtime.connection import BrokerError, Connection, RefusedError
from ddfs_node.runtime.guard import watch
from ddfs_node.runtime.loader import Loaded
from ddfs_node.runtime.session import Session
from ddfs_node.runtime.world import REAL, World

log = logging.getLogger("ddfs-node")

_MAX_ASSIGNMENT_BYTES = 2**30
_KILLED = 137
_MANY_OBJECTS = 10_000
_LOADING_SECONDS = 60.0  # how long half an assignment is kept


@dataclass
class _Loading:
    term: int
    data: bytearray = field(default_factory=bytearray)  # the assignment so far
    whole: bool = False
    prepared: int = 0  # the vertices made and the events redone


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
        """`fatal` has, by run, the faults in a user's code that ended this node's forerunners."""
        self._id, self._name, self._world = world.new_id(), name[:200], world
        self._protocols = BUILT_IN | {loaded.key: loaded.cls for loaded in protocols}
        self._topics = wire.Topics(address.prefix, pool)
        self._farewell = self._topics.from_nodes, wire.encode("gone", self._id)
        self._connection = Connection(
            address, f"ddfs{self._id}", self._farewell, self._receive, world.dial
        )
        # By run: a node can serve several at once, so coordinators never compete for it.
        self._sessions: dict[str, Session] = {}
        self._loading: dict[str, _Loading] = {}
        self._leaving: set[str] = set()
        self._expiries: dict[str, asyncio.TimerHandle] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._killable, self._fatal = killable, fatal or {}
        self._joiner = Joiner()
        self._last_complaint = ""
        self._froze = False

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
        self._connection.send(self._topics.from_nodes, wire.encode("hello", self._id, self._name))

    def _on_loss(self, error: BrokerError) -> None:
        if str(error) != self._last_complaint:
            self._last_complaint = str(error)
            log.info("%s; trying again", error)
        for session in self._sessions.values():
            session.hold()

    def _receive(
        self, payload: bytes | bytearray, limit_bytes: int = wire.MAX_PACKET_BYTES
    ) -> None:
        try:
            packet = wire.decode(payload, limit_bytes)
        except wire.OtherVersionError as error:
            packet = error.packet if error.packet == ("call",) else ("malformed",)
        except wire.WireError:
            packet = ("malformed",)
        match packet:
            case ("frames", run, sender, term, frames, resend, _, _) if run in self._sessions:
                self._sessions[run].take(sender, term, frames, resend)
            case ("frames", run, *_) if run in self._leaving:
                pass  # late, not foreign
            case ("part", run, term, serial, offset, size, piece) if run in self._sessions:
                if whole := self._joiner.add((run, term, serial), offset, size, piece):
                    self._receive(whole, MAX_JOINED_BYTES)
            case ("request", run, term, serial, request):
                self._on_request(run, term, serial, request)
            case ("call",):
                self._hello()
            case ("vacancy", run):
                if run not in self._sessions:
                    self._hello()
            case ("end", run):
                self._end(run)
            case ("replaced", run, term):
                if run in self._sessions and self._sessions[run].term <= term:
                    self._end(run)
                    self._hello()
            case _:
                for session in self._sessions.values():
                    session.host.dropped += 1

    def _on_request(self, run: str, term: int, serial: int, request: Packet) -> None:
        session = self._sessions.get(run)
        if request[0] == "load" and (session is None or session.term <= term):
            self._spawn(self._load(run, term, serial, *request[1:]))
        elif request[0] == "die" and session is not None and session.term == term:
            if self._killable:
                os._exit(_KILLED)  # a container's first process cannot send itself SIGKILL
            self._reply(run, serial, ("unkillable",))
        elif session is not None and session.term == term:
            self._expire(run, session.orphan_seconds)
            self._reply(run, serial, session.answer(request))
        else:
            self._reply(run, serial, ("unknown",))

    def _reply(self, run: str, serial: int, reply: Packet) -> None:
        topic = self._topics.coordinator(run)
        self._connection.send(topic, wire.encode("reply", run, serial, reply))

    async def _load(
        self, run: str, term: int, serial: int, offset: int, size: int, piece: bytes
    ) -> None:
        reply: Packet = ("done",)
        try:
            session = self._sessions.get(run)
            if session is None or session.term != term:
                session, loading = None, self._gather(run, term, offset, size, piece)
                if loading.whole:
                    reply = ("busy", loading.prepared)
                elif len(loading.data) >= size:
                    session = await self._begin(run, loading)
            if session is not None:
                await self._connection.subscribe(session.inbox)
        except (wire.WireError, ProtocolError, RefusedError) as error:
            vertex = error.vertex if isinstance(error, ProtocolError) else None
            reply = (*(("refused",) if vertex is None else ("error", vertex)), str(error)[:2000])
        except LookupError:
            reply = ("unknown",)
        self._reply(run, serial, reply)

    def _gather(self, run: str, term: int, offset: int, size: int, piece: bytes) -> _Loading:
        """Add a piece of the assignment."""
        if size > _MAX_ASSIGNMENT_BYTES:
            raise wire.WireError("the assignment is over 1 GiB. Use more --workers")
        if offset == 0 and (run not in self._loading or self._loading[run].term < term):
            self._end(run)
            self._loading[run] = _Loading(term)
        loading = self._loading[run]
        if loading.term != term or offset > len(loading.data):
            raise LookupError
        loading.data += piece[len(loading.data) - offset :]
        self._expire(run, _LOADING_SECONDS)
        return loading

    async def _begin(self, run: str, loading: _Loading) -> Session:
        loading.whole = True
        try:
            assignment = Assignment.decode(loading.data)
            session = self._new_session(run, loading.term, assignment)
            preparing = session.prepare(assignment)
            while self._prepare_for_a_turn(run, preparing, loading):
                await asyncio.sleep(0)
                if self._loading.get(run) is not loading:
                    raise LookupError
        finally:
            if self._loading.get(run) is loading:
                del self._loading[run]
        self._sessions[run] = session
        self._expire(run, session.orphan_seconds)
        held = assignment.share.vertices
        what = f"vertex {held[0]}" if len(held) == 1 else f"{len(held):,} vertices from {held[0]}"
        log.info("run %s: holding %s", run, what)
        self._world.name_process(f"ddfs-v{held[0]}")
        return session

    def _prepare_for_a_turn(self, run: str, preparing: Iterator[None], loading: _Loading) -> bool:
        """Say whether more is left."""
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

    def _new_session(self, run: str, term: int, assignment: Assignment) -> Session:
        protocol = self._protocols.get(assignment.protocol_key)
        if protocol is None:
            raise ProtocolError(
                "it has not loaded this version of the protocol. Start it with "
                f"ddfs-node --protocol {assignment.protocol_name}"
            )
        fault = self._fatal.get(run)
        if fault and (fault.vertex is None or fault.vertex in assignment.share.vertices):
            raise fault
        return Session(self._connection, self._topics, run, term, assignment, protocol, self._world)

    def _expire(self, run: str, seconds: float) -> None:
        """Let the run go if its coordinator says nothing more: its "end" may never come."""
        if run in self._expiries:
            self._expiries[run].cancel()
        self._expiries[run] = asyncio.get_running_loop().call_later(seconds, self._end, run)

    def _end(self, run: str) -> None:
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
        successor = self._sessions.get(run)
        if successor is None or successor.inbox != inbox:
            await self._connection.unsubscribe(inbox)
        self._leaving.discard(run)

    def _spawn(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
