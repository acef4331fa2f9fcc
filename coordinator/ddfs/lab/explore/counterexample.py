"""This file saves a counterexample: a schedule of deliveries on which a protocol fails.

The schedule is written to a folder, for `ddfs run --schedule` to follow. It is also run once in
the simulator, so that the same folder holds the graph and a recording that `ddfs report` opens.
"""

import contextlib
from dataclasses import replace
from pathlib import Path

from ddfs.errors import InputError
from ddfs.lab.explore.violations import Violation
from ddfs.runs import folder as run_folder
from ddfs.runs.plan import FailedProtocolError, Plan
from ddfs.runs.schedule import SCHEDULE, write_schedule


def prepare(folder: Path) -> None:
    """Make the folder ready, or refuse it if saving would overwrite a file that is not ours."""
    run_folder.prepare_folder(folder)
    path = folder / SCHEDULE
    try:
        if path.exists() and b'"protocol_key"' not in path.read_bytes():
            raise InputError(
                f"{path} is no schedule and would be overwritten. Choose another folder"
            )
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def save(folder: Path, plan: Plan, violation: Violation) -> None:
    """Write the violation's schedule to the folder, and record a simulated run of it there."""
    # These imports are half the command's start-up, which a protocol that passes need not wait for.
    import asyncio

    from ddfs.job import PartialRunError, run_job

    prepare(folder)
    with run_folder.locked(folder):
        run_folder.remove_recording(folder)  # it would not be the run of this schedule
        write_schedule(folder / SCHEDULE, plan, violation.deliveries)
    schedule = tuple((it.sender, it.receiver, it.number) for it in violation.deliveries)
    # The run is meant to go wrong, and is recorded all the same.
    with contextlib.suppress(PartialRunError, FailedProtocolError):
        asyncio.run(run_job(plan.graph, replace(plan.options, schedule=schedule, out=folder)))
    # A counterexample is not a run to resume.
    (folder / run_folder.UNFINISHED).unlink(missing_ok=True)
