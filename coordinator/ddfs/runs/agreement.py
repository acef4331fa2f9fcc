"""Whether a saved result says what its journal does."""

from collections.abc import Iterator, Mapping
from typing import Any

from ddfs.graph.model import Graph
from ddfs.runs.assemble import assemble
from ddfs.runs.folder import Recording
from ddfs.runs.result import name_forest
from ddfs.runs.tally import Tally
from ddfs.support.text import printable
from ddfs_node.protocols import Protocol

_MOST_SHOWN = 80


def roots_of(graph: Graph, result: Mapping[str, Any], tally: Tally) -> list[int]:
    """Those that the journal starts, and one more if the result names it and START did nothing."""
    roots, stated = list(tally.started), result.get("roots")
    if isinstance(stated, list) and len(stated) == len(roots) + 1 and stated[-1] in graph.names:
        last = graph.names.index(stated[-1])
        checks = result.get("checks")
        raced = tally.reached[last] and isinstance(checks, dict) and "fail" in checks.values()
        if raced or result.get("partial") is True:
            roots.append(last)
    return roots


def differences(stated: object, due: object, place: str = "") -> Iterator[str]:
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
    """All that can be told without the protocol's code. `ddfs replay` confirms the rest."""
    graph, result, journal = recording.graph, recording.result, recording.journal
    tally = journal.tally
    claim = assemble(graph.n, roots_of(graph, result, tally), journal.reports, Protocol)
    due: dict[str, Any] = dict(name_forest(graph, claim))
    due["messages"] = {"total": tally.sent, "overtaken": tally.overtaken}
    due["run"] = {"protocol": journal.protocol}
    stated = {key: result.get(key) for key in due}
    for block in ("messages", "run"):
        if isinstance(given := stated[block], dict):
            stated[block] = {key: given.get(key) for key in due[block]}
    return next(differences(stated, due), None)
