"""Where each vertex is drawn.

Points are complex numbers, with y downwards as on a screen. A layout's longer side runs from
0 to 1.
"""

from collections import Counter

import numpy as np

from ddfs.report.drawing.stress import Links, hops_from, lay_out
from ddfs.support.arrays import Floats

_GAP = 1.2  # between components, in edge lengths
_GOLDEN_TURN = np.exp(2.399963j)  # successive powers never point the same way


def by_links(links: Links) -> list[complex]:
    return _normalised(_pack(links, _components(links)))


def by_coordinates(links: Links, coordinates: Floats) -> list[complex] | None:
    """None if the file places under half of the vertices."""
    given = np.full(len(links), np.nan, np.complex128)
    known = np.isfinite(coordinates).all(axis=1)
    scale = abs(coordinates[known]).max(initial=0) or 1  # or a difference could overflow
    given[known] = coordinates[known] / scale @ (1, -1j)
    if len(np.unique(given[known])) < 2 or 2 * known.sum() < len(links):
        return None
    return _normalised(_complete(links, given))


def _extent(points: np.ndarray) -> complex:
    return complex(np.ptp(points.real), np.ptp(points.imag))


def _cornered(points: np.ndarray) -> np.ndarray:
    return np.asarray(points - complex(points.real.min(), points.imag.min()))


def _normalised(points: np.ndarray) -> list[complex]:
    size = _extent(points)
    return list(_cornered(points / (max(size.real, size.imag) or 1)).tolist())


def _components(links: Links) -> list[list[int]]:
    seen: set[int] = set()
    components = []
    for vertex in range(len(links)):
        if vertex not in seen:
            components.append(list(hops_from(links, vertex, len(links))))
            seen.update(components[-1])
    return components


def _pack(links: Links, components: list[list[int]]) -> np.ndarray:
    """Lay out each component alone, and set them in rows, the tallest first."""
    drawings = []
    for members in components:
        local = {vertex: index for index, vertex in enumerate(members)}
        drawing = _cornered(lay_out([[local[far] for far in links[v]] for v in members]))
        drawings.append((_extent(drawing) + complex(_GAP, _GAP), members, drawing))
    drawings.sort(key=lambda item: -item[0].imag)
    width = np.sqrt(2 * sum(size.real * size.imag for size, _, _ in drawings))
    points = np.zeros(len(links), np.complex128)
    x = y = bottom = 0.0
    for size, members, drawing in drawings:
        if x and x + size.real > width:
            x, y = 0.0, bottom
        points[members] = drawing + complex(x, y)
        x, bottom = x + size.real, max(bottom, y + size.imag)
    return points


def _complete(links: Links, given: np.ndarray) -> np.ndarray:
    """Put a vertex with no point among its neighbours, and part those that share a point."""
    points, known = given.copy(), np.isfinite(given)
    size = _extent(given[known])
    spacing = max(size.real, size.imag) / np.sqrt(len(links)) / 2
    reached, guessed = np.flatnonzero(known).tolist(), []
    for vertex in reached:
        for far in links[vertex]:
            if np.isnan(points[far]):
                points[far] = points[vertex]
                reached.append(far)
                guessed.append(far)
    for _ in range(10):
        for vertex in guessed:
            points[vertex] = points[list(links[vertex])].mean()
    for vertex in guessed:
        if len(links[vertex]) == 1:
            offers = points[vertex] + spacing * _GOLDEN_TURN ** np.arange(8)
            room = abs(offers[:, None] - points[known]).min(axis=1)
            points[vertex] = offers[room.argmax()]
    if islands := [members for members in _components(links) if not known[members].any()]:
        below = complex(given[known].real.min(), given[known].imag.max() + 2 * spacing)
        points = np.where(np.isnan(points), below + spacing * _pack(links, islands), points)
    sharers: Counter[complex] = Counter()
    for vertex, point in enumerate(points.tolist()):
        points[vertex] += spacing / 2 * np.sqrt(sharers[point]) * _GOLDEN_TURN ** sharers[point]
        sharers[point] += 1
    return points
