"""What one simulated search costs, beside the protocol's own bounds and the others' costs."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import msgpack

from ddfs.errors import InputError
from ddfs.goals import DEFAULT_GOAL, GOALS
from ddfs.goals.findings import failure_of
from ddfs.graph.model import Graph
from ddfs.lab.audit import audit, judge_of, time_in_delays
from ddfs.runs.history import History
from ddfs.runs.isolation import isolated
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import FailedProtocolError, Plan, load_with_goal, make_plan
from ddfs.runs.status import Watcher, unwatched
from ddfs.runs.tally import Tally
from ddfs.sim.simulator import simulate
from ddfs.support.text import counted, printable
from ddfs_node.core.events import Event, Step
from ddfs_node.core.user_code import ProtocolError
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.loader import BrokenFileError

_HEADINGS = ("protocol", "messages", "bound", "bytes", "longest", "time", "bound", "stale", "")


@dataclass(frozen=True)
class Cost:
    protocol: str
    messages: int = 0
    message_bound: int | None = None
    bytes: int = 0  # of the messages in msgpack, without the link's and the broker's framing
    longest_message_bytes: int = 0
    time: float = 0.0  # in units of the longest delay
    time_bound: int | None = None
    stale_tokens: int = 0
    violations: dict[str, str] = field(default_factory=dict)  # the reason, by kind
    warnings: tuple[str, ...] = ()
    goal: str = DEFAULT_GOAL.name

    def cells(self) -> list[str]:
        numbers = (
            self.messages, self.message_bound, self.bytes, self.longest_message_bytes,
            round(self.time, 2), self.time_bound, self.stale_tokens,
        )  # fmt: skip
        cells = ["-" if it is None else f"{it:,}".removesuffix(".0") for it in numbers]
        return [printable(self.protocol), *cells, "FAIL" if self.violations else "pass"]

    def failures(self) -> list[str]:
        lines = (f"FAIL {self.protocol}, {kind}: {why}" for kind, why in self.violations.items())
        return list(map(printable, lines))


@dataclass(frozen=True)
class Comparison:
    graph: Graph
    options: RunOptions
    costs: list[Cost]

    def _doubts(self) -> list[str]:
        return [f"{cost.protocol}: {it}" for cost in self.costs for it in cost.warnings]

    def record(self) -> dict[str, Any]:
        graph = self.graph
        return {
            "format": 1,
            "graph": {"vertices": graph.n, "edges": graph.m},
            **({"left_out": list(graph.left_out)} if graph.left_out else {}),
            "warnings": [*graph.warnings, *self._doubts()],
            "delay_ms": list(self.options.delay_ms),
            "seed": self.options.seed,
            "protocols": [asdict(cost) for cost in self.costs],
        }

    def lines(self) -> list[str]:
        graph, (low_ms, high_ms) = self.graph, self.options.delay_ms
        delays = f"delays of {low_ms:g} to {high_ms:g} ms" if low_ms < high_ms else "equal delays"
        lines = [
            f"{counted(graph.n, 'vertex', 'vertices')}, {counted(graph.m, 'edge')}, {delays}",
            "",
        ]
        rows = [list(_HEADINGS), *(cost.cells() for cost in self.costs)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for name, *cells in rows:
            lines.append(
                "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
            )
        lines += ["", "Time is in units of the longest delay; `longest` is one message's bytes."]
        for goal in GOALS:
            held = [printable(it.protocol) for it in self.costs if it.goal == goal.name]
            if held and goal is not DEFAULT_GOAL:
                lines.append(f"Held only to a {goal.noun}: {', '.join(held)}.")
        lines += [line for cost in self.costs for line in cost.failures()]
        return lines + [printable(f"Warning: {it}") for it in (*graph.caveats, *self._doubts())]


class _Scales(Tally):
    """A tally that also weighs the messages."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan.graph.n)
        self.bytes = self.longest = 0
        self._pack = msgpack.Packer().pack

    def add(self, event: Event) -> None:
        super().add(event)
        if isinstance(event, Step):
            for sent in event.sends:
                size = len(self._pack(sent.message))
                self.bytes, self.longest = self.bytes + size, max(self.longest, size)


def measure(plan: Plan, watcher: Watcher = unwatched) -> Cost:
    """For a plan whose only fault is delay."""
    scales, loaded = _Scales(plan), plan.protocol
    cost = Cost(loaded.name, warnings=loaded.warnings, goal=plan.goal.name)
    try:
        judge = judge_of(plan)
        cost = replace(cost, message_bound=judge.message_bound, time_bound=judge.time_bound)
        outcome = simulate(plan, watcher, history=History(scales, keep_events=plan.keeps_events))
    except ProtocolError as error:
        violations = {error.kind: failure_of(error).text(plan.graph)}
    except FailedProtocolError as error:
        violations = {error.kind: str(error)}
    else:
        findings = audit(plan, outcome, timed=True, judge=judge)
        violations = {finding.kind: finding.text(plan.graph) for finding in findings}
        cost = replace(cost, time=time_in_delays(plan, outcome))
    return replace(
        cost,
        messages=scales.sent,
        bytes=scales.bytes,
        longest_message_bytes=scales.longest,
        stale_tokens=scales.stale,
        violations=violations,
    )


def compare_all(
    graph: Graph,
    protocols: Sequence[tuple[str | None, str | type[Protocol]]],
    root: str | None,
    delay_ms: tuple[float, float],
    seed: int,
    tick: Callable[[str], None] = lambda _: None,
) -> Comparison:
    """Each protocol may come with a name for its row. One that is broken fails only that row."""
    graph = graph.undirected()
    options = RunOptions(launcher="sim", root=root, seed=seed, delay_ms=delay_ms)
    if not delay_ms[1]:
        raise InputError("time is counted in units of the longest delay, so --delay cannot be 0")
    plan = make_plan(graph, options)

    def cost_of(spec: str | type[Protocol], tick: Callable[[str], None]) -> Cost:
        try:
            loaded = load_with_goal(spec)
        except BrokenFileError as error:
            name = Path(spec).name if isinstance(spec, str) else spec.__name__
            return Cost(name, violations={error.kind: str(error).removeprefix(f"{error.kind}: ")})
        except ProtocolError as error:
            raise InputError(str(error)) from None
        name = printable(loaded.name)
        return measure(
            replace(plan, protocol=loaded),
            lambda at: tick(f"{name}: {at.done:,} of {at.total:,} vertices"),
        )

    costs = [isolated(spec, partial(cost_of, spec), tick) for _, spec in protocols]
    # Submissions in folders of their own often have one name.
    uses = Counter(cost.protocol for cost in costs)
    for row, (cost, (name, spec)) in enumerate(zip(costs, protocols, strict=True)):
        if name is None and uses[cost.protocol] > 1:
            alone = isinstance(spec, str) and [it for _, it in protocols].count(spec) == 1
            name = str(spec) if alone else f"{cost.protocol} ({row + 1})"
        costs[row] = replace(cost, protocol=name or cost.protocol)
    return Comparison(graph, options, costs)
