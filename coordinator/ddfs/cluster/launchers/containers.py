"""A container for each node and one for Mosquitto, on a network of their own."""

import asyncio
import contextlib
import ipaddress
from collections.abc import AsyncIterator, Collection
from dataclasses import replace
from typing import Any

from docker.errors import APIError

from ddfs.cluster.brokers.private import free_port
from ddfs.cluster.launchers.base import Launcher
from ddfs.cluster.launchers.engine import CALLS_AT_ONCE, Engine, archive
from ddfs.cluster.launchers.janitor import LABEL
from ddfs.errors import ClusterError
from ddfs.runs.plan import Plan
from ddfs.support.children import helper
from ddfs.support.text import listed
from ddfs_node.mosquitto import fresh_credentials
from ddfs_node.runtime.address import Address

_CLEAN_UP_SECONDS = 900


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class ContainerLauncher(Launcher):
    def __init__(
        self, plan: Plan, run: str, address: Address | None, prefix: str, engine: Engine, image: str
    ) -> None:
        self._own_broker = address is None
        if address is None:
            address = Address("127.0.0.1", free_port(), False, None, *fresh_credentials(), prefix)
        super().__init__(address, "mosquitto" if self._own_broker else str(address), run)
        self._plan, self._engine, self._api, self._image = plan, engine, engine.client.api, image
        self._stem, self._labels = f"ddfs-{run[:8]}", {LABEL: run}
        # A broker on this machine's loopback is in reach only from this machine's network.
        on_loopback = not self._own_broker and _is_loopback(address.host)
        self._network = "host" if on_loopback else self._stem
        self._ids: dict[str, str] = {}  # of the nodes, by name
        self._made = 0
        self._joined: set[str] = set()

    async def prepare(self) -> None:
        create = self._api.create_network
        if self._network != "host":
            await self._engine.call(
                create, self._stem, internal=self._own_broker, labels=self._labels
            )
        if self._own_broker:
            # An internal network publishes no port, so the broker has a second one for us.
            door = f"{self._stem}-door"
            await self._engine.call(create, door, labels=self._labels)
            await self._engine.call(self._start_broker, door)

    async def supply(self) -> None:
        wanted = {"event": "die", "label": f"{LABEL}={self.pool}"}
        deaths = await self._engine.call(self._api.events, filters=wanted, decode=True)
        tasks = [asyncio.create_task(self._watch(deaths)), asyncio.create_task(self._launch_all())]
        try:
            await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()
            with contextlib.suppress(OSError):
                deaths.close()

    def joined(self, name: str) -> None:
        self._joined.add(name)

    async def kill(self, name: str) -> None:
        def kill() -> None:
            with contextlib.suppress(APIError):  # someone else was quicker
                self._api.kill(self._ids[name])

        await self._engine.call(kill)

    async def explain_shortfall(self, joined: Collection[str], needed: int) -> str:
        missing = [name for name in self._ids if name not in joined]
        if not missing:
            return "The Docker engine is slow to start them. Allow more with --timeout"
        return f"Missing: {listed(missing)}{await self._last_words(missing[0])}"

    async def _launch_all(self) -> None:
        numbers = iter(range(self._plan.placement.hosts))

        async def lane() -> None:
            for _ in numbers:
                await self._launch()

        await asyncio.gather(*(lane() for _ in range(CALLS_AT_ONCE)))

    async def _launch(self) -> None:
        self._made += 1
        await self._engine.call(self._start_node, f"{self._stem}-node-{self._made}")

    async def _watch(self, deaths: Any) -> None:
        while death := await asyncio.to_thread(_next_event, deaths):
            name = death["Actor"]["Attributes"]["name"]
            if name not in self._ids:
                await self._engine.call(self._api.start, death["Actor"]["ID"])  # the broker
            elif name not in self._joined:
                raise ClusterError(f"{name} died before it joined{await self._last_words(name)}")
            elif self._plan.options.restart:
                await self._launch()
        raise ClusterError("lost the Docker engine")

    async def _last_words(self, name: str) -> str:
        log: bytes = await self._engine.call(lambda: self._api.logs(self._ids[name], tail=1))
        return f". Its last words: {log.decode(errors='replace').strip()}" if log else ""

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

    def _start_broker(self, door: str) -> None:
        broker = self._create(f"{self._stem}-broker", ["ddfs_node.mosquitto"], door, published=True)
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
        if protocol.path:
            files[protocol.path.name] = protocol.path.read_bytes()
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
    async with helper("ddfs.cluster.launchers.janitor", run, _CLEAN_UP_SECONDS):
        try:
            launcher = ContainerLauncher(plan, run, address, prefix, engine, image)
            await launcher.prepare()
            yield launcher
        finally:
            await engine.settle()
