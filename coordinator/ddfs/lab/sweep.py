"""Many runs of simulations, each with graphs and faults that its seed alone decides."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from ddfs.errors import InputError
from ddfs.goals.findings import Finding
from ddfs.lab.audit import audit
from ddfs.lab.cases import Case, make_case, make_races
from ddfs.lab.parallel import in_order
from ddfs.lab.system.simulator import simulate_system
from ddfs.lab.transcript import numbered, transcript_of_events
from ddfs.runs.history import History
from ddfs.runs.plan import FailedProtocolError, find_protocol
from ddfs.runs.tally import Tally
from ddfs.sim.simulator import simulate
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.loader import Loaded

_BATCH = 50
_MOST_TRANSCRIPT_LINES = 120  # a race of `cidon` has at most 105 messages


@dataclass(frozen=True)
class Failure:
    seed: int
    kind: str
    reason: str
    story: tuple[str, ...]  # lines on the graph and the faults, and for a race on each delivery

    def record(self) -> dict[str, object]:
        return {"seed": self.seed, "kind": self.kind, "reason": self.reason}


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
        total.add(_run(seed, loaded, max_vertices))
        if total.halted:
            break
    return total


def _run(seed: int, protocol: Loaded, max_vertices: int) -> Sweep:
    """Simulate the seed's races until one fails, and then its case. They count as one run."""
    run = Sweep(runs=1)
    for race in make_races(seed, protocol, max_vertices):
        run.add(_simulate(race))
        run.counts["races"] += 1
        if run.failures:
            break
    if not run.halted:
        run.add(_simulate(make_case(seed, protocol, max_vertices)))
    run.failed = int(bool(run.failures))
    return run


def _simulate(case: Case) -> Sweep:
    """Give the failures and the counts of one case, which is only a part of a run."""
    plan, counts = case.plan, Counter[str]()
    history = History(Tally(plan.graph.n), keep_events=True)
    try:
        if case.mishaps is None:
            outcome = simulate(plan, history=history, adversary=case.adversary)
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
        if tally.faults["lost_hosts"] > case.most_losses:
            findings.append(Finding("link", "a vertex was given up, though its node was well"))
        counts.update(
            tally.faults,
            messages=tally.sent,
            stale_tokens=tally.stale,
            overtaken=tally.overtaken,
            dropped=outcome.dropped,
        )
    story = _story(case, history) if findings else ()
    failures = [Failure(plan.options.seed, it.kind, it.text(plan.graph), story) for it in findings]
    return Sweep(failures=failures, counts=counts)


def _story(case: Case, history: History) -> tuple[str, ...]:
    lines = case.describe()
    if case.adversary and history.events:
        shown = history.events[:_MOST_TRANSCRIPT_LINES]
        lines += numbered(transcript_of_events(case.plan.graph, shown))
        if left_out := len(history.events) - len(shown):
            lines.append(f"       and {left_out:,} more")
    return tuple(lines)
