"""`ddfs run`: the main job."""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from ddfs.cli.lab_arguments import command
from ddfs.cli.output import notice
from ddfs.cli.run_arguments import add_run_arguments, read_run_arguments, until_signalled
from ddfs.report.terminal.progress import ProgressDisplay
from ddfs.report.terminal.summary import print_summary
from ddfs.runs.folder import result_text
from ddfs.runs.options import RunOptions
from ddfs.support.files import write_atomically
from ddfs.support.text import printable

if TYPE_CHECKING:
    from ddfs.runs.result import Run


def configure(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser, RunOptions())


def _save_partial(run: "Run") -> None:
    path = (run.folder or Path(tempfile.mkdtemp(prefix="ddfs-partial-"))) / "result.json"
    if run.folder is None:
        write_atomically(path, result_text(run.result) + "\n")
    notice(f"the partial result is in {path}")
    if run.folder is not None:
        notice("the same command with --resume carries on from there")


def main(args: argparse.Namespace) -> int:
    graph, options = read_run_arguments(args)

    from ddfs.job import PartialRunError, run_job
    from ddfs.report.exports import export
    from ddfs_node.runtime.world import run_loop

    display, failure = ProgressDisplay(graph), None
    try:
        run = run_loop(until_signalled(run_job(graph, options, display)))
    except PartialRunError as error:
        run, failure = error.run, error
    finally:
        display.close()
    if isinstance(run, int):
        print("interrupted", file=sys.stderr)
        return 128 + run
    for path in args.export:
        export(path, run.graph, run.result)
    if args.json:
        print(result_text(run.result))
    else:
        print_summary(run)
    sys.stdout.flush()
    if failure:
        print(f"error: {printable(str(failure))}", file=sys.stderr)
        _save_partial(run)
    elif args.out:
        notice(f"open {args.out / 'report.html'} to watch the search")
    if run.passed:
        return 0
    notice(f"the same faults again: {command(*args.argv)}")
    return failure.exit_status if failure else 1
