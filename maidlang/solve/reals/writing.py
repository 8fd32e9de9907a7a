"""Writes a rule as a formula of the language, from what it plays in each situation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from maidlang.exact.numbers import FLOAT_DIGITS, decimal_text
from maidlang.exact.reals.formula import Formula
from maidlang.exact.reals.line import Curve, Line, Segment
from maidlang.exact.reals.numbers import are_one_formula, as_number, holds, horner, moved_to, sign_of, substituted
from maidlang.exact.reals.written import written
from maidlang.exact.sign_rules import Probe
from maidlang.exact.symbolic import Symbolic
from maidlang.model.values import Truth, spelling
from maidlang.solve.real_games.game import RealGame, outside_the_class
from maidlang.solve.real_games.stages import ANY_NUMBER

_RELATIONS = {-1: " < 0", 0: " == 0", 1: " > 0"}


class Split(NamedTuple):
    """A rule that depends on a real node. Each part is a cell of its line, with an action or a further split."""

    line: Line
    parts: Sequence[tuple[Segment, Any]]


def by_real_nodes(game: RealGame, nodes: Sequence[str], action: Callable[[Sequence[Any]], Any]) -> Any:
    """The action for all values of the nodes. It is None where they cannot occur."""

    def above(lower: Probe, numbers: Sequence[Any]) -> Any:
        if len(numbers) == len(nodes):
            return action(numbers)
        line = Line(lower, game.ranges[nodes[len(numbers)]], game.budget)
        parts = [
            (line.cell, part) for part in line.runs(lambda: above(line, [*numbers, line.unknown])) if part is not None
        ]
        return Split(line, parts) if parts else None

    return above(game.probe, [])


def _agree_at(line: Line, point: Any, first: Any, second: Any) -> bool:
    if isinstance(first, Split) or isinstance(second, Split):
        return False
    try:
        return are_one_formula(*(substituted(each, line.variable, point) for each in (first, second)))
    except ZeroDivisionError:
        return False


def _sign_in(cell: Segment, curve: Curve) -> int | None:
    if cell.is_point:
        return sign_of(horner(curve.terms, cell.range.low))
    return next((each.sign for each in cell.curves if each.polynomial == curve.polynomial), None)


@dataclass(frozen=True)
class RuleWriter:
    """`names` are for the symbols after the game's parameters. The decision does not see the `hidden` ones."""

    game: RealGame
    decision: str
    names: Sequence[str]
    hidden: Sequence[str] = ()
    is_exact: bool = True

    def _unseen(self, name: str) -> Exception:
        return outside_the_class(f"{self.decision} does not see {name}, on which it depends")

    def value(self, value: Any) -> Formula:
        if isinstance(value, Formula):
            return value
        if isinstance(value, str | Truth):
            return Formula.of(self._spelt(value))
        if not self.is_exact:
            return Formula.of(decimal_text(value, FLOAT_DIGITS))
        for variable, name in enumerate(self.names, start=len(self.game.probe.names) + 1):
            if name in self.hidden and holds(value, variable):
                raise self._unseen(name)
        return written(value, self.game.probe, self.names)

    def _spelt(self, value: str | Truth) -> str:
        """A value that shares its name with a node or a parameter needs quotes."""
        scope = self.game.scope
        is_taken = isinstance(value, str) and (value in scope.nodes or value in scope.constants)
        return f'"{value}"' if is_taken else spelling(value)

    def formula(self, rule: Any) -> Formula:
        if not isinstance(rule, Split):
            return self.value(rule)
        parts = self._merged(rule) if not any(cell.curves for cell, _ in rule.parts) else rule.parts
        texts = [self.formula(part) for _, part in parts]
        if len(set(texts)) == 1:
            return texts[0]
        if (name := self.names[rule.line.variable - len(self.game.probe.names) - 1]) in self.hidden:
            raise self._unseen(name)
        if any(cell.curves for cell, _ in parts):
            return self._by_one_curve(rule, texts) or _chain(
                [self._inside(name, cell, rule.line) for cell, _ in parts[:-1]], texts
            )
        ends = [cell.range for cell, _ in parts[:-1]]
        tests = [Formula.of(name, " <= " if each.has_high else " < ", self.value(each.high)) for each in ends]
        whole = _chain(tests, texts)
        short = self._in_short(name, rule.line, parts, texts) if len(parts) == 2 else None
        return whole.shown_as(short) if short else whole

    def _merged(self, rule: Split) -> list[tuple[Segment, Any]]:
        """The cells go from left to right. A point joins a neighbour whose formula fits there too."""
        merged = [rule.parts[0]]
        for cell, part in rule.parts[1:]:
            last, before = merged[-1]
            both = Segment(last.range._replace(high=cell.range.high, has_high=cell.range.has_high))
            if self.formula(before) == self.formula(part) or (
                cell.is_point and _agree_at(rule.line, cell.range.low, before, part)
            ):
                merged[-1] = both, before
            elif last.is_point and _agree_at(rule.line, last.range.low, before, part):
                merged[-1] = both, part
            else:
                merged.append((cell, part))
        return merged

    def _by_one_curve(self, rule: Split, texts: Sequence[Formula]) -> Formula | None:
        """If the sign of one polynomial says which formula holds."""
        for curve in (curve for cell, _ in rule.parts for curve in cell.curves):
            by_sign: dict[int | None, Formula] = {}
            pairs = zip((_sign_in(cell, curve) for cell, _ in rule.parts), texts, strict=True)
            if all(sign is not None and by_sign.setdefault(sign, text) == text for sign, text in pairs):
                polynomial = self.value(as_number(curve.polynomial, rule.line))
                *_, otherwise = by_sign.values()
                special = [sign for sign in (-1, 0, 1) if by_sign.get(sign, otherwise) != otherwise]
                tests = [Formula.of(polynomial, _RELATIONS[sign]) for sign in special]
                return _chain(tests, [*(by_sign[sign] for sign in special), otherwise])
        return None

    def _inside(self, name: str, cell: Segment, line: Line) -> Formula:
        low, high, has_low, has_high = cell.range
        tests = [Formula.of(name, " >= " if has_low else " > ", self.value(low))] if low is not None else []
        tests += [Formula.of(name, " <= " if has_high else " < ", self.value(high))] if high is not None else []
        tests += [
            Formula.of(self.value(as_number(each.polynomial, line)), _RELATIONS[each.sign]) for each in cell.curves
        ]
        return Formula.of(*[piece for test in tests for piece in (" and ", test)][1:])

    def _in_short(
        self, name: str, line: Line, parts: Sequence[tuple[Segment, Any]], texts: Sequence[Formula]
    ) -> Formula | None:
        """Two parts as a comparison, or as the `max` or `min` of two straight lines."""
        (cell, left), (_, right) = parts
        _, border, _, has_border = cell.range
        if isinstance(left, Truth) and isinstance(right, Truth):
            relations = (" < ", " <= ") if left is Truth.TRUE else (" >= ", " > ")
            return Formula.of(name, relations[has_border], self.value(border))
        if self.decision not in self.game.ranges or not _agree_at(line, border, left, right):
            return None
        lead = moved_to(right, line) - moved_to(left, line)
        slope = substituted(lead, line.variable, moved_to(border, line) + 1)
        rise = slope.constant if isinstance(slope, Symbolic) else slope
        if not rise or not are_one_formula(lead, rise * (line.unknown - border)):
            return None
        return Formula.of("max(" if rise > 0 else "min(", texts[0], ", ", texts[1], ")")

    def by_values(self, nodes: Sequence[str], rows: Sequence[tuple[Mapping[str, Any], Formula]]) -> Formula:
        """Each row has values of the nodes, and the formula there. Of rows with the same values, the first counts."""
        if not rows:
            return self._any_action()
        if not (nodes := [name for name in nodes if name in rows[0][0]]):
            return rows[0][1]
        node, groups = nodes[0], dict[str, list[tuple[Mapping[str, Any], Formula]]]()
        # Whether a real move is `none` must be asked before its value is used.
        for row in sorted(rows, key=lambda row: row[0][node] is ANY_NUMBER):
            groups.setdefault(self.value(row[0][node]), []).append(row)
        texts = {value: self.by_values(nodes[1:], own) for value, own in groups.items()}
        otherwise = list(texts.values())[-1]
        special = {value: text for value, text in texts.items() if text != otherwise}
        return _chain([Formula.of(node, " == ", value) for value in special], [*special.values(), otherwise])

    def _any_action(self) -> Formula:
        """For a decision that never has its turn."""
        if self.decision not in self.game.ranges:
            return self.value(self.game.actions(self.decision)[0])
        return self.value(next((end for end in self.game.ranges[self.decision][:2] if end is not None), 0))


def _chain(conditions: Sequence[Formula], results: Sequence[Formula]) -> Formula:
    pieces: list[str] = []
    for condition, result in zip(conditions, results, strict=False):
        pieces += [
            "if ",
            condition,
            " then ",
            *(["(", result, ")"] if result.startswith("if ") else [result]),
            " else ",
        ]
    return Formula.of(*pieces, results[-1])
