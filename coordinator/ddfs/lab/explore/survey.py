"""Explore many graphs, and keep the shortest failure of each kind among them all."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations

from ddfs.graph import Graph, from_integers
from ddfs.lab.explore.explorer import Exploration, Violation, explore
from ddfs.lab.parallel import in_order
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import Plan, make_plan


@dataclass
class Survey:
    graphs: Counter[int] = field(default_factory=Counter)  # by their number of vertices
    unfinished: int = 0
    states: int = 0
    most_messages: int = 0
    failing: dict[str, Counter[int]] = field(default_factory=dict)  # by kind, as `graphs`
    shortest: dict[str, tuple[Plan, Violation]] = field(default_factory=dict)

    def add(self, plan: Plan, exploration: Exploration) -> None:
        self.graphs[plan.graph.n] += 1
        self.unfinished += not exploration.complete
        self.states += exploration.states
        self.most_messages = max(self.most_messages, exploration.most_messages)
        for violation in exploration.violations:
            kind = violation.finding.kind
            self.failing.setdefault(kind, Counter())[plan.graph.n] += 1
            best = self.shortest.setdefault(kind, (plan, violation))[1]
            if len(violation.deliveries) < len(best.deliveries):
                self.shortest[kind] = plan, violation


def connected_graphs(max_vertices: int) -> Iterator[Graph]:
    """Every one on the vertices 0 to n - 1, for each n from 2; those with fewer edges first."""
    for n in range(2, max_vertices + 1):
        pairs = list(combinations(range(n), 2))
        for size in range(n - 1, len(pairs) + 1):
            for edges in combinations(pairs, size):
                reached = {0}
                for _ in range(n):
                    reached.update(*(edge for edge in edges if reached.intersection(edge)))
                if len(reached) == n:
                    yield from_integers([u for u, _ in edges], [v for _, v in edges])


def survey_all(
    max_vertices: int,
    protocol: str,
    state_limit: int | None = None,
    jobs: int = 1,
    progress: Callable[[Survey], None] | None = None,
) -> Survey:
    options, survey = RunOptions(launcher="sim", protocol=protocol), Survey()
    work = partial(_explore_one, options, state_limit)
    for graph, exploration in in_order(work, connected_graphs(max_vertices), jobs):
        survey.add(make_plan(graph, options), exploration)
        if progress:
            progress(survey)
    return survey


def _explore_one(
    options: RunOptions, state_limit: int | None, graph: Graph
) -> tuple[Graph, Exploration]:
    return graph, explore(make_plan(graph, options), state_limit)
