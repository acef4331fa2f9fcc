"""Test a protocol from Python. Each function gives a `Grade`, which is true only if it passed."""

import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from ddfs.api.engines import GraphLike, load
from ddfs.api.keywords import checks_keywords
from ddfs.errors import InputError
from ddfs.goals import goal_of
from ddfs.lab import sweep as sweeping
from ddfs.lab.compare import compare_all
from ddfs.lab.explore import counterexample
from ddfs.lab.explore.all_graphs import max_vertices_of
from ddfs.lab.explore.check import check_protocol
from ddfs.lab.explore.options import ExploreOptions
from ddfs.runs.isolation import isolated
from ddfs.runs.plan import find_protocol
from ddfs.support.text import counted, printable
from ddfs_node.protocols import BUILT_IN, Protocol

ProtocolLike: TypeAlias = str | os.PathLike[str] | type[Protocol]


@dataclass(frozen=True, repr=False)
class Grade:
    """As a string it is the whole verdict, as the command would print it."""

    passed: bool  # an exploration that gave up has not
    violations: dict[str, str]  # the reason, by kind
    _text: list[str]
    _record: dict[str, Any]
    rows: dict[str, "Grade"] = field(default_factory=dict)  # of `compare`, by protocol

    @property
    def goal(self) -> str | None:
        """What the protocol was held to: "dfs" or "spanning-tree". In `compare`, each row's."""
        return self._record.get("goal")

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return "\n".join(self._text)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json, less the commands that it suggests."""
        return self._record


def _spec(protocol: ProtocolLike) -> str | type[Protocol]:
    return os.fspath(protocol) if isinstance(protocol, os.PathLike) else protocol


def _at_least(lowest: int, **numbers: int | None) -> None:
    for name, number in numbers.items():
        if number is not None and not (isinstance(number, int) and number >= lowest):
            raise InputError(f"`{name}` must be a whole number from {lowest}, not {number!r}")


@checks_keywords
def explore(
    graph: GraphLike,
    protocol: ProtocolLike = "cidon",
    *,
    root: Hashable | None = None,
    max_states: int | None = None,
    reduce: bool = True,
    jobs: int = 1,
    out: str | os.PathLike[str] | None = None,
) -> Grade:
    """Try every order of delivery on a graph, or with "all:N" on all of up to N vertices.

    `protocol` is a built-in name, "FILE.py:CLASS", a file with one protocol, or a class. One that
    cannot be loaded raises `InputError`. Counterexamples are saved only if there is an `out`.
    """
    _at_least(1, max_states=max_states, jobs=jobs)
    subject = max_vertices_of(graph) or load(graph, directed=False)
    if out is not None:
        counterexample.prepare(out := Path(out))
    options = ExploreOptions(
        _spec(protocol),
        root=None if root is None else str(root),
        max_states=max_states,
        jobs=jobs,
        reduce=reduce,
        out=out,
    )
    done = check_protocol(subject, options)
    violations = {it["kind"]: it["reason"] for it in done.record["violations"]}
    caveats = () if isinstance(subject, int) else subject.caveats
    return Grade(done.passed, violations, done.lines(caveats), done.record)


@checks_keywords
def sweep(
    protocol: ProtocolLike = "cidon",
    *,
    runs: int = 1000,
    seed: int = 1,
    max_vertices: int = 30,
    jobs: int = 1,
) -> Grade:
    """Simulate seeded graphs under mixed faults, and check each tree."""
    _at_least(1, runs=runs, jobs=jobs)
    _at_least(2, max_vertices=max_vertices)
    spec, seeds = _spec(protocol), range(seed, seed + runs)
    return isolated(spec, lambda _: _sweep(spec, seeds, max_vertices, jobs))


def _sweep(spec: str | type[Protocol], seeds: range, max_vertices: int, jobs: int) -> Grade:
    loaded = find_protocol(spec)
    total = sweeping.sweep(loaded.cls, seeds, max_vertices, jobs)
    record = {
        "format": 1,
        "protocol": loaded.name,
        "goal": goal_of(loaded.cls).name,
        "seed": seeds.start,
        "runs": total.runs,
        "failed": total.failed,
        "counts": total.counts,
        "warnings": list(loaded.warnings),
        "failures": [failure.record() for failure in total.failures],
    }
    passed = f"{total.runs - total.failed:,} of {counted(total.runs, 'simulation')} passed"
    text = [
        f"{loaded.name}: {passed}",
        *(f"FAIL {it.kind}, seed {it.seed}: {it.reason}" for it in total.failures),
        *(f"Warning: {it}" for it in loaded.warnings),
    ]
    violations = {it.kind: it.reason for it in total.failures}
    return Grade(not total.failed, violations, list(map(printable, text)), record)


@checks_keywords
def compare(
    graph: GraphLike,
    protocols: ProtocolLike | Iterable[ProtocolLike] | Mapping[str, ProtocolLike] | None = None,
    *,
    root: Hashable | None = None,
    delay_ms: float | tuple[float, float] = 1.0,
    seed: int = 1,
) -> Grade:
    """Simulate each protocol once; by default the built-in ones. A dict gives the rows names.

    A protocol that is broken, even so that it cannot be loaded, fails only its own row.
    """
    named: list[tuple[str | None, Any]]
    if isinstance(protocols, Mapping):
        named = [(str(name), _spec(it)) for name, it in protocols.items()]
    elif isinstance(protocols, str | os.PathLike | type):
        named = [(None, _spec(protocols))]
    else:
        named = [(None, _spec(it)) for it in (BUILT_IN if protocols is None else protocols)]
    if not named:
        raise InputError("there is no protocol to compare")
    delays = (delay_ms, delay_ms) if isinstance(delay_ms, int | float) else delay_ms
    source = None if root is None else str(root)
    done = compare_all(load(graph, directed=False), named, source, delays, seed)
    rows = {
        it.protocol: Grade(
            not it.violations, it.violations, it.failures() or [f"{it.protocol}: pass"], asdict(it)
        )
        for it in done.costs
    }
    violations = {
        kind: f"{it.protocol}: {reason}"
        for it in reversed(done.costs)
        for kind, reason in it.violations.items()
    }
    return Grade(not violations, violations, done.lines(), done.record(), rows)
