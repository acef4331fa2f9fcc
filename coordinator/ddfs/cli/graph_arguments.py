"""The GRAPH argument and the options on how to read it, the same in every command."""

import argparse

from ddfs.cli.output import notice
from ddfs.cli.records import record_from
from ddfs.graph import Graph, ReadOptions, generators, load
from ddfs.graph.loading import FORMATS
from ddfs.support.text import counted


def add_graph_arguments(parser: argparse.ArgumentParser) -> None:
    """Add GRAPH and its options. An option fills the field of `ReadOptions` that has its name."""
    parser.add_argument(
        "graph",
        metavar="GRAPH",
        help=f"a file, - for standard input, a generator ({generators.USAGE}) "
        "or topohub:topozoo/Abilene",
    )
    group = parser.add_argument_group("reading GRAPH (each is detected unless you give it)")
    group.add_argument("--format", metavar="NAME", help=f"one of {', '.join(FORMATS)}")
    direction = group.add_mutually_exclusive_group()
    direction.add_argument(
        "--directed",
        action="store_const",
        const=True,
        help="read each edge as an arc from its source to its target",
    )
    direction.add_argument(
        "--undirected",
        dest="directed",
        action="store_const",
        const=False,
        help="ignore the directions",
    )
    group.add_argument("--encoding", metavar="NAME", help="the text encoding, such as cp1251")
    group.add_argument(
        "--columns",
        metavar="SOURCE,TARGET",
        type=_columns,
        help="a table's two columns, by header name or by number from 1",
    )
    group.add_argument(
        "--separator",
        metavar="CHAR",
        help="what divides a table's columns: a character, tab or space",
    )
    group.add_argument(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether a table's first row names its columns",
    )
    group.add_argument(
        "--sheet", metavar="NAME", help="a workbook's sheet, by name or number from 1"
    )
    group.add_argument(
        "--hidden-rows",
        action=argparse.BooleanOptionalAction,
        help="whether a workbook's hidden rows are read",
    )
    group = parser.add_argument_group("cleaning GRAPH")
    group.add_argument(
        "--where",
        metavar="COLUMN=VALUE",
        action="append",
        default=[],
        help="keep only the rows with this value (COLUMN!=VALUE: without it); repeatable",
    )
    group.add_argument(
        "--missing",
        metavar="MARK",
        action="append",
        default=[],
        help="an id that means no vertex, such as NA; repeatable",
    )
    for flag, what in {
        "--strip-ports": "read r1:eth0 as r1",
        "--merge-domains": "read r1.example.com as r1, where the graph has both",
        "--merge-case": "read R1 as r1, where the graph has both",
        "--split-sites": "read sw1 as east/sw1 and west/sw1, where a table has it at both sites",
        "--trace-panels": "follow a table's cables through patch panels, from device to device",
    }.items():
        group.add_argument(flag, action="store_true", help=what)
    group = parser.add_argument_group("what if these fail? (each may be repeated)")
    group.add_argument(
        "--without", metavar="ID", action="append", default=[], help="leave out this vertex"
    )
    group.add_argument(
        "--without-link",
        metavar=("A", "B"),
        nargs=2,
        action="append",
        default=[],
        help="leave out the link between these vertices, with any parallel links",
    )


def load_graph(args: argparse.Namespace, fail_together: str | None = None) -> Graph:
    """Load GRAPH as its options say, and give notice of how it was read."""
    options = record_from(
        args,
        ReadOptions,
        seed=ReadOptions.seed,  # A command's --seed chooses faults, and must not change the graph.
        without_links=args.without_link,
        fail_together=fail_together,
        notice=notice,
    )
    graph = load(args.graph, options)
    if graph.reading:
        notice(f"{'standard input' if args.graph == '-' else args.graph}: {graph.reading}")
    return graph


def load_undirected(args: argparse.Namespace) -> Graph:
    """The simple undirected graph, with a notice of what that leaves out."""
    graph = load_graph(args)
    if graph.directed:
        notice("links are two-way, so the graph's directions are dropped")
    if len(graph.loops):
        notice(f"dropped the loops at {counted(len(graph.loops), 'vertex', 'vertices')}")
    if graph.repeats:
        notice(f"dropped {counted(graph.repeats, 'repeat')} of a link (parallel links count once)")
    return graph.undirected()


def _columns(text: str) -> tuple[str, str]:
    names = [name.strip() for name in text.split(",")]
    if len(names) != 2 or not all(names):
        raise argparse.ArgumentTypeError("expected two columns, such as from,to or 2,3")
    return names[0], names[1]
