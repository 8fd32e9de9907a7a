"""The page as one piece of HTML, which loads nothing from anywhere."""

import base64
import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from string import Template

from maidlang.game import Game
from maidlang.queries.catalogue import SELECTIONS
from maidlang.queries.options import OPTIONS
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import MaidError
from maidlang.runtime import progress
from maidlang.solve.concepts import CONCEPTS
from maidlang.view import panels
from maidlang.view.answers import PageQueries
from maidlang.view.panels import Json
from maidlang.view.worker import answer

_SCRIPTS = ("questions.js", "picture.js", "controls.js", "menu.js", "memory.js", "page.js")
_PATIENCE = 10.0  # seconds for each part of a saved page, unless told
_MOST_TABLES = 600
_MOST_INCENTIVES = 12  # decisions, each with a picture
_LONGEST_MATRIX = 50_000  # characters, for one that is saved again for each equilibrium


def _asset(name: str) -> str:
    return (Path(__file__).with_name("assets") / name).read_text(encoding="utf-8")


def _menu(is_live: bool) -> Json:
    """The selections. A list shows one equilibrium for each outcome, unless an option picks others."""
    entries = [
        {
            "name": name,
            "label": (CONCEPTS[name].adjective if name in CONCEPTS else name).capitalize(),
            "isList": name in CONCEPTS,
            "takes": next((slot.takes for slot in query.slots if not slot.lead), ""),
        }
        for name, query in SELECTIONS.items()
        if is_live or name in CONCEPTS
    ]
    return {"selections": entries, "picking": [option.flag for option in OPTIONS.values() if option.picks]}


def page(setup: Json, server: str = "") -> str:
    """Only its own script may run, and it may talk only to the `server`."""
    script = "\n".join(map(_asset, _SCRIPTS))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; script-src 'sha256-{digest}'; style-src 'unsafe-inline'; img-src data:"
    policy += "; base-uri 'none'; form-action 'none'" + (f"; connect-src {server}" if server else "")
    data = json.dumps(setup | _menu(is_live=bool(server))).replace("<", "\\u003c")
    return Template(_asset("page.html")).substitute(policy=policy, style=_asset("page.css"), setup=data, script=script)


def saved_page(game: Game, name: str, decimals: int | None, timeout: float | None) -> tuple[str, list[str]]:
    """With every answer that the page can ask for; and the parts that ran out of time."""
    asker, late, saved = PageQueries(game, decimals), [], list[tuple[Sequence[str], Json]]()

    def ask(*question: str) -> Json:
        try:
            with progress.time_limit(timeout or _PATIENCE):
                reply = answer(asker, question)
        except MaidError as error:
            reply = {"error": str(error)}
            if error.code is Code.TIME_OUT:
                late.append(" ".join(question))
        saved.append((question, reply))
        return reply

    overview = ask("overview")
    for node in list(overview.get("nodes", {}).values())[:_MOST_TABLES]:
        ask("node", node)
    for decision in overview.get("decisions", ())[:_MOST_INCENTIVES] or [""]:
        ask("incentives", decision)
    for kind in (*panels.PICTURES, "source"):
        ask("picture", kind)
    table = ask("picture", "matrix").get("html", "")
    has_a_small_matrix = "<table" in table and len(table) < _LONGEST_MATRIX
    for listing in (f"{concept} --outcomes" for concept in CONCEPTS if concept in overview.get("selections", ())):
        for number in range(1, len(ask("equilibria", listing).get("choices", ())) + 1):
            ask("equilibrium", listing, str(number))
            ask("beliefs", listing, str(number))
            if has_a_small_matrix:
                ask("matrix", listing, str(number))
    return page({"name": name, "settings": {}, "saved": saved}), late
