"""A node: joins anonymously, takes the parts of runs that coordinators assign, and stays up."""

import asyncio
import contextlib
import logging
import secrets
from collections.abc import Coroutine, Iterable
from pathlib import Path
from typing import Any, NoReturn

from ddfs_node.core import wire
from ddfs_node.core.assignment import Assignment
from ddfs_node.core.vertex import ProtocolError
from ddfs_node.core.wire import Packet
from ddfs_node.protocols import BUILT_IN
from ddfs_node.runtime.address import Address
from ddfs_node.runtime.loader import Loaded
from ddfs_node.runtime.mqtt import BrokerError, Connection, RefusedError
from ddfs_node.runtime.session import Session

log = logging.getLogger("ddfs-node")

_MAX_ASSIGNMENT_BYTES = 2**30
_LOADING_SECONDS = 60.0  # how long half an assignment is kept


class Node:
    def __init__(
        self, address: Address, pool: str, name: str, protocols: Iterable[Loaded] = ()
    ) -> None:
        self._id, self._name = secrets.token_hex(8), name
        self._protocols = BUILT_IN | {loaded.key: loaded.cls for loaded in protocols}
        self._topics = wire.Topics(address.prefix, pool)
        self._farewell = self._topics.from_nodes, wire.encode("gone", self._id)
        self._connection = Connection(address, f"ddfs{self._id}", self._farewell, self._receive)
        # By run: a node can serve several at once, so coordinators never compete for it.
        self._sessions: dict[str, Session] = {}
        self._loading: dict[str, tuple[int, bytearray]] = {}  # term, assignment so far
        self._leaving: set[str] = set()
        self._expiries: dict[str, asyncio.TimerHandle] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._last_complaint = ""

    async def serve(self) -> NoReturn:
        """Run until cancelled, or until the broker refuses us."""
        await self._connection.subscribe(self._topics.to_nodes, self._topics.node(self._id))
        try:
            await self._connection.maintain(self._on_connect, self._on_loss)
        finally:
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
        for run, session in self._sessions.items():
            session.hold()
            self._expire(run, session.orphan_seconds)

    def _receive(self, payload: bytes) -> None:
        try:
            packet = wire.decode(payload)
        except wire.WireError:
            packet = ("malformed",)
        match packet:
            case ("frames", run, sender, _, frames, resend, _, _) if run in self._sessions:
                self._sessions[run].take(sender, frames, resend)
            case ("frames", run, *_) if run in self._leaving:
                pass  # late, not foreign
            case ("request", run, term, serial, request):
                self._on_request(run, term, serial, request)
            case ("call",):
                self._hello()
            case ("end", run):
                self._end(run)
            case ("orphan", run):
                if run in self._sessions:
                    self._expire(run, self._sessions[run].orphan_seconds)
            case _:
                for session in self._sessions.values():
                    session.host.dropped += 1

    def _on_request(self, run: str, term: int, serial: int, request: Packet) -> None:
        if expiry := self._expiries.pop(run, None):
            expiry.cancel()
        session = self._sessions.get(run)
        if request[0] == "load" and (session is None or session.term <= term):
            self._spawn(self._load(run, term, serial, *request[1:]))
        elif session is not None and session.term == term:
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
                session = self._gather(run, term, offset, size, piece)
            if session is not None:
                await self._connection.subscribe(session.inbox)
        except (wire.WireError, ProtocolError, RefusedError) as error:
            reply = ("refused", str(error))
        except LookupError:
            reply = ("unknown",)
        self._reply(run, serial, reply)

    def _gather(self, run: str, term: int, offset: int, size: int, piece: bytes) -> Session | None:
        """Add a piece of the assignment, and begin the session with the last."""
        if size > _MAX_ASSIGNMENT_BYTES:
            raise wire.WireError("the assignment is over 1 GiB. Use more --workers")
        if offset == 0 and self._loading.get(run, (None,))[0] != term:
            self._end(run)
            self._loading[run] = term, bytearray()
        loading_term, data = self._loading[run]
        if loading_term != term or offset > len(data):
            raise LookupError
        data += piece[len(data) - offset :]
        if len(data) < size:
            self._expire(run, _LOADING_SECONDS)
            return None
        del self._loading[run]
        assignment = Assignment.decode(data)
        protocol = self._protocols.get(assignment.protocol_key)
        if protocol is None:
            raise ProtocolError(
                "it has not loaded this version of the protocol. Start it with "
                f"ddfs-node --protocol {assignment.protocol_name}"
            )
        session = Session(self._connection, self._topics, run, term, assignment, protocol)
        self._sessions[run] = session
        held = assignment.placement.held_by(assignment.host)
        what = f"vertex {held[0]}" if len(held) == 1 else f"vertices {held[0]} to {held[-1]}"
        log.info("run %s: holding %s", run, what)
        with contextlib.suppress(OSError):  # on Linux, ps and top then show who holds what
            Path("/proc/self/comm").write_text(f"ddfs-v{held[0]}")
        return session

    def _expire(self, run: str, seconds: float) -> None:
        if run not in self._expiries:
            self._expiries[run] = asyncio.get_running_loop().call_later(seconds, self._end, run)

    def _end(self, run: str) -> None:
        self._loading.pop(run, None)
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
