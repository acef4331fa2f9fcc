"""Helpers and nodes that cannot start are reported, and a paused coordinator blames nobody."""

import contextlib
import os
import signal
import time

import networkx as nx
import psutil
import pytest
from rig import Running, assert_right, wait_until
from support import ddfs, from_networkx

from ddfs.cluster import capacity
from ddfs.errors import InputError
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import make_plan

pytestmark = pytest.mark.xdist_group("interference")  # never beside the largest clusters

IN_THE_FORKER = "import sys\nif 'ddfs_node.runtime.forker' in sys.orig_argv:\n    {}\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "complaint"),
    [
        (
            "import os; os._exit(7)",
            "fork server keeps dying. The last time it exited with status 7",
        ),
        (
            "import uvloop; uvloop.new_event_loop = lambda: 1 / 0",
            "failed with ZeroDivisionError",
        ),
    ],
)
def test_what_can_never_start_is_reported_with_its_own_error(code, complaint, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(IN_THE_FORKER.format(code))
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", str(tmp_path))])
    done = ddfs(
        "run", "petersen", "--timeout", 200, status=3, env=os.environ | {"PYTHONPATH": path}
    )
    assert complaint in done.stderr


@pytest.mark.slow
def test_time_in_which_the_coordinator_is_stopped_does_not_count():
    with Running("ring:4", "--delay", "400:400", "--timeout", 4) as run:
        run.wait_for("token at")
        everyone = run.processes()
        for process in everyone:
            process.suspend()
        time.sleep(5)
        for process in everyone:
            process.resume()
        result = run.finish()
    assert_right(result, nx.cycle_graph(4))
    assert (result["faults"]["crashes"], result["run"]["broker_losses"]) == (0, 0)


@pytest.mark.slow
def test_sigterm_to_every_process_leaves_no_password_file(tmp_path):
    with Running("ring:4", "--delay", "900:900", env={"TMPDIR": str(tmp_path)}) as run:
        run.wait_for("searching")
        for process in run.processes():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.terminate()
        run.finish(status=128 + signal.SIGTERM)
        wait_until(lambda: not run.processes())
    assert list(tmp_path.iterdir()) == []


def test_more_containers_than_the_neighbour_table_holds(tmp_path, monkeypatch):
    (tmp_path / "limit").write_text("128\n")
    monkeypatch.setattr(capacity, "NEIGHBOUR_LIMIT", tmp_path / "limit")

    def check(vertices):
        graph = from_networkx(nx.path_graph(vertices))
        capacity.check_limits(make_plan(graph, RunOptions(launcher="docker")))

    check(40)
    with pytest.raises(InputError, match=r"sysctl -w net\.ipv4\.neigh\.default\.gc_thresh3="):
        check(60)
