"""What the coordinator tells a node about its part of a run."""

from dataclasses import dataclass

from ddfs_node.core.faults import Faults, Partition
from ddfs_node.core.shapes import blob, count, flag, many, real, record, text
from ddfs_node.core.share import Share
from ddfs_node.core.wire import WireError, pack, unpack

_is_assignment = record(
    text, text, record(count, blob, blob, blob, blob, blob),
    record(real, real), real, real, many(record(real, real, many(count))),
    text, flag, flag, many(count), real, blob, many(record(count, count, count)), count,
    flag, flag, flag, flag,
)  # fmt: skip


@dataclass(frozen=True)
class Assignment:
    protocol_key: str  # picks among the protocols that the node has loaded by itself
    protocol_name: str
    share: Share
    faults: Faults
    seed: str
    record_marks: bool
    gated: bool  # deliver nothing without the coordinator's permit
    traps: tuple[int, ...]
    orphan_seconds: float  # how long to keep the run with no word from its coordinator
    journal: bytes  # of the nodes that held this host before
    unreceived: tuple[tuple[int, int, int], ...] = ()  # which of its messages to send again
    oldest_term: int = 0  # earlier terms wrote steps that were undone
    latecomer: bool = False  # the other hosts may have sent it messages already
    eager: bool = False  # someone is watching: journal each step at once
    via_broker: bool = False  # even between two of its own vertices
    batched: bool = False  # journal batches, not steps

    def encode(self) -> bytes:
        faults = self.faults
        cuts = [(cut.start_seconds, cut.end_seconds, sorted(cut.side)) for cut in faults.partitions]
        return pack((
            self.protocol_key, self.protocol_name, self.share.encode(),
            faults.delay_seconds, faults.loss, faults.duplicate, cuts,
            self.seed, self.record_marks, self.gated, self.traps, self.orphan_seconds, self.journal,
            self.unreceived, self.oldest_term, self.latecomer, self.eager, self.via_broker,
            self.batched,
        ))  # fmt: skip

    @staticmethod
    def decode(data: bytes | bytearray) -> "Assignment":
        key, name, share, delay, loss, duplicate, cuts, *rest = unpack(data, _is_assignment)
        if not 0 <= delay[0] <= delay[1]:  # a resend would be due before it was made, for ever
            raise WireError("the assignment has an impossible delay")
        partitions = tuple(Partition(start, end, frozenset(side)) for start, end, side in cuts)
        faults = Faults(delay, loss, duplicate, partitions)
        return Assignment(key, name, Share.decode(*share), faults, *rest)
