from pathlib import Path
from random import Random

import networkx as nx
import pytest
from support import from_networkx, real_graph, sorted_dfs
from variants import renamed

from ddfs.errors import InputError
from ddfs.graph import from_names, load
from ddfs.lab.system.simulator import Mishap, Mishaps, simulate_system
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import make_plan
from ddfs.sim import simulate
from ddfs.sim.adversaries import SlowDirections, SlowLinks, StarvedMessages
from ddfs_node.protocols import BUILT_IN, Cidon

FOREST = nx.disjoint_union_all([nx.petersen_graph(), nx.empty_graph(1), nx.lollipop_graph(5, 3)])
RECORDED = Path("unused")  # `simulate` keeps the events, and writes nothing
EVERYTHING = {"loss": 0.2, "duplicate": 0.2, "crash": 5, "partitions": ((0.05, 0.5, ()),)}


def run(graph=FOREST, mishaps=None, **options):
    graph = from_networkx(graph) if isinstance(graph, nx.Graph) else graph
    plan = make_plan(graph, RunOptions(launcher="sim", **options))
    return simulate_system(plan, Mishaps(mishaps))[1] if mishaps else simulate(plan)


def assert_right(outcome):
    right, reports = sorted_dfs(FOREST), outcome.reports.items()
    assert outcome.failure is None
    assert {str(v): str(it.father) for v, it in reports} == {
        v: str(father) for v, father in right["parent"].items()
    }
    assert {str(v): it.postorder for v, it in reports} == right["postorder"]
    assert {v for v, it in reports if it.is_cut} == set(nx.articulation_points(FOREST))
    assert outcome.tally.steps == outcome.tally.sent + len(right["roots"])  # exactly once


@pytest.mark.parametrize(
    ("options", "happened"),
    [
        ({"loss": 0.3}, {"lost", "resent"}),
        ({"loss": 0.3, "delay_ms": (0, 0)}, {"lost", "resent"}),
        ({"duplicate": 0.5}, {"duplicated"}),
        ({"partitions": ((0, 2, ("0", "1")),)}, {"cut", "resent"}),
        ({"mishaps": [Mishap("outage", 9, 1.0)]}, {"outage", "resent"}),
        ({"mishaps": [Mishap("kill", steps) for steps in (1, 9, 9, 30)]}, {"crash", "recover"}),
        (EVERYTHING, {"lost", "duplicated", "cut", "crash"}),
        (EVERYTHING | {"workers": 3}, {"lost", "duplicated", "cut", "crash"}),
    ],
)
def test_faults_happen_and_leave_the_forest_right(options, happened):
    for seed in range(5):
        outcome = run(seed=seed, **options)
        assert_right(outcome)
        assert happened <= set(+outcome.tally.faults)


@pytest.mark.parametrize("workers", [None, 1, 4])
@pytest.mark.parametrize("crash", [1, 6, len(FOREST)])
def test_as_many_hosts_die_as_were_asked_for(crash, workers):
    for seed in range(3):
        outcome = run(seed=seed, crash=crash, workers=workers)
        assert_right(outcome)
        assert outcome.tally.faults["crash"] == outcome.tally.faults["recover"] == crash
        assert outcome.processes == (workers or len(FOREST))


def test_a_real_topology_gives_the_quiet_tree_under_faults():
    graph = load(real_graph("Geant2012.graphml"))
    quiet = run(graph).reports
    for seed in range(5):
        outcome = run(graph, seed=seed, **EVERYTHING)
        assert (outcome.reports, outcome.tally.faults["crash"]) == (quiet, 5)


def test_a_partition_holds_the_search_up_until_it_heals():
    assert run().search_seconds < 2 < run(partitions=((0, 2, ("0",)),)).search_seconds < 5


@pytest.mark.parametrize("options", [{}, EVERYTHING])
def test_the_seed_decides_everything(options):
    first, again, other = (run(seed=s, out=RECORDED, **options).events for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("protocol", BUILT_IN)
def test_recording_a_run_does_not_change_it(protocol):
    def summary(outcome):
        counts = vars(outcome.tally)
        return counts, outcome.roots, outcome.reports, outcome.search_seconds

    overtaken = 0
    for seed in range(25):
        recorded = run(protocol=protocol, seed=seed, out=RECORDED)
        assert summary(run(protocol=protocol, seed=seed)) == summary(recorded)
        assert any(step.marks for step in recorded.events)
        overtaken += recorded.tally.overtaken
    assert bool(overtaken) == protocol.startswith("cidon")


@pytest.mark.parametrize("options", [{}, EVERYTHING, EVERYTHING | {"workers": 3}])
def test_the_names_of_messages_change_no_delay(options):
    def schedule(protocol):
        events = run(protocol=protocol, out=RECORDED, **options).events
        return [(type(event), event.seconds, event.vertex) for event in events]

    assert schedule(renamed(Cidon)) == schedule(Cidon)


@pytest.mark.parametrize("options", [{}, {"duplicate": 0.01}])
def test_default_delays_reorder_the_messages_of_a_small_graph(options):
    tallies = [run(nx.petersen_graph(), seed=seed, **options).tally for seed in range(20)]
    assert sum(tally.stale > 0 for tally in tallies) >= 18
    assert sum(tally.overtaken > 0 for tally in tallies) >= 8


@pytest.mark.parametrize("adversary", [SlowLinks, SlowDirections, StarvedMessages])
def test_an_adversary_spreads_its_delays_widely_and_keeps_to_the_longest(adversary):
    """The time bound counts in longest delays, so a longer one would fail a right protocol."""
    timing = adversary(Random(1), 2.0)
    delays = [it for sender in range(50) for it in timing.delays(sender, [50, 51, 52])]
    assert 0 < 1000 * min(delays) < max(delays) <= 2.0


def test_a_vertex_that_never_comes_back_is_named():
    outcome = run(from_names([("Oslo", "Rome"), ("Rome", "Bern")]), crash=1, restart=False)
    (dead,) = {0, 1, 2} - set(outcome.reports)
    assert repr(["Bern", "Oslo", "Rome"][dead]) in outcome.failure


def test_a_partition_that_outlasts_the_timeout_ends_the_run():
    outcome = run(partitions=((0, 1e12, ("0",)),), timeout_seconds=5)
    assert "from '0' never reached '1'" in outcome.failure


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"duplicate": 0.01}])
def test_a_protocol_that_never_ends_is_stopped(faulty, options):
    assert "did not end" in run(nx.path_graph(2), protocol=faulty("Endless"), **options).failure


@pytest.mark.parametrize("options", [{}, {"loss": 0.1}])
def test_a_protocol_that_goes_quiet_is_left_to_the_checks(faulty, options):
    race = ((0, 1, 0), (1, 2, 0), (0, 2, 0), (2, 0, 0))
    outcome = run(nx.cycle_graph(3), protocol=faulty("Deaf"), schedule=race, **options)
    assert (outcome.failure, outcome.reports[0].stops) == (None, 0)


@pytest.mark.parametrize("options", [{}, {"loss": 0.1}])
@pytest.mark.parametrize(
    ("protocol", "complaint"),
    [
        ("Raises", r"at vertex '\d+': JSONDecodeError: .*faulty_protocols.py, line \d+"),
        (
            "Misaddressed",
            "at vertex '0': in `start`, it sent a message to 0, which is no neighbour",
        ),
        ("ReturnsNothing", "it returned None, not a list"),
        ("Unfinished", r"must call super\(\).__init__"),
    ],
)
def test_a_mistake_in_a_protocol_is_located(faulty, protocol, complaint, options):
    with pytest.raises(InputError, match=complaint):
        run(nx.complete_graph(20), protocol=faulty(protocol), **options)


@pytest.mark.parametrize("options", [{}, {"loss": 0.3, "workers": 2}])
def test_a_schedule_comes_first_and_the_rest_follows(options):
    schedule = ((0, 5, 0), (0, 1, 0), (1, 2, 0), (0, 4, 0))
    outcome = run(schedule=schedule, out=RECORDED, **options)
    assert tuple((it.sender, it.vertex, it.number) for it in outcome.events[1:5]) == schedule
    assert_right(outcome)


@pytest.mark.parametrize("second", [(0, 1, 0), (2, 3, 0), (0, 99, 0)])
def test_an_impossible_delivery_is_refused(second):
    with pytest.raises(InputError, match="delivery 2 of the schedule is not possible"):
        run(schedule=((0, 1, 0), second))
