"""The options of a run, checked before anything is launched."""

import math
from dataclasses import dataclass
from pathlib import Path
from random import Random

from ddfs.errors import InputError
from ddfs.graph.model import Graph
from ddfs_node.faults import Faults, Partition
from ddfs_node.host import Layout
from ddfs_node.loader import Loaded, load_protocol
from ddfs_node.vertex import ProtocolError

LAUNCHERS = ("process", "docker", "external", "sim")

Delivery = tuple[int, int, int]  # sender, receiver, the message's number on that link


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    launcher: str = "process"
    protocol: str = "cidon"
    root: str | None = None
    seed: int = 1
    delay_ms: tuple[float, float] = (0.0, 50.0)
    loss: float = 0.0
    duplicate: float = 0.0
    # Start and end in seconds, and the ids on one side; with none, a seeded half
    partitions: tuple[tuple[float, float, tuple[str, ...]], ...] = ()
    crash: int = 0
    restart: bool = True  # whether the launcher replaces a node that died
    workers: int | None = None  # None: a node for each vertex
    timeout_seconds: float = 30.0
    schedule: tuple[Delivery, ...] | None = None  # deliver these first, one at a time
    broker: str | None = None
    wait_for_broker: bool = False  # keep trying to reach it until the timeout
    ca_file: Path | None = None
    credentials_file: Path | None = None
    topic_prefix: str | None = None
    out: Path | None = None

    def __post_init__(self) -> None:
        low, high = self.delay_ms
        rules = [
            (self.launcher in LAUNCHERS, f"--launcher must be one of {', '.join(LAUNCHERS)}"),
            (0 <= low <= high < math.inf, "--delay needs 0 <= LO <= HI"),
            (0 <= self.loss < 1, "--loss must be at least 0 and below 1"),
            (0 <= self.duplicate <= 1, "--duplicate must be between 0 and 1"),
            (self.crash >= 0, "--crash cannot be negative"),
            (self.workers is None or self.workers > 0, "--workers must be 1 or more"),
            (0 < self.timeout_seconds < math.inf, "--timeout must be above 0"),
            (
                all(0 <= start < end < math.inf for start, end, _ in self.partitions),
                "--partition needs 0 <= START < END",
            ),
            (
                self.launcher != "external" or not self.crash,
                "--crash cannot kill nodes that ddfs did not launch. Kill one by hand instead",
            ),
            (self.launcher != "external" or self.broker, "--launcher external needs --broker URL"),
            (
                self.broker or not (self.ca_file or self.credentials_file),
                "--ca-file and --credentials-file need --broker URL",
            ),
            (self.launcher != "sim" or not self.broker, "--launcher sim uses no --broker"),
            (self.schedule is None or not self.crash, "--schedule cannot be joined with --crash"),
        ]
        for holds, complaint in rules:
            if not holds:
                raise InputError(complaint)


@dataclass(frozen=True)
class Crash:
    """When `holder` takes the token, kill the bystander's host, if any, and then the holder's."""

    holder: int
    bystander: int | None


@dataclass(frozen=True)
class Plan:
    """The options applied to a graph: vertex numbers in place of ids, and the seeded choices."""

    graph: Graph
    options: RunOptions
    protocol: Loaded
    root: int
    layout: Layout
    faults: Faults
    crashes: tuple[Crash, ...]

    @property
    def message_limit(self) -> int:
        """Far above any DFS protocol's need: past it, the protocol is taken not to end."""
        return 10_000 + 100 * (self.graph.n + self.graph.m)


def find_protocol(spec: str) -> Loaded:
    try:
        return load_protocol(spec)
    except ProtocolError as error:
        raise InputError(str(error)) from None


def make_plan(graph: Graph, options: RunOptions) -> Plan:
    graph = graph.undirected()
    random = Random(f"plan/{options.seed}")
    layout = Layout(graph.n, min(options.workers or graph.n, graph.n))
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
        find_protocol(options.protocol),
        0 if options.root is None else graph.index(options.root),
        layout,
        Faults((low_ms / 1000, high_ms / 1000), options.loss, options.duplicate, partitions),
        _plan_crashes(options.crash, layout, random),
    )


def _plan_crashes(kills: int, layout: Layout, random: Random) -> tuple[Crash, ...]:
    """Half the victims hold the token; each of the others dies at the same moment as one."""
    if kills > layout.vertices:
        raise InputError(f"--crash {kills} is more than the graph's {layout.vertices} vertices")
    victims = random.sample(range(layout.vertices), kills)
    crashes = []
    while victims:
        holder = victims.pop()
        paired = victims and layout.host_of(victims[-1]) != layout.host_of(holder)
        crashes.append(Crash(holder, victims.pop() if paired else None))
    return tuple(crashes)
