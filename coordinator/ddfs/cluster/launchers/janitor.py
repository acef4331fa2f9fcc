"""Removes one run's containers and networks when our input closes, however the run ended."""

import contextlib
import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from docker.errors import APIError

from ddfs.cluster.launchers.engine import CALLS_AT_ONCE, connect

LABEL = "ddfs.run"
_ROUNDS = 20


def clean(run: str) -> None:
    api, ours = connect().api, {"label": f"{LABEL}={run}"}

    def remove(container: str) -> None:
        with contextlib.suppress(APIError):
            api.remove_container(container, force=True, v=True)

    # More than one round: a coordinator that was killed leaves calls in progress.
    for _ in range(_ROUNDS):
        containers, networks = api.containers(all=True, filters=ours), api.networks(filters=ours)
        if not (containers or networks):
            return
        with ThreadPoolExecutor(CALLS_AT_ONCE) as threads:
            list(threads.map(remove, [container["Id"] for container in containers]))
        for network in networks:
            with contextlib.suppress(APIError):
                api.remove_network(network["Id"])
        time.sleep(0.2)
    print(f"warning: Docker still has objects with the label {LABEL}={run}", file=sys.stderr)


if __name__ == "__main__" and (lines := sys.stdin.readlines()):
    try:
        clean(json.loads(lines[0]))
    except Exception as error:
        print(f"warning: cannot remove the run's containers: {error}", file=sys.stderr)
