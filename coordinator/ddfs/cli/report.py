"""`ddfs report`: draw a recorded run again, and export it."""

import argparse
from pathlib import Path

from ddfs.cli.export_argument import add_export_argument
from ddfs.cli.output import print_json
from ddfs.errors import InputError
from ddfs.report.answer import ResultError
from ddfs.report.exports import check_export_path, export
from ddfs.report.page.html import write_page
from ddfs.runs.folder import RESULT, open_recording
from ddfs.support.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="what --out DIR saved")
    add_export_argument(parser, "the result as .dot, .graphml, .csv or .svg")


def main(args: argparse.Namespace) -> int:
    for path in args.export:
        check_export_path(path)
    recording = open_recording(args.folder)
    try:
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
