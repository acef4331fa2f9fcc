"""Save a failing schedule with its graph, and as a run that `ddfs report` opens."""

import contextlib
from dataclasses import replace
from pathlib import Path

from ddfs.errors import InputError
from ddfs.lab.explore.explorer import Violation
from ddfs.runs import folder as run_folder
from ddfs.runs.plan import FailedProtocolError, Plan
from ddfs.runs.schedule import SCHEDULE, write_schedule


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


def save(folder: Path, plan: Plan, violation: Violation) -> None:
    # Half the command's start-up, which a protocol that passes need not wait for
    import asyncio

    from ddfs.job import PartialRunError, run_job

    prepare(folder)
    with run_folder.locked(folder):
        run_folder.remove_recording(folder)  # it would not be the run of this schedule
        write_schedule(folder / SCHEDULE, plan, violation.deliveries)
    schedule = tuple(frame[:3] for frame in violation.deliveries)
    with contextlib.suppress(PartialRunError, FailedProtocolError):
        asyncio.run(run_job(plan.graph, replace(plan.options, schedule=schedule, out=folder)))
    (folder / run_folder.UNFINISHED).unlink(missing_ok=True)
