"""Removes one run's containers and networks when our input closes, however the run ended."""

import contextlib
import json
import sys
import time

from docker.errors import APIError

from ddfs.cluster.launchers.engine import connect

LABEL = "ddfs.run"
_ROUNDS = 20


def clean(run: str) -> None:
    api, ours = connect().api, {"label": f"{LABEL}={run}"}

    # More than one round: a coordinator that was killed leaves calls in progress.
    for _ in range(_ROUNDS):
        containers, networks = api.containers(all=True, filters=ours), api.networks(filters=ours)
        if not (containers or networks):
            return
        # One at a time. Docker 20.10 can miscount containers that leave a network together, and
        # then refuses to remove that network until the engine is restarted.
        for container in containers:
            with contextlib.suppress(APIError):
                api.remove_container(container["Id"], force=True, v=True)
        for network in networks:
            with contextlib.suppress(APIError):
                api.remove_network(network["Id"])
        time.sleep(0.2)
    print(
        f"warning: Docker still has objects with the label {LABEL}={run}. "
        "If it will not remove a network for its active endpoints, restart the engine",
        file=sys.stderr,
    )


if __name__ == "__main__" and (lines := sys.stdin.readlines()):
    try:
        clean(json.loads(lines[0]))
    except Exception as error:
        print(f"warning: cannot remove the run's containers: {error}", file=sys.stderr)
