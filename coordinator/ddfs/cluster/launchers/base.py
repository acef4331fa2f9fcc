"""The interface through which the coordinator starts, kills and replaces nodes.

The coordinator runs on one event loop, so no method may wait. It learns what came of a call from
the nodes' own answers.
"""

from collections.abc import Callable

from ddfs_node.runtime.address import Address


class Launcher:
    """A launcher provides a run's nodes.

    This base class starts and kills nothing, and so it also serves as the `external` launcher.
    """

    owns_nodes = False  # Only a launcher that started its nodes can kill or replace them.
    # A node or a broker may take this many times the usual limit on silence to start.
    start_patience = 1.0

    def __init__(self, address: Address, broker: str, pool: str) -> None:
        self.address = address  # The coordinator reaches the broker here. Containers may not.
        self.broker = broker  # This is "mosquitto", "amqtt", or the URL of the user's own.
        self.pool = pool
        self.last_words = ""  # This clause ends a message by saying how the latest node died.

    @property
    def is_starting(self) -> bool:
        """Say whether some node has been started and has not yet joined the broker."""
        return False

    def tend(self, now: float, waited: Callable[[float], float]) -> None:
        """Start the nodes that are missing, and kill those that are too slow to join.

        `waited(since)` gives the seconds since a time, counting only while the broker works.
        """

    def want(self, nodes: int) -> None:
        """Set the number of nodes to keep alive, at the start of a round."""

    def check(self) -> None:
        """Raise an error if the launcher can no longer provide nodes."""

    def joined(self, name: str) -> None:
        """Record that a node has reached the broker."""

    def take_deaths(self) -> list[str]:
        """Return the names of the nodes that were seen to end since the last call."""
        return []

    def kill(self, name: str) -> None:
        """Send SIGKILL to a node, if this launcher started it."""

    def replace(self, name: str) -> None:
        """Replace a node that no longer answers, if the run allows restarts."""

    def restart_broker(self) -> None:
        """Restart a broker that no longer answers, if this launcher started it."""

    def explain_shortfall(self, needed: int) -> str:
        """Tell the user which nodes did not join, or what to do about having too few."""
        return (
            f"Start more: ddfs-node --broker {self.address}, or docker compose up "
            f"--scale node={needed}; or put several vertices in each with --workers K"
        )
