import os
import re
import shlex

import pytest
from faulty_protocols import Deaf, ReadsTheOrder
from variants import NoticesFirst1988, renamed

import ddfs
from ddfs.errors import ClusterError
from ddfs.lab.cases import make_races
from ddfs.lab.parallel import in_order
from ddfs.lab.sweep import sweep
from ddfs.runs.plan import find_protocol
from ddfs_node.core.host import Host
from ddfs_node.core.link import DUPLICATE, IN_ORDER, Links
from ddfs_node.protocols import Cidon, Cidon1988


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


@pytest.mark.slow
@pytest.mark.parametrize("protocol", [Cidon1988, NoticesFirst1988, Deaf, ReadsTheOrder])
def test_a_race_is_found_often(protocol):
    """At one run in ten, a sweep of 50 misses the fault once in 200 times."""
    assert ddfs.sweep(protocol, runs=50, max_vertices=6).to_dict()["failed"] >= 5


@pytest.mark.parametrize("protocol", [Cidon, Cidon1988])
def test_the_names_of_messages_change_nothing(protocol):
    ours, theirs = (ddfs.sweep(it, runs=5, max_vertices=6) for it in (protocol, renamed(protocol)))
    for key in ("counts", "failures"):
        assert ours.to_dict()[key] == theirs.to_dict()[key]


def test_the_printed_command_repeats_a_race_and_lists_its_deliveries(cli):
    arguments = "--protocol", "cidon-1988", "--runs", 10, "--max-vertices", 4, "--json"
    failure = cli("sweep", *arguments, status=1)["failures"][0]
    printed = cli(*shlex.split(failure["command"])[1:], status=1)
    reason, story = printed.split("  graph: ")[:2]
    assert f"FAIL false-sons, seed {failure['seed']}: {failure['reason']}" in reason
    graph, adversary, start, first_delivery, *rest = story.splitlines()
    root = re.search(r"root (\d)", graph)[1]
    assert adversary.startswith("  a race in which")
    assert start.split()[:2] == ["START", root]
    assert first_delivery.split()[:3] == ["1", root, ">"]
    assert any("stale" in line for line in rest)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("protocol", "last_line"), [("Raises", r"TOKEN [\d ]+ fails"), ("Endless", r"and [\d,]+ more")]
)
def test_the_story_of_a_race_that_does_not_finish(faulty, protocol, last_line):
    runs = (sweep(faulty(protocol), range(seed, seed + 1), 3) for seed in range(20))
    failure = next(run for run in runs if run.failed).failures[0]
    assert re.search(f"{last_line}$", failure.story[-1])


@pytest.mark.parametrize("max_vertices", [2, 5, 30])
def test_races_keep_to_small_graphs(max_vertices):
    cidon = find_protocol("cidon")
    races = [race for seed in range(10) for race in make_races(seed, cidon, max_vertices)]
    assert max(race.plan.graph.n for race in races) == min(max_vertices, 8)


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
