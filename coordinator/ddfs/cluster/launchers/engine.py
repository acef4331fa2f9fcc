"""The Docker engine, called from asyncio."""

import asyncio
import contextlib
import io
import tarfile
import threading
from collections.abc import AsyncIterator, Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import ParamSpec, TypeVar

import docker
from docker.credentials.errors import StoreError
from docker.errors import APIError, DockerException

from ddfs.errors import ClusterError

_CALLS_AT_ONCE = 8

P = ParamSpec("P")
T = TypeVar("T")


def connect() -> docker.DockerClient:
    try:
        return docker.from_env(max_pool_size=2 * _CALLS_AT_ONCE, timeout=120)
    except (DockerException, OSError) as error:
        problem = "cannot reach a Docker engine. Start one, set DOCKER_HOST"
        if "PermissionError" in str(error):
            problem = "no permission to use the Docker engine. Join the docker group"
        raise ClusterError(f"{problem}, or use --launcher process") from None


class Engine:
    def __init__(self, client: docker.DockerClient) -> None:
        self.client = client
        self._threads = ThreadPoolExecutor(_CALLS_AT_ONCE)

    async def call(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        return await self._outcome(self._threads.submit(function, *args, **kwargs))

    async def call_detached(self, function: Callable[[], T]) -> T:
        """For a long call that must not hold up Ctrl-C. The engine drops it when we exit."""
        future: Future[T] = Future()
        future.set_running_or_notify_cancel()

        def work() -> None:
            try:
                future.set_result(function())
            except Exception as error:
                future.set_exception(error)

        threading.Thread(target=work, daemon=True).start()
        return await self._outcome(future)

    @staticmethod
    async def _outcome(future: Future[T]) -> T:
        try:
            return await asyncio.wrap_future(future)
        except StoreError as error:
            raise ClusterError(
                f"Docker's credential helper failed: {error}. Mend it, or take credsStore and "
                "credHelpers out of Docker's config.json"
            ) from None
        except (DockerException, OSError) as error:
            reason = error.explanation if isinstance(error, APIError) else error
            raise ClusterError(f"the Docker engine failed: {reason}") from None

    async def settle(self) -> None:
        """Let the calls that have begun end, so that nothing is created after the clean-up."""
        await asyncio.to_thread(self._threads.shutdown, cancel_futures=True)


@contextlib.asynccontextmanager
async def open_engine() -> AsyncIterator[Engine]:
    with contextlib.closing(await asyncio.to_thread(connect)) as client:
        yield Engine(client)


def archive(files: Mapping[str, bytes]) -> bytes:
    """A tar file that is the same for the same files."""
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as tar:
        for name, content in sorted(files.items()):
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            tar.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()
