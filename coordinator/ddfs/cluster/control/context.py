"""The parts of the coordinator that outlive a round, in one record that the round's parts share."""

from dataclasses import dataclass

from ddfs.cluster.control.broker_monitor import BrokerMonitor
from ddfs.cluster.control.inbox import Inbox
from ddfs.cluster.control.outbox import Outbox
from ddfs.cluster.control.setup import Setup


@dataclass(frozen=True)
class Context:
    """A round adds effects to the outbox, and only reads the rest."""

    setup: Setup
    inbox: Inbox
    outbox: Outbox
    broker: BrokerMonitor
