"""A still picture with a key. Styles are attributes, since slide editors drop style sheets."""

import math
import textwrap
from collections.abc import Iterator
from xml.sax.saxutils import escape

from ddfs.graph.model import Graph
from ddfs.graph.names import titled
from ddfs.report.answer import Answer
from ddfs.report.drawing.positions import by_links
from ddfs.report.drawing.sketch import Sketch, make_sketch
from ddfs.report.edges import BACK, CROSS, TREE, UNKNOWN
from ddfs.report.exports.fields import writable
from ddfs.support.text import counted, printable

_BLUE, _ORANGE, _RED, _GREY, _INK = "#1f5fbf", "#c2570a", "#c81e2e", "#7b8494", "#1b2330"
_STROKES = {
    TREE: f'stroke="{_BLUE}" stroke-width="2.5"',
    BACK: f'stroke="{_GREY}" stroke-width="1.2" stroke-dasharray="6 4"',
    CROSS: f'stroke="{_RED}" stroke-width="3" stroke-dasharray="10 3 2 3"',
    UNKNOWN: f'stroke="{_GREY}" stroke-dasharray="1 3"',
}
_RADIUS, _MARGIN, _LINE_HEIGHT, _NARROWEST = 7, 40, 20, 680
_LONGEST_LABEL, _LETTER_WIDTH = 28, 7


def _xy(point: complex) -> str:
    return f"{point.real:.1f},{point.imag:.1f}"


def _text(point: complex, text: str, style: str = "") -> str:
    place = f'x="{point.real:.1f}" y="{point.imag:.1f}"'
    return f"<text {place}{style}>{escape(writable(printable(text)))}</text>"


def _edge(tail: complex, head: complex, kind: str, bridge: bool) -> str:
    line = f'd="M{_xy(tail)}L{_xy(head)}"'
    drawn = f"<path {line} {_STROKES[kind]}/>"
    if bridge:
        drawn = f'<path {line} stroke="{_ORANGE}" stroke-width="6"/>'
        drawn += f'<path {line} stroke="white" stroke-width="2"/>'
    if kind == TREE and abs(head - tail) > 4 * _RADIUS:
        way = (head - tail) / abs(head - tail)
        corners = ((tail + head) / 2 + way * corner for corner in (7, -5 + 6j, -5 - 6j))
        drawn += (
            f'<path d="M{"L".join(map(_xy, corners))}Z" fill="{_ORANGE if bridge else _BLUE}"/>'
        )
    return drawn


def _vertex(point: complex, *, cut: bool = False, root: bool = False, placed: bool = True) -> str:
    circle = f'<circle cx="{point.real:.1f}" cy="{point.imag:.1f}"'
    ring = f'{circle} r="{_RADIUS + 5}" fill="white" stroke="{_INK}"/>' if root else ""
    if cut:
        corners = (point + 1.5 * _RADIUS * corner for corner in (1, 1j, -1, -1j))
        return f'{ring}<path d="M{"L".join(map(_xy, corners))}Z" fill="{_ORANGE}"/>'
    paint = f'fill="{_BLUE}"' if placed else f'fill="white" stroke="{_GREY}"'
    return f'{ring}{circle} r="{_RADIUS}" {paint}/>'


def _key(answer: Answer, sketch: Sketch, corner: complex) -> Iterator[str]:
    kinds = {edge.kind for edge in sketch.edges}
    entries = [
        ("root", True, _vertex(15, root=True)),
        ("tree edge", True, _edge(0, 30, TREE, False)),
        ("back edge", BACK in kinds, _edge(0, 30, BACK, False)),
        ("cut vertex", answer.knows_weak_points, _vertex(15, cut=True)),
        ("bridge", answer.knows_weak_points, _edge(0, 30, TREE, True)),
        ("cross edge", CROSS in kinds, _edge(0, 30, CROSS, False)),
        ("no place", not answer.placed.all(), _vertex(15, placed=False)),
        ("unknown", UNKNOWN in kinds, _edge(0, 30, UNKNOWN, False)),
    ]
    for name, needed, sample in entries:
        if needed:
            yield f'<g transform="translate({_xy(corner)})">{sample}{_text(36 + 4j, name)}</g>\n'
            corner += 52 + _LETTER_WIDTH * len(name)


def _caption(graph: Graph, answer: Answer, sketch: Sketch) -> list[str]:
    size = f"{counted(graph.n, 'vertex', 'vertices')}, {counted(graph.m, 'edge')}"
    verdict = {
        "passed": "the checks confirm this DFS tree",
        "failed": "FAILED, this is not the right tree",
        "partial": "PARTIAL, the run did not finish",
    }[answer.verdict]
    reasons = [f"{check.name}: {check.reason}" for check in answer.checks if check.status == "fail"]
    sentences = [f"{size}: {verdict}", *reasons, *sketch.left_out]
    return [line for sentence in sentences for line in textwrap.wrap(printable(sentence), 90)]


def lines(graph: Graph, answer: Answer) -> Iterator[str]:
    sketch = make_sketch(graph, answer)
    caption, side = _caption(graph, answer, sketch), 170 * math.sqrt(len(sketch.local))
    top = _MARGIN + _LINE_HEIGHT * (len(caption) + 3)
    layout = sketch.given or by_links(sketch.links)
    points = {v: complex(_MARGIN, top) + side * layout[at] for v, at in sketch.local.items()}
    labels = {v: printable(graph.label(v)) for v in points}
    labels |= {v: f"{s[:_LONGEST_LABEL]}…" for v, s in labels.items() if len(s) > _LONGEST_LABEL}
    right = max(point.real + _LETTER_WIDTH * len(labels[v]) for v, point in points.items())
    width = round(max(right + _MARGIN, _NARROWEST))
    height = round(max(point.imag for point in points.values()) + _MARGIN)
    yield (
        f'<svg class="ddfs" xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="{_INK}">\n'
        f'<rect width="{width}" height="{height}" fill="white"/>\n'
    )
    for row, line in enumerate(caption):
        style = "" if row else ' font-weight="bold" font-size="14"'
        yield _text(complex(_MARGIN / 2, _MARGIN * 0.75 + _LINE_HEIGHT * row), line, style) + "\n"
    yield from _key(answer, sketch, complex(_MARGIN / 2, _MARGIN + _LINE_HEIGHT * len(caption)))
    for tail, head, kind, bridge, _ in reversed(sketch.edges):
        title = escape(writable(f"{titled(graph, tail)} → {titled(graph, head)}"))
        drawn = _edge(points[tail], points[head], kind, bridge)
        yield f'<g class="edge {kind}{" bridge" * bridge}"><title>{title}</title>{drawn}</g>\n'
    for v, point in points.items():
        cut, placed = bool(answer.cut[v]), bool(answer.placed[v])
        drawn = _vertex(point, cut=cut, root=placed and answer.parent[v] < 0, placed=placed)
        title = escape(writable(titled(graph, v)))
        yield f'<g class="vertex{" cut" * cut}"><title>{title}</title>{drawn}</g>\n'
    for v, point in points.items():
        length = _LETTER_WIDTH * len(labels[v]) + 3
        backing = f"M{_xy(point + 10 - 20j)}h{length}v13h{-length}"
        yield f'<path d="{backing}Z" fill="white" opacity="0.75"/>'
        yield _text(point + 11 - 9j, labels[v]) + "\n"
    yield "</svg>\n"
