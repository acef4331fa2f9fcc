"""A user's own nodes, as real processes, at a site that goes dark or behind a slow link."""

import signal
import time

import networkx as nx
import psutil
import pytest
from lossy import LossyBroker
from rig import Mosquitto, Running, assert_right, nodes, wait_until
from support import LONG_MESSAGES

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("interference")]

MEGABYTE = 10**6


def signal_all(processes, number):
    for process in processes:
        process.send_signal(number)


def test_a_holder_and_the_newest_spares_go_dark(tmp_path):
    with Mosquitto(tmp_path) as broker, nodes(broker.url, 6) as started:
        older, newest = started[:3], started[3:]
        signal_all(newest, signal.SIGSTOP)
        arguments = ["--launcher", "external", "--broker", broker.url, "--delay", "1500:1500"]
        with Running("path:2", *arguments) as run:
            run.wait_for("searching")
            signal_all(newest, signal.SIGCONT)
            time.sleep(0.5)  # in which they answer the calls that waited for them
            (holder,) = [it for it in older if psutil.Process(it.pid).name() == "ddfs-v0"]
            signal_all([holder, *newest], signal.SIGSTOP)
            result = run.finish()
    assert_right(result, nx.path_graph(2))
    assert result["faults"]["crashes"] == 1


def test_a_long_journal_reaches_a_distant_successor_after_three_deaths(tmp_path):
    """Each step journals 300 kB. At one piece a round trip, the load outlasts the timeout."""
    protocol = ["--protocol", LONG_MESSAGES]
    with Mosquitto(tmp_path) as broker, LossyBroker(broker.port, latency_seconds=0.15) as link:
        arguments = ["--launcher", "external", "--broker", broker.url, "--timeout", 15]
        arguments += ["--workers", 1, "--delay", "200:200", *protocol]
        with Running("path:14", *arguments) as run:
            # The holder dies in the search, and two successors while they are being loaded.
            for lifetime_bytes in (5 * MEGABYTE, MEGABYTE // 2, MEGABYTE // 2):
                end = link.carried_bytes + lifetime_bytes
                with nodes(link.url, 1, *protocol):
                    wait_until(lambda end=end: link.carried_bytes > end)
            with nodes(link.url, 1, *protocol):
                result = run.finish()
    assert result["parent"] == {"0": None} | {str(v): str(v - 1) for v in range(1, 14)}
    assert result["faults"]["crashes"] == 3
