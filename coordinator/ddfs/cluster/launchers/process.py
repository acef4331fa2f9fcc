"""An operating-system process for each node, forked from a light parent."""

import contextlib
from collections.abc import AsyncIterator, Callable
from dataclasses import asdict
from typing import Any

from ddfs.cluster.brokers.private import private_broker
from ddfs.cluster.launchers.base import Launcher
from ddfs.cluster.launchers.supervisor import Supervisor
from ddfs.runs.plan import Plan, blame
from ddfs.support.children import Helper, how_it_ended
from ddfs_node.core.user_code import ProtocolError
from ddfs_node.runtime.address import Address

_ANSWER_SECONDS = 20  # the fork server's, which includes loading a user's protocol


class ProcessLauncher(Supervisor):
    def __init__(
        self, plan: Plan, address: Address, broker: str, pool: str, keeper: Helper | None
    ) -> None:
        super().__init__(plan, address, broker, pool)
        settings = {"address": asdict(address), "pool": pool, "protocol": plan.options.protocol}
        module = "ddfs_node.runtime.forker"
        self.forker = Helper("the nodes' fork server", module, settings, self._on_answer)
        self._plan, self._keeper = plan, keeper
        self._stuck: ProtocolError | None = None
        self._errors_of: dict[int, str] = {}
        self._owed_since: float | None = None  # the fork server has had work, and said nothing

    def start_node(self) -> bool:
        self.forker.tell(["fork"])
        return self.forker.is_up

    def kill_node(self, name: str) -> None:
        with contextlib.suppress(ValueError):  # whoever may publish can say hello by any name
            self.forker.tell(["kill", int(name.removeprefix("process "))])

    def tend(self, now: float, waited: Callable[[float], float]) -> None:
        super().tend(now, waited)
        if not (self._unnamed or self._dying):
            self._owed_since = None
        elif self._owed_since is None:
            self._owed_since = now
        elif now - self._owed_since > _ANSWER_SECONDS:
            self.forker.restart()

    def check(self) -> None:
        if self._stuck is not None:
            raise blame(self._plan, self._stuck)
        self.forker.check()
        if self._keeper is not None:
            self._keeper.check()
        super().check()

    def restart_broker(self) -> None:
        if self._keeper is not None:
            self._keeper.restart()

    def _on_answer(self, answer: list[Any]) -> None:
        self._owed_since = None
        match answer:
            case ["forked", pid]:
                self.started(f"process {pid}")
            case ["error", pid, text]:
                self._errors_of[pid] = f"failed with {text}"
            case ["exited", pid, status]:
                how = self._errors_of.pop(pid, how_it_ended(status))
                self.ended(f"process {pid}", how, by_itself=status >= 0)
            case ["stuck", vertex, text]:
                self._stuck = ProtocolError(text, vertex)
            case ["died"]:
                self.all_ended("died with the fork server")


@contextlib.asynccontextmanager
async def launch_processes(
    plan: Plan, pool: str, address: Address | None, prefix: str
) -> AsyncIterator[Launcher]:
    async with contextlib.AsyncExitStack() as stack:
        if address is None:
            broker = await stack.enter_async_context(private_broker(prefix))
            launcher = ProcessLauncher(plan, broker.address, broker.kind, pool, broker.keeper)
        else:
            launcher = ProcessLauncher(plan, address, str(address), pool, None)
        await stack.enter_async_context(launcher.forker)
        yield launcher
