"""The MQTT topics of a cluster. docs/design.md lists what each one carries."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Topics:
    """A pool is a set of nodes: those that a run launched, or "shared", those that users did."""

    prefix: str
    pool: str

    @property
    def from_nodes(self) -> str:
        return f"{self.prefix}/pool/{self.pool}/from-nodes"

    @property
    def to_nodes(self) -> str:
        return f"{self.prefix}/pool/{self.pool}/to-nodes"

    def node(self, node: str) -> str:
        return f"{self.prefix}/node/{node}"

    def coordinator(self, run: str) -> str:
        return f"{self.prefix}/run/{run}/coordinator"

    def host(self, run: str, host: int | str, lane: str) -> str:
        """The host hears both lanes, "plain" and "logged". The coordinator overhears "logged".

        So one publish takes a message to its receiver and the step that sent it to the journal:
        neither waits for the other, and only a lossy broker can separate them.
        """
        return f"{self.prefix}/run/{run}/host/{host}/{lane}"
