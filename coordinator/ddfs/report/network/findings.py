"""What the page, the picture and the table say about a network."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ddfs.graph.model import Graph, shortened
from ddfs.graph.names import labelled
from ddfs.local.baseline import Change
from ddfs.local.shared_risks import Risk, SharedRisks
from ddfs.local.weak_points import WeakPoints
from ddfs.report.harm import Harm, Suggestion, fitted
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
    shared_risks: SharedRisks | None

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
    def gateways(self) -> set[int]:
        return set(self.points.gateways.vertices.tolist() if self.points.gateways else ())

    @property
    def mainland(self) -> str:
        """What a node has to stay connected to."""
        return "a gateway" if self.points.gateways else "the main network"

    @property
    def risks(self) -> list[Risk]:
        """The shared risks that cut off any node, worst first."""
        return [] if self.shared_risks is None else self.shared_risks.harmful

    def risk_title(self, risk: Risk) -> str:
        """The column and the value, such as "duct D4"."""
        assert self.shared_risks is not None
        return printable(f"{shortened(self.shared_risks.column)} {shortened(risk.value)}")

    def risk_victims(self, risk: Risk, room: int) -> str:
        return fitted(map(self.harm.vertex, risk.named), risk.cuts_off, room)

    @cached_property
    def chart(self) -> Chart:
        return make_chart(self.points)

    @property
    def state(self) -> Literal["split", "fragile", "unsure", "redundant"]:
        if self.points.blocks.disconnected.any():
            return "split"
        if self.points or self.risks:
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
        sentences = []
        if apart := int(points.blocks.disconnected.sum()):
            nodes = counted(apart, "node is", "nodes are")
            sentences.append(f"{nodes} not connected to {self.mainland}")
        if points:
            sentences.append(f"{total}: {both}")
        if self.risks:
            sentences.append(counted(len(self.risks), "shared risk"))
        harm = "cuts a node off from the gateways" if points.gateways else "splits the network"
        return ". ".join(sentences) or f"No one node or link {harm} if it fails"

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
        return f"{text}. {self.rule}."

    @property
    def rule(self) -> str:
        """What the ranking counts."""
        if self.points.gateways is None:
            return "A node counts as cut off when it is outside the largest remaining part"
        names = [self.harm.vertex(v) for v in sorted(self.gateways)[:_MOST_NAMED]]
        gateways = listed(names, _MOST_NAMED, len(self.gateways)) or "none is left"
        return f"A node counts as cut off when it has no path to any gateway: {gateways}"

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
        if (gateways := self.points.gateways) and gateways.lost:
            texts.append(f"Gateways that are lost: {listed(gateways.lost, _MOST_NAMED)}.")
        if self.shared_risks is not None and (unknown := self.shared_risks.unknown_links):
            links = counted(unknown, "link")
            texts.append(f"Taken to share no risk: {links} with no {self.shared_risks.column}.")
        if change := self.change:
            if change.gone.count:
                gone = counted(change.gone.count, "node")
                names = listed(change.gone.ids, _MOST_NAMED, change.gone.count)
                texts.append(f"Gone since the baseline: {names if change.gone.ids else gone}.")
            if not change.passed:
                texts.append(f"Worse than the baseline: {'; '.join(self._harms(change))}.")
        return list(map(printable, texts))

    def _harms(self, change: Change) -> Iterator[str]:
        if change.gone.is_outage:
            yield counted(change.gone.count, "node is gone", "nodes are gone")
        if change.new:
            yield counted(len(change.new), "new point of failure", "new points of failure")
        for how, vertices in (
            ("newly at risk", change.newly_cut_off),
            ("newly disconnected", change.newly_disconnected),
        ):
            if names := [self.harm.vertex(v) for v in vertices[:_MOST_NAMED].tolist()]:
                yield f"{how}: {listed(names, _MOST_NAMED, len(vertices))}"
        if change.worse_risks:
            yield f"greater risks: {listed(list(map(self.risk_title, change.worse_risks)))}"
        before, now = change.components
        if now > before:
            yield f"{now:,} separate parts instead of {before:,}"
