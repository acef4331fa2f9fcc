"""`ddfs explore`: every delivery order of a small graph, or of all small graphs."""

import argparse
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ddfs.cli.graph_arguments import add_graph_arguments, load_undirected
from ddfs.cli.lab_arguments import (
    add_jobs_argument,
    add_protocol_argument,
    at_least,
    command,
    edge_list,
    ticker,
)
from ddfs.cli.output import notice, print_json
from ddfs.errors import InputError
from ddfs.lab.explore import counterexample
from ddfs.lab.explore.explorer import Violation, explore
from ddfs.lab.explore.survey import Survey, survey_all
from ddfs.lab.transcript import transcript
from ddfs.runs.folder import GRAPH
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import Plan, find_protocol, make_plan
from ddfs.runs.schedule import SCHEDULE, delivery_records
from ddfs.support.text import counted, printable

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
        help="give up on a graph after this many states (default: 2,500,000; less for a large one)",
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
    violations = _show_and_save(args, survey, family)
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
    elif not violations and survey.unfinished:
        print("No violation so far, which proves nothing. Raise --max-states, or use ddfs sweep.")
    elif not violations:
        print("No violation.")
    return 1 if violations else 2 if survey.unfinished else 0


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
        f"Every order was tried only as far as delivery {depth:,}."
    )


def _show_and_save(args: argparse.Namespace, survey: Survey, family: bool) -> list[dict[str, Any]]:
    def say(lines: Iterable[str]) -> None:
        if not args.json:
            print("\n".join(map(printable, lines)), flush=True)

    records = []
    saved: dict[object, dict[str, Any]] = {}  # one schedule may show several faults
    for plan, violation in sorted(survey.shortest.values(), key=lambda it: len(it[1].deliveries)):
        graph, finding = plan.graph, violation.finding
        record: dict[str, Any] = {
            "kind": finding.kind,
            "reason": finding.text(graph),
            "vertices": [graph.name(vertex) for vertex in finding.vertices],
            "schedule": delivery_records(graph, violation.deliveries),
        }
        say(["", f"FAIL {finding.kind}: {finding.text(graph)}"])
        if family:
            failing = record["graphs_by_vertices"] = survey.failing[finding.kind]
            sizes = ", ".join(f"{count:,} of {n} vertices" for n, count in failing.items())
            say([f"  On {counted(failing.total(), 'graph')}: {sizes}"])
            say([f"  The shortest schedule is on the edges {edge_list(graph)}"])
        key = edge_list(graph), violation.deliveries
        if key in saved:
            say([f"  The schedule above shows this too: {saved[key]['schedule_file']}"])
        else:
            say(_numbered(plan, violation))
            args.out = args.out or Path(tempfile.mkdtemp(prefix="ddfs-explore-"))
            folder = args.out / finding.kind if saved else args.out
            saved[key] = _save(folder, plan, violation)
            say(["  Saved. To see it again:"])
            say(f"    {line}" for line in saved[key]["commands"])
        records.append(record | saved[key])
    return records


def _numbered(plan: Plan, violation: Violation) -> list[str]:
    lines = transcript(plan, violation.deliveries[:_MAX_PRINTED])
    lines = [f"  {position or '':>3}  {line}" for position, line in enumerate(lines)]
    left_out = len(violation.deliveries) - _MAX_PRINTED
    return [*lines, f"       and {left_out:,} more"] if left_out > 0 else lines


def _save(folder: Path, plan: Plan, violation: Violation) -> dict[str, Any]:
    recorded = counterexample.save(folder, plan, violation)
    folder = folder.resolve() if str(folder).startswith("-") else folder
    protocol, schedule = plan.options.protocol, folder / SCHEDULE
    run = ["run", folder / GRAPH, "--protocol", protocol, "--schedule", schedule]
    commands = [command(*run, "--launcher", "sim"), command(*run)]
    return {
        "folder": str(folder),
        "schedule_file": str(schedule),
        "commands": [*commands, command("report", folder)] if recorded else commands,
    }
