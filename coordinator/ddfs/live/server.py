"""The page, its stream of snapshots, its actions and its downloads, over HTTP."""

import asyncio
import contextlib
import io
import json
import logging
import os
import tempfile
import time
import zipfile
from collections.abc import AsyncIterator, Collection, Iterator
from itertools import count
from pathlib import Path

from aiohttp import web
from aiohttp.http import HttpProcessingError

from ddfs.errors import InputError
from ddfs.live.access import MOST_BODY_BYTES, Access
from ddfs.live.actions import perform
from ddfs.live.network import MOST_ROUNDS, Finished, LiveNetwork
from ddfs.live.snapshots import Snapshots
from ddfs.report.page.html import write_page
from ddfs.runs.folder import locked, prepare_folder, save_recording

_CLIENTS_FAULTS = (HttpProcessingError, ConnectionError, web.RequestPayloadError)
_MOST_PAGES = 32
_FRAME_SECONDS = 0.08
_MOST_BUSY = 0.2  # the share of the time that drawing may take from the search
_SLOWEST_SECONDS = 20  # for a page to take a snapshot; it then connects again by itself


class _Site:
    def __init__(self, network: LiveNetwork) -> None:
        self._network, self._out = network, network.options.out
        self._snapshots = Snapshots(network, saves=self._out is not None)
        self._pages: set[asyncio.Event] = set()  # each is set while its page is behind
        self._state = self._drawing = ""

    async def publish(self) -> None:
        while True:
            began = time.monotonic()
            if self._pages and (state := self._snapshots.state()) != self._state:
                self._state, self._drawing = state, self._snapshots.drawing()
                for behind in self._pages:
                    behind.set()
            await asyncio.sleep(max(_FRAME_SECONDS, (time.monotonic() - began) / _MOST_BUSY))

    async def page(self, request: web.Request) -> web.Response:
        return web.Response(text=self._snapshots.whole.page(), content_type="text/html")

    async def stream(self, request: web.Request) -> web.WebSocketResponse:
        """A page gets the latest snapshot whenever it can take one, so nothing queues up."""
        if len(self._pages) >= _MOST_PAGES:
            raise web.HTTPServiceUnavailable(text=f"{_MOST_PAGES} pages are open already")
        socket = web.WebSocketResponse(max_msg_size=MOST_BODY_BYTES, heartbeat=30, timeout=1)
        await socket.prepare(request)
        self._pages.add(behind := asyncio.Event())
        self._state = ""  # so that the next frame is sent
        feeding = asyncio.create_task(self._feed(request, socket, behind))
        try:
            await socket.receive()  # a page says nothing here
        finally:
            self._pages.remove(behind)
            feeding.cancel()
        return socket

    async def _feed(
        self, request: web.Request, socket: web.WebSocketResponse, behind: asyncio.Event
    ) -> None:
        sent = ""
        with contextlib.suppress(TimeoutError, ConnectionError):
            while await behind.wait():
                behind.clear()
                drawing, sent = "null" if self._drawing == sent else self._drawing, self._drawing
                async with asyncio.timeout(_SLOWEST_SECONDS):
                    await socket.send_str(f'{{"state":{self._state},"drawing":{drawing}}}')
        if request.transport is not None:
            request.transport.abort()

    async def act(self, request: web.Request) -> web.Response:
        try:
            async with asyncio.timeout(_SLOWEST_SECONDS):
                action = json.loads(await request.read())
        except (ValueError, RecursionError, TimeoutError):
            raise web.HTTPBadRequest(text="expected a JSON object") from None
        with _refusals():
            perform(self._network, action)
        return web.Response(status=204)

    async def old_round(self, request: web.Request) -> web.Response:
        return web.json_response(self._snapshots.draw(self._finished(request)))

    async def download(self, request: web.Request) -> web.Response:
        name = f"round-{request.match_info['number']}"
        with _refusals():
            data = await asyncio.to_thread(_zipped, name, self._finished(request))
        headers = {"Content-Disposition": f'attachment; filename="{name}.zip"'}
        return web.Response(body=data, content_type="application/zip", headers=headers)

    async def save(self, request: web.Request) -> web.Response:
        if self._out is None:
            raise web.HTTPBadRequest(text="start ddfs serve with --out DIR, or download the round")
        name, finished = f"round-{request.match_info['number']}", self._finished(request)
        # An earlier ddfs serve may have used the name.
        folders = (self._out / (f"{name}.{k}" if k else name) for k in count())
        folder = next(it for it in folders if not os.path.lexists(it))
        with _refusals():
            prepare_folder(folder)
            await asyncio.to_thread(_save, folder, finished)
        return web.Response(text=str(folder))

    def _finished(self, request: web.Request) -> Finished:
        if finished := self._network.rounds.get(int(request.match_info["number"])):
            return finished
        raise web.HTTPNotFound(text=f"only the last {MOST_ROUNDS} finished rounds are kept")


@contextlib.contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise web.HTTPBadRequest(text=str(error).encode(errors="replace").decode()) from None


def _save(folder: Path, finished: Finished) -> None:
    with locked(folder):
        save_recording(folder, finished.recording, write_page)


def _zipped(name: str, finished: Finished) -> bytes:
    buffer = io.BytesIO()
    with tempfile.TemporaryDirectory() as folder:
        _save(Path(folder), finished)
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(Path(folder).iterdir()):
                archive.write(path, f"{name}/{path.name}")
    return buffer.getvalue()


@contextlib.asynccontextmanager
async def serving(
    network: LiveNetwork, host: str, port: int, names: Collection[str]
) -> AsyncIterator[tuple[str, "asyncio.Task[None]"]]:
    """Gives the page's address, and a task that ends only with an error."""
    site, access = _Site(network), Access(host, names)
    app = web.Application(middlewares=[access.check], client_max_size=MOST_BODY_BYTES)
    app.on_response_prepare.append(access.add_headers)
    one_round = r"/rounds/{number:[0-9]{1,9}}"
    app.add_routes(
        [
            web.get("/", site.page),
            web.get("/stream", site.stream),
            web.post("/do", site.act),
            web.get(one_round, site.old_round),
            web.get(f"{one_round}/zip", site.download),
            web.post(f"{one_round}/save", site.save),
        ]
    )
    # A malformed request is answered, and is no news for the terminal.
    logger = logging.getLogger("ddfs.live")
    logger.addFilter(lambda it: not (it.exc_info and isinstance(it.exc_info[1], _CLIENTS_FAULTS)))
    runner = web.AppRunner(app, access_log=None, logger=logger, shutdown_timeout=0.2)
    await runner.setup()
    publishing = asyncio.create_task(site.publish())
    try:
        try:
            await web.TCPSite(runner, host, port).start()
        except (OSError, UnicodeError) as error:
            number = getattr(error, "errno", None) or 0
            reason = os.strerror(number) if number > 0 else error
            raise InputError(
                f"cannot listen on {host}, port {port}: {reason}. --port 0 picks a free one"
            ) from None
        shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        shown = f"[{shown}]" if ":" in shown else shown
        yield f"http://{shown}:{runner.addresses[0][1]}/?token={access.token}", publishing
    finally:
        publishing.cancel()
        await runner.cleanup()
