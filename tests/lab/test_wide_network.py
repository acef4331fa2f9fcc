"""The real coordinator and nodes on a virtual wide network: sites go dark, and links are slow."""

import asyncio
import re
import sys
from bisect import bisect
from collections import Counter

import networkx as nx
import pytest
from support import assert_right_outcome, from_networkx

from ddfs.lab.system.broker import VirtualBroker
from ddfs.lab.system.processes import VirtualLauncher
from ddfs.lab.system.simulator import Mishap, Mishaps, simulate_system
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import make_plan
from ddfs_node.core import packets, replies, requests, wire
from ddfs_node.runtime.node import Node
from ddfs_node.runtime.session import Session

LATENCY_SECONDS = 0.15
ROUND_TRIP_SECONDS = 2 * LATENCY_SECONDS
FAR = {"node_latency_seconds": LATENCY_SECONDS}
FOR_EVER = 10_000.0
PIECE_BYTES = 100
RING, PATH = nx.cycle_graph(5), nx.path_graph(300)
ONE_WORKER = {"workers": 1, "delay_ms": (1, 1)}


def run(graph, mishaps, **options):
    plan = make_plan(from_networkx(graph), RunOptions(**options))
    return simulate_system(plan, mishaps)[1]


def now():
    return asyncio.get_running_loop().time()


@pytest.fixture
def small_pieces(monkeypatch):
    """Make a small graph's transfers as many pieces long as a large graph's."""
    for name, module in list(sys.modules.items()):
        if name.startswith("ddfs") and hasattr(module, "CHUNK_BYTES"):
            monkeypatch.setattr(module, "CHUNK_BYTES", PIECE_BYTES)


@pytest.fixture
def carried(monkeypatch):
    """The bodies of the requests and replies that reach the broker, each with its time."""
    bodies, publish = [], VirtualBroker.publish

    def watched(broker, topic, payload):
        if "/pool/" not in topic:
            packet = wire.decode(payload)
            if isinstance(packet, packets.Request | packets.Reply):
                bodies.append((now(), packet.body))
        publish(broker, topic, payload)

    monkeypatch.setattr(VirtualBroker, "publish", watched)
    return bodies


def pieces_of(kind, carried):
    return [(at, body) for at, body in carried if isinstance(body, kind) and body.piece]


def round_trips(pieces):
    return (pieces[-1][0] - pieces[0][0]) / ROUND_TRIP_SECONDS


def darken_successors(monkeypatch, count, hosts, after_share):
    """Silence the first few successors, each once it has this share of its assignment."""
    on_request, darkened = Node._on_request, []

    def darkening(node, request):
        load, is_successor = request.body, request.term > hosts
        is_due = isinstance(load, requests.Load) and load.offset >= after_share * load.size
        if is_successor and is_due and len(darkened) < count:
            darkened.append(node)
            node._connection._client.freeze()
        else:
            on_request(node, request)

    monkeypatch.setattr(Node, "_on_request", darkening)
    return darkened


@pytest.mark.parametrize("latency_seconds", [0.0, LATENCY_SECONDS])
@pytest.mark.parametrize(("holders", "spares"), [(1, 3), (3, 8)])
def test_a_dark_site_costs_one_takeover_for_each_holder(holders, spares, latency_seconds):
    site = Mishap("dark", 3, FOR_EVER, holders=holders, spares=spares)
    mishaps = Mishaps((site,), spares=holders + spares, node_latency_seconds=latency_seconds)
    outcome = run(RING, mishaps)
    assert_right_outcome(outcome, RING)
    assert outcome.tally.faults["takeover"] == holders


def test_a_dark_site_with_all_the_spares_is_named():
    outcome = run(RING, Mishaps((Mishap("dark", 3, FOR_EVER, spares=3),), spares=3))
    assert "did not answer, and no node took over in 30 s" in outcome.failure
    assert outcome.tally.faults["takeover"] == 0


def test_a_dark_site_with_all_the_spares_is_mended_in_one_round():
    outcome = run(RING, Mishaps((Mishap("dark", 3, FOR_EVER, spares=3),), spares=3), mend=True)
    assert (outcome.failure, len(outcome.reports)) == (None, len(RING) - 1)
    assert (outcome.tally.faults["mended"], outcome.tally.faults["takeover"]) == (1, 0)


def test_spares_that_go_dark_just_after_they_answer_earn_no_longer_wait(monkeypatch):
    darkened = darken_successors(monkeypatch, 3, len(RING), after_share=0)
    outcome = run(RING, Mishaps((Mishap("dark", 3, FOR_EVER),), spares=4, **FAR))
    assert_right_outcome(outcome, RING)
    assert len(darkened) == 3


@pytest.mark.slow
def test_the_wait_for_a_host_that_often_goes_dark_stays_within_the_timeout():
    sites = tuple(Mishap("dark", steps, FOR_EVER) for steps in range(2, 30, 4))
    graph = nx.path_graph(20)
    outcome = run(graph, Mishaps(sites, spares=len(sites)), workers=1, delay_ms=(50, 50))
    assert_right_outcome(outcome, graph)
    assert outcome.tally.faults["takeover"] == len(sites)


@pytest.mark.parametrize("kind", [requests.Load, replies.ReportPiece])
def test_a_long_transfer_has_many_pieces_on_their_way_and_no_copies(kind, small_pieces, carried):
    graph = nx.path_graph(600)
    assert_right_outcome(run(graph, Mishaps(**FAR), workers=1, delay_ms=(0, 0)), graph)
    pieces = [(at, body) for at, body in pieces_of(kind, carried) if body.offset]
    assert len(pieces) > 90
    assert round_trips(pieces) < len(pieces) / 8
    assert max(Counter(body.offset for _, body in pieces).values()) == 1


def test_a_journal_that_the_coordinator_missed_is_fetched_many_pieces_at_once(
    small_pieces, carried, monkeypatch
):
    """The broker drops the first piece, so that all the others follow a gap."""
    publish, dropped = Session._publish, []

    def lossy(session, host, frames, entries=b"", **how):
        if dropped or not entries:
            return publish(session, host, frames, entries, **how)
        dropped.append(entries)
        session._journal += entries

    monkeypatch.setattr(Session, "_publish", lossy)
    assert_right_outcome(run(PATH, Mishaps(**FAR), **ONE_WORKER), PATH)
    answers = pieces_of(replies.JournalPiece, carried)
    missed_pieces = answers[-1][1].journal_size / PIECE_BYTES
    assert missed_pieces > 200
    assert round_trips(answers) < missed_pieces / 8


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_lost_pieces_are_sent_again_and_cost_no_term(seed, small_pieces):
    graph = nx.path_graph(60)
    mishaps = Mishaps((Mishap("kill", 60),), loss=0.15, **FAR)
    outcome = run(graph, mishaps, seed=seed, **ONE_WORKER)
    assert_right_outcome(outcome, graph)
    assert outcome.tally.faults["takeover"] == 1


def test_a_node_that_has_forgotten_half_an_assignment_is_loaded_afresh(small_pieces, monkeypatch):
    gather, forgot = Node._gather, []

    def forgetful(node, run, term, load):
        if not forgot and load.offset > load.size / 2:
            forgot.append(load)
            node._end(run)
        return gather(node, run, term, load)

    monkeypatch.setattr(Node, "_gather", forgetful)
    outcome = run(PATH, Mishaps(**FAR), workers=1, delay_ms=(0, 0))
    assert_right_outcome(outcome, PATH)
    assert outcome.tally.faults["takeover"] == 1


def test_a_slow_load_is_progress_however_many_successors_went_before(small_pieces, monkeypatch):
    darkened = darken_successors(monkeypatch, 4, hosts=1, after_share=0.5)
    mishaps = Mishaps((Mishap("kill", 590),), node_latency_seconds=LATENCY_SECONDS)
    outcome = run(PATH, mishaps, timeout_seconds=4, workers=1, delay_ms=(5, 5))
    assert_right_outcome(outcome, PATH)
    assert len(darkened) == 4
    crash, recovery = [it.seconds for it in outcome.events if it.kind in ("crash", "recover")][-2:]
    assert recovery - crash > 4 + 2  # the last load alone outlasted the timeout and a silence


@pytest.mark.slow
def test_the_pieces_on_their_way_are_bounded_in_the_whole_cluster(small_pieces, carried):
    """A broker queues only so many. Full windows for all these workers would be 160 pieces."""
    graph = nx.path_graph(2000)
    assert_right_outcome(run(graph, Mishaps(**FAR), workers=10, delay_ms=(0, 0)), graph)
    for kind in (requests.Load, replies.ReportPiece):
        times = [at for at, _ in pieces_of(kind, carried)]
        at_once = [bisect(times, at + 0.9 * ROUND_TRIP_SECONDS) - i for i, at in enumerate(times)]
        assert 40 < max(at_once) <= 10 + 64


@pytest.mark.slow
@pytest.mark.parametrize("fate", ["stop", "kill"])
def test_a_vertex_that_is_the_end_of_every_distant_node_ends_the_run(fate, monkeypatch):
    start_node, take, launchers, struck_at = VirtualLauncher.start_node, Session.take, set(), []

    def noted(launcher):
        launchers.add(launcher)
        return start_node(launcher)

    def fatal(session, packet):
        if session.number != 2 or not packet.frames:
            return take(session, packet)
        struck_at.append(now())
        (launcher,), client = launchers, session._connection._client
        (name,) = [name for name, node in launcher.nodes.items() if node.client is client]
        return launcher.kill_node(name) if fate == "kill" else launcher.nodes[name].stop()

    monkeypatch.setattr(VirtualLauncher, "start_node", noted)
    monkeypatch.setattr(Session, "take", fatal)
    outcome = run(RING, Mishaps(spares=12, **FAR))
    assert re.match("vertex 2 .* times with no step between", outcome.failure)
    assert struck_at[-1] < 60
