"""A summary adds up the model checker's results for one protocol on any number of graphs.

A faulty protocol may fail on thousands of graphs. The summary counts those, and keeps only the
shortest counterexample of each kind of fault, since that is the easiest to understand.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from ddfs.graph import Graph
from ddfs.lab.explore.explorer import Exploration
from ddfs.lab.explore.violations import Violation


@dataclass(frozen=True)
class GraphViolation:
    """A violation, with the graph on which its schedule runs."""

    graph: Graph
    violation: Violation


@dataclass
class Summary:
    """A summary starts empty, and is given one graph's exploration at a time."""

    graphs: Counter[int] = field(default_factory=Counter)  # by their number of vertices
    unfinished: int = 0  # the graphs on which not every order was tried
    halted: bool = False  # whether a fault made it useless to try the remaining graphs
    order_matters: bool = False  # whether the protocol depends on the order within dicts or sets
    states: int = 0
    most_messages: int = 0  # in any one run
    # By kind of fault, the graphs that show it, counted as in `graphs`
    failing: dict[str, Counter[int]] = field(default_factory=dict)
    shortest: dict[str, GraphViolation] = field(default_factory=dict)  # by kind of fault

    def add(self, vertices: int, make_graph: Callable[[], Graph], exploration: Exploration) -> None:
        """Add the result for one graph. The graph is built only if it has to be kept."""
        self.graphs[vertices] += 1
        if not exploration.complete:
            self.unfinished += 1
        self.halted |= exploration.halted
        self.order_matters |= exploration.order_matters
        self.states += exploration.states
        self.most_messages = max(self.most_messages, exploration.most_messages)
        for violation in exploration.violations:
            kind = violation.finding.kind
            self.failing.setdefault(kind, Counter())[vertices] += 1
            best = self.shortest.get(kind)
            if best is None or len(violation.deliveries) < len(best.violation.deliveries):
                self.shortest[kind] = GraphViolation(make_graph(), violation)
