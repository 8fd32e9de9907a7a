"""What the server refuses. Each test talks only to a server that it has started on loopback."""

import http.client
import json
import socket
from contextlib import closing
from urllib.parse import urlsplit

import pytest
from websockets.exceptions import ConnectionClosedError, InvalidStatus
from websockets.sync.client import connect

import maidlang
from maidlang.queries.catalogue import QUERIES
from maidlang.view.answers import PageQueries
from maidlang.view.controls import control
from maidlang.view.worker import answer
from tests.support import ROOT


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    (folder / "game.maid").write_text((ROOT / "examples" / "hiring.maid").read_text())
    (folder / "secret.maid").write_text("player Secret")
    return folder


@pytest.fixture(scope="module")
def address(serving, folder):
    return urlsplit(serving(folder / "game.maid"))


def status(address, path=None, method="GET", body=None, **headers):
    with closing(http.client.HTTPConnection(address.hostname, address.port)) as connection:
        connection.request(method, address.path if path is None else path, body, headers)
        return connection.getresponse().status


def opened(address, path=None, origin="", host=None):
    url = f"ws://{host or address.netloc}{path or address.path}socket"
    link = socket.create_connection((address.hostname, address.port))
    return connect(url, sock=link, origin=f"http://{address.netloc}" if origin == "" else origin, open_timeout=120)


def reply(connection, *question):
    connection.send(json.dumps({"id": 1, "lane": "query", "version": 1, "settings": {}, "question": question}))
    return next(message for message in map(json.loads, connection) if "reply" in message)["reply"]


def test_the_page_needs_its_token_its_host_and_its_origin(address):
    assert address.hostname == "127.0.0.1" and len(address.path) > 30
    assert status(address) == status(address, Origin=f"http://{address.netloc}") == 200
    assert {status(address, path) for path in ("/", "/wrong/", address.path[:-2] + "/", "/%C3%A9/")} == {403}
    assert status(address, Host=f"elsewhere.test:{address.port}") == status(address, Origin="null") == 403
    assert {status(address, address.path + name) for name in ("secret.maid", "../secret.maid", "export")} == {404}
    assert status(address, method="POST", body="x" * 1000) == 413


@pytest.mark.parametrize(
    "wrong",
    [
        {"path": "/wrong/"},
        {"origin": "http://elsewhere.test"},
        {"origin": None},
        {"host": "elsewhere.test", "origin": "http://elsewhere.test"},
    ],
)
def test_so_does_its_socket(address, wrong):
    with pytest.raises(InvalidStatus, match="403"):
        opened(address, **wrong)


def test_two_parameters_give_a_map(address):
    with opened(address) as connection:
        answer = reply(connection, "query", "regions p from 0 to 1, w from 0 to inf expect p * w under uniform", "")
    assert "p * w" in answer["html"] and "(1)" in answer["download"]["text"] and "ends" not in answer


def test_nothing_is_written_and_no_other_file_is_read(address, folder):
    before = sorted(folder.iterdir())
    lines = ["export copy.maid", "load secret.maid", "reload", "draw -o x.svg", "draw --output=x.svg"]
    lines += ["regions p from 0 to 1 spe -o x.json", "regions p from 0 to 1 export x.efg"]
    lines += ["sweep p from 0 to 1 spe -o x.csv", "sweep p from 0 to 1 export x.efg", "sweep p from 0 to 1 draw"]
    with opened(address) as connection:
        for line in lines:
            error = reply(connection, "query", line, "")["error"]
            assert "is refused" in error or "cannot be used together" in error
            # Nor by the other ways in which a line gets in.
            assert error.partition(": ")[2].split("\n")[0] in reply(connection, "query", "verify @1", line)["error"]
            assert reply(connection, "equilibria", line)["error"] == error
        assert "<svg" in reply(connection, "query", "draw", "")["html"]
        assert "&quot;count&quot;: 3" in reply(connection, "query", "spe --count --json", "")["html"]
    assert sorted(folder.iterdir()) == before


def test_every_query_that_takes_a_file_is_among_those():
    with_files = {
        (query.name, each.argument)
        for query in QUERIES.values()
        for each in (*query.slots, *query.options)
        if "FILE" in each.usage.split()
    }
    assert with_files == {("export", "path"), ("draw", "output"), ("sweep", "output"), ("regions", "output")}


@pytest.mark.parametrize(
    ("message", "code"),
    [("x" * 70_000, 1009), ("[", 1008), ("[" * 60_000, 1008), ('{"id": 1}', 1008), (b"\0", 1008)],
    ids=lambda each: str(each)[:9],
)
def test_a_request_too_large_or_malformed_ends_only_its_connection(address, message, code):
    with opened(address) as connection, pytest.raises(ConnectionClosedError) as caught:
        connection.send(message)
        list(connection)
    assert caught.value.rcvd.code == code and status(address) == 200


def test_the_command_says_what_is_wrong(cli, address, tmp_path):
    for arguments, message in [
        (["taxi", "--port", address.port], "address already in use"),
        (["hiring", "--set", "pp=1/6"], "the game has no parameter `pp`"),
        (["taxi", "--port", 70_000], "up to 65535"),
        (["taxi", "-o", tmp_path / "page.maid"], "end it with .html"),
        ([tmp_path / "missing.maid"], "there is no file"),
    ]:
        code, _, complaint = cli("view", *arguments, "--no-browser")
        assert code and message in complaint


@pytest.mark.parametrize("text", ["0", "1", "3", "-40", "1/2", "9/10", "1/7", "5/2", "-1/3"])
def test_a_slider_has_the_files_value_among_its_stops(text):
    above, _, below = text.partition("/")
    slider = control("p", text)
    stop, rest = divmod(int(above) * slider["parts"], int(below or 1))
    assert not rest and slider["low"] <= stop < slider["high"]


def test_a_decision_shows_its_open_actions_and_a_diagram_what_it_lacks():
    shown = answer(PageQueries(maidlang.load("kuhn_poker"), None), ["node", "Call"])["html"]
    assert shown.count("pass or bet") == 2 and "allowed" in shown
    diagram = PageQueries(maidlang.load("grade_prediction"), None)
    assert "Equilibria need numbers" in answer(diagram, ["equilibria", "spe"])["html"]


@pytest.mark.parametrize("host", ["localhost:1234", "127.0.0.1:65000", "[::1]:8000"])
@pytest.mark.slow
def test_a_forward_may_change_the_port(address, host):
    """Only the headers differ. The connection is still to the server's own port."""
    assert status(address, Host=host) == 200 and status(address, "/wrong/", Host=host) == 403
    assert status(address, Host=host, Origin=f"http://{address.netloc}") == 403
    assert status(address, Host=host.replace(":", ".elsewhere.test:", 1)) == 403
    with opened(address, host=host, origin=f"http://{host}") as connection:
        assert "is 2" in reply(connection, "query", "expect 1 + 1", "")["html"]
