"""Keeps as many nodes alive as a run needs, for the launchers that start their own."""

from collections import deque
from collections.abc import Callable

from ddfs.cluster.launchers.base import Launcher
from ddfs.errors import ClusterError
from ddfs.runs.plan import Plan
from ddfs.support.text import listed
from ddfs_node.runtime.address import Address

_MOST_ERRORS = 3  # in a row, of nodes that end by themselves before they have joined
_MOST_KILLED = 10  # likewise, beyond those that were starting together
_KILL_AGAIN_SECONDS = 2.0


class Supervisor(Launcher):
    """A subclass offers `start_node` and `kill_node`, and tells of `started` and `ended`."""

    owns_nodes = True
    joining_at_once = 32  # brokers stall when hundreds of clients connect together

    def __init__(self, plan: Plan, address: Address, broker: str, pool: str) -> None:
        super().__init__(address, broker, pool)
        self._options, self._wanted = plan.options, plan.placement.hosts
        self._now = 0.0
        self._unnamed = 0  # asked for, and not yet `started`
        self._joining: dict[str, float] = {}  # and since when
        self._running: dict[str, None] = {}
        self._dying: dict[str, float] = {}  # and when it was last killed
        self._gone: deque[str] = deque(maxlen=self._wanted + self.joining_at_once)  # the latest
        self._deaths: list[str] = []
        self._errors = self._failures = self._overdue = 0

    def start_node(self) -> bool:
        """Say whether it could be asked for just now."""
        raise NotImplementedError

    def kill_node(self, name: str) -> None:
        raise NotImplementedError

    def started(self, name: str) -> None:
        self._unnamed -= 1
        if name not in self._running and name not in self._gone:
            self._joining[name] = self._now

    def ended(self, name: str, how: str, *, by_itself: bool) -> None:
        if name in self._gone:
            return
        self._gone.append(name)
        self._deaths.append(name)
        self._dying.pop(name, None)
        self._joining.pop(name, None)
        self.last_words = f": {name} {how}"
        if name in self._running:
            del self._running[name]
            if not self._options.restart:
                self._wanted -= 1
        else:
            if by_itself:
                self._errors += 1
            self._failures += 1

    def all_ended(self, how: str) -> None:
        failures = self._failures
        for name in [*self._running, *self._joining]:
            self.ended(name, how, by_itself=False)
        self._unnamed, self._failures = 0, failures

    @property
    def is_starting(self) -> bool:
        return bool(self._joining)

    def tend(self, now: float, waited: Callable[[float], float]) -> None:
        self._now = now
        patience = self._options.silence_seconds * self.start_patience * (1 + self._overdue / 2)
        if late := [name for name, since in self._joining.items() if waited(since) > patience]:
            self._overdue += any(name not in self._dying for name in late)
            for name in late:
                self.kill(name)
        for name, killed_at in list(self._dying.items()):
            if now - killed_at > _KILL_AGAIN_SECONDS:
                self._dying[name] = now
                self.kill_node(name)
        self._top_up()

    def want(self, nodes: int) -> None:
        self._wanted = nodes

    def check(self) -> None:
        together = min(self._wanted, self.joining_at_once)
        if self._errors >= _MOST_ERRORS or self._failures > together + _MOST_KILLED:
            raise ClusterError(f"the nodes keep dying before they have joined{self.last_words}")

    def joined(self, name: str) -> None:
        if name not in self._running and name not in self._gone:
            self._joining.pop(name, None)
            self._running[name] = None
            self._errors = self._failures = 0
            self._top_up()

    def take_deaths(self) -> list[str]:
        deaths, self._deaths = self._deaths, []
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

    def _top_up(self) -> None:
        joining = self._unnamed + len(self._joining)
        for _ in range(min(self._wanted - len(self._running), self.joining_at_once) - joining):
            self._unnamed += self.start_node()
