"""The part of the graph that one host holds."""

from collections.abc import Iterator
from dataclasses import dataclass

from ddfs_node.core.wire import Ints, WireError, ints_from, ints_to


@dataclass(frozen=True)
class Share:
    host: int
    vertices: Ints  # ascending
    degrees: Ints
    neighbours: Ints  # of one vertex after another
    homes: dict[int, int]  # the host of each neighbour that is held elsewhere

    def host_of(self, vertex: int) -> int:
        return self.homes.get(vertex, self.host)

    def rows(self) -> Iterator[tuple[int, tuple[int, ...]]]:
        """Each vertex with its neighbours. A number is one object, however often it is named."""
        numbers = {vertex: vertex for vertex in (*self.vertices, *self.homes)}
        number, end = numbers.__getitem__, 0
        try:
            for vertex, degree in zip(numbers, self.degrees, strict=False):
                end += degree
                yield vertex, tuple(map(number, self.neighbours[end - degree : end]))
        except KeyError:
            raise WireError("the assignment names a vertex that no host holds") from None

    def encode(self) -> tuple[int, bytes, bytes, bytes, bytes, bytes]:
        columns = self.vertices, self.degrees, self.neighbours, self.homes, self.homes.values()
        vertices, degrees, neighbours, far, homes = map(ints_to, columns)
        return self.host, vertices, degrees, neighbours, far, homes

    @staticmethod
    def decode(host: int, *blobs: bytes) -> "Share":
        vertices, degrees, neighbours, far, homes = map(ints_from, blobs)
        named = vertices + far
        if not (
            0 < len(vertices) == len(degrees)
            and len(far) == len(homes)
            and min(named + degrees + homes) >= 0
            and sum(degrees) == len(neighbours)
            and len(set(named)) == len(named)
        ):
            raise WireError("the assignment is not a part of a graph")
        return Share(host, vertices, degrees, neighbours, dict(zip(far, homes, strict=True)))
