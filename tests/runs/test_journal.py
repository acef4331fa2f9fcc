"""Long journals live on disk, and journal.jsonl gives back what it was given."""

import json
import pickle
import tracemalloc

import pytest
from msgspec import structs

from ddfs.errors import InputError
from ddfs.goals.tree_reports import TreeReports
from ddfs.runs.history import EVENTS_A_BLOCK, History
from ddfs.runs.journal import Journal, read_journal, write_journal
from ddfs.runs.tally import Tally
from ddfs.support.spool import Spool, SpooledLog
from ddfs_node.core.events import CodeFailed, Crashed, Event, Lost, Recovered, Sent, Step, Taking
from ddfs_node.core.report import TreeReport
from ddfs_node.core.wire import ints_to

STEP = Step(0.5, 1, 0, 0, ("A", (1, (None, 2.5)), True), (Sent(2, 0, ("B",)),), 4, (), ())
REPORTS = {
    0: TreeReport(True, None, (2, 1), 0, 2, True, False, 1),
    2: TreeReport(False, -1, (), None, -1, False, True, 0),
}


def journal_of(events, reports):
    history = History(Tally(3), keep_events=True)
    for event in events:
        history.add(event)
    return Journal("p", "k", 3, history.events, reports, history.tally)


def test_an_event_log_is_a_list_that_stays_small(tmp_path):
    log, length = (
        SpooledLog(Spool(tmp_path), tuple[str, int], EVENTS_A_BLOCK),
        12 * EVENTS_A_BLOCK + 7,
    )
    tracemalloc.start()
    for number in range(length):
        log.append(("step", number))
    held_bytes = tracemalloc.get_traced_memory()[0]
    events = [("step", number) for number in range(length)]
    listed_bytes = tracemalloc.get_traced_memory()[0] - held_bytes
    tracemalloc.stop()
    assert held_bytes < listed_bytes / 4
    assert list(log) == events == pickle.loads(pickle.dumps(log))
    for index in (0, -1, EVENTS_A_BLOCK, slice(EVENTS_A_BLOCK - 2, None), slice(9, 3)):
        assert log[index] == events[index]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "mark", [(2, "son"), (-1, "son"), (2**70, "son"), (2, "\ud800")], ids=ascii
)
def test_whatever_a_protocol_marks_comes_back_from_the_disk(mark, tmp_path):
    log, step = SpooledLog(Spool(tmp_path), Event, 1), structs.replace(STEP, marks=(mark,))
    for _ in range(3):
        log.append(step)
    assert list(log) == [step] * 3


def test_a_disk_that_takes_no_more_is_named(tmp_path):
    log = SpooledLog(Spool(tmp_path / "gone"), Step, EVENTS_A_BLOCK)
    with pytest.raises(InputError, match=r"cannot write the journal in .*gone"):
        list(map(log.append, [STEP] * 2 * EVENTS_A_BLOCK))


def test_round_trip(tmp_path):
    events = [
        STEP,
        Lost(0.6, 1, 2, 0, False),
        Crashed(0.7, 0, 2, (0, 2)),
        Recovered(0.8, 1, 1, ()),
        CodeFailed(0.9, 2, "half a pair: \ud800, and a line\u2028break", Taking(1, 0, ("B",))),
    ]
    write_journal(tmp_path / "j", journal_of(events, TreeReports.of(REPORTS)))
    journal = read_journal(tmp_path / "j", 3)
    assert (list(journal.events), journal.reports) == (events, REPORTS)


@pytest.mark.parametrize(
    "change",
    [
        {"vertex": 3},
        {"sender": -2},
        {"number": True},
        {"seconds": float("nan")},
        {"message": []},
        {"message": [1]},
        {"message": ["A", 2**64]},
        {"message": ["A", {}]},
        {"message": json.loads('["A",' + "[" * 9 + "]" * 10)},
        {"sends": [[3, 0, ["B"]]]},
        {"sends": [[2, 0, [None]]]},
        {"marks": [[3, "son"]]},
        {"marks": [[-1, "son"]]},
        {"event": "batch"},
    ],
    ids=str,
)
def test_a_bad_line_is_named(change, tmp_path):
    write_journal(path := tmp_path / "j", journal_of([STEP, STEP], {}))
    lines = path.read_text().splitlines()
    lines[2] = json.dumps(json.loads(lines[2]) | change)
    path.write_text("\n".join(lines))
    with pytest.raises(InputError, match="line 3: not a journal entry"):
        read_journal(path, 3)


def test_reports_of_hosts_that_interleave():
    other = {1: TreeReport(True, 0, (3,), 1, 0, False, False, 0)}
    joined = TreeReports.join([TreeReports.of(REPORTS), TreeReports.of(other)])
    assert list(joined.items()) == sorted((REPORTS | other).items())
    assert (joined[1], 3 in joined) == (other[1], False)


@pytest.mark.parametrize(
    ("numbers", "reason"),
    [
        ([1, -2, 0, 0, 0, 0, 0], "its own vertices"),
        ([1, -2, 1, 0, 0, 0, 0, 0], "shape"),
        ([2, -2, 0, 0, 0, 0, 0, 0], "shape"),
        ([1, -2, 0, -(2**31), 0, 0, 0, 0], "shape"),
        ([1, 3, 0, 0, 0, 0, 0, 0], "not in the graph"),
        ([1, -2, 1, 0, 0, 0, 0, 0, -1], "not in the graph"),
    ],
)
def test_a_bad_report_is_refused(numbers, reason):
    with pytest.raises(ValueError, match=reason):
        TreeReports.decode([0], ints_to(numbers), 3)
