"""Workers on a virtual clock: one tree however the vertices are shared out and messages carried."""

from dataclasses import replace
from random import Random

import networkx as nx
import numpy as np
import pytest
from support import from_networkx, sorted_dfs

from ddfs.cluster.control.ledger import Ledger
from ddfs.lab.system.broker import VirtualBroker
from ddfs.lab.system.simulator import Mishap, Mishaps, simulate_system
from ddfs.runs.options import RunOptions
from ddfs.runs.placement import Placement
from ddfs.runs.plan import FailedProtocolError, make_plan
from ddfs.sim import simulate
from ddfs_node.core import wire
from ddfs_node.core.packets import Frames
from ddfs_node.protocols import BUILT_IN
from ddfs_node.runtime.session import Session

GRID = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12))
QUIET = {"delay_ms": (0, 0)}


def run(graph, *timed, homes=None, recorded=False, broker_loss=0.0, **options):
    plan = make_plan(from_networkx(graph), RunOptions(**options))
    if homes is not None:
        plan = replace(plan, placement=Placement(plan.graph, np.array(homes, np.int32)))
    return simulate_system(plan, Mishaps(timed, broker_loss), recorded=recorded)[1]


def assert_right(outcome, graph):
    assert outcome.failure is None
    reports, right = dict(outcome.reports.items()), sorted_dfs(graph)["parent"]
    assert {str(v): it.father for v, it in reports.items()} == {
        v: father and int(father) for v, father in right.items()
    }
    assert {v for v, it in reports.items() if it.is_cut} == set(nx.articulation_points(graph))
    assert outcome.tally.steps == outcome.tally.sent + len(outcome.roots)  # exactly once
    assert outcome.tally.discovered == len(graph)


@pytest.fixture
def carried(monkeypatch):
    """The messages that the broker is given."""
    frames, publish = [], VirtualBroker.publish

    def watched(broker, topic, payload):
        if "/host/" in topic and isinstance(packet := wire.decode(payload), Frames):
            frames.extend(frame for frame in packet.frames if frame.message is not None)
        publish(broker, topic, payload)

    monkeypatch.setattr(VirtualBroker, "publish", watched)
    return frames


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_any_workers_any_placement_any_faults(seed):
    random = Random(seed)
    n = random.randint(2, 24)
    graph = nx.gnm_random_graph(n, random.randint(0, 3 * n), seed)
    workers = random.randint(1, min(n, 6))
    homes = [*range(workers), *random.choices(range(workers), k=n - workers)]
    random.shuffle(homes)
    kinds = ["kill", "kill", "hang", "disconnect", "outage", "resume"]
    mishaps = [
        Mishap(kind, random.randint(0, 3 * n), random.random(), random.uniform(0, 0.002))
        for kind in random.choices(kinds, k=random.randint(0, 4))
    ]
    injected = {
        "delay_ms": random.choice([(0, 0), (0, 20)]),
        "loss": random.choice([0, 0.2]),
        "duplicate": random.choice([0.1, 0.4]),
        "partitions": random.choice([(), ((0.0, 0.2, ()),)]),
    }
    shared = {"homes": homes, "workers": workers, "seed": seed, "crash": random.randint(0, 2)}
    shared["broker_loss"] = random.choice([0, 0.2])
    for way in (QUIET, QUIET | {"recorded": True}, injected):
        for via_broker in (False, True):
            assert_right(run(graph, *mishaps, via_broker=via_broker, **shared, **way), graph)


@pytest.mark.parametrize("way", [QUIET, QUIET | {"recorded": True}, {"loss": 0.2}])
def test_only_crossing_links_take_the_broker(way, carried):
    homes = [v // 72 for v in GRID]
    assert_right(run(GRID, workers=2, homes=homes, **way), GRID)
    assert carried
    assert all(homes[frame.sender] != homes[frame.receiver] for frame in carried)


def test_via_broker_carries_every_message(carried):
    outcome = run(GRID, workers=2, via_broker=True, **QUIET)
    assert len({frame.delivery for frame in carried}) == outcome.tally.sent


def test_faults_strike_inside_a_worker(carried):
    faults = {"loss": 0.1, "duplicate": 0.1, "partitions": ((0.0, 0.3, ("0",)),)}
    outcome = run(GRID, workers=1, **faults)
    assert_right(outcome, GRID)
    assert all(outcome.tally.faults[kind] for kind in ("lost", "duplicated", "cut", "resent"))
    assert (outcome.tally.overtaken > 0, outcome.search_seconds > 0.3, carried) == (True, True, [])


@pytest.mark.parametrize("protocol", BUILT_IN)
def test_batches_count_as_the_simulator_does(protocol):
    """With no delay both deliver first in, first out."""
    graph = nx.disjoint_union(nx.gnm_random_graph(20, 60, 1), nx.path_graph(1))
    batched = run(graph, workers=1, protocol=protocol, **QUIET)
    plain = simulate(make_plan(from_networkx(graph), RunOptions(protocol=protocol, **QUIET)))
    assert batched.tally.faults["batched"]
    assert batched.reports == plain.reports
    assert (batched.tally.sent, batched.tally.stale) == (plain.tally.sent, plain.tally.stale)


def test_a_successor_is_given_little_more_than_what_crossed(monkeypatch):
    journals, handover = [], Ledger.handover

    def measured(ledger, host):
        journals.append(handover(ledger, host).journal)
        return handover(ledger, host)

    monkeypatch.setattr(Ledger, "handover", measured)
    monkeypatch.setattr("ddfs.lab.system.processes.VirtualProcess._has_time", lambda _: True)
    graph, sizes = nx.path_graph(2000), []
    for recorded in (False, True):
        outcome = run(graph, workers=2, crash=2, recorded=recorded, **QUIET)
        assert_right(outcome, graph)
        assert outcome.tally.faults["crash"] == 2
        sizes.append(max(map(len, journals)))
    assert 0 < 10 * sizes[0] < sizes[1]


def test_a_long_journal_leaves_both_memories_and_still_rebuilds_its_worker(monkeypatch):
    kept, flush = [], Session._flush

    def measured(session, **how):
        flush(session, **how)
        kept.append(len(session._journal))

    monkeypatch.setattr(Session, "_flush", measured)
    monkeypatch.setattr("ddfs_node.runtime.session._MOST_UNCONFIRMED_BYTES", 2000)
    monkeypatch.setattr("ddfs.cluster.control.reconciler._CONFIRM_EVERY_BYTES", 500)
    monkeypatch.setattr("ddfs.cluster.driver._JOURNAL_BLOCK_BYTES", 500)
    kills = [Mishap("kill", steps) for steps in (100, 200, 300)]
    outcome = run(GRID, *kills, workers=2, recorded=True, broker_loss=0.1, **QUIET)
    assert_right(outcome, GRID)
    assert outcome.tally.faults["crash"] > 1
    assert max(kept) < 4000 < sum(len(wire.pack(it)) for it in outcome.events) / 4


def test_a_worker_that_loads_and_searches_for_long_is_not_given_up(monkeypatch):
    monkeypatch.setattr("ddfs.lab.system.processes._WORK_SECONDS", 0.005)
    monkeypatch.setattr("ddfs_node.core.worker._LONGEST_STRIDE", 4)
    outcome = run(graph := nx.path_graph(2000), workers=1, timeout_seconds=2, **QUIET)
    assert_right(outcome, graph)
    assert outcome.launch_seconds > 4 < outcome.search_seconds
    assert outcome.tally.faults["takeover"] == 0


def test_a_worker_that_always_has_news_keeps_its_run():
    outcome = run(graph := nx.path_graph(500), workers=1, delay_ms=(40, 40), timeout_seconds=5)
    assert_right(outcome, graph)
    assert (outcome.search_seconds > 30, outcome.tally.faults["takeover"]) == (True, 0)


def test_a_users_protocol_is_batched_and_recovers(tmp_path):
    source = "from ddfs_node.protocols.cidon import Cidon\n\nclass Mine(Cidon):\n    pass\n"
    (tmp_path / "mine.py").write_text(source)
    outcome = run(GRID, workers=3, crash=3, protocol=f"{tmp_path}/mine.py:Mine", **QUIET)
    assert_right(outcome, GRID)
    assert (outcome.tally.faults["batched"], outcome.tally.faults["crash"]) == (1, 3)


def test_a_users_mistake_is_named_alike(faulty):
    complaints = set()
    for via_broker in (False, True):
        with pytest.raises(FailedProtocolError, match=r"at vertex .*no neighbour") as caught:
            run(GRID, workers=2, via_broker=via_broker, protocol=faulty("Misaddressed"), **QUIET)
        complaints.add(str(caught.value))
    assert len(complaints) == 1


def test_a_protocol_that_never_ends_is_stopped_inside_a_worker(faulty):
    outcome = run(nx.path_graph(3), workers=1, protocol=faulty("Endless"), **QUIET)
    assert "without ending" in outcome.failure
