"""`ddfs search --engine states`: a puzzle whose graph is never stored."""

import argparse

from ddfs.cli.graph_arguments import add_graph_arguments
from ddfs.cli.output import print_json
from ddfs.errors import InputError
from ddfs.local.engine_choice import Options
from ddfs.local.puzzles import puzzle
from ddfs.local.states import MEMORY_LIMIT_BYTES, never, search_states
from ddfs.report.terminal.sections import section
from ddfs.support.formats import RESULT_FORMAT
from ddfs.support.text import counted


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("with --engine states, for tictactoe or queens:N").add_argument
    add(
        "--memory-limit",
        type=float,
        metavar="MIB",
        help=f"stop with an error at this size (default: {MEMORY_LIMIT_BYTES >> 20})",
    )
    add("--no-prune", action="store_true", help="go on from a board that is won")


def _refuse_graph_options(args: argparse.Namespace) -> None:
    add_graph_arguments(reading := argparse.ArgumentParser())
    defaults = vars(reading.parse_args(["-"])) | {"graph": args.graph}
    defaults |= dict.fromkeys(("root", "claim", "goal", "prune")) | {"edge_classes": False}
    for name, default in defaults.items():
        if getattr(args, name) != default:
            raise InputError(f"--{name.replace('_', '-')} needs a stored graph")


def main(args: argparse.Namespace) -> int:
    _refuse_graph_options(args)
    start, rules, meaning, spell = puzzle(args.graph)
    rules = rules._replace(prune=never) if args.no_prune else rules
    threads = Options(threads=args.threads).team_size
    limit_bytes = MEMORY_LIMIT_BYTES if args.memory_limit is None else args.memory_limit * 2**20
    found = search_states(start, rules, threads, limit_bytes, portable=True)
    example = spell(int(found.goal_states.min())) if found.goals else None
    if args.json:
        result = {"format": RESULT_FORMAT, "engine": "states", "reached": found.states}
        result |= {"goals": found.goals, "pruned": found.pruned, "least_goal": example}
        print_json(result | {"threads": {"claimed": found.claimed}, "peak_bytes": found.peak_bytes})
        return 0
    section("Engine", f"states, {counted(threads, 'thread')}, {found.peak_bytes / 2**20:,.1f} MiB")
    section("States", f"{found.states:,} reached, {found.pruned:,} of them pruned")
    section("Goals", f"{found.goals:,} {meaning}" + (f", such as {example}" if example else ""))
    return 0
