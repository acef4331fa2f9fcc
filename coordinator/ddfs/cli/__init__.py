"""The `ddfs` command.

A command is a module here with `configure(parser)` and `main(args) -> exit status`. Only the
chosen one is imported, so that the others' dependencies neither slow it nor keep it from starting.
"""

import argparse
import importlib
import os
import sys
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

from ddfs.cli.guarded_output import OutputError, guarded_output
from ddfs.cli.output import print_error, print_json
from ddfs.errors import DdfsError, InputError
from ddfs_node.runtime.command_line import CommandLineParser

COMMANDS = {
    "run": "search on a cluster with a process for each vertex, and check the tree",
    "serve": "keep a cluster up, with a page from which to watch it, break it and see it mend",
    "verify": "say whether a tree is a DFS tree of a graph, and from which roots",
    "search": "search on this machine",
    "info": "sizes, components, cut vertices, bridges and a cycle",
    "explore": "try every delivery order, and print the shortest one that fails",
    "sweep": "simulate many seeded graphs under mixed faults, and check each tree",
    "compare": "run the protocols side by side against their bounds",
    "replay": "re-execute a recorded run and confirm every vertex's steps",
    "report": "draw a recorded run as DIR/report.html",
}


class _Parser(CommandLineParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}{'' if message.endswith('?') else '.'} See {self.prog} --help")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """A command refuses its own unknown options, since it knows what may have been meant."""
        parsed, rest = super().parse_known_args(args, namespace)
        if rest and "_ARGCOMPLETE" not in os.environ:
            hint = _did_you_mean(rest[0].partition("=")[0], self.flags)
            self.error(f"unrecognized arguments: {' '.join(rest)}{hint}")
        return parsed, rest


def _did_you_mean(word: str, choices: Iterable[str]) -> str:
    from ddfs_node.core.user_code import did_you_mean

    return did_you_mean(word, choices)


def _build(argv: Sequence[str]) -> _Parser:
    parser = _Parser(
        prog="ddfs",
        description="Depth-first search on a real network of processes. Try: ddfs run petersen",
        epilog="Exit status: 0 all is well, 1 a check failed, 2 bad input, 3 the cluster failed.",
        allow_abbrev=True,  # as released, for --version and --completion
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    parser.add_argument(
        "--completion",
        choices=("bash", "zsh", "fish", "powershell"),
        help='print the code for tab completion: eval "$(ddfs --completion bash)"',
    )
    commands = parser.add_subparsers(metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name in argv[:1]:
            module = importlib.import_module(f"ddfs.cli.{name}")
            module.configure(command)
            command.add_argument("--json", action="store_true", help="print one JSON object")
            command.set_defaults(main=module.main, argv=argv)
    return parser


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _build(argv)
    if argv and argv[0] not in COMMANDS and (hint := _did_you_mean(argv[0], COMMANDS)):
        parser.error(f"there is no command {argv[0]!r}{hint}")
    args = parser.parse_args(argv)
    if args.version:
        from importlib.metadata import version

        print(f"ddfs {version('ddfs')}")
        parser.exit()
    if args.completion:
        import argcomplete

        print(argcomplete.shellcode(["ddfs"], shell=args.completion))
        parser.exit()
    if "main" not in args:
        parser.print_help(sys.stderr)
        parser.exit(2)
    return args


def _complete() -> None:
    """Answer the shell, which calls with the line so far in its environment, and exit."""
    import argcomplete

    argcomplete.autocomplete(_build(os.environ.get("COMP_LINE", "").split()[1:]))


def _fail(error: DdfsError, argv: Sequence[str]) -> int:
    print_error(str(error))
    if "--json" in argv:
        print_json({"error": str(error)})
    return error.exit_status


def _run(argv: Sequence[str]) -> int:
    try:
        args = _parse(argv)
        status: int = args.main(args)
    except DdfsError as error:
        return _fail(error, argv)
    except MemoryError:
        return _fail(InputError("the graph is too large for this machine's memory"), argv)
    return status


def main(argv: Sequence[str] | None = None) -> int:
    if "numpy" not in sys.modules:  # its BLAS would start a spinning thread on every core
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if "_ARGCOMPLETE" in os.environ:
        _complete()
    try:
        with guarded_output():
            return _run(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # on standard error
        return 141
    except OutputError as error:
        if error.reader_left:
            return 141
        return _fail(InputError(str(error)), ())
