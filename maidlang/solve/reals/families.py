"""Equilibria of the first stage as points and continua, with the parts of one continuum joined."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import permutations
from typing import Any, NamedTuple

from maidlang.exact.reals.irrational import as_real
from maidlang.exact.reals.levels import NoClosedForm, Range
from maidlang.exact.reals.numbers import are_one_formula, parts_in, substituted
from maidlang.exact.sign_rules import Probe
from maidlang.exact.symbolic import Symbolic, quotient
from maidlang.solve.real_games.game import Move
from maidlang.solve.reals.candidates import Candidate
from maidlang.solve.reals.induction import Course


class Family(NamedTuple):
    """The course is written in symbols for the `free` actions, which go by their number among all symbols.

    A range's ends may hold earlier symbols. With no free action, a number may be an irrational `Root`.
    """

    course: Course
    free: Mapping[int, Range]


def family_of(probe: Probe, candidate: Candidate, course: Course) -> Family | None:
    """None if it has no closed form. Each action gets the same symbol in all families, so that they can be compared."""
    lines, known = candidate.lines, len(probe.names)
    if any(line.cell.curves for line in lines):
        if probe.names or not all(line.cell.is_point or line.cell.is_irrational for line in lines):
            return None
        try:
            return Family(course.converted(lambda number: as_real(number, lines)), {})
        except NoClosedForm:
            return None
    symbols = Probe([*probe.names, *(f"x{place}" for place in range(len(candidate.actions)))])
    every = symbols.ring.gens()
    images = [*every[: known + 1], *(every[known + 1 + place] for place in candidate.free)]

    def renamed(number: Any) -> Any:
        if not lines or not isinstance(number, Symbolic):
            return number
        above, below = (
            part.compose(*images, ctx=symbols.ring) for part in parts_in(lines[-1].resolved(number), lines[-1])
        )
        return quotient(above, below, symbols)

    free = {
        known + 1 + place: _with_ends(line.cell.range, renamed)
        for place, line in zip(candidate.free, lines, strict=True)
        if not line.cell.is_point
    }
    return Family(course.converted(renamed), free)


def _with_ends(within: Range, convert: Callable[[Any], Any]) -> Range:
    return within._replace(low=convert(within.low), high=convert(within.high))


def _values_in(moves: Sequence[Move]) -> list[Any]:
    return [each for move in moves for each in (move.decision, move.action, *(value for _, value in move.seen))]


def _are_alike(first: Sequence[Any], second: Sequence[Any]) -> bool:
    return len(first) == len(second) and all(map(are_one_formula, first, second))


def have_one_path(first: Family, second: Family) -> bool:
    paths = (_values_in(each.course.path) for each in (first, second))
    return _are_alike(*paths) and _have_the_same_ranges(first.free, second.free)


def _have_the_same_ranges(first: Mapping[int, Range], second: Mapping[int, Range]) -> bool:
    return first.keys() == second.keys() and all(_are_alike(first[each], second[each]) for each in first)


def _are_the_same(first: Family, second: Family) -> bool:
    numbers = ([*_values_in(each.course.moves), *each.course.payoffs.values()] for each in (first, second))
    return _have_the_same_ranges(first.free, second.free) and _are_alike(*numbers)


def _without(family: Family, symbol: int) -> Family:
    return Family(family.course, {each: within for each, within in family.free.items() if each != symbol})


def _face(family: Family, symbol: int, end: Any) -> Family | None:
    def at_the_end(number: Any) -> Any:
        return substituted(number, symbol, end)

    course, free = _without(family, symbol)
    try:
        return Family(course.converted(at_the_end), {each: _with_ends(free[each], at_the_end) for each in free})
    except ZeroDivisionError:
        return None


def included_ends(family: Family) -> Iterator[Family]:
    """Of a continuum with one free action."""
    for symbol, (low, high, has_low, has_high) in family.free.items() if len(family.free) == 1 else ():
        ends = (end for end, is_included in ((low, has_low), (high, has_high)) if is_included)
        yield from filter(None, (_face(family, symbol, end) for end in ends))


def _joined(first: Family, second: Family) -> Iterator[Family]:
    """The first, with the second as one of its ends, or as its continuation upwards."""
    for symbol, within in first.free.items():
        wider = []
        if (other := second.free.get(symbol)) is None:
            for end, is_included, key in (
                (within.low, within.has_low, "has_low"),
                (within.high, within.has_high, "has_high"),
            ):
                face = None if is_included or end is None else _face(first, symbol, end)
                wider += [within._replace(**{key: True})] if face and _are_the_same(face, second) else []
        elif within.high is not None and within.has_high != other.has_low and are_one_formula(within.high, other.low):
            is_continued = _are_the_same(_without(first, symbol), _without(second, symbol))
            wider += [within._replace(high=other.high, has_high=other.has_high)] if is_continued else []
        has_ties = first.course.has_ties or second.course.has_ties
        yield from (Family(first.course._replace(has_ties=has_ties), {**first.free, symbol: each}) for each in wider)


def joined(families: Sequence[Family]) -> list[Family]:
    families = list(families)
    while True:
        pairs = permutations(range(len(families)), 2)
        found = ((pair, whole) for pair in pairs for whole in _joined(families[pair[0]], families[pair[1]]))
        if (step := next(found, None)) is None:
            return families
        (first, second), families[first] = step
        del families[second]
