"""The real coordinator and nodes on a virtual clock: each repair, and what happens without it."""

import asyncio

import networkx as nx
import pytest
from support import LONG_MESSAGES, assert_right_outcome, from_networkx

from ddfs.cluster.control.failure_detector import FailureDetector
from ddfs.cluster.launchers.containers import ContainerLauncher
from ddfs.lab.sweep import sweep
from ddfs.lab.system.broker import VirtualBroker, VirtualClient
from ddfs.lab.system.processes import VirtualLauncher
from ddfs.lab.system.simulator import Mishap, Mishaps, simulate_system
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import FailedProtocolError, make_plan
from ddfs_node.core import wire
from ddfs_node.runtime.session import Session

GRAPH = nx.disjoint_union(nx.petersen_graph(), nx.path_graph(2))
KILLS = tuple(Mishap("kill", steps) for steps in range(2, 30, 3))


def run(*timed, graph=GRAPH, loss=0.0, blind=False, **options):
    plan = make_plan(from_networkx(graph), RunOptions(**options))
    return simulate_system(plan, Mishaps(timed, loss, blind=blind))[1]


def assert_right(outcome, graph=GRAPH):
    assert_right_outcome(outcome, graph)


def test_the_same_inputs_give_the_same_run():
    first, again, other = (run(*KILLS, loss=0.2, seed=seed).events for seed in (1, 1, 2))
    assert first == again != other


def test_steps_that_die_with_their_node_are_taken_again():
    outcomes = [run(*KILLS, loss=0.3, seed=seed, delay_ms=(0, 0), workers=3) for seed in range(10)]
    for outcome in outcomes:
        assert_right(outcome)
    assert any(outcome.details["rollbacks"] for outcome in outcomes)


def test_a_death_alone_costs_no_rollback():
    outcome = run(*KILLS, delay_ms=(100, 100))
    assert_right(outcome)
    assert (outcome.tally.faults["crash"] > 5, outcome.details["rollbacks"]) == (True, 0)


def test_no_will_is_needed(monkeypatch):
    publish = VirtualBroker.publish

    def without_wills(broker, topic, payload):
        if b"gone" not in payload:
            publish(broker, topic, payload)

    monkeypatch.setattr(VirtualBroker, "publish", without_wills)
    outcome = run(Mishap("kill", 3), blind=True)
    assert_right(outcome)
    assert outcome.tally.faults["crash"] == 1


@pytest.mark.parametrize(("seconds", "crashes"), [(2, 0), (1000, 1)])
def test_a_node_that_hangs_for_long_is_replaced(seconds, crashes):
    outcome = run(Mishap("hang", 3, seconds))
    assert_right(outcome)
    assert outcome.tally.faults["crash"] == crashes


def test_a_broker_that_hangs_is_restarted():
    outcome = run(Mishap("broker_hang", 3))
    assert_right(outcome)
    assert (outcome.tally.faults["outage"], outcome.tally.faults["crash"]) == (1, 0)


@pytest.mark.parametrize("mishap", [Mishap("outage", 0, 14), Mishap("broker_hang", 3)])
def test_a_broker_whose_container_is_slow_to_start_is_not_killed_for_it(mishap, monkeypatch):
    monkeypatch.setattr(VirtualLauncher, "start_patience", ContainerLauncher.start_patience)
    monkeypatch.setattr(VirtualLauncher, "restart_broker", lambda it: it._virtual.stop(14))
    outcome = run(mishap)
    assert_right(outcome)
    assert outcome.tally.faults["outage"] == 1


@pytest.mark.parametrize("steps", range(0, 36, 5))
def test_a_killed_coordinator_is_resumed(steps):
    outcome = run(Mishap("resume", steps), seed=steps)
    assert_right(outcome)
    assert outcome.tally.faults["resume"] == 1


def test_a_schedule_holds_through_loss_and_deaths():
    schedule = ((0, 5, 0), (0, 1, 0), (1, 2, 0), (0, 4, 0), (1, 6, 0))
    for seed in range(5):
        mishaps = Mishap("kill", 2), Mishap("resume", 4)
        outcome = run(*mishaps, loss=0.2, schedule=schedule, seed=seed, workers=4)
        steps = [(it.sender, it.vertex, it.number) for it in outcome.events if it.kind == "step"]
        assert tuple(steps[1:6]) == schedule
        assert_right(outcome)


def test_an_exception_is_believed_though_nodes_died(faulty):
    with pytest.raises(FailedProtocolError, match="JSONDecodeError"):
        run(*KILLS, graph=nx.complete_graph(12), loss=0.1, protocol=faulty("Raises"))


def test_a_partial_run_holds_only_reports_of_recorded_steps():
    for seed in range(8):
        outcome = run(Mishap("kill", 2 * seed + 1), loss=0.2, seed=seed, restart=False)
        assert "died, and no node took over" in outcome.failure
        discovered = {v for v, report in outcome.reports.items() if report.discovered}
        assert discovered == {v for v in outcome.reports if outcome.tally.reached[v]}
        assert len(outcome.reports) == len(GRAPH) - 1


@pytest.mark.slow
def test_every_packet_fits_in_64_kib(monkeypatch):
    sizes, publish = [], VirtualBroker.publish

    def measured(broker, topic, payload):
        sizes.append(len(payload))
        publish(broker, topic, payload)

    monkeypatch.setattr(VirtualBroker, "publish", measured)
    path, star = nx.path_graph(3), nx.star_graph(7000)
    assert_right(run(graph=path, protocol=LONG_MESSAGES, loss=0.1), path)
    assert_right(run(graph=star, workers=1, via_broker=True, delay_ms=(0, 0)), star)
    assert wire.CHUNK_BYTES < max(sizes) <= 2**16 - 4200  # the longest topic fits too


@pytest.mark.slow
@pytest.mark.parametrize(
    ("owner", "repair"), [(FailureDetector, "_call"), (FailureDetector, "_give_up")]
)
def test_the_sweep_catches_a_missing_repair(owner, repair, monkeypatch):
    """Without the call a lost hello is final, and without giving up so is a lost will."""
    with monkeypatch.context() as patch:
        patch.setattr(owner, repair, lambda *_, **__: None)
        if repair == "_call":  # or a node that is not heard from would simply be replaced
            tend = VirtualLauncher.tend
            patch.setattr(VirtualLauncher, "tend", lambda it, now, _: tend(it, now, lambda _: 0))
        seeds = (range(seed, seed + 1) for seed in range(1, 300))
        caught = next(one for one in seeds if sweep("cidon", one, 8).failed)
        (failure,) = sweep("cidon", caught, 8).failures
    assert repair != "_call" or "joined in" in failure.reason
    assert not sweep("cidon", caught, 8).failed


def test_an_overloaded_broker_is_not_swamped_and_costs_no_node(monkeypatch):
    """It passes 100 packets a second, and queues the rest."""
    queue, free_at = VirtualClient.queue, [0.0]

    def slowly(client, payload, _):
        now = asyncio.get_running_loop().time()
        free_at[0] = max(free_at[0], now) + 0.01
        queue(client, payload, free_at[0] - now)

    monkeypatch.setattr(VirtualClient, "queue", slowly)
    outcome = run(graph=(graph := nx.cycle_graph(300)), delay_ms=(0, 0))
    assert_right(outcome, graph)
    assert (outcome.tally.faults["crash"], outcome.tally.faults["outage"]) == (0, 0)
    assert outcome.launch_seconds < 60  # 15 s for the five packets that each node needs


@pytest.mark.parametrize("fate", ["freeze", "abandon"])
def test_a_vertex_that_is_the_end_of_every_node_ends_the_run(fate, monkeypatch):
    take, last_seconds = Session.take, []

    def fatal(session, packet):
        if session.number != 2 or not packet.frames:
            return take(session, packet)
        last_seconds.append(asyncio.get_running_loop().time())
        getattr(session._connection._client, fate)()

    monkeypatch.setattr(Session, "take", fatal)
    assert "vertex 2" in run(graph=nx.path_graph(4)).failure
    assert last_seconds[-1] < 60


def test_a_worker_that_is_reconnecting_when_a_round_begins_is_kept():
    timed = Mishap("kill", 10, after_seconds=0.002), *[Mishap("disconnect", 10)] * 4
    mending = {"workers": 7, "mend": True, "restart": False, "delay_ms": (0, 0)}
    for seed in range(8):
        outcome = run(*timed, graph=nx.complete_graph(10), seed=seed, **mending)
        assert (outcome.failure, outcome.tally.faults["lost_hosts"]) == (None, 1)


def test_a_death_that_is_confirmed_only_in_the_next_round_is_counted(monkeypatch):
    """The second victim's will comes at once, and its launcher's word after the round's end."""
    note_death, deaths = VirtualLauncher._note_death, []

    def late(launcher, name):
        deaths.append(name)
        asyncio.get_running_loop().call_later(0.5 * (len(deaths) - 1), note_death, launcher, name)

    monkeypatch.setattr(VirtualLauncher, "_note_death", late)
    options = RunOptions(mend=True, restart=False)
    mishaps = Mishaps((Mishap("kill", 3), Mishap("kill", 3)))
    plan, outcome = simulate_system(make_plan(from_networkx(GRAPH), options), mishaps)
    assert (outcome.failure, plan.round.number) == (None, 3)
    assert len(plan.round.gone) == plan.round.earlier_crashes == 2
