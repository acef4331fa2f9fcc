"""`ddfs explore`: every delivery order of a small graph, or of all small graphs."""

import argparse
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

from ddfs.cli.graph_options import add_graph_arguments, load_undirected
from ddfs.cli.output import notice, print_json
from ddfs.cli.sim_options import (
    add_jobs_argument,
    add_protocol_argument,
    at_least,
    command,
    edge_list,
    ticker,
)
from ddfs.errors import InputError
from ddfs.report.text import counted, printable
from ddfs.runs.folder import GRAPH
from ddfs.runs.options import Plan, RunOptions, find_protocol, make_plan
from ddfs.sim import counterexample
from ddfs.sim.explorer import Violation, explore
from ddfs.sim.schedule import SCHEDULE, delivery_records
from ddfs.sim.survey import Survey, survey_all
from ddfs.sim.transcript import transcript

_LARGEST_FAMILY = 6  # 27,475 graphs; with 7 vertices there are nearly two million
_MAX_PRINTED = 60


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "GRAPH may also be all:N, every connected labelled graph of 2 to N vertices. Exit status: "
        "0 no order fails, 1 one does, 2 bad input, or the state limit came before any failure."
    )
    add_protocol_argument(parser)
    parser.add_argument("--root", metavar="ID", help="the source (default: the first vertex)")
    parser.add_argument(
        "--max-states",
        metavar="N",
        type=at_least(1),
        help="give up on a graph after this many states (default: 2,000,000; less for a large one)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="save the shortest failure in DIR, and each other kind in DIR/KIND "
        "(default: a new temporary folder)",
    )
    add_jobs_argument(parser)
    add_graph_arguments(parser)


def main(args: argparse.Namespace) -> int:
    name = find_protocol(args.protocol).name
    if args.out:
        counterexample.prepare(args.out)
    family = args.graph.startswith("all:") and not Path(args.graph).exists()
    survey, subject, extra = _explore_all(args) if family else _explore_one(args)
    if not args.json:
        print(printable(f"{name} on {subject}"))
        print(_coverage(survey, extra.get("depth")), flush=True)
    found = sorted(survey.shortest.values(), key=lambda it: len(it[1].deliveries))
    violations: list[dict[str, Any]] = []
    for plan, violation in found:
        args.out = args.out or Path(tempfile.mkdtemp(prefix="ddfs-explore-"))
        folder = args.out / violation.finding.kind if violations else args.out
        failing = survey.failing[violation.finding.kind] if family else None
        if not args.json:
            _print_violation(plan, violation, failing)
        violations.append(_saved(args, plan, violation, failing, folder))
        if not args.json:
            print(printable(f"  Saved in {violations[-1]['schedule_file']}. To see it again:"))
            for line in violations[-1]["commands"]:
                print(printable(f"    {line}"), flush=True)
    if args.json:
        print_json(
            {
                "format": 1,
                "protocol": name,
                "graphs": survey.graphs.total(),
                "states": survey.states,
                "complete": not survey.unfinished,
                "most_messages": survey.most_messages,
                **extra,
                "violations": violations,
            }
        )
    elif not found and survey.unfinished:
        print("No violation so far, which proves nothing. Raise --max-states, or use ddfs sweep.")
    elif not found:
        print("No violation.")
    return 1 if found else 2 if survey.unfinished else 0


def _explore_one(args: argparse.Namespace) -> tuple[Survey, str, dict[str, Any]]:
    graph = load_undirected(args)
    plan = make_plan(graph, RunOptions(launcher="sim", protocol=args.protocol, root=args.root))
    with ticker() as tick:
        exploration = explore(plan, args.max_states, lambda states: tick(f"{states:,} states"))
    survey, root = Survey(), graph.name(plan.root)
    survey.add(plan, exploration)
    size = f"{counted(graph.n, 'vertex', 'vertices')} and {counted(graph.m, 'edge')}"
    if exploration.vertices < graph.n:
        size = f"the {exploration.vertices:,} of {graph.n:,} vertices that the root can reach"
        notice("the graph is not connected. To explore another part, give a --root in it")
    extra = {"root": root, "vertices": exploration.vertices, "depth": exploration.depth}
    return survey, f"{size}, from {root}", extra


def _explore_all(args: argparse.Namespace) -> tuple[Survey, str, dict[str, Any]]:
    largest = args.graph.removeprefix("all:")
    if largest not in map(str, range(2, _LARGEST_FAMILY + 1)):
        raise InputError(f"{args.graph}: expected all:N, with N from 2 to {_LARGEST_FAMILY}")
    if args.root is not None:
        raise InputError("all:N takes no --root: its labellings already put each vertex first")
    with ticker() as tick:
        survey = survey_all(
            int(largest),
            args.protocol,
            args.max_states,
            args.jobs,
            lambda done: tick(f"{done.graphs.total():,} graphs, {done.states:,} states"),
        )
    graphs = counted(survey.graphs.total(), "connected labelled graph")
    subject = f"the {graphs} of 2 to {largest} vertices"
    return survey, subject, {"unfinished_graphs": survey.unfinished}


def _coverage(survey: Survey, depth: int | None) -> str:
    states = counted(survey.states, "state")
    if not survey.unfinished:
        longest = counted(survey.most_messages, "message")
        return f"Tried every delivery order: {states}, at most {longest} in a run."
    if depth is None:
        return f"INCOMPLETE: gave up on {counted(survey.unfinished, 'graph')}; {states} in all."
    return (
        f"INCOMPLETE: gave up after {states}. "
        f"Only the first {counted(depth, 'delivery', 'deliveries')} were tried in every order."
    )


def _print_violation(plan: Plan, violation: Violation, failing: Counter[int] | None) -> None:
    finding = violation.finding
    print("\n" + printable(f"FAIL {finding.kind}: {finding.text(plan.graph)}"))
    if failing:
        sizes = ", ".join(f"{count:,} of {n} vertices" for n, count in failing.items())
        print(f"  On {counted(failing.total(), 'graph')} ({sizes})")
        print(f"  The shortest schedule is on the edges {edge_list(plan.graph)}")
    lines = transcript(plan, violation.deliveries[:_MAX_PRINTED])
    for position, line in enumerate(lines):
        print(printable(f"  {position or '':>3}  {line}"))
    if len(violation.deliveries) > _MAX_PRINTED:
        print(f"       and {len(violation.deliveries) - _MAX_PRINTED:,} more")


def _saved(
    args: argparse.Namespace,
    plan: Plan,
    violation: Violation,
    failing: Counter[int] | None,
    folder: Path,
) -> dict[str, Any]:
    recorded = counterexample.save(folder, plan, violation)
    folder = folder.resolve() if str(folder).startswith("-") else folder
    run = ["run", folder / GRAPH, "--protocol", args.protocol, "--schedule", folder / SCHEDULE]
    commands = [command(*run, "--launcher", "sim"), command(*run)]
    record = {
        "kind": violation.finding.kind,
        "reason": violation.finding.text(plan.graph),
        "vertices": [plan.graph.name(vertex) for vertex in violation.finding.vertices],
        "schedule": delivery_records(plan.graph, violation.deliveries),
        "schedule_file": str(folder / SCHEDULE),
        "folder": str(folder),
        "commands": [*commands, command("report", folder)] if recorded else commands,
    }
    return record | {"graphs_by_vertices": dict(failing)} if failing else record
