"""`ddfs run`: the main job."""

import argparse
import contextlib
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from ddfs.cli.guarded_output import OutputError
from ddfs.cli.lab_arguments import command
from ddfs.cli.late_writes import LateWrites
from ddfs.cli.output import notice, print_error
from ddfs.cli.run_arguments import add_run_arguments, read_run_arguments, until_signalled
from ddfs.errors import ClusterError
from ddfs.report.terminal.progress import ProgressDisplay
from ddfs.report.terminal.summary import print_summary
from ddfs.runs.folder import PAGE, RESULT, result_text
from ddfs.runs.options import RunOptions
from ddfs.support.files import write_atomically

if TYPE_CHECKING:
    from ddfs.runs.result import Run


def configure(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser, RunOptions())


def main(args: argparse.Namespace) -> int:
    graph, options = read_run_arguments(args)

    from ddfs.job import PartialRunError, UnsavedRunError, run_job
    from ddfs.report.exports import export
    from ddfs_node.runtime.world import run_loop

    display, writes = ProgressDisplay(graph), LateWrites()
    output_error: OutputError | None = None

    def show(run: "Run") -> None:
        nonlocal output_error
        display.close()
        try:
            print(result_text(run.result)) if args.json else print_summary(run)
            sys.stdout.flush()
        except OutputError as error:  # The files are still wanted, as with `| head`.
            output_error = error

    try:
        with contextlib.closing(display):
            ended = run_loop(until_signalled(run_job(graph, options, display, show)))
    except PartialRunError as error:
        ended = error.run
    except UnsavedRunError as error:
        ended = error.run
        writes.fail(f"{error}. Mend that, and give the same command again with --resume")
    if isinstance(ended, int):
        print("interrupted", file=sys.stderr)
        return 128 + ended
    run = ended
    writes.export(args.export, lambda path: export(path, run.graph, run.result))
    if output_error is not None:
        raise output_error
    return writes.exit_status(_conclude(run, args, writes))


def _conclude(run: "Run", args: argparse.Namespace, writes: LateWrites) -> int:
    """Say what the user can do next, and give the exit status that the result calls for."""
    if run.result["partial"]:
        print_error(run.result["error"])
        with writes.attempt("the partial result"):
            _save_partial(run)
    elif run.folder is not None:
        notice(f"open {run.folder / PAGE} to watch the search")
    if run.passed:
        return 0
    notice(f"the same faults again: {command(*args.argv)}")
    return ClusterError.exit_status if run.result["partial"] else 1


def _save_partial(run: "Run") -> None:
    path = (run.folder or Path(tempfile.mkdtemp(prefix="ddfs-partial-"))) / RESULT
    if run.folder is None:
        write_atomically(path, result_text(run.result) + "\n")
    notice(f"the partial result is in {path}")
    if run.folder is not None:
        notice("the same command with --resume carries on from there")
