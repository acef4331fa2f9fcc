"""The `ddfs` command.

A command is a module here with `configure(parser)` and `main(args) -> exit status`. Only the
chosen one is imported, and it imports numba inside `main`, so that help stays quick.
"""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from ddfs.cli.output import print_json
from ddfs.errors import DdfsError, InputError
from ddfs.support.text import printable

COMMANDS = {
    "run": "search on a cluster with a process for each vertex, and check the tree",
    "verify": "say whether a tree is a DFS tree of a graph, and from which roots",
    "search": "search on this machine",
    "info": "sizes, components, cut vertices, bridges and a cycle",
    "explore": "try every delivery order, and print the shortest one that fails",
    "sweep": "simulate many seeded graphs under mixed faults, and check each tree",
    "compare": "run the protocols side by side against their bounds",
    "replay": "re-execute a recorded run and confirm every vertex's steps",
    "report": "draw a recorded run as DIR/report.html",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help")


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="ddfs",
        description="Depth-first search on a real network of processes. Try: ddfs run petersen",
        epilog="Exit status: 0 all is well, 1 a check failed, 2 bad input, 3 the cluster failed.",
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(metavar="COMMAND")
    for name, summary in COMMANDS.items():
        # No abbreviations: a later option must not break a script that shortened an earlier one.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in argv[:1]:
            module = importlib.import_module(f"ddfs.cli.{name}")
            module.configure(command)
            command.add_argument("--json", action="store_true", help="print one JSON object")
            command.set_defaults(main=module.main, argv=argv)
    args = parser.parse_args(argv)
    if args.version:
        from importlib.metadata import version

        print(f"ddfs {version('ddfs')}")
        parser.exit()
    if "main" not in args:
        parser.print_help(sys.stderr)
        parser.exit(2)
    return args


def _fail(error: DdfsError, argv: Sequence[str]) -> int:
    print(f"error: {printable(str(error))}", file=sys.stderr)
    if "--json" in argv:
        print_json({"error": str(error)})
    return error.exit_status


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        args = _parse(argv)
        status: int = args.main(args)
        sys.stdout.flush()
    except DdfsError as error:
        return _fail(error, argv)
    except MemoryError:
        return _fail(InputError("the graph is too large for this machine's memory"), argv)
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # Keeps the interpreter's last flush from failing on the same pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status
