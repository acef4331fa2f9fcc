"""`ddfs report`: draw a recorded run again, and export it."""

import argparse
import contextlib
from pathlib import Path

from ddfs.cli.export_argument import add_export_argument
from ddfs.cli.output import print_json
from ddfs.errors import InputError
from ddfs.report.answer import ResultError, read_answer
from ddfs.report.exports import check_export_path, export
from ddfs.report.page.html import write_page
from ddfs.runs.agreement import first_difference
from ddfs.runs.folder import RESULT, locked, open_recording
from ddfs.support.gc_pause import no_collection
from ddfs.support.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="what --out DIR saved")
    add_export_argument(parser, "the result as .dot, .graphml, .csv or .svg")


def main(args: argparse.Namespace) -> int:
    for path in args.export:
        check_export_path(path)
    with locked(args.folder) if args.folder.is_dir() else contextlib.nullcontext(), no_collection():
        recording = open_recording(args.folder)
        try:
            read_answer(recording.graph.undirected(), recording.result)
            if difference := first_difference(recording):
                raise InputError(f"the files in {args.folder} are not of one run: {difference}")
            page = write_page(args.folder, recording)
        except ResultError as error:
            raise InputError(f"{args.folder / RESULT}: {error}") from None
    for path in args.export:
        export(path, recording.graph, recording.result)
    if args.json:
        print_json({"page": str(page), "exports": list(map(str, args.export))})
    else:
        for path in (page, *args.export):
            print(f"wrote {printable(str(path))}")
    return 0
