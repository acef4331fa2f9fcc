"""Checks that a saved result says what its journal does, since either file may be edited."""

from collections.abc import Iterator, Mapping
from typing import Any

from ddfs.graph.model import Graph
from ddfs.runs.folder import Recording
from ddfs.runs.tally import Tally
from ddfs.support.text import printable
from ddfs_node.protocols import Protocol

_MOST_SHOWN = 80


def roots_of(graph: Graph, result: Mapping[str, Any], tally: Tally) -> list[int]:
    """Give the roots of a saved run: the vertices that its journal starts, and perhaps one more.

    The last root of a result may have taken no START, if the run was cut short or if a faulty
    protocol had discovered that vertex first.
    """
    roots, stated = list(tally.started), result.get("roots")
    if isinstance(stated, list) and len(stated) == len(roots) + 1 and stated[-1] in graph.names:
        last = graph.names.index(stated[-1])
        checks = result.get("checks")
        raced = tally.reached[last] and isinstance(checks, dict) and "fail" in checks.values()
        if raced or result.get("partial") is True:
            roots.append(last)
    return roots


def differences(stated: object, due: object, place: str = "") -> Iterator[str]:
    """Say where two JSON values differ. A key that one of them lacks has the value `...`."""
    if isinstance(stated, dict) and isinstance(due, dict):
        for key in due | stated:
            inner = f"{place}[{key!r}]" if place else f"`{key}`"
            yield from differences(stated.get(key, ...), due.get(key, ...), inner)
    elif stated != due:
        yield f"the result says {_show(stated)} for {place}, but the journal gives {_show(due)}"


def _show(value: object) -> str:
    text = "nothing" if value is ... else printable(repr(value))
    return text if len(text) <= _MOST_SHOWN else f"{text[:_MOST_SHOWN]}..."


def first_difference(recording: Recording) -> str | None:
    """Compare all that can be compared without the protocol's code. `ddfs replay` does the rest."""
    graph, result, journal = recording.graph, recording.result, recording.journal
    tally = journal.tally
    goal = journal.goal(Protocol)
    forest = goal.forest(graph.n, journal.reports, roots_of(graph, result, tally))
    due = goal.reported_keys(graph, journal.reports, forest)
    due["messages"] = {"total": tally.sent, "overtaken": tally.overtaken}
    due["run"] = {"protocol": journal.protocol}
    stated = {key: result.get(key) for key in due}
    for block in ("messages", "run"):
        if isinstance(given := stated[block], dict):
            stated[block] = {key: given.get(key) for key in due[block]}
    return next(differences(stated, due), None)
