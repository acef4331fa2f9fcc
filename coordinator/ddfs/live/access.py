"""Who may use the page: whoever has its token, from the page itself, at a modest rate."""

import contextlib
import ipaddress
import secrets
import time
from collections.abc import Collection
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler

from ddfs_node.runtime.address import is_loopback

MOST_BODY_BYTES = 4096
_BURST, _A_SECOND = 100, 30
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",  # the token is in the address
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


class _Allowance:
    def __init__(self) -> None:
        self._left, self._at = float(_BURST), time.monotonic()

    def take(self) -> bool:
        before, self._at = self._at, time.monotonic()
        self._left = min(self._left + (self._at - before) * _A_SECOND, _BURST)
        allowed = self._left >= 1
        self._left -= allowed
        return allowed


class Access:
    def __init__(self, bound_to: str, names: Collection[str]) -> None:
        self.token = secrets.token_urlsafe(24)
        self._names = {"localhost", bound_to.lower(), *(name.lower() for name in names)}
        self._any_address = not is_loopback(bound_to)
        # Apart, so that a stranger cannot use up the owner's
        self._allowances = {True: _Allowance(), False: _Allowance()}

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        given = request.query.get("token", "").encode(errors="replace")
        owner = secrets.compare_digest(given, self.token.encode())
        if not self._allowances[owner].take():
            raise web.HTTPTooManyRequests(text="too many requests", headers={"Retry-After": "1"})
        # Another site can point a name of its own at this machine, but not an address.
        if not self._is_our_name(request):
            raise web.HTTPForbidden(text="unknown host name. Allow it with --allow-host")
        origin = request.headers.get("Origin")
        if origin not in (None, f"http://{request.host}", f"https://{request.host}"):
            raise web.HTTPForbidden(text="only the page itself may ask")
        if not owner:
            raise web.HTTPForbidden(text="open the whole address that ddfs serve printed")
        return await handler(request)

    @staticmethod
    async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(_HEADERS)

    def _is_our_name(self, request: web.Request) -> bool:
        with contextlib.suppress(ValueError):
            # Not `request.url`, which early releases of aiohttp 3.10 cannot build with a new yarl.
            name = urlsplit(f"//{request.host}").hostname or ""
            if "@" in request.host:
                return False
            return (
                name in self._names or ipaddress.ip_address(name).is_loopback or self._any_address
            )
        return False
