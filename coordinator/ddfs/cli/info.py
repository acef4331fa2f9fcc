"""`ddfs info`: what one search tells about a graph, and where a network is fragile."""

import argparse
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ddfs.cli.export_argument import add_export_argument
from ddfs.cli.graph_arguments import add_graph_arguments, load_graph
from ddfs.cli.late_writes import LateWrites
from ddfs.cli.output import notice, print_json
from ddfs.graph.model import Graph
from ddfs.graph.names import pair_names, spell_cycle
from ddfs.local.baseline import Baseline, Change, compare, read_baseline
from ddfs.local.engine_choice import Options
from ddfs.local.gateways import Gateways, find_gateways
from ddfs.report.harm import Suggestion
from ddfs.report.terminal.gate import print_causes, print_verdict
from ddfs.report.terminal.sections import print_warnings, section, sizes, some
from ddfs.report.terminal.weak_points import (
    print_ranking_rule,
    print_shared_risks,
    print_suggestion,
    print_weak_points,
)
from ddfs.support.text import counted, printable

if TYPE_CHECKING:
    from ddfs.local.info import Info


def configure(parser: argparse.ArgumentParser) -> None:
    add_graph_arguments(parser)
    parser.add_argument(
        "--root",
        metavar="ID",
        action="append",
        default=[],
        help="a gateway: rank by the vertices that lose their path to every root; repeatable",
    )
    parser.add_argument(
        "--fail-together",
        metavar="COLUMN",
        help="also fail the links that share a value in this column, such as a duct",
    )
    parser.add_argument(
        "--suggest",
        choices=("bridges", "cuts"),
        help="the fewest new links that leave no bridge, or no cut vertex",
    )
    parser.add_argument(
        "--baseline",
        type=Path,
        metavar="OLD.json",
        help="exit with 1 if anything is more fragile than in this earlier output of --json",
    )
    add_export_argument(parser, "the single points of failure as .html, .svg or .csv")


def main(args: argparse.Namespace) -> int:
    if args.export:
        from ddfs.report import network  # the drawing code would slow every other start

        for path in args.export:
            network.check_export_path(path)
    baseline = args.baseline and read_baseline(args.baseline)
    graph = load_graph(args, _risk_column(args.fail_together, baseline))

    from ddfs.local.info import Info

    info = Info(graph, Options(), _gateways(graph, args.root, baseline))
    points = info.weak_points
    suggestion = Suggestion(args.suggest, info.suggest(args.suggest)) if args.suggest else None
    change = compare(points, baseline, info.shared_risks) if baseline else None
    if args.export:
        name = os.path.basename(args.graph) if args.graph != "-" else "Standard input"
        findings = network.Findings(
            name, points, graph.directed, suggestion, change, info.shared_risks
        )
    writes = LateWrites()
    # The JSON lists the files that were written, so it alone must wait for them.
    try:
        if not args.json:
            _print(info, suggestion, change)
            sys.stdout.flush()
    finally:  # The files are wanted even if the reader has left, as with `| head`.
        exports = writes.export(args.export, lambda path: network.export(path, findings))
    if args.json:
        _print_json(info, suggestion, change, exports)
    else:
        section("Wrote", *(printable(str(path)) for path in exports), fold=False)
    return writes.exit_status(1 if change and not change.passed else 0)


def _risk_column(column: str | None, baseline: Baseline | None) -> str | None:
    """A gate must not pass a worse shared risk only because an option was left off."""
    if column is not None or baseline is None or baseline.risks is None:
        return column
    notice("no --fail-together is given, so the baseline's column is used")
    return baseline.risks.column


def _gateways(graph: Graph, roots: list[str], baseline: Baseline | None) -> Gateways | None:
    """A root that the baseline has and the graph lacks is an outage, and not a slip of the pen."""
    if baseline is None:
        return find_gateways(graph, roots) if roots else None
    if roots:
        return find_gateways(graph, roots, baseline.may_have)
    if baseline.gateways is None:
        return None
    notice("no --root is given, so the baseline's roots are used")
    return find_gateways(graph, baseline.gateways, baseline.may_have)


def _print_json(
    info: "Info", suggestion: Suggestion | None, change: Change | None, exports: list[Path]
) -> None:
    result = info.to_dict()
    if suggestion:
        result["suggested_links"] = pair_names(info.graph, suggestion.links)
        if suggestion.is_futile(info.weak_points):
            notice(suggestion.summary(info.weak_points, "bridge", "cut vertex"))
    if change:
        result["baseline"] = change.to_dict()
    if exports:
        result["exports"] = list(map(str, exports))
    print_json(result)


def _print(info: "Info", suggestion: Suggestion | None, change: Change | None) -> None:
    if change:
        print_causes(change)
    graph, lines = info.graph, [sizes(info.graph, info.components)]
    if graph.directed:
        edges = counted(info.edges, "edge")
        lines.append(f"{edges} without directions, as for components, cut vertices and bridges")
    if info.components > 1:
        largest = counted(int(np.bincount(info.component).max()), "vertex", "vertices")
        lines.append(f"the largest component has {largest}")
    lines.append(counted(info.biconnected_components, "biconnected component"))
    if graph.directed:
        largest = counted(int(np.bincount(info.strong_component).max()), "vertex", "vertices")
        strong = counted(info.strong_components, "strong component")
        lines.append(f"{strong}; the largest has {largest}")
    if len(graph.loops) or graph.repeats:
        extras = (len(graph.loops), "loop"), (graph.repeats, "parallel link")
        lines.append(f"not counted: {', '.join(counted(*extra) for extra in extras if extra[0])}")
    section("Graph", *lines)
    section("Cycle", "none" if info.cycle is None else spell_cycle(graph, info.cycle))
    if info.topological_order is not None:
        section("Topological", some(graph, info.topological_order))
    print_ranking_rule(info.weak_points)
    print_weak_points(info.weak_points)
    if info.shared_risks is not None:
        print_shared_risks(info.shared_risks)
    if suggestion:
        print_suggestion(info.weak_points, suggestion)
    print_warnings(graph)
    if change:
        print_verdict(change)
