"""What each seed of a sweep simulates: one case under a mix of faults, and several races.

A *race* is a case on a small, dense graph with no fault but an adversary's delays. It needs no
coordinator and so costs little, and a fault that depends on the order of delivery shows there far
more often, and in few enough steps to read.
"""

from dataclasses import dataclass, replace
from itertools import combinations
from random import Random

import numpy as np

from ddfs.graph import Graph, from_positions
from ddfs.lab.system.simulator import Kind, Mishap, Mishaps
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import Plan, make_plan
from ddfs.sim.adversaries import Adversary, Lockstep, SlowDirections, SlowLinks, StarvedMessages
from ddfs.support.text import counted
from ddfs_node.runtime.loader import Loaded

# Long enough that no run of bad luck at the highest loss uses it up
_TIMEOUT_SECONDS = 120.0
# A seed has one race for each of these.
_ADVERSARIES: tuple[type[Adversary], ...] = (
    *2 * [SlowLinks, SlowDirections, StarvedMessages],
    Lockstep,
)
_LATENCY_SECONDS = 0.15  # each way, on a link between continents
_RACE_DELAY_MS = (0.0, 1000.0)
# Most races need a cycle, and so three vertices. Beyond eight, a failure is too long to read.
_FEWEST_SMALL_VERTICES, _MOST_SMALL_VERTICES = 3, 8


@dataclass(frozen=True)
class Case:
    plan: Plan
    mishaps: Mishaps | None = None  # with these, the real coordinator and nodes run
    recorded: bool = True  # as with --out
    adversary: Adversary | None = None  # only in a race

    @property
    def most_losses(self) -> int:
        """How many hosts the faults of this case can take away for good."""
        return _most_losses(self.plan.options, self.mishaps or Mishaps())

    def describe(self) -> list[str]:
        """Give one line on the graph and one on the faults."""
        graph, options = self.plan.graph, self.plan.options
        ends = zip(graph.tails().tolist(), graph.indices.tolist(), strict=True)
        edges = " ".join(f"{u}-{v}" for u, v in ends if u < v)
        if self.adversary:
            faults = f"a race in which {self.adversary.description}"
        else:
            low_ms, high_ms = options.delay_ms
            hosts = counted(self.plan.placement.hosts, "host")
            faults = (
                f"{hosts}, delay {low_ms:g} to {high_ms:g} ms, "
                f"loss {options.loss:.2f}, duplicate {options.duplicate:.2f}"
            )
            if options.via_broker:
                faults += ", via the broker"
        vertices = counted(graph.n, "vertex", "vertices")
        return [f"  graph: {vertices}, root {options.root}, edges {edges or 'none'}", f"  {faults}"]


def make_races(seed: int, protocol: Loaded, max_vertices: int) -> list[Case]:
    """Draw the seed's races. The smallest come first, since their failures are easiest to read."""
    races = []
    for number, make_adversary in enumerate(_ADVERSARIES):
        random = Random(f"race/{seed}/{number}")
        graph = _small_dense_graph(random, max_vertices)
        root = str(random.randrange(graph.n))
        options = RunOptions(launcher="sim", root=root, seed=seed, delay_ms=_RACE_DELAY_MS)
        plan = make_plan(graph, options, protocol)
        _, longest_seconds = plan.faults.delay_seconds
        races.append(Case(plan, adversary=make_adversary(random, longest_seconds)))
    return sorted(races, key=lambda race: race.plan.graph.m)


def make_case(seed: int, protocol: Loaded, max_vertices: int) -> Case:
    """Draw the seed's case under a mix of faults.

    Each fault is often off, since one fault can mask another's effects.
    """
    random = Random(f"sweep/{seed}")
    graph = _graph(random, max_vertices)
    delay_ms = random.choice([(0.0, 0.0), (5.0, 5.0), (0.0, 5.0), (0.0, 50.0), (10.0, 200.0)])
    options = RunOptions(
        launcher="sim",
        root=str(random.randrange(graph.n)),
        seed=seed,
        delay_ms=delay_ms,
        timeout_seconds=_TIMEOUT_SECONDS,
    )
    mishaps, recorded = None, True
    # The other tenth has no coordinator and no fault but delay, so that the time bound applies.
    if random.random() < 0.9:
        options = _with_faults(random, graph.n, options)
        mishaps = _mishaps(random, graph)
        if (options.workers or graph.n) > _most_losses(options, mishaps) and random.random() < 0.3:
            options = replace(options, mend=True, restart=False)
        # Of the cases with workers, 20% send all via the broker, and 40% have no injected fault.
        # A quarter of the latter are recorded, and the rest journal batches.
        if options.workers and (way := random.random()) < 0.2:
            options = replace(options, via_broker=True)
        elif options.workers and way < 0.6:
            options = replace(options, delay_ms=(0.0, 0.0), loss=0.0, duplicate=0.0, partitions=())
            recorded = way < 0.3
        mishaps = _on_a_wide_network(random, graph, mishaps, mended=options.mend)
    return Case(make_plan(graph, options, protocol), mishaps, recorded)


def _most_losses(options: RunOptions, mishaps: Mishaps) -> int:
    return options.crash + sum(it.kind in ("kill", "hang") for it in mishaps.timed)


def _graph(random: Random, max_vertices: int) -> Graph:
    """Draw a small dense graph, trees on a dense core, a forest, or a tree with more edges."""
    if random.random() < 0.5:
        return _small_dense_graph(random, max_vertices)
    n = random.randint(2, max_vertices)
    shape, order = random.random(), random.sample(range(n), n)
    if shape < 0.2:
        edges = [pair for pair in combinations(order[:9], 2) if random.random() < 0.8]
        edges += [(order[i], random.choice(order[:i])) for i in range(9, n)]
    else:
        edges = [] if shape < 0.3 else [(order[i], random.choice(order[:i])) for i in range(1, n)]
        edges += [(random.randrange(n), random.randrange(n)) for _ in range(random.randint(0, n))]
    return _simple_graph(n, edges)


def _small_dense_graph(random: Random, max_vertices: int) -> Graph:
    """Draw a tree, which keeps the graph connected, and add a share of all other edges."""
    most = min(_MOST_SMALL_VERTICES, max_vertices)
    n = random.randint(min(_FEWEST_SMALL_VERTICES, most), most)
    order, density = random.sample(range(n), n), random.uniform(0.2, 1)
    edges = [(order[i], random.choice(order[:i])) for i in range(1, n)]
    edges += [pair for pair in combinations(order, 2) if random.random() < density]
    return _simple_graph(n, edges)


def _simple_graph(n: int, edges: list[tuple[int, int]]) -> Graph:
    """Make the graph of these edges, less loops and repeats."""
    links = sorted({(min(edge), max(edge)) for edge in edges if edge[0] != edge[1]})
    return from_positions(np.arange(n), [u for u, _ in links], [v for _, v in links])


def _some(random: Random, most: int, share: float = 0.4) -> range:
    """Give a range of 1 to `most` items in this share of the cases, and otherwise an empty one."""
    return range(random.randint(1, most) if random.random() < share else 0)


def _with_faults(random: Random, n: int, options: RunOptions) -> RunOptions:
    # The search lasts very roughly a quarter of the longest delay, and 1 ms, for each vertex.
    span_seconds = n * (options.delay_ms[1] / 4000 + 0.001)
    starts = [random.uniform(0, span_seconds) for _ in _some(random, 2)]
    return replace(
        options,
        loss=random.choice([0.0, random.uniform(0, 0.4)]),
        duplicate=random.choice([0.0, random.uniform(0, 0.5)]),
        partitions=tuple((start, start + random.uniform(0.01, 1), ()) for start in starts),
        crash=len(_some(random, min(n, 5))),
        workers=random.choice([None, random.randint(1, n)]),
    )


def _mishaps(random: Random, graph: Graph) -> Mishaps:
    def some(kind: Kind, most: int, share: float, longest_seconds: float = 0) -> list[Mishap]:
        return [
            Mishap(
                kind,
                # One in six strikes at the launch, and the others at a random step.
                steps=random.choice([0, *[random.randint(0, 2 * graph.m)] * 5]),
                seconds=random.uniform(0, longest_seconds),
                after_seconds=random.choice([0, random.uniform(0, 0.1)]),
            )
            for _ in _some(random, most, share)
        ]

    return Mishaps(
        timed=(
            *some("kill", 4, 0.5),
            *some("hang", 2, 0.1, 10),
            *some("disconnect", 3, 0.3),
            *some("outage", 2, 0.3, 1),
            *some("broker_hang", 1, 0.03),
            *some("stray", 2, 0.3),
            *some("resume", 2, 0.15),
        ),
        loss=random.choice([0.0, random.uniform(0, 0.2)]),
        lag_seconds=random.choice([0.0, 0.002, 0.02]),
        blind=random.random() < 0.3,
    )


def _on_a_wide_network(random: Random, graph: Graph, mishaps: Mishaps, *, mended: bool) -> Mishaps:
    """Now and then make the links slow, or let a site go dark with some spares in it."""
    if random.random() < 0.1:
        mishaps = replace(
            mishaps,
            node_latency_seconds=_LATENCY_SECONDS,
            coordinator_latency_seconds=random.choice([0.0, _LATENCY_SECONDS]),
        )
    if not mended and random.random() < 0.1:  # spares would leave a mended run nothing to mend
        site = Mishap(
            "dark",
            steps=random.randint(0, 2 * graph.m),
            seconds=random.choice([random.uniform(0, 20), 10 * _TIMEOUT_SECONDS]),
            holders=random.randint(1, 3),
            spares=random.randint(0, 4),
        )
        # One spare outside the site is left for each holder, so that the run can always finish.
        mishaps = replace(mishaps, timed=(*mishaps.timed, site), spares=site.holders + site.spares)
    return mishaps
