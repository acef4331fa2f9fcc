"""`ddfs verify`: recognise a DFS tree."""

import argparse
import sys

from ddfs.cli.graph_arguments import add_graph_arguments, load_undirected
from ddfs.cli.output import notice, print_json
from ddfs.errors import InputError
from ddfs.local.engine_choice import Options
from ddfs.local.trees import read_tree
from ddfs.report.terminal.sections import section, some
from ddfs.report.terminal.theme import paint
from ddfs.support.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    add_graph_arguments(parser)
    add = parser.add_argument
    add("tree", metavar="TREE", help="a result file, a run folder, any graph file, or -")
    add("--root", metavar="ID", help="judge from this root (default: a result's own, else any)")
    add("--tree-format", metavar="NAME", help="as --format, for a TREE that is a graph file")


def main(args: argparse.Namespace) -> int:
    if args.graph == args.tree == "-":
        raise InputError("only one of GRAPH and TREE can come from standard input")
    graph, tree = load_undirected(args), read_tree(args.tree, args.tree_format, notice)

    from ddfs.local.verify import verify

    answer = verify(graph, tree, args.root, Options().team_size)
    if args.json:
        print_json(answer.to_dict())
    else:
        if answer.valid:
            section("Verdict", paint("VALID", "good", sys.stdout) + ": this is a DFS tree")
        else:
            reason = printable(answer.reason or "")
            section("Verdict", paint("INVALID", "bad", sys.stdout) + f": {reason}")
        roots = answer.dfs_roots
        share = f"{len(roots):,} of {graph.n:,}"
        section("DFS roots", f"{share}: {some(graph, roots)}" if len(roots) else "none")
    return 0 if answer.valid else 1
