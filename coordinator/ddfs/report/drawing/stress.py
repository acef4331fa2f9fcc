"""Lay out a connected graph so that distances on the page follow distances in hops.

Stress majorisation, started from multidimensional scaling. Each vertex heeds only its nearest
vertices and a few far-flung pivots, so the work is linear. Points are complex numbers.
"""

from collections.abc import Sequence

import numpy as np

from ddfs.support.arrays import Floats

Links = Sequence[Sequence[int]]

_PIVOTS, _NEAREST = 40, 40
_WORK = 12_000_000  # pulls of one vertex on another, over all rounds
_FEWEST_ROUNDS, _MOST_ROUNDS = 30, 200


def hops_from(links: Links, source: int, most: int) -> dict[int, int]:
    """The distances to the `most` nearest vertices, nearest first."""
    hops, queue = {source: 0}, [source]
    for vertex in queue:
        further = hops[vertex] + 1
        for far in links[vertex]:
            if far not in hops:
                if len(queue) == most:
                    return hops
                hops[far] = further
                queue.append(far)
    return hops


def _pivots(links: Links) -> tuple[list[int], Floats]:
    """Each is the vertex furthest from those before. The distances are (n, pivots)."""
    n = len(links)
    pivots, distances = [], np.zeros((min(n, _PIVOTS), n))
    nearest = np.full(n, np.inf)
    for row in distances:
        pivots.append(int(nearest.argmax()))
        hops = hops_from(links, pivots[-1], n)
        row[list(hops)] = list(hops.values())
        nearest = np.minimum(nearest, row)
    return pivots, distances.T


def _scaling(distances: Floats) -> np.ndarray:
    centred = distances**2 - (distances**2).mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    x, y = (centred @ np.linalg.eigh(centred.T @ centred)[1][:, :-3:-1]).T
    points: np.ndarray = (x + 1j * y) * (distances.max() / np.ptp(x))
    return points


def lay_out(links: Links) -> np.ndarray:
    """A point for each vertex, with edges about 1 long and the long side level."""
    n = len(links)
    if n < 3:
        return np.arange(n, dtype=np.complex128)
    pivots, far = _pivots(links)
    near = [hops_from(links, vertex, _NEAREST) for vertex in range(n)]
    others = np.hstack(([list(hops) for hops in near], np.tile(pivots, (n, 1))))
    lengths = np.hstack(([list(hops.values()) for hops in near], far)).astype(np.float32)
    weights = np.where(lengths > 0, 1 / np.maximum(lengths, 1) ** 2, 0)
    # A pivot stands for the vertices around it, except to those that are among them.
    weights[:, -len(pivots) :] *= np.minimum(n / len(pivots), far**2 / 4 + 1)
    weights /= weights.sum(axis=1, keepdims=True)
    pushes = weights * lengths
    # Twins have equal distances to all others, and only noise can part them.
    noise = np.random.default_rng(0).normal(0, 0.1, (n, 2)) @ (1, 1j)
    points = (_scaling(far) + noise).astype(np.complex64)
    for _ in range(min(max(_WORK // others.size, _FEWEST_ROUNDS), _MOST_ROUNDS)):
        apart = points[:, None] - points[others]
        points += 0.9 * (apart * (pushes / (abs(apart) + 1e-6) - weights)).sum(axis=1)
    points -= points.mean()
    level: np.ndarray = points * np.exp(-0.5j * np.angle((points**2).sum()))
    return level.astype(np.complex128)
