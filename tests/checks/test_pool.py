"""The workers give the same verdicts as this process, and never outlive it."""

import asyncio
import os
import signal
import subprocess
import sys
from pathlib import Path

import networkx as nx
import psutil
import pytest
from claims import claim_of, dfs_claim
from rig import wait_until
from support import from_networkx

from ddfs.checks import run_checks
from ddfs.checks.pool import CheckPool
from ddfs.errors import ClusterError

RING = nx.cycle_graph(4)


async def test_verdicts_equal_those_of_this_process():
    graph = from_networkx(RING)
    claims = [dfs_claim(RING), claim_of(RING, [0], {0: [1, 3], 1: [2]})]
    expected = [run_checks(graph, claim) for claim in claims]
    async with CheckPool() as pool:
        assert [await pool.check(graph, claim) for claim in claims] == expected
        for pid in pool.pids:
            assert os.getsid(pid) != os.getsid(0)
    assert not any(map(psutil.pid_exists, pool.pids))


@pytest.mark.skipif(sys.platform != "linux", reason="reads a process's mapped files")
@pytest.mark.parametrize(("n", "compiled"), [(4, False), (1000, True)])
async def test_workers_load_numba_only_for_a_large_graph(n, compiled):
    ring = nx.cycle_graph(n)
    async with CheckPool(workers=1, graph=from_networkx(ring)) as pool:
        await pool.ready()
        if not compiled:
            verdicts = await pool.check(from_networkx(ring), dfs_claim(ring))
            assert {verdict.status for verdict in verdicts.values()} == {"pass"}
        mapped = psutil.Process(pool.pids[0]).memory_maps()
        assert any("llvmlite" in region.path for region in mapped) == compiled


@pytest.mark.skipif(not os.path.exists("/proc/self/autogroup"), reason="needs Linux's autogroups")
async def test_a_worker_gives_way_only_until_the_claim_comes():
    graph = from_networkx(RING)
    async with CheckPool(workers=1, give_way=True) as pool:
        group = Path(f"/proc/{pool.pids[0]}/autogroup")
        wait_until(lambda: group.read_text().endswith("nice 19\n"))
        checking = asyncio.ensure_future(pool.check(graph, dfs_claim(RING)))
        await asyncio.to_thread(wait_until, lambda: group.read_text().endswith("nice 0\n"))
        checking.cancel()
        await asyncio.gather(checking, return_exceptions=True)


@pytest.mark.parametrize(("warm", "fate"), [(False, "KILL"), (True, "KILL"), (True, "STOP")])
async def test_a_dead_worker_is_replaced(warm, fate):
    graph, claim = from_networkx(RING), dfs_claim(RING)
    async with CheckPool(workers=1, graph=graph) as pool:
        if warm:
            await pool.ready()
        (first,) = pool.pids
        os.kill(first, signal.Signals[f"SIG{fate}"])
        assert await pool.check(graph, claim) == run_checks(graph, claim)
    assert not psutil.pid_exists(first)


@pytest.mark.parametrize(
    ("code", "complaint"),
    [
        ("import os; os.kill(os.getpid(), 9)", "keeps dying.*killed by signal 9"),
        ("import time; time.sleep(60)", "gave no verdict in 2 s"),
    ],
)
async def test_a_worker_that_never_answers_is_an_error(code, complaint, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("ddfs.checks.pool.LEAST_SECONDS", 2)
    async with CheckPool(workers=1) as pool:
        with pytest.raises(ClusterError, match=complaint):
            await pool.check(from_networkx(RING), dfs_claim(RING))


PARENT = """
import asyncio, sys
from ddfs.checks.pool import CheckPool

async def main():
    async with CheckPool() as pool:
        print("numba" in sys.modules, *pool.pids, flush=True)
        await asyncio.sleep(60)

asyncio.run(main())
"""


def test_workers_leave_when_their_parent_is_killed(tmp_path):
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", PARENT]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=cold) as parent:
        has_numba, *pids = parent.stdout.readline().split()
        workers = [psutil.Process(int(pid)) for pid in pids]
        parent.kill()
    assert has_numba == "False"
    assert workers
    _, alive = psutil.wait_procs(workers, timeout=20)
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in alive)
