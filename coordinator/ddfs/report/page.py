"""report.html: one file that shows a recorded run."""

from pathlib import Path

from ddfs.files import write_atomically
from ddfs.report.answer import read_answer
from ddfs.report.exports import svg
from ddfs.runs.folder import PAGE, Recording


def write_page(folder: Path, recording: Recording) -> Path:
    picture = svg.lines(recording.graph, read_answer(recording.graph, recording.result))
    head = '<!doctype html><meta charset="utf-8"><title>ddfs</title>\n'
    write_atomically(folder / PAGE, [head, *picture])
    return folder / PAGE
