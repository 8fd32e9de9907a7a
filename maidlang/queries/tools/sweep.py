"""`sweep`: one query at each setting of one or two parameters."""

import csv
import io
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from maidlang.exact.numbers import as_float
from maidlang.queries.equilibrium.tree_note import FAILS_IN_THE_TREE
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.plotted import PlottedAnswer
from maidlang.queries.results.record import Record, json_value
from maidlang.queries.results.rules import context_column
from maidlang.queries.tools.extensions import require_matplotlib, wrong_extension
from maidlang.render import phrases
from maidlang.render.document import Element, Hint, TextTable
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import MaidError, QueryError
from maidlang.reporting.wording import counted, printable
from maidlang.runtime import limits
from maidlang.runtime.files import write_atomically
from maidlang.runtime.parallel import parallel_map

Json = dict[str, Any]
SWEEP_FILES = (".csv", ".json", ".svg", ".png", ".pdf")
_MOST_COLUMNS = 12


@dataclass(frozen=True, repr=False)
class Point(Record):
    """`result` is the query's JSON at these `params`, unless there was an `error`."""

    params: Mapping[str, str]
    result: Json | None
    error: Json | None

    def _public(self) -> dict[str, Any]:
        return {key: value for key, value in super()._public().items() if value is not None}


_NOT_IN_A_TABLE = ("reasons", "witnesses", "trembles", "paths", "notes", "undecided", "source", "methods", "precision")


_NUMERAL = re.compile(r"-?[0-9]+(/[1-9][0-9]*|(\.[0-9]+)?(e[-+]?[0-9]{1,9})?)")
_LONGEST_FRACTION = 40  # characters


class _Mixture(str):
    """A cell that prints as a distribution, and remembers it."""

    play: Mapping[str, str]

    def __new__(cls, play: Mapping[str, str]) -> "_Mixture":
        cell = super().__new__(cls, "{" + ", ".join(f"{action}: {p}" for action, p in play.items()) + "}")
        cell.play = play
        return cell


def _typed(cell: str) -> Any:
    """A point's answer has crossed as JSON, in which values and amounts are text."""
    if isinstance(cell, _Mixture):
        return {_typed(action): Fraction(p) for action, p in cell.play.items()}
    if numeral := re.fullmatch(r"-?(?:0|[1-9][0-9]*)(/[1-9][0-9]*|(?:\.[0-9]+)?(?:e[-+]?[0-9]{1,9})?)", cell):
        above, _, below = cell.partition("/")
        number = Fraction(Decimal(above)) / Fraction(Decimal(below or 1))
        return int(number) if not numeral[1] else number if below else as_float(number)
    return {"true": True, "false": False, "null": None}.get(cell, cell)


def _flat(value: Any, name: str = "") -> Iterator[tuple[str, str]]:
    """One named cell for each thing in an answer."""
    if name == "rules":
        for decision, rule in value.items():
            yield from [(decision, rule["formula"])] if "formula" in rule else ()
            for row in rule.get("rows", ()):
                play = row["play"]
                yield (
                    context_column(decision, rule["parents"], row["given"]),
                    _Mixture(play) if len(play) > 1 else next(iter(play)),
                )
    elif name == "rows" and all("values" in row for row in value):
        yield from ((f"P({', '.join(row['values'])})", row["p"]) for row in value)
        yield from ((f"value given {', '.join(row['values'])}", row["value"]) for row in value if "value" in row)
    elif name == "rows" and all("sets" in row for row in value):
        for row in value:
            move = " if ".join(filter(None, (row["action"], ", ".join(row["given"]))))
            yield f"sets for {move}", "; ".join("{" + ", ".join(each) + "}" for each in row["sets"]) or "no set"
    elif isinstance(value, dict):
        for key, each in value.items():
            if key not in _NOT_IN_A_TABLE:
                yield from _flat(each, f"{key} {'payoff' if name == 'utilities' else name}".strip())
    elif isinstance(value, list):
        yield (name, "; ".join(" ".join(map(str, each)) if isinstance(each, list) else str(each) for each in value))
    else:
        yield name, value if isinstance(value, str) else json.dumps(value)


def _cells(result: Json) -> dict[str, str]:
    return dict(_flat({key: value for key, value in result.items() if key != "nodes" or "rows" not in result}))


def _draw_cells(number: int, draw: Json, result: Json) -> dict[str, str]:
    return {
        **({"feasible": "true"} if "feasible" in result else {}),
        "draw": str(number),
        "probability": draw["p"],
        **_cells({"utilities": result["utilities"], "rules": draw["rules"]}),
    }


def _belief_cells(parents: Sequence[str], row: Json) -> dict[str, str]:
    seen = {f"given {parent}": value for parent, value in zip(parents, row["given"], strict=True)}
    return seen | _cells({"on_path": row["on_path"], "rows": row["rows"]})


def _actions_left(result: Json) -> dict[str, str]:
    return {
        context_column(decision, result["parents"][decision], row["given"]): "; ".join(row["actions"])
        for decision, rows in result["left"].items()
        for row in rows
    }


def _policy_payoffs(result: Json) -> Json:
    return {"payoffs": json.dumps(result["payoffs"]).replace('"', "")} if "payoffs" in result else {}


def _records(point: Point) -> list[dict[str, str]]:
    return [{"error": (point.error or {})["message"]}] if point.result is None else result_records(point.result)


def cases_text(cases: Sequence[Sequence[str]]) -> str:
    """For a region of several parameters."""
    return ", or ".join(map(" and ".join, cases))


def region_records(region: Json) -> list[dict[str, str]]:
    if "cases" in region:
        ends = {"cases": cases_text(region["cases"])}
    else:
        ends = _cells({key: region[key] for key in ("from", "to", "from_included", "to_included")})
    failure = {"error": region["error"]["message"] if "error" in region else "undecided"}
    return [ends | record for record in (result_records(region["result"]) if region.get("result") else [failure])]


def result_records(result: Json) -> list[dict[str, str]]:
    """One for each equilibrium, answer, draw or context of beliefs, or else one for the whole result."""
    if "regions" in result:
        return [record for region in result["regions"] for record in region_records(region)]
    if "answers" in result:
        answers = enumerate(result["answers"], start=1)
        numbered = [{"answer": str(number), **record} for number, each in answers for record in result_records(each)]
        numbered = numbered or [{"answer": "none" if result["complete"] else "none found"}]
        return [each | {"complete": json.dumps(result["complete"])} for each in numbered]
    if result.get("feasible") is False:
        return [{"feasible": "false"}]
    if "feasible" in result and "rules" in result:
        return [_cells({key: result[key] for key in ("feasible", "utilities")} | result)]
    if result.get("draws"):
        return [_draw_cells(number, draw, result) for number, draw in enumerate(result["draws"], start=1)]
    if "trembles" in result and "parents" in result:
        return [_belief_cells(result["parents"], row) for row in result["rows"]]
    if "one_outcome" in result or "policies" in result:
        return [
            _cells({key: result[key] for key in ("labels", "one_outcome") if key in result} | _policy_payoffs(result))
        ]
    if "left" in result:
        return [_actions_left(result)]
    if "equilibria" not in result:
        return [_cells(result)]
    if not result["equilibria"]:
        return [
            {"count": str(result["count"])} if "count" in result else {"equilibrium": "none found", "complete": "false"}
        ]
    return [
        {
            "equilibrium": str(number),
            **dict(_flat({key: each[key] for key in ("utilities", "rules") if key in each})),
            **{
                player: _Mixture({one["label"]: one["p"] for one in own})
                for player, own in each.get("lotteries", {}).items()
            },
            **({} if each["regret"] == "0" else {"regret": each["regret"]}),
            **{key: json.dumps(result[key]) for key in ("optimal", "complete") if key in result},
        }
        for number, each in enumerate(result["equilibria"], start=1)
    ]


def _amount(cell: str) -> Fraction | float:
    """JSON has decimals only for what is rounded. One that is too large or small for a float stays as it is."""
    number = Fraction(Decimal(cell)) if re.search("[.e]", cell) else Fraction(cell)
    return float(number) if re.search("[.e]", cell) and 1e-300 < abs(number) < 1e300 else number


def _shown(column: str, cell: str, for_people: bool) -> str:
    """In decimals, if those are asked for and the column holds an amount."""
    is_amount = (
        column.endswith(" payoff")
        or column.startswith("P(")
        or column in ("probability", "value", "utility", "gain", "with_it", "without_it")
    )
    wants_decimals = phrases.decimals() is not None or (for_people and len(cell) > _LONGEST_FRACTION)
    if for_people and isinstance(cell, _Mixture):
        return phrases.mixture({action: _amount(p) for action, p in cell.play.items()})
    if not _NUMERAL.fullmatch(cell):
        return cell
    if for_people and (is_amount or column == "regret") and isinstance(_amount(cell), float):
        return phrases.number(_amount(cell))
    return phrases.number(Fraction(cell)) if wants_decimals and is_amount else phrases.formula(cell)


def _as_text_cell(cell: str) -> str:
    """A spreadsheet would run what starts like a formula, so it gets a leading apostrophe. A plain number is safe."""
    is_number = re.fullmatch(r"-[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+|/[0-9]+)?", cell)
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) and not is_number else cell


@dataclass(frozen=True, repr=False)
class Sweep(PlottedAnswer):
    """`_held` names the profile that every point is asked under, if there is one."""

    rows: Sequence[Point]
    _held: str | None = None
    _remarks: Sequence[str] = ()
    _exact_query: str = ""  # the `regions` query that covers the same range, if one does

    def _public(self) -> dict[str, Any]:
        return super()._public() | ({"notes": self._notes()} if self._notes() else {})

    def _notes(self) -> list[str]:
        held = [f"{self._held} is held fixed: those who follow it do not choose afresh."] if self._held else []
        return [*self._remarks, *held, *self._notes_on_the_tree()]

    def _notes_on_the_tree(self) -> list[str]:
        notes = ((point.result or {}).get("notes", ()) for point in self.rows)
        points = sum(any(note.endswith(FAILS_IN_THE_TREE) for note in own) for own in notes)
        where = f"At {points:,} of {counted(len(self.rows), 'point')}"
        return [f"{where}, some SPEs are {FAILS_IN_THE_TREE}"] if points else []

    def _grid(self, for_people: bool = True) -> tuple[list[str], list[list[str]]]:
        records = [(point, record) for point in self.rows for record in _records(point)]
        columns = sorted(dict.fromkeys(key for _, record in records for key in record), key=lambda key: key == "error")
        # The text says it once, below the table.
        columns = [key for key in columns if not (for_people and key == "rounded_tables")]
        lines = [
            [
                *(_shown("", value, False) for value in point.params.values()),
                *(_shown(key, record.get(key, ""), for_people) for key in columns),
            ]
            for point, record in records
        ]
        return [*(self.rows[0].params if self.rows else ()), *columns], lines

    def _caveats(self) -> list[str]:
        partial_lists = [point.result for point in self.rows if point.result and point.result.get("complete") is False]
        advice = " `--all` lifts the limit on its length." if any("count" in each for each in partial_lists) else ""
        failed = sum(point.error is not None for point in self.rows)
        is_explained = any("methods" in (point.result or point.error or ()) for point in self.rows)
        where = f"of {counted(len(self.rows), 'point')}"
        return [
            *self._notes(),
            *([f"At {len(partial_lists):,} {where} the list may not be complete.{advice}"] if partial_lists else []),
            *(["--json has the methods that were tried at each point."] if is_explained else []),
            *([f"At {failed:,} {where} the query failed."] if failed else []),
        ]

    def to_csv(self) -> str:
        """Gives the table as comma-separated text.

        >>> answer = load("hiring").sweep({"p": ["1/4", "1/2"]}, "spe --count")
        >>> answer.to_csv().split()
        ['p,count', '1/4,1', '1/2,3']
        """
        header, lines = self._grid(for_people=False)
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(
            [_as_text_cell(printable(cell)) for cell in line] for line in [header, *lines]
        )
        return text.getvalue()

    def save(self, path: str | Path) -> None:
        """Writes `.csv`, `.json`, or a plot as `.svg`, `.png` or `.pdf`, going by the extension.

        >>> answer = load("hiring").sweep({"p": ["1/4", "1/2"]}, "spe --count")
        >>> answer.save("counts.csv")
        """
        suffix = Path(path).suffix.lower()
        if suffix not in SWEEP_FILES:
            raise wrong_extension(Path(path), SWEEP_FILES)
        if suffix in (".csv", ".json"):
            content = (self.to_csv() if suffix == ".csv" else json.dumps(self.to_json()) + "\n").encode()
        else:
            content = self._plot(suffix[1:])
        write_atomically(Path(path), content)

    def _plot(self, format: str) -> bytes:
        require_matplotlib(".csv")
        from maidlang.render.sweep_plots import sweep_plot

        caveats = [caveat for caveat in self._caveats() if caveat not in self._remarks]
        return sweep_plot([(point.params, point.result) for point in self.rows], format, caveats)

    def _data_table(self) -> DataTable:
        records = [(point, record) for point in self.rows for record in _records(point)]
        answers = DataTable.of([{key: _typed(cell) for key, cell in record.items()} for _, record in records])
        rows = [
            [*map(_typed, point.params.values())]
            + [
                0 if cell is None and key.startswith("P(") and point.result else cell
                for key, cell in zip(answers.columns, row, strict=True)
            ]
            for (point, _), row in zip(records, answers.rows, strict=True)
        ]
        return DataTable([*(self.rows[0].params if self.rows else ()), *answers.columns], rows)

    def _blocks(self) -> Iterable[Element]:
        header, lines = self._grid()
        if "complete" in header and all(line[header.index("complete")] != "false" for line in lines):
            lines = [[cell for name, cell in zip(header, line, strict=True) if name != "complete"] for line in lines]
            header.remove("complete")
        kept = [
            k
            for k, name in enumerate(header)
            if k < phrases.room_for(_MOST_COLUMNS) or name in ("regret", "complete", "error")
        ]
        yield TextTable([[line[k] for k in kept] for line in lines], [header[k] for k in kept])
        if len(kept) < len(header):
            yield f"{len(header) - len(kept):,} more columns are in --csv and --json."
        yield from self._caveats()
        if self._exact_query:
            yield Hint(f"`{self._exact_query}` gives formulas, and the exact values at which the answer changes.")


def _at(answer: Callable[[Mapping[str, str]], Json], params: Mapping[str, str]) -> Point:
    try:
        return Point(params, answer(params), None)
    except MaidError as error:
        if error.code in (Code.TIME_OUT, Code.USAGE):
            raise
        methods = {} if error.methods is None else {"methods": json_value(error.methods)}
        return Point(params, None, {"code": str(error.code), "message": error.message, **methods})


def sweep(
    ranges: Mapping[str, Iterable[str]],
    answer: Callable[[Mapping[str, str]], Json],
    jobs: int,
    executor: Executor | None,
    held: str | None,
) -> Sweep:
    """`answer` must be able to cross to another process."""
    values = {name: list(given) for name, given in ranges.items()}
    if not 1 <= len(values) <= 2:
        raise QueryError(Code.USAGE, "a sweep goes across one parameter or two")
    limits.LISTED.check(math.prod(map(len, values.values())), "the sweep would have")
    grid = [dict(zip(values, point, strict=True)) for point in product(*values.values())]
    return Sweep(parallel_map(partial(_at, answer), grid, jobs, executor), held)
