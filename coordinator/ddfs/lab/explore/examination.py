"""What `explore` has to say of a protocol on one graph, or on all small ones."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ddfs.errors import InputError
from ddfs.graph import Graph
from ddfs.graph.names import names
from ddfs.lab.explore import counterexample
from ddfs.lab.explore.explorer import Violation, explore
from ddfs.lab.explore.survey import Survey, survey_all
from ddfs.lab.transcript import transcript
from ddfs.runs.isolation import isolated
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import Plan, find_protocol, make_plan
from ddfs.runs.schedule import SCHEDULE, delivery_records
from ddfs.support.text import counted, printable
from ddfs_node.core.user_code import is_built_in
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.interface import goal_of
from ddfs_node.runtime.loader import Loaded

_FAMILY_SIZES = {2: 1, 3: 5, 4: 43, 5: 771, 6: 27_475}  # with 7 there are nearly two million
_MOST_LINES = 60


def family_of(graph: object) -> int | None:
    """The N of all:N."""
    if not (isinstance(graph, str) and graph.startswith("all:")) or Path(graph).exists():
        return None
    if (largest := graph.removeprefix("all:")) not in map(str, _FAMILY_SIZES):
        raise InputError(f"{graph}: expected all:N, with N from 2 to {max(_FAMILY_SIZES)}")
    return int(largest)


@dataclass(frozen=True)
class Examination:
    subject: str
    halted: bool
    record: dict[str, Any]  # what --json prints

    @property
    def passed(self) -> bool:
        return self.record["complete"] and not self.record["violations"]

    def lines(self, caveats: tuple[str, ...] = ()) -> list[str]:
        """The verdict for a person. `caveats` are the graph's, and end up beside it."""
        lines = [f"{self.record['protocol']} on {self.subject}", self._coverage()]
        if self.record["goal"] != "dfs":
            lines.append("Its goal is a spanning tree, so the checks for DFS are skipped.")
        shown = set()
        for it in self.record["violations"]:
            lines += ["", *_failure(it, again=_schedule_of(it) in shown)]
            shown.add(_schedule_of(it))
        if self.passed:
            lines.append("No violation.")
        elif not shown:
            lines.append(
                "No violation so far, which proves nothing. Raise --max-states, or use ddfs sweep."
            )
        warnings = dict.fromkeys([*caveats, *self.record["warnings"]])
        return list(map(printable, lines + [f"Warning: {it}" for it in warnings]))

    def _coverage(self) -> str:
        record, states = self.record, counted(self.record["states"], "state")
        if self.halted:
            return f"Stopped after {states}, at a fault that leaves no use in going on."
        if record["complete"]:
            longest = counted(record["most_messages"], "message")
            return f"Tried every delivery order: {states}, at most {longest} in a run."
        if unfinished := record.get("unfinished_graphs"):
            return f"INCOMPLETE: gave up on {counted(unfinished, 'graph')}; {states} in all."
        return (
            f"INCOMPLETE: gave up after {states}. "
            f"Every order was tried only as far as delivery {self.record['depth']:,}."
        )


def examine(
    graph: Graph | int,
    protocol: str | type[Protocol],
    *,
    root: str | None = None,
    max_states: int | None = None,
    jobs: int = 1,
    reduce: bool = True,
    out: Path | None = None,
    tick: Callable[[str], None] = lambda _: None,
) -> Examination:
    """A number stands for every connected labelled graph of up to so many vertices."""
    options = RunOptions(launcher="sim", protocol=protocol, root=root, out=out)
    return isolated(protocol, partial(_examine, graph, options, max_states, jobs, reduce), tick)


def _examine(
    graph: Graph | int,
    options: RunOptions,
    max_states: int | None,
    jobs: int,
    reduce: bool,
    tick: Callable[[str], None],
) -> Examination:
    loaded = find_protocol(options.protocol)
    extra: dict[str, Any]
    if isinstance(graph, int):
        if options.root is not None:
            raise InputError("all:N takes no --root: its labellings already put each vertex first")
        survey = survey_all(
            *(graph, loaded.cls, max_states, jobs),
            lambda done: tick(f"{done.graphs.total():,} graphs, {done.states:,} states"),
            reduce=reduce,
        )
        total = _FAMILY_SIZES[graph]
        subject = f"the {counted(total, 'connected labelled graph')} of 2 to {graph} vertices"
        extra = {"unfinished_graphs": survey.unfinished + total - survey.graphs.total()}
        warnings = []
    else:
        plan, survey = make_plan(graph, options, loaded), Survey()
        found = explore(plan, max_states, lambda states: tick(f"{states:,} states"), reduce=reduce)
        survey.add(graph.n, lambda: plan.graph, found)
        extra = {"root": graph.name(plan.root), "vertices": found.vertices, "depth": found.depth}
        size = f"{counted(graph.n, 'vertex', 'vertices')} and {counted(plan.graph.m, 'edge')}"
        if found.vertices < graph.n:
            size = f"the {found.vertices:,} of {graph.n:,} vertices that the root can reach"
        if graph.left_out:
            extra["left_out"] = list(graph.left_out)
        subject, warnings = f"{size}, from {extra['root']}", list(graph.warnings)
    violations, folders = [], dict[object, Path]()  # one schedule may show several faults
    for on, violation in sorted(survey.shortest.values(), key=lambda it: len(it[1].deliveries)):
        plan = make_plan(on, options, loaded)
        record = _record(plan, violation)
        if isinstance(graph, int):
            record["graphs_by_vertices"] = dict(survey.failing[violation.finding.kind])
            record["shortest"] &= not survey.unfinished or not violation.deliveries
        if options.out is not None:
            if (key := _schedule_of(record)) not in folders:
                folders[key] = options.out / record["kind"] if folders else options.out
                counterexample.save(folders[key], plan, violation)
            record |= {"folder": str(folders[key]), "schedule_file": str(folders[key] / SCHEDULE)}
        violations.append(record)
    record = {
        "format": 1,
        "protocol": loaded.name,
        "goal": goal_of(loaded.cls),
        "graphs": survey.graphs.total(),
        "states": survey.states,
        "complete": not survey.unfinished,
        "most_messages": survey.most_messages,
        **extra,
        "warnings": [*warnings, *loaded.warnings, *_broken_promise(loaded, survey)],
        "violations": violations,
    }
    return Examination(subject, survey.halted, record)


def _broken_promise(protocol: Loaded, survey: Survey) -> list[str]:
    makers = (cls for cls in protocol.cls.__mro__ if "order_blind" in vars(cls))
    if survey.order_matters and protocol.cls.order_blind and not is_built_in(next(makers)):
        return ["`order_blind` was not relied on: the order within a dict or a set can be seen"]
    return []


def _record(plan: Plan, violation: Violation) -> dict[str, Any]:
    graph, finding, deliveries = plan.graph, violation.finding, violation.deliveries
    ends = zip(names(graph, graph.tails()), names(graph, graph.indices), strict=True)
    fails = violation.fails and len(deliveries) <= _MOST_LINES
    return {
        "kind": finding.kind,
        "reason": finding.text(graph),
        "vertices": [graph.name(vertex) for vertex in finding.vertices],
        "edges": [
            list(pair) for pair, up in zip(ends, graph.tails() < graph.indices, strict=True) if up
        ],
        "schedule": delivery_records(graph, deliveries),
        "shortest": violation.shortest,
        "transcript": transcript(plan, deliveries[:_MOST_LINES], fails=fails),
    }


def _schedule_of(record: dict[str, Any]) -> object:
    return repr((record["edges"], record["schedule"]))


def _failure(record: dict[str, Any], *, again: bool) -> list[str]:
    lines = [f"FAIL {record['kind']}: {record['reason']}"]
    if failing := record.get("graphs_by_vertices"):
        sizes = ", ".join(f"{count:,} of {n} vertices" for n, count in failing.items())
        lines.append(f"  On {counted(sum(failing.values()), 'graph')}: {sizes}")
        edges = " ".join(map("-".join, record["edges"]))
        lines.append(f"  The {'shortest ' * record['shortest']}schedule is on the edges {edges}")
    if again:
        file = record.get("schedule_file")
        return [*lines, "  The schedule above shows this too" + (f": {file}" if file else "")]
    lines += [f"  {at or '':>3}  {line}" for at, line in enumerate(record["transcript"])]
    if (left_out := len(record["schedule"]) - _MOST_LINES) > 0:
        lines.append(f"       and {left_out:,} more")
    if not record["shortest"]:
        lines.append("  This schedule may not be the shortest.")
    if commands := record.get("commands"):
        lines += ["  Saved. To see it again:", *(f"    {it}" for it in commands)]
    return lines
