"""A container for each node and one for Mosquitto, on a network of their own."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Coroutine
from dataclasses import replace
from pathlib import Path
from typing import Any

from docker.errors import APIError

from ddfs.cluster.brokers.private import free_port
from ddfs.cluster.launchers.base import Launcher
from ddfs.cluster.launchers.engine import Engine, archive
from ddfs.cluster.launchers.janitor import LABEL
from ddfs.cluster.launchers.supervisor import Supervisor
from ddfs.errors import ClusterError
from ddfs.runs.plan import Plan
from ddfs.support.children import Helper
from ddfs.support.cores import usable_cores
from ddfs_node.mosquitto import fresh_credentials
from ddfs_node.runtime.address import Address, is_loopback

_CLEAN_UP_SECONDS = 900
_MOST_BROKER_ERRORS = 3
_KILLED = 137  # a container's status after SIGKILL


class ContainerLauncher(Supervisor):
    start_patience = 4.0
    # More are no quicker. On a busy machine they are all late together, and are all replaced.
    joining_at_once = min(max(2 * usable_cores(), 4), Supervisor.joining_at_once)

    def __init__(
        self, plan: Plan, run: str, address: Address | None, prefix: str, engine: Engine, image: str
    ) -> None:
        self._own_broker = address is None
        if address is None:
            address = Address("127.0.0.1", free_port(), False, None, *fresh_credentials(), prefix)
        super().__init__(plan, address, "mosquitto" if self._own_broker else str(address), run)
        self._plan, self._engine, self._api, self._image = plan, engine, engine.client.api, image
        self._stem, self._labels = f"ddfs-{run[:8]}", {LABEL: run}
        # A broker on this machine's loopback is in reach only from this machine's network.
        on_loopback = not self._own_broker and is_loopback(address.host)
        self._network = "host" if on_loopback else self._stem
        self._ids: dict[str, str] = {}  # of the nodes, by name
        self._made = 0
        self._broker_id: str | None = None
        self._broker_errors = 0
        self._tasks: set[asyncio.Task[None]] = set()
        self._failure: BaseException | None = None
        module = "ddfs.cluster.launchers.janitor"
        self.janitor = Helper("the janitor", module, run, stop_seconds=_CLEAN_UP_SECONDS)

    async def prepare(self, stack: contextlib.AsyncExitStack) -> None:
        wanted = {"event": "die", "label": f"{LABEL}={self.pool}"}
        deaths = await self._engine.call(self._api.events, filters=wanted, decode=True)
        stack.callback(self._stop, deaths)
        self._spawn(self._watch(deaths))
        create = self._api.create_network
        if self._network != "host":
            await self._engine.call(
                create, self._stem, internal=self._own_broker, labels=self._labels
            )
        if self._own_broker:
            # An internal network publishes no port, so the broker has a second one for us.
            await self._engine.call(create, f"{self._stem}-door", labels=self._labels)
            await self._engine.call(self._start_broker)

    def start_node(self) -> bool:
        self._made += 1
        self._spawn(self._launch(f"{self._stem}-node-{self._made}"))
        return True

    def kill_node(self, name: str) -> None:
        self._kill(self._ids.get(name))

    def restart_broker(self) -> None:
        self._kill(self._broker_id)

    def check(self) -> None:
        if self._failure is not None:
            raise self._failure
        self.janitor.check()
        super().check()

    def _kill(self, container: str | None) -> None:
        def kill(container: str) -> None:
            with contextlib.suppress(APIError):  # someone else was quicker
                self._api.kill(container)

        if container is not None:
            self._spawn(self._engine.call(kill, container))

    def _spawn(self, work: Coroutine[Any, Any, None]) -> None:
        def reap(task: asyncio.Task[None]) -> None:
            self._tasks.discard(task)
            if not task.cancelled():
                self._failure = task.exception() or self._failure

        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(reap)

    def _stop(self, deaths: Any) -> None:
        for task in self._tasks:
            task.cancel()
        with contextlib.suppress(OSError):
            deaths.close()

    async def _launch(self, name: str) -> None:
        try:
            await self._engine.call(self._start_node, name)
        except ClusterError as error:  # as when the container is removed before it has started
            self.ended(name, f"did not start: {error}", by_itself=True)
        self.started(name)

    async def _watch(self, deaths: Any) -> None:
        while death := await asyncio.to_thread(_next_event, deaths):
            container, about = death["Actor"]["ID"], death["Actor"]["Attributes"]
            status = int(about.get("exitCode", _KILLED))
            by_itself, how = status < 128, f"exited with status {status}"
            if by_itself:
                how += await self._read_last_words(container)
            if container != self._broker_id and about["name"] not in self._ids:
                continue
            if about["name"] in self._ids:
                self.ended(about["name"], how, by_itself=by_itself)
                self._spawn(self._engine.call(self._remove, self._ids.pop(about["name"])))
                continue
            self._broker_errors += by_itself and status > 0
            if self._broker_errors >= _MOST_BROKER_ERRORS:
                raise ClusterError(f"the broker keeps dying: {about['name']} {how}")
            await self._engine.call(self._revive_broker, container)
        raise ClusterError("lost the Docker engine")

    async def _read_last_words(self, container: str) -> str:
        with contextlib.suppress(ClusterError):
            if log := await self._engine.call(lambda: self._api.logs(container, tail=1)):
                return f". Its last words: {log.decode(errors='replace').strip()}"
        return ""

    def _remove(self, container: str) -> None:
        with contextlib.suppress(APIError):
            self._api.remove_container(container)

    def _revive_broker(self, container: str) -> None:
        try:
            self._api.start(container)
        except APIError:  # it was removed, or is being so
            self._made += 1
            self._start_broker(f"-{self._made}")

    def _create(self, name: str, command: list[str], network: str, published: bool = False) -> str:
        address = self.address
        ports: dict[int | str, Any] = {1883: (address.host, address.port)} if published else {}
        login = {"DDFS_USERNAME": address.username, "DDFS_PASSWORD": address.password}
        container: str = self._api.create_container(
            self._image,
            ["python3", "-m", *command],
            name=name,
            labels=self._labels,
            environment={key: value for key, value in login.items() if value},
            ports=list(ports),
            host_config=self._api.create_host_config(
                network_mode=network,
                port_bindings=ports,
                cap_drop=["ALL"],
                security_opt=["no-new-privileges"],
            ),
        )["Id"]
        return container

    def _start_broker(self, suffix: str = "") -> None:
        name, door = f"{self._stem}{suffix}-broker", f"{self._stem}-door"
        broker = self._broker_id = self._create(name, ["ddfs_node.mosquitto"], door, published=True)
        self._api.connect_container_to_network(broker, self._network, aliases=["broker"])
        self._api.start(broker)

    def _start_node(self, name: str) -> None:
        address, protocol = self.address, self._plan.protocol
        if self._own_broker:
            address = replace(address, host="broker", port=1883)
        command = ["ddfs_node", f"--broker={address}", f"--topic-prefix={address.prefix}"]
        command += [f"--pool={self.pool}", f"--name={name}"]
        files = {}
        if address.ca_text:
            files["ca.pem"] = address.ca_text.encode()
            command.append("--ca-file=/tmp/ca.pem")
        for option, path in (("cert", address.cert_file), ("key", address.key_file)):
            if path:
                files[f"{option}.pem"] = Path(path).read_bytes()
                command.append(f"--{option}-file=/tmp/{option}.pem")
        if address.alpn:
            command.append(f"--alpn={address.alpn}")
        if protocol.sources:
            files |= protocol.sources.files
            command.append(f"--protocol=/tmp/{protocol.name}")
        self._ids[name] = container = self._create(name, command, self._network)
        if files:
            self._api.put_archive(container, "/tmp", archive(files))
        self._api.start(container)


def _next_event(events: Any) -> Any:
    with contextlib.suppress(Exception):  # closing the stream under its reader raises all sorts
        return next(events, None)


@contextlib.asynccontextmanager
async def launch_containers(
    plan: Plan, run: str, address: Address | None, prefix: str, engine: Engine, image: str
) -> AsyncIterator[Launcher]:
    launcher = ContainerLauncher(plan, run, address, prefix, engine, image)
    async with launcher.janitor, contextlib.AsyncExitStack() as stack:
        stack.push_async_callback(engine.settle)
        await launcher.prepare(stack)
        yield launcher
