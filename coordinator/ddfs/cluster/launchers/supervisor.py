"""Keep as many nodes alive as a run needs, for the launchers that start their own.

The supervisor compares the number of nodes that is wanted with those that it knows of, and starts
the difference. A node passes through these states, and can end in any of them:

    requested   `start_node` was called, and the node has no name yet.
    joining     The subclass has reported it as `started`.
    running     The coordinator has reported it as `joined`.

These reports travel by different routes, so they may arrive in any order. The supervisor does no
I/O, and so processes, containers and the simulation's nodes all share it.
"""

from collections import deque
from collections.abc import Callable

from ddfs.cluster.launchers.base import Launcher
from ddfs.errors import ClusterError
from ddfs.runs.plan import Plan
from ddfs.support.text import listed
from ddfs_node.runtime.address import Address

# The launcher gives up if this many nodes in a row exit by themselves before they have joined.
_MOST_EARLY_EXITS = 3
# Nodes may also be killed before they have joined. All that are starting together can die of one
# cause, so the launcher gives up only after this many more.
_MOST_EXTRA_EARLY_DEATHS = 10
_KILL_AGAIN_SECONDS = 2.0  # A request to kill can be lost, so it is repeated.


class Supervisor(Launcher):
    """A supervisor is a launcher that starts its own nodes, and replaces those that die.

    A subclass implements `start_node` and `kill_node`, and calls `started` and `ended`.
    """

    owns_nodes = True
    joining_at_once = 32  # Brokers stall when hundreds of clients connect together.

    def __init__(self, plan: Plan, address: Address, broker: str, pool: str) -> None:
        super().__init__(address, broker, pool)
        self._options = plan.options
        self._wanted = plan.placement.hosts
        self._now = 0.0
        self._requested = 0
        self._joining: dict[str, float] = {}  # Each name has the time at which the node started.
        self._running: dict[str, None] = {}  # Unlike a set's, its order is the same in every run.
        self._dying: dict[str, float] = {}  # Each name has the time of the latest kill.
        # The latest nodes to end are remembered, so that a late report does not revive one.
        self._gone: deque[str] = deque(maxlen=self._wanted + self.joining_at_once)
        self._unreported_deaths: list[str] = []
        # These count the nodes that ended before joining, since a node last joined.
        self._early_deaths = 0
        self._early_exits = 0  # Only the nodes that exited by themselves count here.
        self._join_timeouts = 0

    def start_node(self) -> bool:
        """Request one more node, and say whether the request could be made just now."""
        raise NotImplementedError

    def kill_node(self, name: str) -> None:
        """Request that a node be killed. The subclass calls `ended` once it has died."""
        raise NotImplementedError

    def started(self, name: str) -> None:
        """Record that a requested node now exists, under this name."""
        self._requested -= 1
        if name not in self._running and name not in self._gone:
            self._joining[name] = self._now

    def ended(self, name: str, how: str, *, by_itself: bool) -> None:
        """Record a node's death. `how` is a clause such as "exited with status 1"."""
        if name in self._gone:
            return
        self._gone.append(name)
        self._unreported_deaths.append(name)
        self._dying.pop(name, None)
        self._joining.pop(name, None)
        self.last_words = f": {name} {how}"
        if name in self._running:
            del self._running[name]
            if not self._options.restart:
                self._wanted -= 1
        else:
            self._early_deaths += 1
            if by_itself:
                self._early_exits += 1

    def all_ended(self, how: str) -> None:
        """Record that every node has died, and that the open requests are lost."""
        early_deaths = self._early_deaths
        for name in [*self._running, *self._joining]:
            self.ended(name, how, by_itself=False)
        self._early_deaths = early_deaths  # These deaths do not show that nodes cannot start.
        self._requested = 0

    @property
    def is_starting(self) -> bool:
        return bool(self._joining)

    def tend(self, now: float, waited: Callable[[float], float]) -> None:
        self._now = now
        self._kill_slow_joiners(waited)
        for name, killed_at in list(self._dying.items()):
            if now - killed_at > _KILL_AGAIN_SECONDS:
                self._dying[name] = now
                self.kill_node(name)
        self._start_missing()

    def want(self, nodes: int) -> None:
        self._wanted = nodes

    def check(self) -> None:
        starting_together = min(self._wanted, self.joining_at_once)
        most_early_deaths = starting_together + _MOST_EXTRA_EARLY_DEATHS
        if self._early_exits >= _MOST_EARLY_EXITS or self._early_deaths > most_early_deaths:
            raise ClusterError(f"the nodes keep dying before they have joined{self.last_words}")

    def joined(self, name: str) -> None:
        if name not in self._running and name not in self._gone:
            self._joining.pop(name, None)
            self._running[name] = None
            self._early_exits = self._early_deaths = 0
            self._start_missing()

    def take_deaths(self) -> list[str]:
        deaths, self._unreported_deaths = self._unreported_deaths, []
        return deaths

    def kill(self, name: str) -> None:
        if name not in self._dying and (name in self._running or name in self._joining):
            self._dying[name] = self._now
            self.kill_node(name)

    def replace(self, name: str) -> None:
        if self._options.restart:
            self.kill(name)

    def explain_shortfall(self, needed: int) -> str:
        if self._joining:
            return f"Missing: {listed(list(self._joining))}"
        if self._wanted < needed:
            return f"With --no-restart the dead are not replaced{self.last_words}"
        return "They are slow to start. Allow more with --timeout"

    def _kill_slow_joiners(self, waited: Callable[[float], float]) -> None:
        """Kill the nodes that have taken too long to join, so that others replace them."""
        # The limit grows with each timeout, or a slow machine would never get a node started.
        back_off = 1 + self._join_timeouts / 2
        limit_seconds = self._options.silence_seconds * self.start_patience * back_off
        late = [name for name, since in self._joining.items() if waited(since) > limit_seconds]
        if any(name not in self._dying for name in late):
            self._join_timeouts += 1
        for name in late:
            self.kill(name)

    def _start_missing(self) -> None:
        """Request the nodes that are missing, with no more than `joining_at_once` under way."""
        missing = self._wanted - len(self._running)
        under_way = self._requested + len(self._joining)
        for _ in range(min(missing, self.joining_at_once) - under_way):
            if self.start_node():
                self._requested += 1
