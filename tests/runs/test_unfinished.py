"""A damaged unfinished.journal gives the right tree with a notice, or a refusal, and is kept."""

import json
import shutil
import struct
from pathlib import Path
from random import Random

import networkx as nx
import pytest
from rig import assert_right

from ddfs.cli import main
from ddfs.errors import InputError
from ddfs.graph import load
from ddfs.runs.history import History
from ddfs.runs.mending import plan_round
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import Round, make_plan
from ddfs.runs.unfinished import Unfinished, resumed_round
from ddfs.sim import simulate

RELEASED = Path(__file__).parent.parent / "released" / "data"
NAME = "unfinished.journal"
# By case: the graph, and the vertices that were gone when the journal's round began
CASES = {
    "format 1": ("petersen", []),
    "format 1, mended": ("path:6", ["1"]),
    "format 2": ("ring:4", []),
    "format 2, mended": ("ring:5", ["1"]),
}


def first_plan(case, folder):
    graph, gone = CASES[case]
    return make_plan(load(graph), RunOptions(launcher="sim", out=folder, mend=bool(gone)))


def saved_journal(case, folder):
    """Give the bytes of a journal: one that a release wrote, or three blocks of our own."""
    gone = CASES[case][1]
    if case.startswith("format 1"):
        return (RELEASED / ("killed-mended" if gone else "killed") / NAME).read_bytes()
    plan = first_plan(case, folder)
    if gone:
        this = Round(plan.graph, 2, frozenset(gone), earlier_crashes=1)
        plan = plan_round(this, plan.options, plan.protocol)
    history = History.for_plan(plan)
    unfinished = Unfinished(folder, plan, history)
    for event in simulate(plan).events[:3]:
        history.add(event)
        unfinished.catch_up()
    unfinished.close()
    return (folder / NAME).read_bytes()


def parts_of(data):
    """Split a journal into its header and its blocks."""
    parts = [data[: data.index(b"\n") + 1]]
    while rest := data[sum(map(len, parts)) :]:
        parts.append(rest[: 8 + struct.unpack_from("!I", rest)[0]])
    return parts


def flipped(data, bit):
    damaged = bytearray(data)
    damaged[bit // 8] ^= 1 << bit % 8
    return bytes(damaged)


def read(plan, data):
    """Read a journal as --resume does. Give the round's plan, the events and the warning."""
    folder = plan.options.out
    (folder / NAME).write_bytes(data)
    plan = resumed_round(folder, plan)
    history = History.for_plan(plan)
    warning = Unfinished(folder, plan, history).resume()
    return plan, list(history.events), warning


def take_copies(folder):
    """Give the content of each copy of a damaged journal, and remove it."""
    paths = sorted(folder.glob(f"{NAME}.damaged-*"))
    contents = [path.read_bytes() for path in paths]
    for path in paths:
        path.unlink()
    return contents


@pytest.mark.parametrize("case", CASES)
def test_a_flipped_bit_is_noticed_and_only_sound_steps_are_used(case, tmp_path):
    plan, data = first_plan(case, tmp_path), saved_journal(case, tmp_path)
    whole_plan, whole, _ = read(plan, data)
    header_bits = 8 * len(parts_of(data)[0])
    random = Random(case)
    bits = random.sample(range(header_bits), 150)
    bits += random.sample(range(header_bits, 8 * len(data)), 30)
    for bit in bits:
        damaged = flipped(data, bit)
        try:
            resumed, events, warning = read(plan, damaged)
        except InputError as refusal:
            message = str(refusal)
            assert "damaged" in message
            assert bit < header_bits
        else:
            assert events == whole[: len(events)]
            assert not events or resumed.graph.names == whole_plan.graph.names
            assert warning is not None or (events == whole and case == "format 1, mended")
            assert take_copies(tmp_path) == ([] if warning is None else [damaged])
        assert (tmp_path / NAME).read_bytes() == damaged


@pytest.mark.parametrize("gone", "023459")
def test_format_1_with_another_lost_vertex_is_refused(gone, tmp_path):
    case = "format 1, mended"
    data = saved_journal(case, tmp_path).replace(b'["1"]', f'["{gone}"]'.encode())
    with pytest.raises(InputError, match="damaged"):
        read(first_plan(case, tmp_path), data)


@pytest.mark.parametrize("case", ["format 1", "format 2"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda header, blocks: [header, *blocks, *blocks],
        lambda header, blocks: [header, *blocks, blocks[-1]],
        lambda header, blocks: [header, *blocks, header, *blocks],
    ],
    ids=["all blocks", "the last block", "the whole file"],
)
def test_what_is_appended_twice_counts_once(case, damage, tmp_path):
    plan, data = first_plan(case, tmp_path), saved_journal(case, tmp_path)
    _, whole, _ = read(plan, data)
    header, *blocks = parts_of(data)
    _, events, warning = read(plan, b"".join(damage(header, blocks)))
    assert events == whole
    assert "is damaged after step" in warning


@pytest.mark.parametrize("order", [(0, 2), (0, 2, 1)])
def test_a_block_is_sound_only_in_its_place(order, tmp_path):
    header, *blocks = parts_of(saved_journal("format 2", tmp_path))
    data = b"".join([header, *(blocks[number] for number in order)])
    _, events, warning = read(first_plan("format 2", tmp_path), data)
    assert len(events) == 1
    assert "is damaged after step 1," in warning


@pytest.mark.parametrize("case", ["format 1", "format 2"])
def test_a_damaged_journal_is_carried_on_and_resumed_again(case, tmp_path):
    plan, data = first_plan(case, tmp_path), saved_journal(case, tmp_path)
    _, whole, _ = read(plan, data)
    (tmp_path / NAME).write_bytes(data[:-1])
    history = History.for_plan(plan)
    unfinished = Unfinished(tmp_path, plan, history)
    assert "is damaged" in unfinished.resume()
    for event in whole[len(history.events) :]:
        history.add(event)
    unfinished.catch_up()
    unfinished.close()
    assert read(plan, (tmp_path / NAME).read_bytes())[1:] == (whole, None)


@pytest.mark.parametrize(
    ("byte", "steps", "place"),
    [pytest.param(60, 0, "before its first step", marks=pytest.mark.slow), (-1, 2, "after step 2")],
)
def test_the_command_warns_and_gives_the_right_tree(byte, steps, place, tmp_path, capsys):
    damaged = flipped(saved_journal("format 2", tmp_path), 8 * byte)
    (tmp_path / NAME).write_bytes(damaged)
    status = main(["run", "ring:4", "--launcher=sim", f"--out={tmp_path}", "--resume", "--json"])
    out, err = capsys.readouterr()
    result = json.loads(out)
    assert_right(result, nx.cycle_graph(4))
    assert (status, result["run"]["resumed_steps"]) == (0, steps)
    (warning,) = result["warnings"]
    assert f"is damaged {place}" in warning
    assert warning in err
    assert take_copies(tmp_path) == [damaged]


@pytest.mark.slow
def test_a_protocol_that_fails_after_it_was_resumed_keeps_its_journal(cli, tmp_path):
    shutil.copy(RELEASED / "waves.py", tmp_path)
    arguments = "path:4", "--protocol", f"{tmp_path}/waves.py:Raising", "--launcher", "sim"
    arguments += "--out", tmp_path / "run"
    cli("run", *arguments, "--partition", "0:9:2,3", "--timeout", 1, status=3)
    before = (tmp_path / "run" / NAME).read_bytes()
    assert "vertex 2 gives up" in cli("run", *arguments, "--resume", status=2)
    assert (tmp_path / "run" / NAME).read_bytes().startswith(before)
