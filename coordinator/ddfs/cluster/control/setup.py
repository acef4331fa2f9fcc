"""The facts about a cluster that stay the same for as long as its coordinator lives.

The driver takes them from the launcher and the broker's address, which the control logic may not
touch, since they do I/O.
"""

from dataclasses import dataclass

from ddfs.runs.options import RunOptions
from ddfs_node.core.topics import Topics


@dataclass(frozen=True, kw_only=True)
class Setup:
    run: str  # a random id, which keeps our packets apart from other coordinators'
    topics: Topics
    options: RunOptions
    owns_nodes: bool  # whether the launcher starts the nodes, and so can kill and replace them
    start_patience: float  # how long a broker may take to start, as a multiple of its silence
    # For results and error messages
    broker_name: str
    broker_address: str
    address_advice: str  # what may be wrong with the address if no broker answers there

    @property
    def subscriptions(self) -> tuple[str, ...]:
        """The topics on which the coordinator listens."""
        topics = self.topics
        return topics.from_nodes, topics.coordinator(self.run), topics.host(self.run, "+", "logged")
