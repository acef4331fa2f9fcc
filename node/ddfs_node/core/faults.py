"""The faults that a run injects, and the link timing that suits them."""

from dataclasses import dataclass
from random import Random

from ddfs_node.core.fields import Count, Finite, Record

# With this exponent most delays are near the shortest, and a few are near the longest.
_TAIL_EXPONENT = 16


class Partition(Record):
    """From `start_seconds` to `end_seconds` nothing passes between `side` and the rest."""

    start_seconds: Finite
    end_seconds: Finite
    side: frozenset[Count]


@dataclass(frozen=True)
class Faults:
    delay_seconds: tuple[float, float] = (0.0, 0.0)
    loss: float = 0.0
    duplicate: float = 0.0
    partitions: tuple[Partition, ...] = ()

    @property
    def lossy(self) -> bool:
        return self.loss > 0 or bool(self.partitions)

    @property
    def active(self) -> bool:
        return self.lossy or self.duplicate > 0 or self.delay_seconds[1] > 0

    @property
    def ack_seconds(self) -> float:
        """How long an acknowledgement waits for a packet to ride on.

        Without injected loss a frame is seldom lost, and then the coordinator asks for it. So
        acknowledgements can wait, rather than wake an idle process.
        """
        return 0.005 if self.lossy else 2.0

    @property
    def resend_seconds(self) -> float:
        return 2 * (self.delay_seconds[1] + self.ack_seconds) + 0.02

    @property
    def mean_token_seconds(self) -> float:
        """The mean delay of the first message of a step, which in a search is usually the token."""
        low, high = self.delay_seconds
        return low + (high - low) / (_TAIL_EXPONENT + 1)

    def delay(self, random: Random, position: int) -> float:
        """Draw the delay of a message that has this `position` among the sends of its step.

        The first is mostly quick, and those behind it draw evenly. So a chain of first messages
        often goes round a cycle, or through a subtree and back, while another message is held.
        With one distribution for all, only one run in twenty on a small graph shows overtaking.

        The message itself is not given, so that its name cannot change how a protocol is tested.
        """
        low, high = self.delay_seconds
        if position > 0:
            return low + (high - low) * random.random()
        return low + (high - low) * random.random() ** _TAIL_EXPONENT

    def cuts(self, sender: int, receiver: int, seconds: float) -> bool:
        return any(
            cut.start_seconds <= seconds < cut.end_seconds
            and (sender in cut.side) != (receiver in cut.side)
            for cut in self.partitions
        )
