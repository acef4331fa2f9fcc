"""`ddfs explore`: every delivery order of a small graph, or of all small graphs."""

import argparse
import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ddfs.cli.graph_arguments import add_graph_arguments, load_undirected
from ddfs.cli.lab_arguments import (
    add_jobs_argument,
    add_protocol_argument,
    at_least,
    command,
    ticker,
)
from ddfs.cli.output import notice, print_json
from ddfs.errors import InputError
from ddfs.lab.explore import counterexample
from ddfs.lab.explore.all_graphs import max_vertices_of
from ddfs.lab.explore.check import check_protocol
from ddfs.lab.explore.options import ExploreOptions
from ddfs.runs.folder import GRAPH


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
    parser.add_argument(
        "--no-reduction",
        action="store_true",
        help="try even the orders that cannot differ from others, which is far slower",
    )
    add_jobs_argument(parser)
    add_graph_arguments(parser)


@contextlib.contextmanager
def _folder(out: Path | None) -> Iterator[Path]:
    if out:
        counterexample.prepare(out)
        yield out.resolve() if str(out).startswith("-") else out
        return
    out = Path(tempfile.mkdtemp(prefix="ddfs-explore-"))
    try:
        yield out
    finally:
        with contextlib.suppress(OSError):
            out.rmdir()  # unless there is a counterexample in it


def main(args: argparse.Namespace) -> int:
    max_vertices = max_vertices_of(args.graph)
    if max_vertices and (args.without or args.without_link):
        raise InputError("all:N takes no --without or --without-link: it has all the graphs")
    graph = max_vertices or load_undirected(args)
    with _folder(args.out) as out, ticker() as tick:
        options = ExploreOptions(
            args.protocol,
            root=args.root,
            max_states=args.max_states,
            jobs=args.jobs,
            reduce=not args.no_reduction,
            out=out,
        )
        done = check_protocol(graph, options, tick)
    if not isinstance(graph, int) and done.record["vertices"] < graph.n:
        notice("the graph is not connected. To explore another part, give a --root in it")
    violations = done.record["violations"]
    for it in violations:
        if "folder" not in it:  # It could not be saved, and the warnings say why.
            continue
        folder = Path(it["folder"])
        run = "run", folder / GRAPH, "--protocol", args.protocol, "--schedule", it["schedule_file"]
        it["commands"] = [
            command(*run, "--launcher", "sim"),
            command(*run),
            command("report", folder),
        ]
    if args.json:
        print_json(done.record)
    else:
        print(*done.lines(() if isinstance(graph, int) else graph.caveats), sep="\n")
    return 1 if violations else 0 if done.passed else 2
