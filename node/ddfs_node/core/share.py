"""The part of the graph that one host holds."""

from collections.abc import Iterator
from dataclasses import dataclass

from ddfs_node.core.fields import Count, Record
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
        """Give each vertex with its neighbours.

        To save memory, a vertex's number is one object however many rows name it.
        """
        numbers = {vertex: vertex for vertex in (*self.vertices, *self.homes)}
        number, end = numbers.__getitem__, 0
        try:
            for vertex, degree in zip(numbers, self.degrees, strict=False):
                end += degree
                yield vertex, tuple(map(number, self.neighbours[end - degree : end]))
        except KeyError:
            raise WireError("the assignment names a vertex that no host holds") from None

    def pack(self) -> "PackedShare":
        columns = self.vertices, self.degrees, self.neighbours, self.homes, self.homes.values()
        return PackedShare(self.host, *map(ints_to, columns))


class PackedShare(Record):
    """A `Share` as it travels, with each list of numbers as bytes."""

    host: Count
    vertices: bytes
    degrees: bytes
    neighbours: bytes
    far_neighbours: bytes
    far_hosts: bytes

    def unpack(self) -> Share:
        vertices, degrees = ints_from(self.vertices), ints_from(self.degrees)
        neighbours = ints_from(self.neighbours)
        far, homes = ints_from(self.far_neighbours), ints_from(self.far_hosts)
        named = vertices + far
        if not (
            0 < len(vertices) == len(degrees)
            and len(far) == len(homes)
            and min(named + degrees + homes) >= 0
            and sum(degrees) == len(neighbours)
            and len(set(named)) == len(named)
        ):
            raise WireError("the assignment is not a part of a graph")
        return Share(self.host, vertices, degrees, neighbours, dict(zip(far, homes, strict=True)))
