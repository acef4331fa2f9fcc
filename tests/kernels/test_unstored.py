"""The search of a space that is never stored, against NetworkX on the same space written out."""

import networkx as nx
import numba
import numpy as np
import pytest
from support import BOTH_FORMS

import ddfs
from ddfs.local import puzzles, states

pytestmark = pytest.mark.slow  # compiling these kernels takes long

SIZE, FAR = 30_011, -(2**62)  # the states are the SIZE integers from FAR on


@numba.njit
def successors(state, out):
    number = state - FAR
    for step in range(number % 4 + 1):
        out[step] = FAR + (number * number + 7 * step + number * step + 1) % SIZE
    return number % 4 + 1


@numba.njit
def goal(state):
    return state % 5 == 0


@numba.njit
def prune(state):
    return state % 11 == 3


@pytest.fixture(scope="module")
def space():
    graph, out = nx.DiGraph(), np.empty(4, np.int64)
    for state in range(FAR, FAR + SIZE):
        count = 0 if prune.py_func(state) else successors.py_func(state, out)
        graph.add_node(state)
        graph.add_edges_from((state, other) for other in out[:count].tolist())
    return graph


def test_one_thread_goes_depth_first(space):
    found = ddfs.search_states(FAR + 2, successors, goal, prune, threads=1, record=True)
    assert found.states > SIZE // 3
    assert found.order.tolist() == list(nx.dfs_preorder_nodes(space, FAR + 2))
    assert list(zip(found.parent[1:], found.order[1:], strict=True)) == list(
        nx.dfs_edges(space, FAR + 2)
    )


@pytest.mark.parametrize("threads", [2, 3, 8])
def test_threads_claim_each_state_once(space, threads):
    for start in range(FAR + 1, FAR + 4):
        expected = sorted({start, *nx.descendants(space, start)})
        found = ddfs.search_states(start, successors, goal, prune, threads=threads, record=True)
        assert sorted(found.order.tolist()) == expected
        assert sorted(found.goal_states.tolist()) == list(filter(goal.py_func, expected))
        assert (found.states, found.pruned) == (len(expected), sum(map(prune.py_func, expected)))
        assert len(expected) < 1000 or all(found.claimed)
        path = found.path(expected[-1])
        assert (path[0], path[-1], nx.is_path(space, path)) == (start, expected[-1], True)


def test_the_memory_limit_is_kept():
    needed = ddfs.search_states(FAR + 2, successors, goal, prune, threads=1).peak_bytes
    options = {"goal": goal, "prune": prune, "threads": 1}
    assert ddfs.search_states(FAR + 2, successors, memory_limit_bytes=needed, **options).states
    with pytest.raises(ddfs.InputError, match=r"memory limit of .* after [\d,]+ states"):
        ddfs.search_states(FAR + 2, successors, memory_limit_bytes=needed - 1, **options)


@numba.njit
def unruly(state, out):
    if state == 1:
        raise ValueError("no such move")
    if state == 2:
        out[len(out)] = 0
    out[0] = state + 1  # and so on for ever
    return -1 if state == 3 else 1


@pytest.mark.parametrize(
    ("start", "complaint"),
    [
        (-5, "at the state 1, a rule raised ValueError"),
        (2, "holds 1,024 successors"),
        (3, "wrong count"),
        (4, "memory limit"),
        (2**63, "64-bit integer"),
    ],
)
def test_a_rule_that_fails_ends_the_search(start, complaint):
    with pytest.raises(ddfs.InputError, match=complaint):
        ddfs.search_states(start, unruly, memory_limit_bytes=2**20)


@pytest.mark.parametrize(
    "rule", [lambda state: [state], "successors", lambda state, out: {}[state]]
)
def test_a_rule_that_cannot_be_compiled_is_named(rule):
    with pytest.raises(ddfs.InputError, match=r"cannot compile successors\(state, out\)"):
        ddfs.search_states(0, rule)


@BOTH_FORMS
def test_tictactoe_prunes_during_the_search(cli):
    result = cli("search", "tictactoe", "--engine", "states", "--threads", 3, "--json")
    assert (result["reached"], result["goals"], result["pruned"]) == (5478, 626, 626 + 316)


def test_without_pruning_every_board_is_reached():
    start, rules, _, spell = puzzles.puzzle("tictactoe")
    found = states.search_states(start, states.Rules(rules.successors), 1, 2**30, record=True)
    boards = set(map(spell, found.order.tolist()))
    assert len(boards) == 6046  # those with as many Xs as Os, or one more
    assert boards > set(ddfs.load("tictactoe").names)


@pytest.mark.parametrize(
    ("n", "solutions", "form"),
    [(1, 1, "uncompiled"), (3, 0, "uncompiled"), (8, 92, "uncompiled"), (11, 2680, "compiled")],
    indirect=["form"],
)
def test_queens(cli, n, solutions):
    result = cli("search", f"queens:{n}", "--json")
    assert result["goals"] == solutions
    if solutions:
        columns = np.array(result["least_goal"].split(), int)
        assert [len(set(columns + slope * np.arange(n))) for slope in (-1, 0, 1)] == [n] * 3


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("queens:16", "from 1 to 15"),
        ("petersen --engine states", "takes tictactoe or queens:N"),
        ("queens:8 --root 1", "--root needs a stored graph"),
        ("queens:8 --without 1", "--without needs a stored graph"),
        ("queens:8 --engine dag", "need --engine states"),
        ("queens:8 --memory-limit nan", "above 0"),
    ],
)
def test_the_command_refuses(cli, line, complaint):
    assert complaint in cli("search", *line.split(), status=2)
