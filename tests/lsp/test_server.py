"""The language server, driven by pytest-lsp's client."""

import asyncio
import json
import subprocess
import sys

import pytest
import pytest_lsp
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pytest_lsp import ClientServerConfig, LanguageClient

from maidlang.lsp.documents import Compiler, Snapshot
from tests.support import MAID, ROOT

pytestmark = pytest.mark.asyncio(loop_scope="module")
TAXI, HIRING, ROAD = ((ROOT / "examples" / f"{name}.maid").read_text() for name in ("taxi", "hiring", "road"))


def server_after(setup):
    code = f"import os; from maidlang.lsp import server; from maidlang.runtime import workers; {setup}; raise SystemExit(server.serve())"
    config = ClientServerConfig(server_command=[sys.executable, "-c", code])

    async def started(lsp_client: LanguageClient):
        capabilities = pytest_lsp.client_capabilities("visual-studio-code")
        await lsp_client.initialize_session(types.InitializeParams(capabilities))
        yield
        await lsp_client.shutdown_session()

    return pytest_lsp.fixture(config=config, scope="module", loop_scope="module")(started)


# For one server no compilation is slow, and for the other a costly one never ends, whatever the machine's speed.
client = server_after("workers._SLOW = server._SHORT_WAIT = server._LONGEST_WAIT = 600")
hasty_client = server_after("os.environ['MAID_MAX_STEPS'] = '9' * 20")


class File:
    def __init__(self, client, name):
        self.client, self.uri, self.version = client, f"file:///{name}.maid", 0
        self.id = types.TextDocumentIdentifier(self.uri)

    def send(self, text):
        self.text, self.version = text, self.version + 1
        self.client.diagnostics.pop(self.uri, None)
        if self.version == 1:
            item = types.TextDocumentItem(self.uri, "maid", 1, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        else:
            changes = [types.TextDocumentContentChangeWholeDocument(text)]
            document = types.VersionedTextDocumentIdentifier(self.version, self.uri)
            self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, changes))

    async def write(self, text):
        self.send(text)
        async with asyncio.timeout(60):
            while self.uri not in self.client.diagnostics:
                await asyncio.sleep(0.01)
        return list(self.client.diagnostics[self.uri])

    async def write_until(self, text, codes):
        self.send(text)
        async with asyncio.timeout(600):
            while [each.code for each in self.client.diagnostics.get(self.uri, ())] != codes:
                await asyncio.sleep(0.01)

    def at(self, marked):
        """The place of the `|` in a piece of the text."""
        before = self.text[: self.text.index(marked.replace("|", "")) + marked.index("|")]
        return types.Position(before.count("\n"), len(before.rpartition("\n")[2].encode("utf-16-le")) // 2)

    def edited(self, edits):
        lines = self.text.splitlines(keepends=True)
        text = self.text
        for edit in sorted(edits, key=lambda each: each.range.start, reverse=True):
            start, end = (sum(map(len, lines[: p.line])) + p.character for p in (edit.range.start, edit.range.end))
            text = text[:start] + edit.new_text + text[end:]
        return text

    async def fixed(self, diagnostic):
        params = types.CodeActionParams(self.id, diagnostic.range, types.CodeActionContext([diagnostic]))
        (action,) = await self.client.text_document_code_action_async(params)
        return self.edited(action.edit.changes[self.uri])

    async def completions(self, marked):
        found = await self.client.text_document_completion_async(types.CompletionParams(self.id, self.at(marked)))
        return [item.label for item in found.items]

    async def hover(self, marked):
        return (await self.client.text_document_hover_async(types.HoverParams(self.id, self.at(marked)))).contents.value

    async def renamed(self, marked, name):
        edit = await self.client.text_document_rename_async(types.RenameParams(self.id, self.at(marked), name))
        return self.edited(edit.changes[self.uri])


@pytest.fixture
def file(client, request):
    opened = File(client, request.node.name)
    yield opened
    client.text_document_did_close(types.DidCloseTextDocumentParams(opened.id))


async def test_a_misspelling_is_reported_and_fixed(file):
    assert await file.write(TAXI) == []
    (diagnostic,) = await file.write(TAXI.replace("cheap,     expensive", "chep,     expensive"))
    assert (diagnostic.code, diagnostic.range.start) == ("E203", file.at("|chep"))
    assert await file.fixed(diagnostic) == TAXI


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
async def test_missing_rows_are_added(file, newline):
    text = TAXI.replace("  cheap,     cheap     => 1, 1\n", "").replace("=> 3, 5", "=> 3, 5  # last")
    (diagnostic,) = await file.write(text.replace("\n", newline))
    mended = await file.fixed(diagnostic)
    assert f"# last{newline}  cheap, cheap => 0, 0{newline}}}" in mended
    assert await file.write(mended) == []


async def test_columns_count_utf16_units(file):
    (diagnostic,) = await file.write('chance X : {"😀😀", b}; cpd X = {"😀😀": 1/2, bb: 1/2}\n')
    assert (diagnostic.range.start, diagnostic.range.end) == (file.at("|bb:"), file.at("bb|:"))
    assert (await file.hover("cpd |X")).startswith("chance X")


async def test_completion_knows_its_column_despite_a_syntax_error(file):
    await file.write(HIRING.replace("  lazy,        go,    hire   => 2", "  lazy, go, "))
    assert await file.completions("  |lazy, go, \n") == ["hardworking", "lazy", "_"]
    assert await file.completions("lazy, g|o, \n") == ["go", "avoid", "_"]
    assert await file.completions("lazy, go, |\n") == ["hire", "reject", "_"]


async def test_completion_elsewhere(file):
    await file.write(HIRING + "utility U3 for \nedge D1 -> \ncpd U3 = if D2 == \n\n# note\ncpd X given D1 {\n go => ")
    assert await file.completions("U3 for |") == ["Worker", "Firm"]
    assert await file.completions("edge D1 -> |\n") == ["X", "D1", "D2", "U1", "U2"]
    assert (await file.completions("D2 == |"))[:2] == ["hire", "reject"]
    assert "decision" in await file.completions("|# note")
    assert await file.completions("# no|te") == []
    assert (await file.completions("{\n go => |"))[:2] == ["hardworking", "lazy"]


async def test_when_and_remember(file):
    horse = (ROOT / "examples" / "horse.maid").read_text()
    await file.write(horse)
    assert "moves depending on: D1 and D2" in await file.hover("decision |D3")
    await file.write(horse + "remember \ndecision D4 : bool by One \ndecision D5 : bool by One when D2 == ")
    assert await file.completions("remember |") == ["One", "Two", "Three"]
    assert await file.completions("D4 : bool by One |") == ["when"]
    assert (await file.completions("One when D2 == |"))[:3] == ["across", "down", "none"]


async def test_hover(file):
    await file.write(TAXI + "chance (\n")
    assert (
        await file.hover("edge |D1")
        == "decision D1 by Taxi1\nvalues: expensive or cheap\nobserves: none\nrelies on: D2"
    )
    await file.write(ROAD)
    assert "one of 6" in await file.hover("-> |Build") and await file.hover("1..|n,") == "param n = 3"


async def test_definition_and_references(file, client):
    await file.write(HIRING)
    (found,) = await client.text_document_definition_async(types.DefinitionParams(file.id, file.at("1 - |p")))
    assert found.range.start == file.at("param |p")
    params = types.ReferenceParams(types.ReferenceContext(False), file.id, file.at("decision D|1"))
    assert [each.range.start for each in await client.text_document_references_async(params)] == [
        file.at("-> |D1"),
        file.at("X, |D1"),
    ]


async def test_rename_minds_scopes_and_namespaces(file):
    text = 'player A\nparam k = 2\ndecision A : {x, "y"} by A\nutility U for A\ndef f(k) = k\ncpd U = if A == y then f(k) else 0\n'
    await file.write(text)
    assert await file.renamed("param |k", "m") == text.replace("param k", "param m").replace("f(k) else", "f(m) else")
    assert await file.renamed("def f(|k)", "m") == text.replace("f(k) = k", "f(m) = m")
    assert await file.renamed("decision |A", "D") == text.replace("decision A", "decision D").replace("if A", "if D")
    assert await file.renamed("== |y", "z") == text.replace('"y"', '"z"').replace("== y", "== z")
    for name in ("x", "if", "two words"):
        with pytest.raises(JsonRpcException, match=name):
            await file.renamed("decision |A", name)


async def test_outline_and_formatting(file, client):
    await file.write(TAXI.replace("D1 -> D2", "D1->D2"))
    symbols = await client.text_document_document_symbol_async(types.DocumentSymbolParams(file.id))
    assert [each.name for each in symbols] == ["Taxi1", "Taxi2", "Hotel", "D1", "D2", "U1", "U2", "threat"]
    params = types.DocumentFormattingParams(file.id, types.FormattingOptions(2, True))
    assert file.edited(await client.text_document_formatting_async(params)) == TAXI
    await file.write(TAXI + "chance (")
    assert not await client.text_document_formatting_async(params)


async def test_a_costly_game_holds_nothing_up(hasty_client):
    file = File(hasty_client, "costly")
    await file.write_until(TAXI + "param unused = 1\n", ["W101"])
    costly = "param total = sum(sum(i * j for j in 1..10^5) for i in 1..10^5)\n"
    await file.write_until(TAXI + costly + "chance (\n", ["E101"])
    assert (await file.hover("edge |D1")).startswith("decision D1")
    await file.write_until(TAXI + "edge D2 -> D1\n", ["E301"])


async def test_the_compilers_death_is_shown_and_survived():
    compiler = Compiler(lambda snapshot: None)
    original, found = compiler.lane.worker.send, []

    async def fatal(request):
        await original(request)
        compiler.lane.worker._process.kill()

    for compiler.lane.worker.send, text in ((fatal, "param p = sum(i for i in 1..10^6)"), (original, "chance")):
        compiler.submit(snapshot := Snapshot("file:///a.maid", text, 1, "utf-16", {}))
        await snapshot.compiled.wait()
        found += [each["code"] for each in snapshot.summary["diagnostics"]]
    compiler.lane.close()
    assert found == ["E999", "E101"]


@pytest.mark.parametrize(("methods", "status"), [(["shutdown"], 0), ([], 1)])
@pytest.mark.slow
async def test_the_exit_status_says_whether_it_was_shut_down(methods, status):
    requests = [{"id": 1, "method": "initialize", "params": {"capabilities": {}}}]
    requests += [*({"id": 2, "method": method} for method in methods), {"method": "exit"}]
    bodies = [json.dumps({"jsonrpc": "2.0", **request}) for request in requests]
    text = "".join(f"Content-Length: {len(body)}\r\n\r\n{body}" for body in bodies)
    assert subprocess.run([*MAID, "lsp"], input=text.encode(), capture_output=True, check=False).returncode == status
