"""A still picture of a run's tree, with a key."""

import math
import textwrap
from collections.abc import Iterator

from ddfs.graph.model import Graph
from ddfs.graph.names import titled
from ddfs.report.answer import Answer
from ddfs.report.drawing import marks
from ddfs.report.drawing.marks import BLUE, GREY, INK, LETTER_WIDTH, ORANGE, RED, text, xy
from ddfs.report.drawing.positions import by_links
from ddfs.report.drawing.sketch import Sketch, make_sketch
from ddfs.report.edges import BACK, CROSS, TREE, UNKNOWN, look
from ddfs.support.text import counted, printable

_STROKES = {
    TREE: f'stroke="{BLUE}" stroke-width="2.5"',
    BACK: f'stroke="{GREY}" stroke-width="1.2" stroke-dasharray="6 4"',
    CROSS: f'stroke="{RED}" stroke-width="3" stroke-dasharray="10 3 2 3"',
    UNKNOWN: f'stroke="{GREY}" stroke-dasharray="1 3"',
}
_RADIUS, _MARGIN, _LINE_HEIGHT, _NARROWEST = 7, 40, 20, 680


def _edge(tail: complex, head: complex, kind: str, bridge: bool) -> str:
    line = f'd="M{xy(tail)}L{xy(head)}"'
    drawn = f"<path {line} {_STROKES[kind]}/>"
    if bridge:
        drawn = f'<path {line} stroke="{ORANGE}" stroke-width="6"/>'
        drawn += f'<path {line} stroke="white" stroke-width="2"/>'
    if kind == TREE and abs(head - tail) > 4 * _RADIUS:
        way = (head - tail) / abs(head - tail)
        corners = ((tail + head) / 2 + way * corner for corner in (7, -5 + 6j, -5 - 6j))
        drawn += f'<path d="M{"L".join(map(xy, corners))}Z" fill="{ORANGE if bridge else BLUE}"/>'
    return drawn


def _vertex(point: complex, *, cut: bool = False, root: bool = False, placed: bool = True) -> str:
    ring = marks.disc(point, _RADIUS + 5, f'fill="white" stroke="{INK}"') if root else ""
    if cut:
        return ring + marks.diamond(point, 1.5 * _RADIUS)
    paint = f'fill="{BLUE}"' if placed else f'fill="white" stroke="{GREY}"'
    return ring + marks.disc(point, _RADIUS, paint)


def _key(answer: Answer, sketch: Sketch, corner: complex) -> Iterator[str]:
    kinds = {look(edge.kind, answer) for edge in sketch.edges}
    entries = [
        ("root", True, _vertex(15, root=True)),
        ("tree edge", True, _edge(0, 30, TREE, False)),
        ("back edge" if answer.dfs else "other edge", BACK in kinds, _edge(0, 30, BACK, False)),
        ("cut vertex", answer.knows_weak_points, _vertex(15, cut=True)),
        ("bridge", answer.knows_weak_points, _edge(0, 30, TREE, True)),
        ("cross edge", CROSS in kinds, _edge(0, 30, CROSS, False)),
        ("no place", not answer.placed.all(), _vertex(15, placed=False)),
        ("unknown", UNKNOWN in kinds, _edge(0, 30, UNKNOWN, False)),
    ]
    for name, needed, sample in entries:
        if needed:
            yield marks.key_entry(corner, sample, name) + "\n"
            corner += 52 + LETTER_WIDTH * len(name)


def _caption(graph: Graph, answer: Answer, sketch: Sketch) -> list[str]:
    size = f"{counted(graph.n, 'vertex', 'vertices')}, {counted(graph.m, 'edge')}"
    verdict = {
        "passed": f"the checks confirm this {answer.goal.noun}",
        "failed": "FAILED, this is not the right tree",
        "partial": "PARTIAL, the run did not finish",
    }[answer.verdict]
    reasons = [f"{check.name}: {check.reason}" for check in answer.checks if check.status == "fail"]
    warnings = [f"Warning: {warning}" for warning in answer.warnings]
    sentences = [f"{size}: {verdict}", *reasons, *warnings, *sketch.left_out]
    return [line for sentence in sentences for line in textwrap.wrap(printable(sentence), 90)]


def lines(graph: Graph, answer: Answer) -> Iterator[str]:
    sketch = make_sketch(graph, answer)
    caption, side = _caption(graph, answer, sketch), 170 * math.sqrt(len(sketch.local))
    top = _MARGIN + _LINE_HEIGHT * (len(caption) + 3)
    layout = sketch.given or by_links(sketch.links)
    points = {v: complex(_MARGIN, top) + side * layout[at] for v, at in sketch.local.items()}
    labels = {v: marks.clipped(graph.label(v)) for v in points}
    right = max(point.real + LETTER_WIDTH * len(labels[v]) for v, point in points.items())
    width = round(max(right + _MARGIN, _NARROWEST))
    height = round(max(point.imag for point in points.values()) + _MARGIN)
    yield marks.opening(width, height)
    for row, line in enumerate(caption):
        style = "" if row else ' font-weight="bold" font-size="14"'
        yield text(complex(_MARGIN / 2, _MARGIN * 0.75 + _LINE_HEIGHT * row), line, style) + "\n"
    yield from _key(answer, sketch, complex(_MARGIN / 2, _MARGIN + _LINE_HEIGHT * len(caption)))
    for tail, head, kind, bridge, _ in reversed(sketch.edges):
        drawn = _edge(points[tail], points[head], look(kind, answer), bridge)
        title = f"{titled(graph, tail)} → {titled(graph, head)}"
        yield marks.titled_group(title, drawn, f"edge {kind}{' bridge' * bridge}") + "\n"
    for v, point in points.items():
        cut, placed = bool(answer.cut[v]), bool(answer.placed[v])
        drawn = _vertex(point, cut=cut, root=placed and answer.parent[v] < 0, placed=placed)
        yield marks.titled_group(titled(graph, v), drawn, f"vertex{' cut' * cut}") + "\n"
    for v, point in points.items():
        yield marks.label(point + 11 - 9j, labels[v]) + "\n"
    yield "</svg>\n"
