"""What the coordinator asks of a launcher. As it stands, it is the `external` launcher."""

from collections.abc import Collection

from ddfs_node.runtime.address import Address


class Launcher:
    def __init__(self, address: Address, broker: str, pool: str) -> None:
        self.address = address  # as the coordinator reaches it
        self.broker = broker  # "mosquitto", "amqtt", or the URL of the user's own
        self.pool = pool

    async def supply(self) -> None:
        """Start the nodes, and replace those that die, until cancelled."""

    def joined(self, name: str) -> None:
        """Hear that a node has reached the broker."""

    async def kill(self, name: str) -> None:
        """SIGKILL one of our nodes."""
        raise NotImplementedError

    async def explain_shortfall(self, joined: Collection[str], needed: int) -> str:
        """Which nodes did not join, or what to do about it."""
        return (
            f"Start more: ddfs-node --broker {self.address}, or docker compose up "
            f"--scale node={needed}; or put several vertices in each with --workers K"
        )
