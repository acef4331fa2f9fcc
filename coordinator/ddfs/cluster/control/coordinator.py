"""The one entrance to the control logic of a cluster: `Coordinator.handle(input, now) -> effects`.

A coordinator gives each node its vertices, says START, follows the search through the nodes'
journals, and collects the vertices' reports. It relays no protocol message. It does no I/O either:
a driver feeds it inputs and carries out its effects, so the same inputs give the same effects.

This file only routes each input, to the monitor of the broker or to the `Round`, which is one
search of the graph. A coordinator may run several rounds on the same nodes, one after another.
"""

from ddfs.cluster.control import inputs
from ddfs.cluster.control.broker_monitor import BrokerMonitor
from ddfs.cluster.control.context import Context
from ddfs.cluster.control.effects import Effect
from ddfs.cluster.control.inbox import Inbox
from ddfs.cluster.control.inputs import Input, Now
from ddfs.cluster.control.outbox import Outbox
from ddfs.cluster.control.round import Round
from ddfs.cluster.control.setup import Setup
from ddfs.cluster.control.view import RoundView
from ddfs.errors import DdfsError
from ddfs_node.core import packets


class Coordinator:
    """Its first input must be `BeginRound`."""

    def __init__(self, setup: Setup) -> None:
        self._inbox, self._outbox = Inbox(setup.run), Outbox(setup)
        self._broker = BrokerMonitor(setup, self._outbox)
        self._context = Context(setup, self._inbox, self._outbox, self._broker)
        self._round: Round | None = None

    def handle(self, input: Input, now: Now) -> list[Effect]:
        """Take one input, and return what must be done about it, in order."""
        if isinstance(input, inputs.BeginRound):
            self._round = Round(input, self._context, now, earlier=self._round)
        elif isinstance(input, inputs.ShutDown):
            self._outbox.end_run()
            return self._outbox.take()
        assert self._round is not None
        try:
            self._route(input, self._round, now)
        except DdfsError as error:
            self._round.fail(error, now)
        effects = self._outbox.take()
        # Storing comes first, since whoever is shown a status may read the journal.
        store = self._round.take_unstored()
        return effects if store is None else [store, *effects]

    def view(self) -> RoundView:
        """Describe the present round. This changes nothing."""
        assert self._round is not None
        return self._round.view()

    def _route(self, input: Input, round: Round, now: Now) -> None:
        match input:
            case inputs.Received():
                self._receive(input.payload, round, now)
            case inputs.Tick():
                self._broker.tick(now.awake)
                self._tick_round(input, round, now)
            case inputs.BeginRound():
                self._tick_round(inputs.Tick(), round, now)
            case inputs.Connected():
                if self._broker.on_connected(now.awake):
                    round.tell("the broker is back")
            case inputs.Disconnected():
                if self._broker.on_disconnected(input.reason):
                    round.tell(f"{input.reason}; trying again")
            case _:
                round.handle(input, now)

    def _receive(self, payload: bytes, round: Round, now: Now) -> None:
        self._broker.on_packet(now.awake)
        packet = self._inbox.decode(payload)
        if isinstance(packet, packets.Echo):
            is_first = not self._broker.has_answered
            self._broker.on_echo(packet.sent_at, now.awake)
            if is_first:  # the launch can begin, and need not wait for the next tick
                self._tick_round(inputs.Tick(), round, now)
        elif packet is not None:
            round.receive(packet, now)

    def _tick_round(self, tick: inputs.Tick, round: Round, now: Now) -> None:
        """A round's time stands still until the broker has answered once."""
        if self._broker.has_answered:
            round.tick(tick, now)
