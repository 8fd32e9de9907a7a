"""One open page: passes its questions to its workers, and their answers back."""

import asyncio
import json
from collections.abc import Mapping
from functools import partial
from typing import Any

from starlette.websockets import WebSocket

from maidlang.reporting.codes import Code
from maidlang.reporting.errors import MaidError
from maidlang.runtime.workers import LatestRequestQueue, WorkerDied
from maidlang.view.watching import Version, Watcher

Json = dict[str, Any]
# Each has a worker, so that no slow answer holds up the picture, and no query the equilibria.
_LANES = ("game", "solving", "query")
_BAD_MESSAGE = 1008
_KEPT = 3  # earlier versions


def _request_in(text: str | None) -> Json | None:
    """A request without a question only cancels the one before it in its lane."""
    try:
        request: Json = json.loads(text or "")
    except (ValueError, RecursionError):
        return None
    match request:
        case {"id": int(), "lane": str(lane), "version": int(), "settings": dict(settings), "question": list(words)}:
            is_sound = lane in _LANES and all(isinstance(each, str) for each in (*words, *settings.values()))
            return request if is_sound else None
    return None


class PageSession:
    """`versions` holds the latest text, and the last that compiled, which the page goes on showing after a mistake."""

    def __init__(self, socket: WebSocket, watcher: Watcher, options: Mapping[str, Any]) -> None:
        self.socket = socket
        self.watcher = watcher
        self.options = options
        self.lanes = {name: LatestRequestQueue("maidlang.view.worker") for name in _LANES}
        self.versions: dict[int, Version] = {}
        self._good: list[int] = []
        self._outbox: asyncio.Queue[Json] = asyncio.Queue()

    async def run(self) -> None:
        self.watcher.listeners.add(self._announce)
        self._announce()
        sending = asyncio.ensure_future(self._send())
        try:
            while (message := await self.socket.receive())["type"] == "websocket.receive":
                if (request := _request_in(message.get("text"))) is None:
                    await self.socket.close(_BAD_MESSAGE)
                    break
                lane = self.lanes[request["lane"]]
                lane.submit(partial(self._answer, lane, request))
        finally:
            self.watcher.listeners.discard(self._announce)
            for lane in self.lanes.values():
                lane.close()
            sending.cancel()
            await asyncio.gather(sending, return_exceptions=True)

    async def _send(self) -> None:
        while True:
            await self.socket.send_text(json.dumps(await self._outbox.get()))

    def _announce(self) -> None:
        latest = self.watcher.latest
        self.versions = {number: self.versions[number] for number in self._good if number in self.versions}
        self.versions[latest.number] = latest
        self._outbox.put_nowait({"version": latest.number, "remarks": latest.remarks})

    async def _answer(self, lane: LatestRequestQueue, request: Json) -> None:
        version = self.versions.get(request["version"])
        if lane.is_outdated or not request["question"]:
            return
        reply: Json = {"error": ""}
        if version and version.text is not None:
            own = {key: request[key] for key in ("settings", "question")}
            try:
                await lane.worker.send({**self.options, **own, "name": self.watcher.path.name, "text": version.text})
                reply = await lane.reply()
            except WorkerDied as error:
                reply = {"error": str(MaidError(Code.SOLVER_FAILED, f"the process that answers failed: {error}"))}
            if request["question"] == ["overview"] and "error" not in reply:
                # The page may have moved on before this reply reaches it, and then keeps the one before.
                self._good = [*[each for each in self._good if each != version.number][-_KEPT:], version.number]
                self.versions[version.number] = version
        self._outbox.put_nowait({"id": request["id"], "lane": request["lane"], "reply": reply})
