"""What the coordinator asks of a launcher. As it stands, it is the `external` launcher.

No method waits. The coordinator sees what came of a call in the nodes' answers.
"""

from collections.abc import Callable

from ddfs_node.runtime.address import Address


class Launcher:
    owns_nodes = False
    start_patience = 1.0  # for a node or a broker, as a multiple of the silence allowed later

    def __init__(self, address: Address, broker: str, pool: str) -> None:
        self.address = address  # as the coordinator reaches it
        self.broker = broker  # "mosquitto", "amqtt", or the URL of the user's own
        self.pool = pool
        self.last_words = ""  # how the latest node ended, as the end of a sentence

    @property
    def is_starting(self) -> bool:
        """Whether a node has yet to be heard from."""
        return False

    def tend(self, now: float, waited: Callable[[float], float]) -> None:
        """Start the nodes that are missing. `waited(since)` counts while the broker works."""

    def want(self, nodes: int) -> None:
        """Hear how many a new round needs."""

    def check(self) -> None:
        """Raise ClusterError if nodes can no longer be had."""

    def joined(self, name: str) -> None:
        """Hear that a node has reached the broker."""

    def take_deaths(self) -> list[str]:
        """The nodes that were seen to end since the last call."""
        return []

    def kill(self, name: str) -> None:
        """SIGKILL one of our nodes."""

    def replace(self, name: str) -> None:
        """Hear that a node no longer answers."""

    def restart_broker(self) -> None:
        """Hear that the broker no longer answers."""

    def explain_shortfall(self, needed: int) -> str:
        """Which nodes did not join, or what to do about it."""
        return (
            f"Start more: ddfs-node --broker {self.address}, or docker compose up "
            f"--scale node={needed}; or put several vertices in each with --workers K"
        )
