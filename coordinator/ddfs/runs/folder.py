"""A run folder: the result, the graph and the journal."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ddfs.errors import InputError
from ddfs.graph import store
from ddfs.graph.model import Graph
from ddfs.runs.journal import Journal, read_journal, write_journal
from ddfs.support.files import write_atomically
from ddfs.support.formats import RESULT_FORMAT

RESULT, GRAPH, JOURNAL, PAGE = "result.json", "graph.json", "journal.jsonl", "report.html"


@dataclass(frozen=True)
class Recording:
    graph: Graph
    result: dict[str, Any]
    journal: Journal


def prepare_folder(folder: Path) -> None:
    """Fail before the run, not after it, and replace no file but those of an earlier run."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        taken = [name for name in (RESULT, GRAPH, JOURNAL, PAGE) if (folder / name).exists()]
        if taken and not _holds_a_journal(folder):
            raise InputError(
                f"{folder / taken[0]} is not from an earlier run and would be overwritten. "
                "Choose another folder"
            )
    except OSError as error:
        raise InputError(f"cannot use the folder {folder}: {error.strerror}") from None
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"cannot write to the folder {folder}")


def _holds_a_journal(folder: Path) -> bool:
    if not (folder / JOURNAL).is_file():
        return False
    with (folder / JOURNAL).open("rb") as file:
        return b'"protocol_key"' in file.readline(4096)


def save_recording(folder: Path, recording: Recording) -> None:
    write_journal(folder / JOURNAL, recording.journal)
    store.save(recording.graph, folder / GRAPH)
    write_atomically(folder / RESULT, json.dumps(recording.result) + "\n")


def open_recording(folder: Path) -> Recording:
    path = folder / RESULT
    try:
        result = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"cannot read {path}: {error.strerror}. Record a run with: ddfs run GRAPH --out DIR"
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    version = result.get("format") if isinstance(result, dict) else None
    if version != RESULT_FORMAT:
        raise InputError(f"{path} has format {version!r}; this ddfs reads format {RESULT_FORMAT}")
    graph, journal = store.restore(folder / GRAPH), read_journal(folder / JOURNAL)
    if journal.vertices != graph.n:
        raise InputError(f"the journal and the graph in {folder} are from different runs")
    return Recording(graph, result, journal)
