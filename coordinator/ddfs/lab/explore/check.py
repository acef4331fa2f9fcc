"""`check_protocol` is the model checker's entrance, for both `ddfs explore` and the Python API.

It loads a protocol, tries it under every order of delivery on one graph or on all small ones, and
saves a counterexample (a failing schedule) for each kind of fault. Its result holds the record
that `--json` prints, whose keys are a released format.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from ddfs.errors import InputError
from ddfs.goals import goal_of
from ddfs.graph import Graph
from ddfs.graph.names import names
from ddfs.lab.explore import counterexample
from ddfs.lab.explore.all_graphs import GRAPH_COUNTS, explore_all
from ddfs.lab.explore.check_result import MOST_TRANSCRIPT_LINES, CheckResult, schedule_key
from ddfs.lab.explore.explorer import explore
from ddfs.lab.explore.options import ExploreOptions
from ddfs.lab.explore.summary import Summary
from ddfs.lab.explore.violations import Violation
from ddfs.lab.transcript import transcript
from ddfs.runs.isolation import isolated
from ddfs.runs.plan import Plan, find_protocol, make_plan
from ddfs.runs.schedule import SCHEDULE, delivery_records
from ddfs.support.text import counted
from ddfs_node.core.user_code import is_built_in
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.loader import Loaded

Tick: TypeAlias = Callable[[str], None]  # is given a line of progress now and then


@dataclass(frozen=True)
class _Explored:
    """What was explored and found, in one form for a single graph and for all small ones."""

    summary: Summary
    subject: str  # the graph or graphs, in words
    own_keys: dict[str, Any]  # the keys of the record that only this case has
    warnings: list[str]


def check_protocol(
    graph: Graph | int, options: ExploreOptions, tick: Tick = lambda _: None
) -> CheckResult:
    """Check a protocol on a graph, or given a number, on all of up to so many vertices."""
    # A user's code may hang or crash, so it runs in a process of its own.
    return isolated(options.protocol, partial(_check, graph, options), tick)


def _check(graph: Graph | int, options: ExploreOptions, tick: Tick) -> CheckResult:
    loaded = find_protocol(options.protocol)
    if isinstance(graph, int):
        explored = _explore_all_graphs(graph, options, loaded, tick)
    else:
        explored = _explore_one_graph(graph, options, loaded, tick)
    summary = explored.summary
    violations = _report_violations(
        summary, options, loaded, explored.warnings.append, many_graphs=isinstance(graph, int)
    )
    record = {
        "format": 1,
        "protocol": loaded.name,
        "goal": goal_of(loaded.cls).name,
        "graphs": summary.graphs.total(),
        "states": summary.states,
        "complete": not summary.unfinished,
        "most_messages": summary.most_messages,
        **explored.own_keys,
        "warnings": [*explored.warnings, *loaded.warnings, *_order_warnings(loaded.cls, summary)],
        "violations": violations,
    }
    return CheckResult(explored.subject, summary.halted, record)


def _explore_all_graphs(
    max_vertices: int, options: ExploreOptions, loaded: Loaded, tick: Tick
) -> _Explored:
    if options.root is not None:
        raise InputError("all:N takes no --root: its labellings already put each vertex first")

    def progress(so_far: Summary) -> None:
        tick(f"{so_far.graphs.total():,} graphs, {so_far.states:,} states")

    # Given the class, `explore_all` does not run the user's file a second time.
    summary = explore_all(max_vertices, replace(options, protocol=loaded.cls), progress)
    total = GRAPH_COUNTS[max_vertices]
    untried = total - summary.graphs.total()
    subject = f"the {counted(total, 'connected labelled graph')} of 2 to {max_vertices} vertices"
    return _Explored(summary, subject, {"unfinished_graphs": summary.unfinished + untried}, [])


def _explore_one_graph(
    graph: Graph, options: ExploreOptions, loaded: Loaded, tick: Tick
) -> _Explored:
    def progress(states: int) -> None:
        tick(f"{states:,} states")

    plan = make_plan(graph, options.run_options(), loaded)
    exploration = explore(plan, options.max_states, progress, reduce=options.reduce)
    summary = Summary()
    summary.add(graph.n, lambda: plan.graph, exploration)
    root, reached = graph.name(plan.root), exploration.vertices
    own_keys: dict[str, Any] = {"root": root, "vertices": reached, "depth": exploration.depth}
    if graph.left_out:
        own_keys["left_out"] = list(graph.left_out)
    if reached < graph.n:
        size = f"the {reached:,} of {graph.n:,} vertices that the root can reach"
    else:
        size = f"{counted(graph.n, 'vertex', 'vertices')} and {counted(plan.graph.m, 'edge')}"
    return _Explored(summary, f"{size}, from {root}", own_keys, list(graph.warnings))


def _report_violations(
    summary: Summary,
    options: ExploreOptions,
    loaded: Loaded,
    warn: Callable[[str], None],
    *,
    many_graphs: bool,
) -> list[dict[str, Any]]:
    """Return a record of each kind of violation, the shortest first, and save their schedules."""
    records = []
    folders: dict[str, Path] = {}  # by schedule, since one schedule may show several faults
    for found in sorted(summary.shortest.values(), key=lambda it: len(it.violation.deliveries)):
        violation = found.violation
        plan = make_plan(found.graph, options.run_options(), loaded)
        record = _violation_record(plan, violation)
        if many_graphs:
            record["graphs_by_vertices"] = dict(summary.failing[violation.finding.kind])
            if summary.unfinished and violation.deliveries:
                record["shortest"] = False  # an unfinished graph may have a shorter one
        records.append(record)
        if options.out is not None:
            key = schedule_key(record)
            if key not in folders:
                # The first schedule gets the folder itself, and each other a folder inside it.
                folder = options.out / record["kind"] if folders else options.out
                try:
                    counterexample.save(folder, plan, violation)
                except InputError as error:  # The verdict stands without the files.
                    warn(f"the counterexample for {record['kind']} is not saved: {error}")
                    continue
                folders[key] = folder
            record["folder"] = str(folders[key])
            record["schedule_file"] = str(folders[key] / SCHEDULE)
    return records


def _violation_record(plan: Plan, violation: Violation) -> dict[str, Any]:
    graph, finding, deliveries = plan.graph, violation.finding, violation.deliveries
    shown = deliveries[:MOST_TRANSCRIPT_LINES]
    failure_is_shown = violation.fails and len(shown) == len(deliveries)
    return {
        "kind": finding.kind,
        "reason": finding.text(graph),
        "vertices": [graph.name(vertex) for vertex in finding.vertices],
        "edges": _named_edges(graph),
        "schedule": delivery_records(graph, deliveries),
        "shortest": violation.shortest,
        "transcript": transcript(plan, shown, fails=failure_is_shown),
    }


def _named_edges(graph: Graph) -> list[list[str]]:
    """List each edge once, by the names of its ends. The graph holds it in both directions."""
    tails, heads = graph.tails(), graph.indices
    arcs = zip(names(graph, tails), names(graph, heads), tails < heads, strict=True)
    return [[tail, head] for tail, head, ascends in arcs if ascends]


def _order_warnings(cls: type[Protocol], summary: Summary) -> list[str]:
    """Warn if the user's class says that it ignores the order within dicts, and it does not."""
    if not (summary.order_matters and cls.order_blind):
        return []
    declarer = next(base for base in cls.__mro__ if "order_blind" in vars(base))
    if is_built_in(declarer):  # the user only inherited the claim
        return []
    return ["`order_blind` was not relied on: the order within a dict or a set can be seen"]
