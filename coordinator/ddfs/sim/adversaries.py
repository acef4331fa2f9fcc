"""Ways to time messages so that races happen, which even delays hardly ever bring about.

A race needs one message to outlast a whole chain of others. So most adversaries give delays that
differ by orders of magnitude. None sees a message: it knows only who sends to whom in each step.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from random import Random
from typing import ClassVar

# The ranges of the delays, in orders of magnitude
_ORDERS_AMONG_LINKS = 6
_ORDERS_AMONG_MESSAGES = 2
_ORDERS_OF_STARVATION = 3


class Adversary(ABC):
    """Times the messages of one run. No delay is longer than `longest_seconds`."""

    description: ClassVar[str]

    def __init__(self, random: Random, longest_seconds: float) -> None:
        self._random, self._longest_seconds = random, longest_seconds
        self._link_seconds: dict[tuple[int, int], float] = {}

    @abstractmethod
    def delays(self, sender: int, receivers: Sequence[int]) -> list[float]:
        """Give the delay in seconds of each message that one step sends."""

    def _fraction(self, orders: int) -> float:
        """Draw a number up to 1, which is as likely to be in each of these orders of magnitude."""
        return 10 ** -self._random.uniform(0, orders)

    def _seconds_on(self, link: tuple[int, int]) -> float:
        """Give the link's own delay, which is drawn when it is first used."""
        if link not in self._link_seconds:
            self._link_seconds[link] = self._longest_seconds * self._fraction(_ORDERS_AMONG_LINKS)
        return self._link_seconds[link]


class SlowLinks(Adversary):
    """Messages cross each other on a slow link, while the rest of the graph goes on."""

    description = "each link has its own speed"

    def delays(self, sender: int, receivers: Sequence[int]) -> list[float]:
        links = [(min(sender, receiver), max(sender, receiver)) for receiver in receivers]
        return [self._seconds_on(link) * self._fraction(_ORDERS_AMONG_MESSAGES) for link in links]


class SlowDirections(Adversary):
    """One end of a link hears much later than the other. No message overtakes another on a link."""

    description = "each direction of a link has its own fixed delay"

    def delays(self, sender: int, receivers: Sequence[int]) -> list[float]:
        return [self._seconds_on((sender, receiver)) for receiver in receivers]


class StarvedMessages(Adversary):
    """One message of each step hurries on, and many of the others wait until nothing else moves.

    A protocol usually sends the message that carries its work on either first or last. So the seed
    decides which of the two is spared.
    """

    description = "some messages are starved"

    def __init__(self, random: Random, longest_seconds: float) -> None:
        super().__init__(random, longest_seconds)
        self._spares_the_first = random.random() < 0.5
        self._starved_share = random.uniform(0.3, 1)

    def delays(self, sender: int, receivers: Sequence[int]) -> list[float]:
        spared = 0 if self._spares_the_first else len(receivers) - 1
        delays = []
        for position in range(len(receivers)):
            seconds = self._longest_seconds * self._fraction(_ORDERS_AMONG_MESSAGES)
            is_starved = position != spared and self._random.random() < self._starved_share
            delays.append(seconds if is_starved else seconds / 10**_ORDERS_OF_STARVATION)
        return delays


class Lockstep(Adversary):
    """The others let most messages through early, and so would never strain a bound on time."""

    description = "every message takes the longest delay"

    def delays(self, sender: int, receivers: Sequence[int]) -> list[float]:
        return [self._longest_seconds] * len(receivers)
