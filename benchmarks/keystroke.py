"""The time from an edit of a 500-line game to its diagnostics, through a real language server."""

import json
import statistics
import subprocess
import sys
import time
from typing import Any

from benchmarks.families import Road


def keystroke_seconds() -> float:
    rows = next(size for size in range(1, 99) if Road(size).source.count("\n") >= 500)
    text, uri = Road(rows).source, "file:///road.maid"
    with subprocess.Popen(
        [sys.executable, "-m", "maidlang", "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as server:
        assert server.stdin and server.stdout
        requests, replies = server.stdin, server.stdout

        def exchange(method: str, params: Any, **extra: int) -> float:
            body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **extra}).encode()
            start = time.perf_counter()
            requests.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
            requests.flush()
            headers = list(iter(replies.readline, b"\r\n"))
            replies.read(next(int(line.split()[1]) for line in headers if line.startswith(b"Content-Length")))
            return time.perf_counter() - start

        exchange("initialize", {"capabilities": {}}, id=1)
        exchange(
            "textDocument/didOpen", {"textDocument": {"uri": uri, "languageId": "maid", "version": 0, "text": text}}
        )
        edits = (
            {
                "textDocument": {"uri": uri, "version": k},
                "contentChanges": [{"text": text + "edge Soil[0,0] -> Bild"[:k]}],
            }
            for k in range(1, 23)
        )
        return statistics.median([exchange("textDocument/didChange", edit) for edit in edits])
