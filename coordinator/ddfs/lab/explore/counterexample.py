"""Save a failing schedule with its graph, and as a run that `ddfs report` opens."""

import asyncio
import contextlib
from dataclasses import replace
from pathlib import Path

from ddfs.errors import InputError
from ddfs.graph import store
from ddfs.job import PartialRunError, run_job
from ddfs.lab.explore.explorer import Violation
from ddfs.runs import folder as run_folder
from ddfs.runs.journal import Journal, write_journal
from ddfs.runs.plan import Plan
from ddfs.runs.schedule import SCHEDULE, write_schedule
from ddfs.sim.simulator import simulate


def prepare(folder: Path) -> None:
    """Replace no file but those of an earlier run or exploration."""
    run_folder.prepare_folder(folder)
    path = folder / SCHEDULE
    try:
        if path.exists() and b'"protocol_key"' not in path.read_bytes():
            raise InputError(
                f"{path} is no schedule and would be overwritten. Choose another folder"
            )
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def save(folder: Path, plan: Plan, violation: Violation) -> bool:
    """Say whether there is a recorded run too. A protocol that raises an exception leaves none."""
    prepare(folder)
    write_schedule(folder / SCHEDULE, plan, violation.deliveries)
    schedule = tuple(frame[:3] for frame in violation.deliveries)
    options = replace(plan.options, schedule=schedule, out=folder)
    try:
        # Checked here first, so that an error in saving the run is not taken for the protocol's.
        simulate(replace(plan, options=replace(options, out=None)))
    except InputError:
        for name in (run_folder.RESULT, run_folder.PAGE):
            (folder / name).unlink(missing_ok=True)
        # An empty journal marks the folder as ours, for the next exploration.
        empty = Journal(plan.protocol.name, plan.protocol.key, plan.graph.n, [], {})
        write_journal(folder / run_folder.JOURNAL, empty)
        store.save(plan.graph, folder / run_folder.GRAPH)
        return False
    with contextlib.suppress(PartialRunError):
        asyncio.run(run_job(plan.graph, options))
    return True
