"""`ddfs report`: draw a recorded run again, and export it."""

import argparse
import contextlib
from pathlib import Path

from ddfs.cli.export_argument import add_export_argument
from ddfs.cli.late_writes import LateWrites
from ddfs.cli.output import print_json
from ddfs.errors import InputError
from ddfs.report.answer import ResultError, read_answer
from ddfs.report.exports import check_export_path, export
from ddfs.report.page.html import write_page
from ddfs.runs.agreement import first_difference
from ddfs.runs.folder import RESULT, Recording, locked, open_recording
from ddfs.support.gc_pause import no_collection
from ddfs.support.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="what --out DIR saved")
    add_export_argument(parser, "the result as .dot, .graphml, .csv or .svg")


def main(args: argparse.Namespace) -> int:
    for path in args.export:
        check_export_path(path)
    writes = LateWrites()
    with locked(args.folder) if args.folder.is_dir() else contextlib.nullcontext(), no_collection():
        recording = open_recording(args.folder)
        try:
            read_answer(recording.graph.undirected(), recording.result)
            if difference := first_difference(recording):
                raise InputError(f"the files in {args.folder} are not of one run: {difference}")
            page = _try_to_draw(args.folder, recording, writes)
        except ResultError as error:
            raise InputError(f"{args.folder / RESULT}: {error}") from None
    exports = writes.export(args.export, lambda it: export(it, recording.graph, recording.result))
    if args.json:
        failure = {"error": "; ".join(writes.errors)} if writes.errors else {}
        print_json({"page": page and str(page), "exports": list(map(str, exports)), **failure})
    else:
        for path in filter(None, (page, *exports)):
            print(f"wrote {printable(str(path))}")
    return writes.exit_status(0)


def _try_to_draw(folder: Path, recording: Recording, writes: LateWrites) -> Path | None:
    """A folder that cannot be written may still be exported, but a damaged result may not."""
    try:
        return write_page(folder, recording)
    except ResultError:
        raise
    except InputError as error:
        writes.fail(str(error))
        return None
