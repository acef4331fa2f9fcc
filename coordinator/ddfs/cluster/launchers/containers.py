"""The Docker launcher, which runs each node in a container, and Mosquitto in another.

The containers share a network of their own. With our own broker that network is internal, so a
node can reach nothing outside it. Everything carries the run's label, by which the janitor removes
it at the end.
"""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Coroutine
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from docker.errors import APIError

from ddfs.cluster.brokers.private import private_address
from ddfs.cluster.launchers.base import Launcher
from ddfs.cluster.launchers.engine import Engine, archive
from ddfs.cluster.launchers.janitor import LABEL
from ddfs.cluster.launchers.supervisor import Supervisor
from ddfs.errors import ClusterError
from ddfs.runs.plan import Plan
from ddfs.support.children import Helper
from ddfs.support.cores import usable_cores
from ddfs_node.runtime.address import Address, is_loopback

_CLEAN_UP_SECONDS = 900
_MOST_BROKER_ERRORS = 3
_BROKER_HOST, _BROKER_PORT = "broker", 1883  # Nodes reach our own broker by this address.
_SIGNALLED = 128  # A container that dies by a signal has this status plus the signal's number.
_KILLED = _SIGNALLED + 9


class _Death(NamedTuple):
    """A death is the engine's report that a container has stopped."""

    container: str
    name: str
    status: int

    @property
    def by_itself(self) -> bool:
        return self.status < _SIGNALLED


class _NodeSetup(NamedTuple):
    """A node's container needs these arguments, and these files in its /tmp."""

    arguments: list[str]
    files: dict[str, bytes]


class ContainerLauncher(Supervisor):
    """This launcher starts containers in the background, and the engine reports their deaths."""

    start_patience = 4.0
    # Starting more at once is no quicker. On a busy machine they would all be late together, and
    # would all be replaced.
    joining_at_once = min(max(2 * usable_cores(), 4), Supervisor.joining_at_once)

    def __init__(
        self, plan: Plan, run: str, address: Address | None, prefix: str, engine: Engine, image: str
    ) -> None:
        self._owns_broker = address is None
        if address is None:
            address = private_address(prefix)
        super().__init__(plan, address, "mosquitto" if self._owns_broker else str(address), run)
        self._plan, self._image = plan, image
        self._engine, self._api = engine, engine.client.api
        self._name_prefix = f"ddfs-{run[:8]}"
        self._labels = {LABEL: run}
        # A broker on this machine's loopback is in reach only from this machine's network.
        on_loopback = not self._owns_broker and is_loopback(address.host)
        self._network = "host" if on_loopback else self._name_prefix
        # An internal network publishes no port, so the broker has a second one for the coordinator.
        self._outer_network = f"{self._name_prefix}-door"
        self._container_of: dict[str, str] = {}  # This maps a node's name to its container's id.
        self._names_used = 0
        self._broker_id: str | None = None
        self._broker_errors = 0
        self._tasks: set[asyncio.Task[None]] = set()
        self._failure: BaseException | None = None
        module = "ddfs.cluster.launchers.janitor"
        self.janitor = Helper("the janitor", module, run, stop_seconds=_CLEAN_UP_SECONDS)

    async def prepare(self, stack: contextlib.AsyncExitStack) -> None:
        """Begin to watch for deaths, create the networks, and start our own broker, if any."""
        wanted = {"event": "die", "label": f"{LABEL}={self.pool}"}
        deaths = await self._engine.call(self._api.events, filters=wanted, decode=True)
        stack.callback(self._stop, deaths)
        self._spawn(self._watch_deaths(deaths))
        create = self._api.create_network
        if self._network != "host":
            await self._engine.call(
                create, self._name_prefix, internal=self._owns_broker, labels=self._labels
            )
        if self._owns_broker:
            await self._engine.call(create, self._outer_network, labels=self._labels)
            await self._engine.call(self._start_broker)

    def start_node(self) -> bool:
        self._names_used += 1
        self._spawn(self._launch(f"{self._name_prefix}-node-{self._names_used}"))
        return True

    def kill_node(self, name: str) -> None:
        self._kill(self._container_of.get(name))

    def restart_broker(self) -> None:
        self._kill(self._broker_id)

    def check(self) -> None:
        if self._failure is not None:
            raise self._failure
        self.janitor.check()
        super().check()

    def _kill(self, container: str | None) -> None:
        def kill(container: str) -> None:
            with contextlib.suppress(APIError):  # The container may have died already.
                self._api.kill(container)

        if container is not None:
            self._spawn(self._engine.call(kill, container))

    def _spawn(self, work: Coroutine[Any, Any, None]) -> None:
        """Do some work in the background. If it fails, `check` raises its error."""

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
        except ClusterError as error:  # Someone may have removed the container before it started.
            self.ended(name, f"did not start: {error}", by_itself=True)
        self.started(name)

    async def _watch_deaths(self, deaths: Any) -> None:
        """Deal with each container's death, for as long as the engine reports them."""
        while death := await asyncio.to_thread(_next_death, deaths):
            how = f"exited with status {death.status}"
            if death.by_itself:
                how += await self._read_last_words(death.container)
            if death.name in self._container_of:
                self.ended(death.name, how, by_itself=death.by_itself)
                self._spawn(self._engine.call(self._remove, self._container_of.pop(death.name)))
            elif death.container == self._broker_id:
                if death.by_itself and death.status > 0:
                    self._broker_errors += 1
                if self._broker_errors >= _MOST_BROKER_ERRORS:
                    raise ClusterError(f"the broker keeps dying: {death.name} {how}")
                await self._engine.call(self._revive_broker, death.container)
        raise ClusterError("lost the Docker engine")

    async def _read_last_words(self, container: str) -> str:
        """Return a sentence that quotes the last line of a container's log, if there is one."""
        with contextlib.suppress(ClusterError):
            if log := await self._engine.call(lambda: self._api.logs(container, tail=1)):
                return f". Its last words: {log.decode(errors='replace').strip()}"
        return ""

    def _remove(self, container: str) -> None:
        with contextlib.suppress(APIError):
            self._api.remove_container(container)

    def _revive_broker(self, container: str) -> None:
        """Start the broker's container again, or else a new one."""
        try:
            self._api.start(container)
        except APIError:  # The container is being removed or is gone, and its name may be taken.
            self._names_used += 1
            self._start_broker(f"-{self._names_used}")

    def _create(self, name: str, command: list[str], network: str, published: bool = False) -> str:
        """Create a container that will run a Python module, and return its id.

        If `published`, the broker's port in it is reachable at the coordinator's address.
        """
        address = self.address
        ports: dict[int | str, Any] = {}
        if published:
            ports[_BROKER_PORT] = (address.host, address.port)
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
        name = f"{self._name_prefix}{suffix}-broker"
        broker = self._create(name, ["ddfs_node.mosquitto"], self._outer_network, published=True)
        self._broker_id = broker
        self._api.connect_container_to_network(broker, self._network, aliases=[_BROKER_HOST])
        self._api.start(broker)

    def _start_node(self, name: str) -> None:
        setup = self._node_setup(name)
        container = self._create(name, ["ddfs_node", *setup.arguments], self._network)
        self._container_of[name] = container
        if setup.files:
            # The files are copied, since a mount would need the engine to see our file system.
            self._api.put_archive(container, "/tmp", archive(setup.files))
        self._api.start(container)

    def _node_setup(self, name: str) -> _NodeSetup:
        """Express the broker's address and the protocol as the arguments of `ddfs-node`."""
        address, protocol = self.address, self._plan.protocol
        if self._owns_broker:
            address = replace(address, host=_BROKER_HOST, port=_BROKER_PORT)
        arguments = [f"--broker={address}", f"--topic-prefix={address.prefix}"]
        arguments += [f"--pool={self.pool}", f"--name={name}"]
        files = {}
        if address.ca_text:
            files["ca.pem"] = address.ca_text.encode()
            arguments.append("--ca-file=/tmp/ca.pem")
        for option, path in (("cert", address.cert_file), ("key", address.key_file)):
            if path:
                files[f"{option}.pem"] = Path(path).read_bytes()
                arguments.append(f"--{option}-file=/tmp/{option}.pem")
        if address.alpn:
            arguments.append(f"--alpn={address.alpn}")
        if protocol.path:
            files[protocol.path.name] = protocol.path.read_bytes()
            arguments.append(f"--protocol=/tmp/{protocol.name}")
        return _NodeSetup(arguments, files)


def _next_death(events: Any) -> _Death | None:
    """Wait for the engine's next event, or return None if the stream of events has ended."""
    try:
        event = next(events)
    except Exception:  # Closing the stream under its reader raises errors of many types.
        return None
    actor = event["Actor"]
    attributes = actor["Attributes"]
    return _Death(actor["ID"], attributes["name"], int(attributes.get("exitCode", _KILLED)))


@contextlib.asynccontextmanager
async def launch_containers(
    plan: Plan, run: str, address: Address | None, prefix: str, engine: Engine, image: str
) -> AsyncIterator[Launcher]:
    """Yield a Docker launcher, with its own broker if there is no `address`, and then clean up."""
    launcher = ContainerLauncher(plan, run, address, prefix, engine, image)
    async with launcher.janitor, contextlib.AsyncExitStack() as stack:
        stack.push_async_callback(engine.settle)
        await launcher.prepare(stack)
        yield launcher
