"""The cluster against its floor, the bare broker hop, measured in the same run.

    DDFS_TEST_GRAPHS=FOLDER python benchmarks/cluster.py [CASE ...]

FOLDER holds Kdl.gml and Cogentco.gml. Run nothing else meanwhile.
"""

import asyncio
import contextlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import docker
import psutil

from ddfs.cluster.brokers.private import private_broker
from ddfs_node.runtime.address import Address

HERE = Path(__file__).parent
REPEATS = int(os.environ.get("REPEATS", "3"))


def graph(name: str) -> str:
    return str(Path(os.environ["DDFS_TEST_GRAPHS"]) / name)


@contextlib.contextmanager
def mosquitto() -> Iterator[Address]:
    os.environ["DDFS_PRIVATE_BROKER"] = "mosquitto"
    with asyncio.Runner() as runner:
        stack = contextlib.AsyncExitStack()
        address = runner.run(stack.enter_async_context(private_broker())).address
        os.environ.update(DDFS_USERNAME=address.username, DDFS_PASSWORD=address.password)
        try:
            yield address
        finally:
            runner.run(stack.aclose())


def bare_hop(address: Address, qos: int) -> float:
    command = [sys.executable, HERE / "ping_pong.py", str(address.port), str(qos)]
    with subprocess.Popen([*command, "pong"], stdout=subprocess.PIPE) as pong:
        pong.stdout.readline()
        return float(subprocess.check_output([*command, "ping"], timeout=120))


def run(*arguments: object, watch: Callable[[psutil.Popen], None] | None = None) -> dict[str, Any]:
    command = [sys.executable, "-m", "ddfs", "run", "--json", *map(str, arguments)]
    with tempfile.TemporaryFile() as output:
        process = psutil.Popen(command, stdout=output, stderr=subprocess.PIPE, text=True)
        if watch:
            watch(process)
        complaints = process.stderr.read()
        if process.wait() != 0:
            sys.exit(complaints)
        output.seek(0)
        return json.load(output)


def spread(values: list[float], scale: float = 1.0) -> str:
    low, middle, high = (scale * f(values) for f in (min, statistics.median, max))
    return f"{middle:.3g} ({low:.3g} to {high:.3g})"


def kdl() -> None:
    hops: dict[int, list[float]] = {0: [], 1: []}
    searches = []
    with mosquitto() as address:
        for _ in range(REPEATS):
            for qos, times in hops.items():
                times.append(bare_hop(address, qos))
            result = run(graph("Kdl.gml"), "--broker", address, "--delay", 0)
            searches.append(result["run"]["search_seconds"])
    costs = [seconds / (2 * (len(result["parent"]) - 1)) for seconds in searches]
    print(f"Kdl.gml: search {spread(searches)} s; {spread(costs, 1e3)} ms a hop of the token")
    for qos, times in hops.items():
        ratios = [cost / hop for cost, hop in zip(costs, times, strict=True)]
        print(f"  bare hop at QoS {qos}: {spread(times, 1e3)} ms; ratio {spread(ratios)}")


def launch() -> None:
    ours = [run(graph("Kdl.gml"), "--delay", 0)["run"] for _ in range(REPEATS)]
    nodes, began = ours[0]["processes"], time.perf_counter()
    for _ in range(nodes):
        subprocess.run([sys.executable, "-c", "import ddfs_node.cli"], check=True)
    fresh, times = time.perf_counter() - began, [how["launch_seconds"] for how in ours]
    print(f"launch of {nodes} processes, with the broker: {spread(times)} s")
    print(f"  as many fresh interpreters: {fresh:.1f} s; ratio {spread(times, 1 / fresh)}")


def memory() -> None:
    def watch(process: psutil.Popen) -> None:
        next(line for line in process.stderr if line.startswith("collecting"))
        process.suspend()  # the search is over, and the nodes are still up
        nodes = [p for p in process.children(recursive=True) if p.name().startswith("ddfs-v")]
        time.sleep(5)
        sizes = [node.memory_full_info().pss for node in nodes]
        before = sum(map(cpu_seconds, nodes))
        time.sleep(18)  # one round of keep-alives
        idle = (sum(map(cpu_seconds, nodes)) - before) / 18
        process.resume()
        print(f"  {len(nodes)} nodes: PSS {spread(sizes, 1e-6)} MB each")
        print(f"  idle, they use {idle:.1%} of a core between them")

    def cpu_seconds(process: psutil.Process) -> float:
        return int(Path(f"/proc/{process.pid}/schedstat").read_text().split()[0]) / 1e9

    for broker in ("mosquitto", "amqtt"):
        os.environ["DDFS_PRIVATE_BROKER"] = broker
        print(f"Kdl.gml on {broker}:")
        how = run(graph("Kdl.gml"), "--delay", 0, watch=watch)["run"]
        print(f"  launch {how['launch_seconds']:.1f} s, search {how['search_seconds']:.2f} s")


def containers() -> None:
    def watch(process: psutil.Popen) -> None:
        next(line for line in process.stderr if line.startswith("searching"))
        used.append(free - psutil.virtual_memory().available)

    run("path:1", "--launcher", "docker")  # builds the image
    free, used = psutil.virtual_memory().available, []
    how = run(graph("Cogentco.gml"), "--launcher", "docker", "--delay", 0, watch=watch)["run"]
    count, ours = how["processes"], how["launch_seconds"]
    print(f"Cogentco.gml: {count} containers joined in {ours:.1f} s")
    print(f"  search {how['search_seconds']:.2f} s; {used[0] / count / 1e6:.0f} MB a container")
    v2 = subprocess.run(["docker", "compose", "version"], capture_output=True).returncode == 0
    command = [*(["docker", "compose"] if v2 else ["docker-compose"]), "-p", f"ddfs{os.getpid()}"]
    environment = os.environ | {"COMPOSE_HTTP_TIMEOUT": "900"}
    if docker.from_env().images.list("ddfs-base"):  # as the launcher does
        environment.setdefault("DDFS_BASE_IMAGE", "ddfs-base")

    def compose(*arguments: str) -> str:
        options = {"cwd": HERE.parent, "env": environment, "stderr": subprocess.DEVNULL}
        return subprocess.check_output([*command, *arguments], text=True, **options)

    api, project = docker.from_env().api, f"com.docker.compose.project={command[-1]}"
    try:
        compose("build", "broker", "node")
        began, wall_clock = time.perf_counter(), time.time()
        compose("up", "--detach", "--scale", f"node={count}", "node")
        returned = time.perf_counter() - began
        labels = [project, "com.docker.compose.service=node"]
        last = 0.0
        for container in api.containers(filters={"label": labels}):
            while b"joined" not in (log := api.logs(container, timestamps=True)):
                time.sleep(0.2)
                assert time.perf_counter() - began < 900, log
            line = next(line for line in log.decode().splitlines() if "joined" in line)
            last = max(last, datetime.fromisoformat(line.split()[0]).timestamp())
    finally:
        for container in api.containers(all=True, filters={"label": project}):
            api.remove_container(container, force=True)  # one at a time, as the janitor does
        compose("down", "--volumes", "--rmi", "local")
    joined = last - wall_clock
    print(f"  Compose: all joined in {joined:.1f} s; ratio {ours / joined:.2f}")
    print(f"  Compose: the command returns after {returned:.1f} s; ratio {ours / returned:.2f}")


CASES = {case.__name__: case for case in (kdl, launch, memory, containers)}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(CASES) or "DDFS_TEST_GRAPHS" not in os.environ:
        sys.exit(f"{__doc__}\nThe cases: {', '.join(CASES)}")
    sys.stdout.reconfigure(line_buffering=True)
    run("path:2")  # compiles the checks
    for chosen in sys.argv[1:] or CASES:
        CASES[chosen]()
