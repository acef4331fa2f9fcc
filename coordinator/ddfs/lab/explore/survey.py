"""Explore many graphs, and keep the shortest failure of each kind among them all."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations, islice
from typing import TypeAlias

from ddfs.graph import Graph, from_integers
from ddfs.lab.explore.automaton import Model, Shortcuts
from ddfs.lab.explore.explorer import Exploration, Violation, explore_with
from ddfs.lab.judge import component_of
from ddfs.lab.parallel import in_order
from ddfs.runs.plan import find_protocol
from ddfs.support.gc_pause import no_collection
from ddfs_node.protocols import Protocol

Edges: TypeAlias = tuple[tuple[int, int], ...]

_BATCH = 16
_MOST_WORK_KEPT = 3_000_000  # what a worker knows of its vertices, from one graph to the next


@dataclass
class Survey:
    graphs: Counter[int] = field(default_factory=Counter)  # by their number of vertices
    unfinished: int = 0
    halted: bool = False  # then the graphs that follow were not tried
    order_matters: bool = False
    states: int = 0
    most_messages: int = 0
    failing: dict[str, Counter[int]] = field(default_factory=dict)  # by kind, as `graphs`
    shortest: dict[str, tuple[Graph, Violation]] = field(default_factory=dict)

    def add(self, vertices: int, graph: Callable[[], Graph], exploration: Exploration) -> None:
        self.graphs[vertices] += 1
        self.unfinished += not exploration.complete
        self.halted |= exploration.halted
        self.order_matters |= exploration.order_matters
        self.states += exploration.states
        self.most_messages = max(self.most_messages, exploration.most_messages)
        for violation in exploration.violations:
            kind = violation.finding.kind
            self.failing.setdefault(kind, Counter())[vertices] += 1
            best = self.shortest.get(kind)
            if best is None or len(violation.deliveries) < len(best[1].deliveries):
                self.shortest[kind] = graph(), violation


def _neighbours(edges: Edges) -> list[tuple[int, ...]]:
    links: list[list[int]] = [[] for _ in range(max(v for _, v in edges) + 1)]
    for u, v in edges:
        links[u].append(v)
        links[v].append(u)
    return list(map(tuple, links))


def _connected(max_vertices: int) -> Iterator[Edges]:
    for n in range(2, max_vertices + 1):
        pairs = list(combinations(range(n), 2))
        for size in range(n - 1, len(pairs) + 1):
            for edges in combinations(pairs, size):
                links = _neighbours(edges)
                if len(links) == n == len(component_of(links, 0)):
                    yield edges


def _graph(edges: Edges) -> Graph:
    return from_integers([u for u, _ in edges], [v for _, v in edges])


def connected_graphs(max_vertices: int) -> Iterator[Graph]:
    """Every one on the vertices 0 to n - 1, for each n from 2; those with fewer edges first."""
    return map(_graph, _connected(max_vertices))


def survey_all(
    max_vertices: int,
    protocol: str | type[Protocol],
    state_limit: int | None = None,
    jobs: int = 1,
    progress: Callable[[Survey], None] | None = None,
    *,
    reduce: bool = True,
) -> Survey:
    cls = find_protocol(protocol).cls
    model, survey = Model(cls, range(max_vertices), Shortcuts(reduce)), Survey()
    graphs = _connected(max_vertices)
    batches = iter(lambda: list(islice(graphs, _BATCH)), [])
    # The cycle collector would go through the model again and again.
    with no_collection():
        work = partial(_explore_some, model, state_limit)
        for batch in in_order(work, batches, jobs if max_vertices > 4 else 1):
            for edges, exploration in batch:
                survey.add(exploration.vertices, partial(_graph, edges), exploration)
            if progress:
                progress(survey)
            if survey.halted:
                break
    return survey


def _explore_some(
    model: Model, state_limit: int | None, batch: list[Edges]
) -> list[tuple[Edges, Exploration]]:
    done = []
    for edges in batch:
        if model.work > _MOST_WORK_KEPT or model.halted:
            model.forget()
        done.append((edges, explore_with(model, _neighbours(edges), 0, state_limit)))
        if done[-1][1].halted:
            break
    return done
