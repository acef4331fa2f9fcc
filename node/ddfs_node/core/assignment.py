"""What the coordinator tells a node about its part of a run."""

from ddfs_node.core.faults import Faults, Partition
from ddfs_node.core.fields import Count, Finite, Record
from ddfs_node.core.frames import Delivery
from ddfs_node.core.share import PackedShare
from ddfs_node.core.wire import WireError, pack, unpack


class Assignment(Record, kw_only=True):
    protocol_key: str  # picks among the protocols that the node has loaded by itself
    protocol_name: str
    share: PackedShare
    # The faults that the host injects
    delay_seconds: tuple[Finite, Finite]
    loss: Finite
    duplicate: Finite
    partitions: tuple[Partition, ...]
    seed: str
    record_marks: bool  # whether steps tell the changes of marks and variables
    gated: bool  # whether each delivery needs the coordinator's permit
    breakpoints: tuple[Count, ...]  # for `--crash`: freeze when one of these is discovered
    orphan_seconds: Finite  # how long to keep the run with no word from its coordinator
    journal: bytes  # of the nodes that held this host before
    unreceived: tuple[Delivery, ...]  # which of the journal's messages to send again
    oldest_term: Count  # earlier terms wrote steps that were undone
    latecomer: bool  # whether other hosts may have sent messages to this one already
    eager: bool  # whether to journal each step at once, because someone is watching
    via_broker: bool  # whether messages between two of its own vertices cross the broker
    batched: bool  # whether to journal batches in place of steps

    @property
    def faults(self) -> Faults:
        return Faults(self.delay_seconds, self.loss, self.duplicate, self.partitions)

    def encode(self) -> bytes:
        return pack(self)

    @staticmethod
    def decode(data: bytes | bytearray) -> "Assignment":
        assignment = unpack(data, Assignment)
        shortest, longest = assignment.delay_seconds
        if not 0 <= shortest <= longest:  # a resend would be due before it was made, for ever
            raise WireError("the assignment has an impossible delay")
        return assignment
