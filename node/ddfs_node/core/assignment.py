"""What the coordinator tells a node about its part of a run."""

from dataclasses import dataclass

from ddfs_node.core.faults import Faults, Partition
from ddfs_node.core.placement import Placement
from ddfs_node.core.shapes import blob, count, flag, many, real, record, text
from ddfs_node.core.wire import WireError, pack, unpack

_is_assignment = record(
    text, text, count, count, count, many(many(count)),
    record(real, real), real, real, many(record(real, real, many(count))),
    text, flag, flag, many(count), real, blob, many(record(count, count, count)), count, flag, flag,
)  # fmt: skip


@dataclass(frozen=True)
class Assignment:
    protocol_key: str  # picks among the protocols that the node has loaded by itself
    protocol_name: str
    placement: Placement
    host: int
    neighbours: tuple[tuple[int, ...], ...]  # of each vertex that this host holds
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

    def encode(self) -> bytes:
        faults = self.faults
        cuts = [(cut.start_seconds, cut.end_seconds, sorted(cut.side)) for cut in faults.partitions]
        return pack((
            self.protocol_key, self.protocol_name, self.placement.vertices, self.placement.hosts,
            self.host, self.neighbours, faults.delay_seconds, faults.loss, faults.duplicate, cuts,
            self.seed, self.record_marks, self.gated, self.traps, self.orphan_seconds, self.journal,
            self.unreceived, self.oldest_term, self.latecomer, self.eager,
        ))  # fmt: skip

    @staticmethod
    def decode(data: bytes | bytearray) -> "Assignment":
        key, name, vertices, hosts, host, neighbours, delay, loss, duplicate, cuts, *rest = unpack(
            data, _is_assignment
        )
        placement = Placement(vertices, hosts)
        if not host < hosts <= vertices < 2**31 or len(neighbours) != len(placement.held_by(host)):
            raise WireError("the assignment does not fit its placement")
        if any(far >= vertices for links in neighbours for far in links):
            raise WireError("the assignment names a vertex that is not in the graph")
        if not 0 <= delay[0] <= delay[1]:  # a resend would be due before it was made, for ever
            raise WireError("the assignment has an impossible delay")
        partitions = tuple(Partition(start, end, frozenset(side)) for start, end, side in cuts)
        faults = Faults(delay, loss, duplicate, partitions)
        return Assignment(key, name, placement, host, neighbours, faults, *rest)
