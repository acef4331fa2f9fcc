"""A run's options applied to its graph."""

from dataclasses import dataclass
from functools import cached_property
from random import Random

from ddfs.errors import InputError
from ddfs.goals import Goal, goal_of
from ddfs.graph.model import Graph
from ddfs.runs.options import RunOptions
from ddfs.runs.placement import Placement, place
from ddfs.runs.tally import Outcome
from ddfs_node.core.faults import Faults, Partition
from ddfs_node.core.frames import Delivery
from ddfs_node.core.user_code import ProtocolError
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.interface import invariants_of
from ddfs_node.runtime.loader import BrokenFileError, Loaded, load_protocol


@dataclass(frozen=True)
class Crash:
    """When `holder` is discovered, kill the bystander's host, if any, and then the holder's."""

    holder: int
    bystander: int | None


@dataclass(frozen=True)
class Round:
    """For `--mend`: which search of a run this is, and what has left the graph, by id."""

    whole: Graph
    number: int = 1
    gone: frozenset[str] = frozenset()
    cut: frozenset[tuple[str, str]] = frozenset()  # links
    earlier_crashes: int = 0


@dataclass(frozen=True)
class Plan:
    """The options applied to a graph: vertex numbers in place of ids, and the seeded choices."""

    graph: Graph
    options: RunOptions
    protocol: Loaded
    root: int
    placement: Placement
    faults: Faults
    crashes: tuple[Crash, ...]
    round: Round | None = None  # only with `--mend`

    @property
    def is_mended(self) -> bool:
        """Whether the others search again when a vertex does not come back."""
        return self.round is not None

    @cached_property
    def goal(self) -> Goal:
        return goal_of(self.protocol.cls)

    @cached_property
    def schedule(self) -> tuple[Delivery, ...] | None:
        """The deliveries to make first, one at a time."""
        triples = self.options.schedule
        return None if triples is None else tuple(Delivery(*triple) for triple in triples)

    @property
    def keeps_events(self) -> bool:
        """Whether the events are needed: to be saved, or to check invariants along them."""
        return self.options.out is not None or bool(invariants_of(self.protocol.cls))

    @property
    def allows_batches(self) -> bool:
        """Whether nothing but a worker's inputs decides the order of its steps."""
        options = self.options
        steered = self.faults.active or options.via_broker or options.schedule is not None
        return self.placement.hosts < self.graph.n and not steered

    @property
    def message_limit(self) -> int:
        return message_limit(self.graph.n + self.graph.m)


def message_limit(vertices_and_edges: int) -> int:
    """Give a count of messages far above any DFS protocol's. Past it, a run is taken not to end."""
    return 10_000 + 100 * vertices_and_edges


class FailedProtocolError(InputError):
    """A user's code raised an exception, or its guard stopped it."""

    kind = "exception"  # or one of `GUARDED_KINDS`
    outcome: Outcome | None = None  # the run so far, if it can be saved


def blame(plan: Plan, error: ProtocolError) -> FailedProtocolError:
    """Make the error for the user, which names the protocol and the vertex."""
    place = "" if error.vertex is None else f" at vertex {plan.graph.name(error.vertex)!r}"
    failure = FailedProtocolError(f"the protocol {plan.protocol.name} failed{place}: {error}")
    failure.kind = error.kind
    return failure


def load_with_goal(spec: str | type[Protocol]) -> Loaded:
    """Load a protocol and check its goal, which a node knows nothing of. Raises `ProtocolError`."""
    loaded = load_protocol(spec)
    try:
        goal_of(loaded.cls)
    except ProtocolError as error:
        raise BrokenFileError(str(error)) from None
    return loaded


def find_protocol(spec: str | type[Protocol]) -> Loaded:
    """Load the protocol that a user has named. Raises `InputError`."""
    try:
        return load_with_goal(spec)
    except ProtocolError as error:
        raise InputError(str(error)) from None


def make_plan(graph: Graph, options: RunOptions, protocol: Loaded | None = None) -> Plan:
    """Apply the options to the graph. `protocol` is for a caller that has loaded it already."""
    graph = graph.undirected()
    random = Random(f"plan/{options.seed}")
    placement = place(graph, min(options.workers or graph.n, graph.n))
    partitions = tuple(
        Partition(
            start,
            end,
            frozenset(
                map(graph.index, ids) if ids else random.sample(range(graph.n), graph.n // 2)
            ),
        )
        for start, end, ids in options.partitions
    )
    low_ms, high_ms = options.delay_ms
    return Plan(
        graph,
        options,
        protocol or find_protocol(options.protocol),
        0 if options.root is None else graph.index(options.root),
        placement,
        Faults((low_ms / 1000, high_ms / 1000), options.loss, options.duplicate, partitions),
        _plan_crashes(options.crash, placement, random),
        Round(graph) if options.mend else None,
    )


def _plan_crashes(kills: int, placement: Placement, random: Random) -> tuple[Crash, ...]:
    """Choose the victims in pairs: one dies as it is discovered, and the other at that moment."""
    if kills > placement.vertices:
        raise InputError(f"--crash {kills} is more than the graph's {placement.vertices} vertices")
    victims = random.sample(range(placement.vertices), kills)
    crashes = []
    while victims:
        holder = victims.pop()
        paired = victims and placement.host_of(victims[-1]) != placement.host_of(holder)
        crashes.append(Crash(holder, victims.pop() if paired else None))
    return tuple(crashes)
