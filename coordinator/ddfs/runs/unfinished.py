"""The journal of a run that is still searching, from which `--resume` carries on.

A journal of another search is refused, and stays as it is. Of a damaged one we keep a copy, use
the sound beginning and search the rest again, so that a run which is restarted with nobody at
hand gets past a power failure. `unfinished_format.py` knows the bytes.
"""

import contextlib
import hashlib
import os
import shutil
import time
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO

from ddfs.errors import InputError
from ddfs.graph.lists import adjacency
from ddfs.runs.execution import Execution, sends_by_link
from ddfs.runs.folder import UNFINISHED
from ddfs.runs.history import History
from ddfs.runs.isolation import isolated
from ddfs.runs.mending import plan_round
from ddfs.runs.plan import Plan, Round
from ddfs.runs.schedule import fingerprint_of
from ddfs.runs.unfinished_format import Blocks, DamageError, Header, LaterRound, read_header
from ddfs.support.files import sync_folder
from ddfs.support.formats import UNFINISHED_FORMAT
from ddfs_node.core import wire
from ddfs_node.core.events import Event, Step
from ddfs_node.core.user_code import ProtocolError, is_built_in

_EVENTS_A_BLOCK = 10_000
_SYNC_SECONDS = 0.5  # a power failure loses this much, which is then searched again
_DIFFERENCES = {  # by the field of the header
    "graph": "another graph",
    "protocol_key": "another protocol, or one whose files have since been edited",
    "round": "lost vertices, and needs --mend",
    "root": "another root",
    "schedule": "another schedule",
}


def resumed_round(folder: Path, plan: Plan) -> Plan:
    """Give the plan of the round that was interrupted. Vertices may have left the graph by then."""
    try:
        with (folder / UNFINISHED).open("rb") as file:
            saved = read_header(file).round
    except (OSError, DamageError):
        return plan  # `Unfinished.resume` meets the same fault, and reports it.
    if saved is None or plan.round is None or not set(saved.gone) < set(plan.round.whole.names):
        return plan
    this = Round(
        plan.round.whole, saved.number, frozenset(saved.gone), earlier_crashes=saved.earlier_crashes
    )
    return plan_round(this, plan.options, plan.protocol)


class Unfinished:
    """Keeps the file in step with a run's history. Use it under the folder's lock.

    The file of an earlier run stays as it is until this run has an event to write.
    """

    def __init__(self, folder: Path, plan: Plan, history: History) -> None:
        self._path, self._plan, self._history = folder / UNFINISHED, plan, history
        self._header = _header_of(plan)
        self._blocks = Blocks(self._header)
        self._file: IO[bytes] | None = None
        self._kept_bytes = 0  # of the earlier file: its header and sound blocks, if we resume
        self._written = self._synced = 0  # counts of events
        self._synced_at = 0.0

    def resume(self) -> str | None:
        """Put any saved events in the history. If the file is damaged, give a warning to show."""
        with self._using("read"):
            if not self._path.exists() or self._path.stat().st_size == 0:
                return None
            with self._path.open("rb") as file:
                is_sound = self._load(file)
        return None if is_sound else self._keep_damaged()

    def catch_up(self) -> None:
        """Append the history's new events, unless the protocol has failed and cannot go on."""
        events: Sequence[Event] = self._history.events or []
        with self._using("write"):
            while self._written < len(events) and self._history.tally.error is None:
                block = events[self._written : self._written + _EVENTS_A_BLOCK]
                file = self._file or self._open()
                file.write(self._blocks.encode(block))
                file.flush()
                self._written += len(block)
            due = time.monotonic() - self._synced_at > _SYNC_SECONDS
            if self._file is not None and self._synced < self._written and due:
                os.fsync(self._file.fileno())
                self._synced, self._synced_at = self._written, time.monotonic()

    def close(self) -> None:
        if self._file is not None:
            with contextlib.suppress(OSError):
                self._file.close()

    def discard(self) -> None:
        with self._using("remove"):
            self._path.unlink(missing_ok=True)

    def _open(self) -> IO[bytes]:
        file = self._file = self._path.open("ab")
        file.truncate(self._kept_bytes)
        if not self._kept_bytes:
            file.write(self._header.line())
            sync_folder(self._path.parent)
        return file

    def _load(self, file: IO[bytes]) -> bool:
        """Put the sound beginning of the file in the history, and say whether that is all of it."""
        try:
            saved = read_header(file)
        except DamageError:
            return False
        self._refuse_another_search(saved)
        self._blocks = Blocks(saved)  # so we append in the file's own format
        self._kept_bytes, is_sound = file.tell(), True
        try:
            for events in self._blocks.read(file, self._plan.graph.n):
                for event in events:
                    self._history.add_earlier(event)
                self._written += len(events)
                self._kept_bytes = file.tell()
        except DamageError:
            is_sound = False
        self._refuse_impossible_steps(saved)
        return is_sound

    def _refuse_another_search(self, saved: Header) -> None:
        for field, difference in _DIFFERENCES.items():
            if field == "protocol_key" and self._plan.protocol.matches(saved.protocol_key):
                continue  # An earlier release may have stored another key for the same code.
            if getattr(saved, field) != getattr(self._header, field):
                doubt = "" if saved.has_checksum else f" (or else {self._path.name} is damaged)"
                raise InputError(
                    f"the unfinished run in {self._path.parent} has {difference}{doubt}. Choose "
                    "another folder, or leave out --resume to give that run up"
                )

    def _refuse_impossible_steps(self, saved: Header) -> None:
        """Take the saved steps again, where the header cannot show that they are of this search."""
        plan, events = self._plan, self._history.events or ()
        # A user's protocol may use a module or a data file that its key does not cover.
        may_be_edited = not is_built_in(plan.protocol.cls)
        # The plan's graph was made from the header's list of lost vertices, so comparing the two
        # cannot show damage to that list.
        round_is_unchecked = saved.round is not None and not saved.has_checksum
        way_out = "Choose another folder, or leave out --resume to give that run up"
        damage = f"{self._path} is damaged: its steps are not those of the search that it names"
        if self._history.tally.unexplained:  # A step took a message that no saved step sent.
            raise InputError(f"{damage}. {way_out}")
        if not (may_be_edited or round_is_unchecked):
            return
        if not isolated(plan.protocol.cls, lambda _: _can_happen(plan, events)):
            edit = (
                f"{plan.protocol.name} no longer takes the steps in {self._path}. Something that "
                "it imports or reads may have been edited"
            )
            raise InputError(f"{edit if may_be_edited else damage}. {way_out}")

    def _keep_damaged(self) -> str:
        """Copy the file before it is written to again, and give the warning for the user."""
        with self._using("keep a copy of the damaged"):
            # Named by its content, a copy never replaces that of another damaged file.
            with self._path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()[:8]
            copy = self._path.with_name(f"{UNFINISHED}.damaged-{digest}")
            shutil.copyfile(self._path, copy)
        if steps := self._history.tally.steps:
            loss = f"after step {steps:,}, so any later steps are searched again"
        else:
            loss = "before its first step, so the search starts afresh"
        return f"{self._path} is damaged {loss}. The file is kept as {copy.name}"

    @contextlib.contextmanager
    def _using(self, verb: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot {verb} {self._path}: {error.strerror}") from None


def _header_of(plan: Plan) -> Header:
    schedule, this = plan.options.schedule, plan.round
    later_round = None
    if this is not None and this.gone:
        later_round = LaterRound(this.number, tuple(sorted(this.gone)), this.earlier_crashes)
    return Header(
        format=UNFINISHED_FORMAT,
        protocol_key=plan.protocol.key,
        graph=fingerprint_of(this.whole if this else plan.graph),
        root=plan.graph.name(plan.root),
        schedule=None if schedule is None else zlib.crc32(wire.pack(schedule)),
        round=later_round,
    )


def _can_happen(plan: Plan, events: Iterable[Event]) -> bool:
    """Whether the plan's protocol, on the plan's graph, sends just what these events say."""
    execution = Execution(plan.protocol.cls, adjacency(plan.graph))
    for step in (event for event in events if isinstance(event, Step)):
        try:
            redone = execution.redo(step)
        except ProtocolError:
            return False
        if redone is None or redone.flags != step.flags:
            return False
        if sends_by_link(redone) != sends_by_link(step):
            return False
    return True
