"""Runs one query that was typed, with the conveniences that only typing needs."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from maidlang.game import Game
from maidlang.queries.compatibility import refusal
from maidlang.queries.declarations import contradicts
from maidlang.queries.parsing.calls import QueryCall, ask
from maidlang.queries.results.answer import Answer, SourceText, Written
from maidlang.queries.tools.extensions import wrong_extension
from maidlang.queries.tools.sweep import SWEEP_FILES, Sweep
from maidlang.render import phrases
from maidlang.render.document import Element
from maidlang.render.latex import missing_glyphs


@dataclass(frozen=True, repr=False)
class _SavedSweep(Written):
    rows: object

    def _public(self) -> dict[str, Any]:
        return super()._public() | {"notes": self.notes}


@dataclass(frozen=True, repr=False)
class _SavedRegions(Written):
    regions: object
    complete: bool

    def _public(self) -> dict[str, Any]:
        return super()._public() | {"notes": self.notes}


@dataclass(frozen=True, repr=False)
class _InDecimals(Answer):
    _answer: Answer
    _places: int

    def to_json(self) -> dict[str, Any]:
        return self._answer.to_json()

    def _repr_html_(self) -> str:
        with phrases.in_decimals(self._places):
            return self._answer._repr_html_()

    def _blocks(self) -> Iterable[Element]:
        with phrases.in_decimals(self._places):
            return list(self._answer._elements())


@dataclass(frozen=True, repr=False)
class _Latex(SourceText):
    def _warnings(self) -> list[str]:
        return missing_glyphs(self.source)


def run(game: Game, path: Path | None, call: QueryCall, as_json: bool = False) -> Answer:
    """@N names the rules of the last list, also where `--set` or `announce` makes this query's game another."""
    if call.common.get("latex") and (as_json or call.arguments.get("csv")):
        raise refusal(
            "--latex", "--json" if as_json else "--csv", contradicts(reason="an answer is printed in one format")
        )
    asked = game.with_params(call.common["set"]) if "set" in call.common else game
    asked = asked.on_a_grid(call.common["grid"]) if call.common.get("grid") else asked
    arguments, places = dict(call.arguments), None if as_json else call.common.get("decimals")
    if "announce" in arguments:
        asked = asked.announce(**arguments.pop("announce"))
    asked._context.last_equilibria = game._context.last_equilibria
    with phrases.in_decimals(places):
        answer = _answer(asked, path, call.query.name, arguments, as_json)
        if call.common.get("latex"):
            answer, places = _Latex(answer.to_latex()), None
    game._context.last_equilibria = asked._context.last_equilibria
    return answer if places is None else _InDecimals(answer, places)


def _regions(game: Game, arguments: dict[str, Any]) -> Answer:
    from maidlang.queries.regions.region_list import REGION_FILES, RegionList, require_a_plot

    output = arguments.pop("output", None)
    if output is not None and Path(output).suffix.lower() not in REGION_FILES:
        raise wrong_extension(Path(output), REGION_FILES)
    if output is not None and Path(output).suffix.lower() != ".json":
        require_a_plot(len(arguments["parameter"]))
    found: RegionList[Any] = game.regions(**arguments)
    if output is None:
        return found
    found.save(output)
    return _SavedRegions(output, found.regions, found.complete, notes=found.notes, rounded_tables=found.rounded_tables)


def _answer(game: Game, path: Path | None, name: str, arguments: dict[str, Any], as_json: bool) -> Answer:
    """A picture is saved under the name of the game's file, if it has one."""
    for key in {"output", "path"} & arguments.keys():
        arguments[key] = os.path.expanduser(arguments[key])
    if name == "draw" and path:
        kind = arguments.get("kind", "diagram")
        arguments.setdefault("output", path.stem + ("" if kind == "diagram" else f"-{kind}") + ".svg")
    if name == "regions":
        return _regions(game, arguments)
    if name != "sweep":
        answer: Answer = ask(game, name, arguments)
        return answer
    output, as_csv = arguments.pop("output", None), arguments.pop("csv", False)
    if output is not None and Path(output).suffix.lower() not in SWEEP_FILES:
        raise wrong_extension(Path(output), SWEEP_FILES)
    remarks = [
        f"{each} goes in steps of 1; `step S` after its range changes that." for each in arguments.pop("without_a_step")
    ]
    sweep: Sweep = replace(ask(game, name, arguments), _remarks=remarks)
    if output is not None:
        sweep.save(output)
        return _SavedSweep(output, sweep.rows, notes=sweep._caveats(), rounded_tables=sweep.rounded_tables)
    return SourceText(sweep.to_csv()) if as_csv and not as_json else sweep
