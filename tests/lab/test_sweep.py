import os
import shlex

import pytest

from ddfs.errors import ClusterError
from ddfs.lab.parallel import in_order
from ddfs.lab.sweep import sweep
from ddfs_node.core.host import Host
from ddfs_node.core.link import DUPLICATE, IN_ORDER, Links


@pytest.mark.slow
def test_a_short_sweep_passes_and_meets_every_fault(cli):
    result = cli("sweep", "--runs", 300, "--json")
    assert (result["runs"], result["failed"], result["failures"]) == (300, 0, [])
    assert min(result["counts"].values()) > 0


@pytest.mark.slow
@pytest.mark.parametrize("protocol", ["cheung", "awerbuch", "sharma-iyengar"])
def test_the_rivals_survive_it_too(protocol):
    assert sweep(protocol, range(40), 12).failures == []


@pytest.mark.slow
def test_the_number_of_jobs_changes_nothing():
    assert sweep("cidon", range(110), 4, jobs=2) == sweep("cidon", range(110), 4)


def test_a_worker_that_dies_is_no_hang():
    with pytest.raises(ClusterError, match="worker was killed"):
        list(in_order(os._exit, [1], 2))


ARRIVE, SEND = Links.arrive, Links.send


def keeps_duplicates(self, sender, number):
    return IN_ORDER


def takes_late_for_duplicate(self, sender, number):
    return IN_ORDER if ARRIVE(self, sender, number) == IN_ORDER else DUPLICATE


def never_resends(self, receiver, message):
    number = SEND(self, receiver, message)
    self.unacknowledged.clear()
    return number


def acknowledges_earlier_numbers_too(self, receiver, number):
    for earlier in range(number + 1):
        self.unacknowledged.pop((receiver, earlier), None)


def forgets_the_journal(self, journal):
    pass


@pytest.mark.slow
@pytest.mark.parametrize(
    ("owner", "method", "broken"),
    [
        (Links, "arrive", keeps_duplicates),
        (Links, "arrive", takes_late_for_duplicate),
        (Links, "send", never_resends),
        (Links, "acknowledge", acknowledges_earlier_numbers_too),
        (Host, "redo", forgets_the_journal),
    ],
)
def test_a_broken_link_layer_is_caught(cli, monkeypatch, owner, method, broken):
    with monkeypatch.context() as patch:
        patch.setattr(owner, method, broken)
        first = next(
            seed for seed in range(1, 301) if sweep("cidon", range(seed, seed + 1), 30).failed
        )
        failure = cli("sweep", "--runs", first, "--jobs", 1, "--json", status=1)["failures"][0]
        repeat = shlex.split(failure["command"])[1:]
        assert failure["reason"] in cli(*repeat, status=1)
    cli(*repeat, status=0)


@pytest.mark.slow
def test_it_holds_a_protocol_to_its_bounds(faulty):
    failures = sweep(faulty("Boastful"), range(40), 8).failures
    assert {failure.kind for failure in failures} == {"message-bound", "time-bound"}
