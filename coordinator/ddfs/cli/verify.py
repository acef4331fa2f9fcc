"""`ddfs verify`: recognise a DFS tree."""

import argparse
import sys
from dataclasses import replace

from ddfs.cli.graph_arguments import add_graph_arguments, load_graph, load_undirected
from ddfs.cli.output import notice, print_json
from ddfs.errors import InputError
from ddfs.graph.model import Graph
from ddfs.local.engine_choice import Options
from ddfs.local.trees import is_directed, read_tree
from ddfs.local.verify import verify
from ddfs.report.terminal.sections import print_warnings, section, some
from ddfs.report.terminal.theme import paint
from ddfs.support.text import counted, printable


def configure(parser: argparse.ArgumentParser) -> None:
    add_graph_arguments(parser)
    add = parser.add_argument
    add("tree", metavar="TREE", help="a result file, a run folder, any graph file, or -")
    add("--root", metavar="ID", help="judge from this root (default: a result's own, else any)")
    add("--reachable", action="store_true", help="TREE need cover only what its roots reach")
    add("--tree-format", metavar="NAME", help="as --format, for a TREE that is a graph file")


def main(args: argparse.Namespace) -> int:
    if args.graph == args.tree == "-":
        raise InputError("only one of GRAPH and TREE can come from standard input")
    tree = read_tree(args.tree, args.tree_format, notice, directed=bool(args.directed))
    if isinstance(tree, Graph) and tree.reading:
        notice(tree.reading)
    if args.directed is None and is_directed(tree):
        notice("the tree is of a directed search, so directions count (--undirected drops them)")
        args.directed = True
    graph = load_graph(args) if args.directed else load_undirected(args)
    if isinstance(tree, Graph) and tree.warnings:
        graph = replace(graph, warnings=(*graph.warnings, *(f"TREE: {w}" for w in tree.warnings)))
    answer = verify(graph, tree, args.root, Options().team_size, reachable=args.reachable)
    if args.json:
        print_json(answer.to_dict())
    else:
        if answer.valid:
            what = "a directed DFS forest" if graph.directed else "a DFS tree"
            if answer.reached is not None:
                what += f" of the {counted(answer.reached, 'vertex', 'vertices')} that it reaches"
            section("Verdict", paint("VALID", "good", sys.stdout) + f": this is {what}")
        else:
            reason = printable(answer.reason or "")
            section("Verdict", paint("INVALID", "bad", sys.stdout) + f": {reason}")
        print_warnings(graph)
        if answer.roots is not None:
            section("Roots", f"{len(answer.roots):,}: {some(graph, answer.roots)}")
        elif not graph.directed:
            roots = answer.dfs_roots
            share = f"{len(roots):,} of {graph.n:,}"
            section("DFS roots", f"{share}: {some(graph, roots)}" if len(roots) else "none")
    return 0 if answer.valid else 1
