"""What the page, the picture and the table say about a network."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ddfs.graph.model import Graph
from ddfs.graph.names import labelled
from ddfs.local.baseline import Change
from ddfs.local.weak_points import WeakPoints
from ddfs.report.harm import Harm, Suggestion
from ddfs.report.network.chart import Chart, make_chart
from ddfs.support.text import counted, listed, printable

_MOST_NAMED = 8


@dataclass(frozen=True, eq=False)
class Findings:
    name: str  # of the file
    points: WeakPoints
    directed: bool
    suggestion: Suggestion | None
    change: Change | None

    @property
    def graph(self) -> Graph:
        return self.points.graph

    @cached_property
    def harm(self) -> Harm:
        return Harm(self.points, labelled)

    @cached_property
    def suggested(self) -> list[tuple[int, int]]:
        return [(u, v) for u, v in self.suggestion.links.tolist()] if self.suggestion else []

    @cached_property
    def new(self) -> set[int]:
        """The ranks of the weak points that the baseline lacks."""
        return set(self.change.new if self.change else ())

    @cached_property
    def chart(self) -> Chart:
        return make_chart(self.points)

    @property
    def state(self) -> Literal["split", "fragile", "unsure", "redundant"]:
        if self.points.blocks.disconnected.any():
            return "split"
        if self.points:
            return "fragile"
        return "unsure" if self.graph.warnings or not self.graph.m else "redundant"

    @property
    def headline(self) -> str:
        points, links = self.points, int(self.points.is_link.sum())
        if not self.graph.m:
            return "There are no links"
        sorts = (len(points) - links, "node"), (links, "link")
        total = counted(len(points), "single point of failure", "single points of failure")
        both = " and ".join(counted(*sort) for sort in sorts if sort[0])
        if apart := int(points.blocks.disconnected.sum()):
            split = f"{counted(apart, 'node is', 'nodes are')} not connected to the main network"
            return f"{split}. {total.capitalize()}: {both}" if points else split
        return (
            f"{total}: {both}" if points else "No one node or link splits the network if it fails"
        )

    @property
    def setting(self) -> str:
        graph, points = self.graph, self.points
        parts = int(np.count_nonzero(points.blocks.parent < 0))
        text = f"{printable(self.name)}: {counted(graph.n, 'node')} and {counted(graph.m, 'link')}"
        text += f", in {parts:,} separate parts" * (parts > 1)
        text += ", each link taken as two-way" * self.directed
        if points:
            worst = f"{'the link ' * bool(points.is_link[0])}{self.harm.point(0)}"
            text += (
                f". At worst, losing {worst} cuts off {counted(int(points.cuts_off[0]), 'node')}"
            )
        return text + "."

    @property
    def advice(self) -> str:
        if self.suggestion is None:
            return ""
        text = self.suggestion.summary(self.points, "critical link", "critical node").capitalize()
        if self.suggestion.goal == "bridges" and not self.points.is_link.all():
            text += ". Critical nodes may remain"
        if self.suggested and self.graph.coordinates is None:
            text += ". The file has no coordinates, so length is not considered"
        return text + "."

    @property
    def caveats(self) -> list[str]:
        """Sentences for beside the headline."""
        texts = [f"Warning: {text}" for text in self.graph.caveats]
        if (change := self.change) and not change.passed:
            before, now = change.components
            worse = [counted(len(change.new), "new point of failure", "new points of failure")]
            worse *= bool(change.new)
            for how, vertices in (
                ("newly at risk", change.newly_cut_off),
                ("newly disconnected", change.newly_disconnected),
            ):
                if names := [self.harm.vertex(v) for v in vertices[:_MOST_NAMED].tolist()]:
                    worse.append(f"{how}: {listed(names, _MOST_NAMED, len(vertices))}")
            worse += [f"{now:,} separate parts instead of {before:,}"] * (now > before)
            texts.append(f"Worse than the baseline: {'; '.join(worse)}.")
        return list(map(printable, texts))
