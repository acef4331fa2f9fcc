"""Many simulations, each with a graph and a mix of faults that its seed alone decides."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations
from random import Random

import numpy as np

from ddfs.errors import InputError
from ddfs.goals.findings import Finding
from ddfs.graph import Graph, from_positions
from ddfs.lab.audit import audit
from ddfs.lab.parallel import in_order
from ddfs.lab.system.simulator import Kind, Mishap, Mishaps, simulate_system
from ddfs.runs.history import History
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import FailedProtocolError, Plan, find_protocol, make_plan
from ddfs.runs.tally import Tally
from ddfs.sim.simulator import simulate
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.loader import Loaded

# Long enough that no run of bad luck at the highest loss uses it up
_TIMEOUT_SECONDS = 120.0
_BATCH = 50


@dataclass(frozen=True)
class Case:
    plan: Plan
    mishaps: Mishaps | None
    recorded: bool = True  # as with --out


@dataclass(frozen=True)
class Failure:
    seed: int
    kind: str
    reason: str


@dataclass
class Sweep:
    runs: int = 0
    failed: int = 0
    failures: list[Failure] = field(default_factory=list)  # the first of each kind
    counts: Counter[str] = field(default_factory=Counter)  # of messages, and of each fault

    @property
    def halted(self) -> bool:
        """A handler that is stuck would take seconds of each further run."""
        return any(failure.kind == "stuck" for failure in self.failures)

    def add(self, later: "Sweep") -> None:
        self.runs += later.runs
        self.failed += later.failed
        self.counts.update(later.counts)
        known = {failure.kind for failure in self.failures}
        self.failures += [failure for failure in later.failures if failure.kind not in known]


def sweep(
    protocol: str | type[Protocol],
    seeds: range,
    max_vertices: int,
    jobs: int = 1,
    progress: Callable[[Sweep], None] | None = None,
) -> Sweep:
    """The result does not depend on the number of processes, `jobs`."""
    batches = (seeds[start : start + _BATCH] for start in range(0, len(seeds), _BATCH))
    total = Sweep()
    run = partial(_run_batch, protocol, max_vertices)
    for part in in_order(run, batches, jobs if len(seeds) > _BATCH else 1):
        total.add(part)
        if progress:
            progress(total)
        if total.halted:
            break
    return total


def _run_batch(protocol: str | type[Protocol], max_vertices: int, seeds: range) -> Sweep:
    loaded, total = find_protocol(protocol), Sweep()
    for seed in seeds:
        total.add(_run(make_case(seed, loaded, max_vertices)))
        if total.halted:
            break
    return total


def _run(case: Case) -> Sweep:
    plan, counts = case.plan, Counter[str]()
    try:
        if case.mishaps is None:
            outcome = simulate(plan, history=History(Tally(plan.graph.n), keep_events=True))
        else:
            plan, outcome = simulate_system(plan, case.mishaps, recorded=case.recorded)
            counts["system"] = 1
    except FailedProtocolError as error:
        findings = [Finding(error.kind, str(error))]
    except InputError as error:
        findings = [Finding("exception", str(error))]
    else:
        findings, tally = audit(plan, outcome, timed=case.mishaps is None), outcome.tally
        if tally.faults["rollback"] and not tally.faults["takeover"]:
            findings.append(Finding("link", "steps had to be taken again, though no node was lost"))
        if case.mishaps and tally.faults["lost_hosts"] > _most_losses(
            case.plan.options, case.mishaps
        ):
            findings.append(Finding("link", "a vertex was given up, though its node was well"))
        counts.update(
            tally.faults,
            messages=tally.sent,
            stale_tokens=tally.stale,
            overtaken=tally.overtaken,
            dropped=outcome.dropped,
        )
    failures = [Failure(plan.options.seed, it.kind, it.text(plan.graph)) for it in findings]
    return Sweep(1, int(bool(failures)), failures, counts)


def make_case(seed: int, protocol: Loaded, max_vertices: int) -> Case:
    """Each fault is off in about half the cases, since one fault can mask another's effects."""
    random = Random(f"sweep/{seed}")
    graph = _graph(random, random.randint(2, max_vertices))
    delay_ms = random.choice([(0.0, 0.0), (5.0, 5.0), (0.0, 5.0), (0.0, 50.0), (10.0, 200.0)])
    options = RunOptions(
        launcher="sim",
        root=str(random.randrange(graph.n)),
        seed=seed,
        delay_ms=delay_ms,
        timeout_seconds=_TIMEOUT_SECONDS,
    )
    mishaps, recorded = None, True
    if random.random() < 0.9:  # the rest, with no coordinator, hold it to its bound on time
        options = _with_faults(random, graph.n, options)
        mishaps = _mishaps(random, graph)
        if (options.workers or graph.n) > _most_losses(options, mishaps) and random.random() < 0.3:
            options = replace(options, mend=True, restart=False)
        if options.workers and (way := random.random()) < 0.2:
            options = replace(options, via_broker=True)
        elif options.workers and way < 0.6:  # nothing injected: workers then journal batches
            options = replace(options, delay_ms=(0.0, 0.0), loss=0.0, duplicate=0.0, partitions=())
            recorded = way < 0.3
    return Case(replace(make_plan(graph, options), protocol=protocol), mishaps, recorded)


def _most_losses(options: RunOptions, mishaps: Mishaps) -> int:
    return options.crash + sum(it.kind in ("kill", "hang") for it in mishaps.timed)


def _graph(random: Random, n: int) -> Graph:
    """A tree with more edges, a forest, or a dense graph of a size that stays quick."""
    shape, order = random.random(), random.sample(range(n), n)
    if shape < 0.2:
        edges = [pair for pair in combinations(order[:9], 2) if random.random() < 0.8]
        edges += [(order[i], random.choice(order[:i])) for i in range(9, n)]
    else:
        edges = [] if shape < 0.3 else [(order[i], random.choice(order[:i])) for i in range(1, n)]
        edges += [(random.randrange(n), random.randrange(n)) for _ in range(random.randint(0, n))]
    links = sorted({(min(edge), max(edge)) for edge in edges if edge[0] != edge[1]})
    return from_positions(np.arange(n), [u for u, _ in links], [v for _, v in links])


def _some(random: Random, most: int, share: float = 0.4) -> range:
    return range(random.randint(1, most) if random.random() < share else 0)


def _with_faults(random: Random, n: int, options: RunOptions) -> RunOptions:
    span_seconds = n * (options.delay_ms[1] / 4000 + 0.001)  # roughly the length of the search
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
