"""How soon a mended, checked tree is on the page: `python benchmarks/live.py GRAPH_FILE`.

A node is killed under --no-restart, so the decision that its vertex is gone follows at once. The
time runs from before the kill until Chromium shows the next round's verdict. The peer is the only
other way to that answer: a fresh `ddfs run --without`.
"""

import json
import shutil
import statistics
import subprocess
import sys
import time

import psutil
from playwright.sync_api import sync_playwright

DDFS, KILLS = [sys.executable, "-m", "ddfs"], 7


def main(graph: str) -> None:
    command = [*DDFS, "serve", graph, "--delay", "0", "--no-restart", "--port", "0", "--json"]
    quiet = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    times = []
    with subprocess.Popen(command, **quiet) as serve, sync_playwright() as driver:
        try:
            page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            page.goto(json.loads(serve.stdout.readline())["url"])
            page.wait_for_selector("#verdict.passed")
            serve.stdout.readline()
            for number in range(2, KILLS + 2):
                time.sleep(1)
                family = psutil.Process(serve.pid).children(recursive=True)
                victim = next(it for it in family if it.name() == f"ddfs-v{number}")
                began = time.monotonic()
                victim.kill()
                shown = f"document.querySelector('body[data-round=\"{number}\"] #verdict.passed')"
                while not page.evaluate(f"() => Boolean({shown})"):
                    assert time.monotonic() - began < 60
                    time.sleep(0.01)
                times.append(time.monotonic() - began)
                gone = json.loads(serve.stdout.readline())["gone"]
        finally:
            serve.terminate()
    began = time.monotonic()
    subprocess.run([*DDFS, "run", graph, "--delay", "0", "--without", gone[0]], check=True, **quiet)
    fresh, median = time.monotonic() - began, statistics.median(times)
    print(f"on the page after {median:.2f} s ({min(times):.2f} to {max(times):.2f})")
    print(f"a fresh run takes {fresh:.2f} s, or {fresh / median:.1f} times as long")


if __name__ == "__main__":
    main(sys.argv[1])
