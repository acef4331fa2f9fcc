"""`ddfs search`: one engine on this machine."""

import argparse
import os
import sys

from ddfs.cli import search_states
from ddfs.cli.graph_arguments import add_graph_arguments, load_graph
from ddfs.cli.output import notice, print_json
from ddfs.errors import InputError
from ddfs.graph.names import names, spell_cycle
from ddfs.local import tictactoe
from ddfs.local.engine_choice import CLAIMINGS, ENGINES, Options
from ddfs.local.info import Info
from ddfs.local.query import Query
from ddfs.local.search import Search, search
from ddfs.local.trees import spell_edge
from ddfs.report.terminal.sections import MOST_LISTED, print_warnings, section, sizes, some
from ddfs.report.terminal.tree import draw_forest
from ddfs.support.text import counted, listed

_MOST_DRAWN = 60
_NOT_DFS = "a spanning forest, not a DFS tree; it may differ from run to run"


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--engine", choices=(*ENGINES, "states"), help="default: sequential, or states for queens:N"
    )
    add("--root", metavar="ID", help="start here")
    add("--reachable", action="store_true", help="search only what the root reaches")
    add("--edge-classes", action="store_true", help="say which are tree, back, forward or cross")
    add(
        "--threads",
        type=int,
        metavar="K",
        help="for dag, dag-sssp, threads and states (default: all cores)",
    )
    add = parser.add_argument_group("with --engine threads").add_argument
    add("--claim", choices=CLAIMINGS, help="compare-and-swap (the default), or modulo locks")
    add(
        "--goal",
        action="append",
        metavar="ID",
        help="count this vertex if the root reaches it (repeatable; tictactoe has X's wins)",
    )
    add("--prune", action="append", metavar="ID", help="do not go on from here (repeatable)")
    search_states.configure(parser)
    add_graph_arguments(parser)


def main(args: argparse.Namespace) -> int:
    is_queens = args.graph.lower().startswith("queens:") and not os.path.isfile(args.graph)
    if args.engine == "states" or (is_queens and args.engine in (None, "threads")):
        return search_states.main(args)
    if is_queens or args.memory_limit is not None or args.no_prune:
        raise InputError("queens:N, --memory-limit and --no-prune need --engine states")
    args.engine = args.engine or "sequential"
    options = Options(args.engine, args.threads, args.claim or "cas")
    threaded = args.engine == "threads"
    if not threaded and (args.claim or args.goal or args.prune):
        raise InputError("--claim, --goal and --prune need --engine threads")
    if args.threads and args.engine not in ("dag", "dag-sssp", "threads"):
        notice(f"--threads is ignored: {args.engine} runs on one thread")
    graph = load_graph(args)
    goals, meaning = args.goal, "of those named"
    is_game = args.graph.lower() == "tictactoe" and not os.path.isfile(args.graph)
    if threaded and is_game and not goals:
        goals, meaning = tictactoe.won_by_x, "won by X"
        notice("this is the stored graph of whole games; --engine states prunes as it searches")
    query = Query(root=args.root, reachable=args.reachable, goals=goals, prune=args.prune)
    found = search(graph, options, query)
    cycle = Info(graph, options).cycle if threaded else None
    if args.json:
        result = found.to_dict()
        if threaded:
            notice(f"threads gives {_NOT_DFS}")
            result["cycle"] = None if cycle is None else list(map(graph.name, cycle.tolist()))
        if args.edge_classes:
            tails, heads, classes = found.classified_edges()
            rows = zip(names(graph, tails), names(graph, heads), classes, strict=True)
            result["edge_classes"] = list(map(list, rows))
        print_json(result)
        return 0

    section("Graph", sizes(graph, found.count_components()))
    section("Engine", _engine(found, options))
    section("Tree" if len(found.roots) == 1 else "Forest", *_forest(found))
    if args.reachable:
        section("Reached", f"{int(found.reached.sum()):,} of {graph.n:,}")
    if args.edge_classes:
        _print_classes(found)
    if threaded:
        section("Cycle", "none" if cycle is None else spell_cycle(graph, cycle))
    if found.goals is not None:
        reached = counted(int(found.reached.sum()), "vertex", "vertices")
        section("Goals", f"{found.goals:,} {meaning}, among {reached} reached")
    print_warnings(graph)
    return 0


def _print_classes(found: Search) -> None:
    tails, heads, classes = found.classified_edges()
    for word in found.EDGE_CLASSES:
        chosen = [at for at, other in enumerate(classes) if other == word]
        shown = [spell_edge(found.graph, (tails[at], heads[at])) for at in chosen[:MOST_LISTED]]
        if chosen:
            label = f"{word.title()} {'arcs' if found.graph.directed else 'edges'}"
            section(label, f"{len(chosen):,}: {listed(shown, MOST_LISTED, len(chosen))}")


def _engine(found: Search, options: Options) -> str:
    if found.star is not None:
        return f"{found.engine}, {counted(found.star.operations, 'slice operation')}"
    if found.engine == "threads":
        way = "compare-and-swap" if options.claim == "cas" else "modulo locks"
        return f"{counted(options.team_size, 'thread')}, claiming by {way}"
    return found.engine


def _forest(found: Search) -> list[str]:
    graph, roots = found.graph, found.roots
    lines = [f"{counted(len(roots), 'tree')} from {some(graph, roots)}; --json gives it whole"]
    if found.preorder is None:
        return [*lines, f"This is {_NOT_DFS}."]
    if found.reached.sum() > _MOST_DRAWN:
        return lines
    fancy = (sys.stdout.encoding or "").lower().startswith("utf")
    return draw_forest(graph, roots.tolist(), found.parent.tolist(), found.preorder.tolist(), fancy)
