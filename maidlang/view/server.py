"""Serves the live page on this machine alone."""

import asyncio
import contextlib
import os
import secrets
import socket
from collections.abc import AsyncIterator, Callable, Mapping
from pathlib import Path
from typing import Any

import uvicorn
import websockets.http11
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse
from starlette.routing import Route, WebSocketRoute
from starlette.websockets import WebSocket

from maidlang.reporting.codes import Code
from maidlang.reporting.errors import MaidError
from maidlang.view.guard import LARGEST_REQUEST, Guard
from maidlang.view.page import page
from maidlang.view.session import PageSession
from maidlang.view.watching import Watcher

_ADDRESS = "127.0.0.1"
_MOST_PAGES = 8  # each has its own processes
_TOO_MANY = 1013
_HEADERS = {"Cache-Control": "no-store", "Referrer-Policy": "no-referrer", "X-Content-Type-Options": "nosniff"}


def _application(path: Path, options: Mapping[str, Any]) -> Starlette:
    watcher = Watcher(path)
    for_each_answer = {key: options.get(key) for key in ("decimals", "timeout")}

    async def show(request: Request) -> HTMLResponse:
        setup = {"name": path.name, "settings": options.get("set", {}), "largest": LARGEST_REQUEST}
        # A policy cannot name an IPv6 address.
        server = "'self'" if request.headers["host"].startswith("[") else f"ws://{request.headers['host']}"
        return HTMLResponse(page(setup, server), headers=_HEADERS)

    async def converse(connection: WebSocket) -> None:
        await connection.accept()
        if len(watcher.listeners) < _MOST_PAGES:
            await PageSession(connection, watcher, for_each_answer).run()
        else:
            await connection.close(_TOO_MANY)

    @contextlib.asynccontextmanager
    async def watching(_: Starlette) -> AsyncIterator[None]:
        task = asyncio.ensure_future(watcher.run())
        try:
            yield
        finally:
            watcher.stop.set()
            await task

    return Starlette(routes=[Route("/{token}/", show), WebSocketRoute("/{token}/socket", converse)], lifespan=watching)


def serve(path: Path, options: Mapping[str, Any], when_listening: Callable[[str], None]) -> None:
    """Until Ctrl-C. `when_listening` gets the page's address."""
    try:
        listener = socket.create_server((_ADDRESS, options.get("port", 0)))
    except OSError as error:
        message = f"cannot listen on port {options.get('port', 0)}: {os.strerror(error.errno or 0).lower()}"
        raise MaidError(Code.USAGE, message, "without `--port`, a free one is picked") from None
    token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
    # A browser sends the cookies of every program on this machine in one line.
    websockets.http11.MAX_LINE_LENGTH = LARGEST_REQUEST
    config = uvicorn.Config(
        Guard(_application(path, options), token),
        http="h11",
        ws="websockets-sansio",
        ws_max_size=LARGEST_REQUEST,
        ws_ping_timeout=None,
        h11_max_incomplete_event_size=LARGEST_REQUEST,
        lifespan="on",
        log_level="error",
        proxy_headers=False,
        timeout_graceful_shutdown=2,
    )
    with listener, contextlib.suppress(KeyboardInterrupt):
        when_listening(f"http://{_ADDRESS}:{port}/{token}/")
        asyncio.run(uvicorn.Server(config).serve([listener]))
