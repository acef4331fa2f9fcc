"""A still picture of a network for a slide or a ticket: the map, and the worst points under it."""

import textwrap
from collections.abc import Iterator

import numpy as np

from ddfs.report.drawing import marks
from ddfs.report.drawing.labels import place_labels
from ddfs.report.drawing.marks import BLUE, GREEN, GREY, INK, LETTER_WIDTH, ORANGE, RED, text, xy
from ddfs.report.network.findings import Findings
from ddfs.support.text import listed

_WIDTH, _MARGIN, _LINE = 900, 24, 20
_MAP_ROOM = complex(_WIDTH - 160, 640)  # the sides are left for names
_WORST, _MOST_AVOIDED = 10, 500
_WIRES = {
    "link": [f'stroke="{GREY}" stroke-width="1.1"'],
    "suggested link": [f'stroke="{GREEN}" stroke-width="1.6" stroke-dasharray="6 4"'],
    "critical link": [f'stroke="{ORANGE}" stroke-width="3"'],
    "critical, with a parallel link": [
        f'stroke="{ORANGE}" stroke-width="5.5"',
        'stroke="white" stroke-width="1.5"',
    ],
}
_BOLD = ' font-weight="bold"'


def lines(findings: Findings) -> Iterator[str]:
    picture = _Picture(findings)
    colour = {"split": RED, "redundant": GREEN}.get(findings.state, ORANGE)
    picture.write(findings.headline, 19, f'{_BOLD} fill="{colour}"')
    picture.write(findings.setting, 13)
    for note in findings.caveats + findings.chart.left_out:
        picture.write(note, 13, _BOLD)
    picture.draw_map()
    picture.draw_list()
    picture.draw_risks()
    if findings.advice:
        picture.top += _LINE
        picture.write(findings.advice, 12, _BOLD)
        links = [findings.harm.link(u, v) for u, v in findings.suggested[: 3 * _WORST]]
        picture.write(listed(links, len(links), len(findings.suggested)), 12)
    yield marks.opening(_WIDTH, round(picture.top + _MARGIN))
    yield from (part + "\n" for part in picture.parts)
    yield "</svg>\n"


def _wire(sort: str, a: complex, b: complex) -> str:
    return "".join(f'<path d="M{xy(a)}L{xy(b)}" {stroke}/>' for stroke in _WIRES[sort])


def _node(sort: str, point: complex, radius: float) -> str:
    if sort == "critical node":
        return marks.diamond(point, 1.3 * radius + 2)
    if sort == "gateway":  # a ring around the node's own mark
        return marks.disc(point, 1.3 * radius + 5, f'fill="none" stroke="{BLUE}" stroke-width="2"')
    apart = sort == "not connected"
    return marks.disc(point, radius, f'fill="white" stroke="{RED}"' if apart else f'fill="{GREY}"')


class _Picture:
    """Drawn from the top down."""

    def __init__(self, findings: Findings) -> None:
        self.findings, self.parts, self.top = findings, list[str](), float(_MARGIN)

    def write(self, sentence: str, size: int, style: str = "") -> None:
        for line in textwrap.wrap(sentence, int((_WIDTH - 2 * _MARGIN) / (size * 0.62))):
            corner = complex(_MARGIN, self.top + size)
            self.parts.append(text(corner, line, f' font-size="{size}"{style}'))
            self.top += size * 1.5

    def draw_map(self) -> None:
        findings, chart = self.findings, self.findings.chart
        layout = np.array(chart.given or chart.untangled)
        size = complex(max(layout.real.max(), 1e-9), max(layout.imag.max(), 1e-9))
        scale = min(
            _MAP_ROOM.real / size.real, _MAP_ROOM.imag / size.imag, 170 * len(layout) ** 0.5
        )
        corner = complex((_WIDTH - scale * size.real) / 2, self.top + 2 * _LINE)
        spots = dict(zip(chart.local, (corner + scale * layout).tolist(), strict=True))
        radius = float(np.clip(45 / len(spots) ** 0.5, 1.2, 6))
        wires, nodes = self._wires(), self._nodes()
        for (u, v), sort in wires.items():
            title = f"{sort}: {findings.harm.link(u, v)}"
            self.parts.append(marks.titled_group(title, _wire(sort, spots[u], spots[v])))
        rings = {v: "gateway" for v in sorted(findings.gateways) if v in spots}
        for v, sort in (*nodes.items(), *rings.items()):
            title = f"{sort}: {findings.harm.vertex(v)}"
            self.parts.append(marks.titled_group(title, _node(sort, spots[v], radius)))
        self._name_nodes(spots, radius, [pair for pair, sort in wires.items() if sort != "link"])
        self.top = corner.imag + scale * size.imag + 2.5 * _LINE
        self._draw_key({*wires.values(), *nodes.values(), *rings.values()})

    def _wires(self) -> dict[tuple[int, int], str]:
        points, local = self.findings.points, self.findings.chart.local
        vertex = list(local)
        sorts = {(vertex[u], vertex[v]): "link" for u, v in self.findings.chart.pairs}
        sorts |= dict.fromkeys(self.findings.suggested, "suggested link")
        for (u, v), doubled in zip(points.ends.tolist(), points.doubled.tolist(), strict=True):
            if sorts.pop((u, v), None):  # and so drawn last, on top
                sorts[u, v] = "critical, with a parallel link" if doubled else "critical link"
        return {(u, v): sort for (u, v), sort in sorts.items() if u in local and v in local}

    def _nodes(self) -> dict[int, str]:
        blocks = self.findings.points.blocks
        drawn = self.findings.chart.local
        sorts = {v: "not connected" if blocks.disconnected[v] else "node" for v in drawn}
        critical = {v: "critical node" for v in drawn if blocks.cuts_off[v]}
        return {v: sort for v, sort in sorts.items() if v not in critical} | critical  # on top

    def _name_nodes(
        self, spots: dict[int, complex], radius: float, marked: list[tuple[int, int]]
    ) -> None:
        """Those of the list first. In a crowd the rest go unnamed, and may be covered."""
        graph, points = self.findings.graph, self.findings.points
        listed_first = [
            *sorted(self.findings.gateways)[:_WORST],
            *points.ends[:_WORST].ravel().tolist(),
        ]
        worst = [v for v in dict.fromkeys(listed_first) if v in spots]
        others = sorted(spots.keys() - worst, key=lambda v: (-points.blocks.cuts_off[v], v))
        named = worst + others * (radius > 2.5)
        wanted = [(spots[v], marks.clipped(graph.label(v)), v in worst) for v in named]
        obstacles = [spots[v] for v in named]
        wires = [(spots[u], spots[v]) for u, v in marked[:_MOST_AVOIDED]]
        for corner, name in place_labels(wanted, obstacles, wires, radius + 2, _WIDTH):
            self.parts.append(marks.label(corner, name))

    def _draw_key(self, sorts: set[str]) -> None:
        radii = {"critical node": 5, "not connected": 5, "gateway": 2}
        samples = {sort: _node(sort, 22, radius) for sort, radius in radii.items()}
        samples |= {sort: _wire(sort, 0, 30) for sort in _WIRES if sort != "link"}
        corner = complex(_MARGIN, self.top)
        for sort in sorted(sorts & samples.keys(), key=lambda sort: ("node" not in sort, sort)):
            self.parts.append(marks.key_entry(corner, samples[sort], sort))
            corner += 46 + LETTER_WIDTH * len(sort)
        self.top += _LINE

    def _row(self, style: str, *cells: str) -> None:
        self.top += _LINE
        ends = ("", "", ' text-anchor="end"', "")
        for x, cell, end in zip((_MARGIN, _MARGIN + 40, 470, 486), cells, ends, strict=True):
            self.parts.append(text(complex(x, self.top), cell, style + end))

    def _heading(self, title: str) -> None:
        self._row(_BOLD, title, "", "Nodes cut off", "Which")
        self.parts.append(
            f'<path d="M{_MARGIN},{self.top + 5:.1f}H{_WIDTH - _MARGIN}" stroke="{INK}"/>'
        )

    def _count_the_rest(self, total: int) -> None:
        if total > _WORST:
            self._row(f' fill="{GREY}"', f"and {total - _WORST:,} more", "", "", "")

    def draw_risks(self) -> None:
        findings = self.findings
        if findings.risks:
            self.top += _LINE
            self._heading("If these links fail together")
        for risk in findings.risks[:_WORST]:
            title = marks.clipped(findings.risk_title(risk), 54)
            which = marks.clipped(findings.risk_victims(risk, 56), 56)
            self._row("", title, "", f"{risk.cuts_off:,}", which)
        self._count_the_rest(len(findings.risks))

    def draw_list(self) -> None:
        points, harm = self.findings.points, self.findings.harm
        if points:
            self._heading("If this fails")
        for rank in range(min(len(points), _WORST)):
            marked = " (parallel link)" * bool(points.doubled[rank])
            marked += " (new)" * (rank in self.findings.new)
            title = marks.clipped(harm.point(rank), 54 - len(marked)) + marked
            which = marks.clipped(harm.victims(rank, 56), 56)
            sort = "link" if points.is_link[rank] else "node"
            self._row("", sort, title, f"{points.cuts_off[rank]:,}", which)
        self._count_the_rest(len(points))
