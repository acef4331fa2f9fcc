"""`ddfs info`: what one search tells about a graph."""

import argparse
from typing import TYPE_CHECKING

import numpy as np

from ddfs.cli.graph_arguments import add_graph_arguments, load_graph
from ddfs.cli.output import print_json
from ddfs.graph.names import spell_cycle, titled
from ddfs.local.engine_choice import Options
from ddfs.report.terminal.sections import MOST_LISTED, section, sizes, some
from ddfs.support.text import counted, listed

if TYPE_CHECKING:
    from ddfs.local.info import Info


def configure(parser: argparse.ArgumentParser) -> None:
    add_graph_arguments(parser)


def main(args: argparse.Namespace) -> int:
    graph = load_graph(args)

    from ddfs.local.info import Info

    info = Info(graph, Options())
    if args.json:
        print_json(info.to_dict())
    else:
        _print(info)
    return 0


def _print(info: "Info") -> None:

    graph, lines = info.graph, [sizes(info.graph, info.components)]
    if graph.directed:
        edges = counted(info.edges, "edge")
        lines.append(f"{edges} without directions, as for components, cut vertices and bridges")
    if info.components > 1:
        largest = counted(int(np.bincount(info.component).max()), "vertex", "vertices")
        lines.append(f"the largest component has {largest}")
    if len(graph.loops) or graph.repeats:
        extras = (len(graph.loops), "loop"), (graph.repeats, "parallel link")
        lines.append(f"not counted: {', '.join(counted(*extra) for extra in extras if extra[0])}")
    section("Graph", *lines)
    cuts = info.cut_vertices
    section("Cut vertices", f"{len(cuts):,}: {some(graph, cuts)}" if len(cuts) else "none")
    section("Bridges", _edges(info, info.bridges))
    if len(info.doubled_bridges):
        section("Doubled", _edges(info, info.doubled_bridges) + " (each has a parallel link)")
    section("Cycle", "none" if info.cycle is None else spell_cycle(graph, info.cycle))
    if info.topological_order is not None:
        section("Topological", some(graph, info.topological_order))


def _edges(info: "Info", pairs: np.ndarray) -> str:
    graph = info.graph
    shown = [f"{titled(graph, u)} - {titled(graph, v)}" for u, v in pairs[:MOST_LISTED].tolist()]
    return f"{len(pairs):,}: {listed(shown, MOST_LISTED, len(pairs))}" if shown else "none"
