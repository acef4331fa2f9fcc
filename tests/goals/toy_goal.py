"""A toy goal, "hops": every vertex works out how many links it is from its component's root.

This one file and a line in `ddfs.goals.GOALS` are all that a goal takes.
"""

from typing import NamedTuple

from ddfs.goals.base import Goal
from ddfs.goals.findings import Finding
from ddfs.goals.report_formats import ValueReports


class Distance(NamedTuple):
    hops: int | None


class Hops(Goal):
    name = "hops"
    noun = "table of distances"
    report_format = ValueReports(Distance)

    def findings(self, scope, reports, started):
        """Distances are right if a root has 0, and any other one more than its least neighbour."""
        for vertex in scope.vertices:
            hops = reports[vertex].hops
            around = [reports[far].hops for far in scope.neighbours[vertex]]
            if hops is None or None in around:
                yield Finding("no-distance", "{0} or its neighbour has no distance", (vertex,))
            elif hops != (0 if vertex in scope.roots else min(around) + 1):
                yield Finding("wrong-distance", f"{{0}} is not {hops} hops away", (vertex,))
