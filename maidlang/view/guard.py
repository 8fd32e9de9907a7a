"""Lets through only what comes from the page itself.

The token keeps out other users of the machine. `Host` keeps out a site whose name has been pointed at this machine,
and `Origin` a site that opens a socket to it.
"""

import re
import secrets

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

LARGEST_REQUEST = 65_536  # bytes
# A forward may change the port, and the name by which this machine is reached.
_LOOPBACK = re.compile(r"(?:127\.0\.0\.1|localhost|\[::1\])(?::[0-9]{1,5})?")


class Guard:
    def __init__(self, app: ASGIApp, token: str) -> None:
        self.app = app
        self.token = token.encode()

    def _objection(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        hosts, origins = headers.getlist("host"), headers.getlist("origin")
        if len(hosts) != 1 or not _LOOPBACK.fullmatch(hosts[0]):
            return 403, "This page answers only at http://127.0.0.1 or http://localhost, on any port."
        # A browser leaves the origin out when it opens a page, but never when it opens a socket.
        if origins != [f"http://{hosts[0]}"] and (origins or scope["type"] == "websocket"):
            return 403, "This page takes no request from another site."
        if not secrets.compare_digest(
            scope["path"].strip("/").partition("/")[0].encode("utf-8", "replace"), self.token
        ):
            return 403, "This address lacks the token. Use the whole of the one that `maid view` printed."
        if headers.get("content-length", "0") != "0" or "transfer-encoding" in headers:
            return 413, "This page takes no upload."
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        objection = None if scope["type"] == "lifespan" else self._objection(scope)
        if objection is None:
            await self.app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse(objection[1], objection[0], {"Connection": "close"})(scope, receive, send)
