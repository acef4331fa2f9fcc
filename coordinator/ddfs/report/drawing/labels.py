"""Names beside the vertices of a still picture, where they cover no vertex and no other name."""

from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from ddfs.report.drawing.marks import LETTER_WIDTH
from ddfs.support.text import width_of

_CELL = 4  # room is claimed in squares of this size


def place_labels(
    wanted: Iterable[tuple[complex, str, bool]],
    points: Iterable[complex],
    lines: Iterable[tuple[complex, complex]],
    radius: float,
    room: int,
) -> Iterator[tuple[complex, str]]:
    """From (point, name, pressing), the most important first, to (start of baseline, name).

    A name avoids `lines` if it can. A pressing one may cover vertices; any other that finds no
    place is left out.
    """
    reach = complex(radius, radius) * 0.7
    vertices = {cell for point in points for cell in _cells(point - reach, point + reach)}
    steps = (np.linspace(a, b, int(abs(b - a) / _CELL) + 2).tolist() for a, b in lines)
    crossed = {cell for points in steps for point in points for cell in _cells(point, point)}
    names = set[tuple[int, int]]()
    for point, name, pressing in wanted:
        width, gap = LETTER_WIDTH * width_of(name), radius + _CELL
        offsets = [gap + 4j, -gap - width + 4j, -width / 2 - gap * 1j, -width / 2 + (gap + 10) * 1j]
        offsets += [complex(x, y) for x in (radius, -radius - width) for y in (-gap, gap + 10)]
        starts = [point + off for off in offsets if 0 <= (point + off).real <= room - width]
        covers = {start: _cells(start - 9j, start + width) for start in starts}
        free = [start for start, cells in covers.items() if not cells & names]
        free.sort(key=lambda start: len(covers[start] & crossed))
        if free := [start for start in free if not covers[start] & vertices] or free * pressing:
            names |= covers[free[0]]
            yield free[0], name


def _cells(low: complex, high: complex) -> set[tuple[int, int]]:
    spans = (low.real, high.real), (low.imag, high.imag)
    columns, rows = (range(round(a / _CELL), round(b / _CELL) + 1) for a, b in spans)
    return set(product(columns, rows))
