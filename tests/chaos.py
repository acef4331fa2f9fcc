"""Seeded chaos on real processes: `python tests/chaos.py FIRST_SEED COUNT`.

A seed picks a graph, the options, and when to strike whom with SIGKILL or SIGSTOP. Even seeds
use the private broker, which is struck too; odd seeds use one that drops a tenth of its
messages. A killed coordinator is started again with --resume. Each run must end in NetworkX's
tree, replay, and leave no process and no file behind. Timing still varies between two tries.
"""

import argparse
import contextlib
import json
import signal
import sys
import tempfile
import threading
import time
import traceback
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random

import networkx as nx
import psutil
from lossy import LossyBroker
from rig import Mosquitto, Running, assert_right, wait_until
from support import ddfs

# The stages as the command reports them, and for how long after each a strike may come
STAGES = {
    "": 1.0,
    "launching": 0.3,
    "searching": 0.8,
    "collecting": 0,
    "checking": 0,
    "saving": 0.03,
}
ROLES = ("forker", "keeper", "worker", "mosquitto")
LONGEST_SECONDS = 200


def role(process):
    if process.name().startswith("ddfs-v") or role_in(process.parent()) == "forker":
        return "node"
    return role_in(process)


def role_in(process):
    words = " ".join(process.cmdline()[:4]) if process else ""
    return next((name for name in ROLES if name in words), "other")


def strike(run, random, counts):
    """By role first, or the nodes would take nearly every blow."""
    by_role = defaultdict(list)
    with contextlib.suppress(psutil.Error):
        for process in psutil.Process(run.process.pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                by_role[role(process)].append(process)
        if by_role:
            name = random.choice([*sorted(by_role), *["node"] * 2 * ("node" in by_role)])
            number = random.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGSTOP])
            random.choice(by_role[name]).send_signal(number)
            counts[f"{number.name} {name}"] += 1


def live(run, random, doomed, counts):
    """One coordinator's life. Say whether it finished."""
    reached = {stage: threading.Event() for stage in STAGES}
    reached[""].set()

    def follow():
        for line in run.process.stderr:
            run.stderr += line
            for stage, event in reached.items():
                if line.startswith(stage):
                    event.set()
        for event in reached.values():
            event.set()

    reader = threading.Thread(target=follow, daemon=True)
    reader.start()
    stages = [*STAGES, "launching", *["searching"] * 4]
    blows = [(random.choice(stages), False) for _ in range(random.randint(1, 5))]
    blows += [(random.choice(stages), True)] * doomed
    for stage, fatal in sorted(blows, key=lambda blow: list(STAGES).index(blow[0])):
        assert reached[stage].wait(LONGEST_SECONDS), f"it hangs before {stage}"
        time.sleep(random.uniform(0, STAGES[stage]))
        if run.process.poll() is not None:
            break
        if fatal:
            run.process.kill()
            counts["SIGKILL coordinator"] += 1
            break
        strike(run, random, counts)
    status = run.process.wait(LONGEST_SECONDS)
    if status == -signal.SIGKILL:
        wait_until(lambda: not run.processes(), 30)
    assert run.processes() == []
    reader.join()
    assert status in (0, -signal.SIGKILL), f"status {status}"
    assert "Traceback" not in run.stderr
    return status == 0


def run_seed(seed, folder):
    random, counts = Random(f"chaos/{seed}"), Counter()
    n = random.randint(5, 14)
    graph = nx.gnm_random_graph(n, random.randint(n, 2 * n), seed=seed)
    out, scratch, file = folder / "run", folder / "tmp", folder / "graph.graphml"
    nx.write_graphml(graph, file)
    scratch.mkdir()
    arguments = [file, "--out", out, "--resume", "--seed", seed, "--delay", "30:60"]
    arguments += random.choice([[], [], ["--workers", 3]])
    arguments += random.choice([[], [], ["--loss", 0.1, "--duplicate", 0.1], ["--crash", 2]])
    with contextlib.ExitStack() as stack:
        lossy = None
        if seed % 2:
            broker = stack.enter_context(Mosquitto(folder))
            lossy = stack.enter_context(LossyBroker(broker.port, 0.1, seed))
            arguments += ["--broker", lossy.url]
        for doomed in [*[True] * random.choice([0, 1, 1, 2]), False]:
            run = stack.enter_context(Running(*arguments, env={"TMPDIR": str(scratch)}))
            try:
                if live(run, random, doomed, counts):
                    break
            except BaseException as error:
                error.add_note(f"{dict(counts)}\n{run.stderr}")
                run.process.kill()
                for process in run.processes():
                    with contextlib.suppress(psutil.Error):
                        process.kill()
                raise
        result = json.loads(run.process.stdout.read())
    assert_right(result, graph)
    assert json.loads((out / "result.json").read_text()) == result
    ddfs("replay", out)
    left = {path.name for path in (*out.iterdir(), *scratch.iterdir())}
    assert left == {"result.json", "graph.json", "journal.jsonl", "report.html"}, left
    counts["resumed steps"] = result["run"]["resumed_steps"]
    counts["rollbacks"] = result["run"]["rollbacks"]
    counts["dropped by the broker"] = lossy.dropped if lossy else 0
    return counts


def run_seeds(seeds, at_once):
    """The seeds that failed, and the counts of the others."""

    def attempt(seed):
        try:
            with tempfile.TemporaryDirectory() as folder:
                return run_seed(seed, Path(folder))
        except Exception:
            print(f"FAIL seed {seed}\n{traceback.format_exc()}", file=sys.stderr, flush=True)
            return None

    with ThreadPoolExecutor(at_once) as threads:
        ends = list(threads.map(attempt, seeds))
    failed = [seed for seed, counts in zip(seeds, ends, strict=True) if counts is None]
    return failed, sum(filter(None, ends), Counter())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("--at-once", type=int, default=4)
    args = parser.parse_args()
    failed, counts = run_seeds(range(args.first, args.first + args.count), args.at_once)
    for name, count in sorted(counts.items()):
        print(f"{count:>7,} {name}")
    print(f"{args.count - len(failed)} passed, {len(failed)} failed")
    sys.exit(bool(failed))
