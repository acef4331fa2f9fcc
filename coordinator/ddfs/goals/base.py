"""The interface of a goal, with defaults for one whose vertices only have to work out values.

A goal decides five things:

    who starts, and when the run is over    `starts`
    what each vertex reports                `report_format`
    how the reports are checked             `findings` and `check`
    what the result says                    `reported_keys` and `checked_keys`
    what is drawn                           `forest`

A new goal must give `name`, `noun`, `report_format` and `findings`. By default the root of each
component starts, the run is over when no message is left, and no tree is drawn.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, ClassVar

import numpy as np

from ddfs.checks.claim import CHECKS, Claim, Verdict
from ddfs.goals.findings import Finding
from ddfs.goals.report_formats import ReportFormat
from ddfs.goals.scope import Scope
from ddfs.goals.starts import Progress, Starts
from ddfs.graph.lists import adjacency
from ddfs.graph.model import Graph
from ddfs.graph.names import by_name, names, parent_names
from ddfs.local.weak_points import RANKING_KEYS
from ddfs_node.protocols import Protocol


class Goal(ABC):
    name: ClassVar[str]  # as a protocol declares it in `goal`
    noun: ClassVar[str]  # ends the sentence "The reports form a ..."
    report_format: ClassVar[ReportFormat]
    # Whether the vertices build a forest, which is then printed and given to `ddfs.checks`
    builds_forest: ClassVar[bool] = False
    # Whether a result and a journal state the goal's name. Format 1 of both was released without
    # that for the two tree goals, and keeps its bytes.
    is_named_in_files: ClassVar[bool] = True
    # Says why a run FAILED
    failure: ClassVar[str] = "the vertices' reports do not meet the protocol's goal"

    def __init__(self, protocol: type[Protocol]) -> None:
        self.protocol = protocol

    def starts(self, graph: Graph, root: int, progress: Progress) -> Starts:
        """Give the object that says, as one run goes on, who starts and when it is over."""
        return Starts(graph, root, progress)

    @abstractmethod
    def findings(
        self, scope: Scope, reports: Mapping[int, Any], started: Sequence[int]
    ) -> Iterable[Finding]:
        """Name what is wrong with the final reports of the vertices in `scope`.

        `started` are the vertices that were told to start. The explorer and the sweep call this
        for millions of small runs, and tell faults apart by their kinds.
        """

    def milestone(self, state: Protocol) -> Hashable:
        """Give what `milestone_findings` must see of a vertex, or None if it checks nothing.

        The explorer never leaves out an order of deliveries in which this would differ.
        """
        return None

    def milestone_findings(
        self, root: int, before: Any, milestones: Mapping[int, Any]
    ) -> Iterable[Finding]:
        """Name what is wrong at a moment when the root's milestone changes, from `before`.

        This is for the explorer, and for faults that later deliveries could hide.
        """
        return ()

    @property
    def check_names(self) -> tuple[str, ...]:
        """The keys of a result's `checks`."""
        return CHECKS if self.builds_forest else (self.name,)

    def check(
        self, graph: Graph, reports: Mapping[int, Any], started: Sequence[int]
    ) -> dict[str, Verdict]:
        """Give the goal's own verdicts on a finished run. By default that is its first finding."""
        scope = Scope(adjacency(graph), chain(started, range(graph.n)))
        finding = next(iter(self.findings(scope, reports, started)), None)
        return {self.name: Verdict("pass") if finding is None else finding.verdict()}

    def forest(self, vertices: int, reports: Mapping[int, Any], started: Sequence[int]) -> Claim:
        """Give the forest to draw. By default each vertex that reported stands alone."""
        reported, absent = np.zeros(vertices, np.bool_), np.full(vertices, -1, np.int32)
        reported[list(reports)] = True
        return Claim(
            roots=np.array(started, np.int32),
            reached=reported,
            parent=absent,
            sons_indptr=np.zeros(vertices + 1, np.int32),
            sons=absent[:0],
            preorder=absent,
            postorder=absent,
            cut=None,
            bridge=None,
            stops=np.zeros(vertices, np.int32),
            dfs=False,
        )

    def reported_keys(
        self, graph: Graph, reports: Mapping[int, Any], forest: Claim
    ) -> dict[str, Any]:
        """Give the keys of a result that only repeat the reports, under the graph's ids."""
        by_id = {graph.name(vertex): report._asdict() for vertex, report in reports.items()}
        by_id = json.loads(json.dumps(by_id))  # with lists for tuples, as when it is read again
        return name_forest(graph, forest) | {"reports": by_id}

    def checked_keys(
        self, graph: Graph, forest: Claim, verdicts: Mapping[str, Verdict]
    ) -> dict[str, Any]:
        """Give the keys of a result that rest on its verdicts. By default none has a value."""
        return dict.fromkeys(("cut_vertices", "bridges", "doubled_bridges", *RANKING_KEYS))

    def success(self, verdicts: Mapping[str, Verdict]) -> str:
        """Say why a run PASSED."""
        return f"the reports form a {self.noun}, which is the protocol's goal"


def name_forest(graph: Graph, forest: Claim) -> dict[str, Any]:
    """Give a forest under the graph's ids. What no vertex said is left out, never filled in."""
    parents = parent_names(graph, forest.parent)
    for name in names(graph, np.flatnonzero(~forest.reached)):
        del parents[name]
    keys: dict[str, Any] = {"parent": parents}
    for key, order in (("preorder", forest.preorder), ("postorder", forest.postorder)):
        keys[key] = by_name(graph, order)
        for name in names(graph, np.flatnonzero(order < 0)):
            del keys[key][name]
    return keys
