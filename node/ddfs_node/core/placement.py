"""Which host holds which vertex."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Placement:
    """Hosts hold runs of consecutive vertices, as equal in length as can be."""

    vertices: int
    hosts: int

    def host_of(self, vertex: int) -> int:
        return vertex * self.hosts // self.vertices

    def held_by(self, host: int) -> range:
        first, end = (-(-h * self.vertices // self.hosts) for h in (host, host + 1))
        return range(first, end)
