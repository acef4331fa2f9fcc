"""A run folder: the result, the graph, the journal and the page of one run.

One command at a time writes there, and it changes the four files as a whole. They are written
to `.saving`, which is then renamed `.saved`: from that moment the new run is the folder's. The
old files go, the result first, and the new ones move in, the result last. Whoever comes after a
kill finishes the move.
"""

import contextlib
import json
import os
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec

from ddfs.errors import InputError
from ddfs.graph import store
from ddfs.graph.model import Graph
from ddfs.runs.journal import Journal, read_journal, write_journal
from ddfs.support.files import sync_folder, try_to_lock, write_atomically
from ddfs.support.formats import RESULT_FORMAT

RESULT, GRAPH, JOURNAL, PAGE = "result.json", "graph.json", "journal.jsonl", "report.html"
UNFINISHED = "unfinished.journal"
ASIDE = "partial-run"
_FILES = (JOURNAL, GRAPH, PAGE, RESULT)  # in the order in which they move in
_SAVING, _SAVED = ".saving", ".saved"


@dataclass(frozen=True)
class Recording:
    """All that a run folder says. The page is drawn from this."""

    graph: Graph
    result: dict[str, Any]
    journal: Journal


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other ddfs commands out of the folder, and finish any saving that was cut short."""
    with contextlib.ExitStack() as stack:
        with _writing(folder):
            if not stack.enter_context(try_to_lock(folder)):
                raise InputError(
                    f"another ddfs is using the folder {folder}. Wait for it, or choose another"
                )
            _finish_switch(folder)
        yield


def prepare_folder(folder: Path) -> None:
    """Make the folder, and refuse it now if saving would fail or replace a user's file."""
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        taken = [name for name in _FILES if (folder / name).exists()]
        if taken and not (_holds_a_journal(folder) or (folder / _SAVED).is_dir()):
            raise InputError(
                f"{folder / taken[0]} is not from an earlier run and would be overwritten. "
                "Choose another folder"
            )
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"cannot write to the folder {folder}")


def save_recording(
    folder: Path, recording: Recording, draw: Callable[[Path, Recording], object] | None = None
) -> Path:
    """Save a run in a folder whose lock the caller holds, and return where it went.

    A partial run never replaces a finished one, and goes to a subfolder instead.
    """
    aside = folder / ASIDE
    if recording.result["partial"] and _holds_a_finished_run(folder):
        prepare_folder(aside)
        with locked(aside):
            return save_recording(aside, recording, draw)
    with _writing(folder):
        draft = folder / _SAVING
        try:
            draft.mkdir()
            write_journal(draft / JOURNAL, recording.journal)
            store.save(recording.graph, draft / GRAPH)
            write_atomically(draft / RESULT, result_text(recording.result) + "\n")
            if draw is not None:
                draw(draft, recording)
            sync_folder(draft)
            draft.rename(folder / _SAVED)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        _finish_switch(folder)
        if _holds_a_journal(aside) and not _holds_a_finished_run(aside):
            remove_recording(aside)
            with contextlib.suppress(OSError):
                aside.rmdir()
    return folder


def result_text(result: dict[str, Any]) -> str:
    """Give the text that `json.dumps` would, without the seconds that it takes on a large graph."""
    with contextlib.suppress(UnicodeEncodeError, TypeError, OverflowError):
        if (data := msgspec.json.encode(result)).isascii():
            return msgspec.json.format(data, indent=0).decode()
    return json.dumps(result)


def remove_recording(folder: Path) -> None:
    with _writing(folder):
        for name in reversed(_FILES):
            (folder / name).unlink(missing_ok=True)


@contextlib.contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot use the folder {folder}: {error.strerror}") from None
    except MemoryError:
        raise InputError(f"there is too little memory to save the run in {folder}") from None


def _finish_switch(folder: Path) -> None:
    """Move the files of `.saved` into place, and drop any `.saving` that a kill left behind."""
    shutil.rmtree(folder / _SAVING, ignore_errors=True)
    if (saved := folder / _SAVED).is_dir():
        sync_folder(folder)
        if (saved / JOURNAL).exists():  # else the old files are gone already
            remove_recording(folder)
        for name in _FILES:
            if (saved / name).exists():
                (saved / name).replace(folder / name)
        sync_folder(folder)
        saved.rmdir()


def _holds_a_journal(folder: Path) -> bool:
    if not (folder / JOURNAL).is_file():
        return False
    with (folder / JOURNAL).open("rb") as file:
        return b'"protocol_key"' in file.readline(4096)


def _holds_a_finished_run(folder: Path) -> bool:
    try:
        return _read_result(folder / RESULT).get("partial") is False
    except InputError:
        return False


def _read_result(path: Path) -> dict[str, Any]:
    try:
        result: dict[str, Any] = json.loads(path.read_bytes())
    except OSError as error:
        advice = "Record a run with: ddfs run GRAPH --out DIR"
        if path.with_name(UNFINISHED).exists():
            advice = "Its run is unfinished: give the same ddfs run command again, with --resume"
        raise InputError(f"cannot read {path}: {error.strerror}. {advice}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    version = result.get("format") if isinstance(result, dict) else None
    if version != RESULT_FORMAT:
        raise InputError(f"{path} has format {version!r}; this ddfs reads format {RESULT_FORMAT}")
    return result


def open_recording(folder: Path) -> Recording:
    """Read a saved run, with no need for a lock or the right to write."""

    def find(name: str) -> Path:
        return saved if os.path.exists(saved := folder / _SAVED / name) else folder / name

    def identity() -> int | None:
        with contextlib.suppress(OSError):
            return find(RESULT).stat().st_ino
        return None

    before, result = identity(), _read_result(find(RESULT))
    try:
        graph = store.restore(find(GRAPH))
        return Recording(graph, result, read_journal(find(JOURNAL), graph.n))
    finally:
        if identity() != before:
            raise InputError(f"another run has just been saved in {folder}. Try again")
