"""`--export FILE`, for the commands that write other formats."""

import argparse
from pathlib import Path


def add_export_argument(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--export",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help=f"also write {what} (repeatable)",
    )
