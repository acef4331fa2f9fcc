"""Two hosts of one vertex each, with the test as the broker."""

from random import Random

import pytest

from ddfs_node.core.faults import Faults, Partition
from ddfs_node.core.frames import Frame
from ddfs_node.core.host import Host
from ddfs_node.core.link import MAX_NUMBER
from ddfs_node.protocols import BUILT_IN

TOKEN, RETURN = Frame(0, 1, 0, ("TOKEN",)), Frame(1, 0, 0, ("RETURN",))
ACK = Frame(1, 0, 0, None)


def host(vertex, **faults):
    made = Host(BUILT_IN["cheung"], lambda v: v, Faults(**faults), Random(1))
    made.add(vertex, (1 - vertex,))
    return made


def started(**faults):
    source = host(0, **faults)
    source.start(0, 0, 0.0)
    return source


def frames(source):
    return [frame for batch in source.drain()[1].values() for frame in batch]


def wake(source):
    now = source.next_timer()
    source.advance(now)
    return now


def test_a_message_is_resent_until_it_is_acknowledged():
    source = started()
    for _ in range(3):
        assert frames(source) == [TOKEN]
        now = wake(source)
    source.receive([ACK], now)
    assert source.next_timer() is None


def test_resends_slow_down_to_one_a_second():
    source = started(partitions=(Partition(0, 1000, frozenset([0])),))
    times = [wake(source) for _ in range(20)]
    assert times[1] - times[0] < 0.1
    assert times[-1] - times[-2] == pytest.approx(1)
    assert frames(source) == []


def test_a_duplicate_is_acknowledged_again_but_takes_no_step():
    leaf = host(1)
    leaf.receive([TOKEN], 0.0)
    assert frames(leaf) == [RETURN, ACK]
    leaf.receive([TOKEN], 0.0)
    wake(leaf)
    assert leaf.drain() == ([], {0: [ACK]})


def test_no_frame_leaves_before_its_step():
    leaf = host(1, delay_seconds=(0.5, 0.5))
    leaf.receive([TOKEN], 0.0)
    assert leaf.drain() == ([], {})
    assert wake(leaf) == 0.5
    events, outbox = leaf.drain()
    assert [event.kind for event in events] == ["step"]
    assert outbox == {0: [RETURN, ACK]}


def test_a_host_at_a_breakpoint_journals_its_step_and_its_successor_carries_on():
    leaf = host(1)
    leaf.breakpoints = frozenset([1])
    leaf.receive([TOKEN], 0.0)
    journal, outbox = leaf.drain()
    assert (leaf.frozen, outbox, leaf.next_timer()) == (True, {}, None)
    successor = host(1)
    for event in journal:
        successor.redo(event)
    successor.resend(1.0)
    successor.receive([TOKEN], 1.0)
    assert frames(successor) == [RETURN]
    assert successor.vertices[1].code.state.father == 0


@pytest.mark.parametrize(
    "frame",
    [
        (5, 1, 0, ("TOKEN",)),
        (1, 0, 0, ("TOKEN",)),
        (0, 1, MAX_NUMBER, ("TOKEN",)),
        (0, 1, 0, ("X",)),
    ],
)
def test_a_foreign_frame_is_counted_and_changes_nothing(frame):
    leaf = host(1)
    leaf.receive([Frame(*frame)], 0.0)
    assert (leaf.dropped, leaf.drain(journal=True)) == (1, ([], {}))
    leaf.receive([TOKEN], 0.0)
    assert frames(leaf) == [RETURN, ACK]
