"""A network's single points of failure, for those who run it: nodes and links, and no tree."""

from collections.abc import Callable, Iterator
from pathlib import Path

from ddfs.report.exports.paths import check_path
from ddfs.report.network import page, picture, table
from ddfs.report.network.findings import Findings
from ddfs.support.files import write_atomically

__all__ = ["Findings", "check_export_path", "export"]

_FORMATS: dict[str, Callable[[Findings], Iterator[str]]] = {
    ".html": page.lines,
    ".svg": picture.lines,
    ".csv": table.lines,
}


def check_export_path(path: Path) -> None:
    check_path(path, _FORMATS)


def export(path: Path, findings: Findings) -> None:
    check_export_path(path)
    write_atomically(path, _FORMATS[path.suffix.lower()](findings))
