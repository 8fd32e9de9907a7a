"""The pure equilibria of a block of simultaneous moves, in all its slices at once, by array operations.

An array has an axis for the slices and one for each infoset. Each infoset marks where its action is a best response,
and the equilibria are where all the marks meet. The cost is a few passes over the joint strategies.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce

import numpy as np

from maidlang.exact.arrays import (
    Array,
    as_int64_if_exact,
    in_best_dtype,
    over_common_denominator,
    safe_for_summing,
    zeros,
)
from maidlang.model.factor import Factor
from maidlang.model.model import Rules
from maidlang.solve.forms.polynomial import PolynomialGame, Strategy, merged, pure
from maidlang.solve.induction.simultaneous import Simultaneous
from maidlang.solve.induction.solution import BlockSolution
from maidlang.solve.lazy import LazyList


def by_tables(form: Simultaneous, otherwise: Callable[[PolynomialGame], LazyList[Strategy]] | None) -> BlockSolution:
    """`otherwise` solves the pieces of a slice that has no pure equilibrium."""
    marks = _equilibria(form)
    shape, marks = marks.shape[1:], marks.reshape(len(marks), -1)
    mixtures: dict[int, Strategy] = {}
    known: dict[object, Strategy] = {}
    for number in np.flatnonzero(~marks.any(axis=1)).tolist():
        if otherwise is None:
            return BlockSolution(None)
        if (key := form.key(number)) not in known:
            found = [otherwise(piece) for piece in form.polynomial(number).pieces()]
            if not all(each.has(0) for each in found):
                return BlockSolution(None, found)
            known[key] = merged(each[0] for each in found)
        mixtures[number] = known[key]
    first = _rules(form, np.unravel_index(marks.argmax(axis=1), shape), mixtures)
    return BlockSolution(first, several=partial(_with_several, form, marks, shape))


def team_optimum_by_arrays(form: Simultaneous, terms: Sequence[Factor]) -> Rules:
    """In each slice, the joint strategy under which the sum of the terms is highest."""
    infosets = _infosets_by_setting(form)
    payoffs = safe_for_summing(as_int64_if_exact(form.sum_of(terms)), len(infosets))
    total = reduce(np.add, [_spread(form, payoffs[:, setting], axes) for setting, axes in enumerate(infosets)])
    marks = _equilibria(form)
    ranked = np.where(marks, total, total.min() - 1).reshape(len(marks), -1)
    return _rules(form, np.unravel_index(ranked.argmax(axis=1), marks.shape[1:]), {})


def _infosets_by_setting(form: Simultaneous) -> list[list[int]]:
    """For each setting of the private nodes, the infoset of each player."""
    return [
        [start + each for start, each in zip(form.first_axes, types, strict=False)] for types in form.types_in_setting
    ]


def _spread(form: Simultaneous, table: Array, axes: list[int]) -> Array:
    """A table over some infosets, ready to broadcast over all."""
    shape = [len(table), *[1] * form.first_axes[-1]]
    for axis, size in zip(axes, table.shape[1:], strict=True):
        shape[1 + axis] = size
    return table.reshape(shape)


def _equilibria(form: Simultaneous) -> Array:
    starts, infosets, spread = form.first_axes, _infosets_by_setting(form), partial(_spread, form)
    marks = np.ones((form.slices.count, *[1] * starts[-1]), dtype=bool)
    for player, (payoffs, allowed) in enumerate(zip(form.payoffs, form.allowed, strict=True)):
        payoffs = safe_for_summing(as_int64_if_exact(payoffs), len(infosets))
        for own_type, infoset in enumerate(range(starts[player], starts[player + 1])):
            worth = reduce(np.add, [spread(payoffs[:, k], axes) for k, axes in enumerate(infosets) if infoset in axes])
            is_open = spread(allowed[:, own_type], [infoset])
            if not is_open.all():
                worth = np.where(is_open, worth, worth.min() - 1)
            marks = marks & (worth == worth.max(axis=1 + infoset, keepdims=True))
    return marks


def _rules(form: Simultaneous, picks: tuple[Array, ...], mixtures: dict[int, Strategy]) -> Rules:
    """`picks` holds each infoset's action in each slice, which stands unless the slice has a mixture."""
    rules = {}
    for player, decision in enumerate(form.game.decisions):
        own, allowed = range(*form.first_axes[player : player + 2]), form.allowed[player]
        actions = np.stack([picks[infoset] for infoset in own], axis=1)
        actions[list(mixtures)] = allowed[list(mixtures)].argmax(axis=2)
        chances = {
            (number, infoset - own.start, action): p
            for number, strategy in mixtures.items()
            for infoset in own
            for action, p in strategy.get(infoset, {}).items()
        }
        weights, common = over_common_denominator(chances.values())
        table = zeros(allowed.shape, common)
        table[np.arange(allowed.shape[2]) == actions[:, :, None]] = common
        for number, own_type, _ in chances:
            table[number, own_type] = 0
        for place, weight in zip(chances, weights, strict=True):
            table[place] = weight
        places = form.places(player, form.slices)
        rules[decision] = form.game.model.from_rows(decision, in_best_dtype(table, len(places[0]))[places], common)
    return rules


def _with_several(form: Simultaneous, marks: Array, shape: tuple[int, ...]) -> list[tuple[int, LazyList[Strategy]]]:
    """Slices that were solved as one are told apart again here, since each can have its own equilibrium."""
    game, counts = form.game, marks.sum(axis=1)
    if counts.max() < 2:
        return []
    slices = game.model.feasible(form.common)
    solved_as = form.slices.find(slices.columns(form.slices.sizes), slices.count)
    numbers = np.full((slices.count, len(shape)), -1)
    for player, offset in enumerate(game.offsets[:-1]):
        slice_of, type_of = form.places(player, slices)
        numbers[slice_of, form.first_axes[player] + type_of] = offset + np.arange(len(slice_of))

    def equilibria(infosets: list[int], row: Array) -> Iterator[Strategy]:
        for place in np.flatnonzero(row):
            actions = np.unravel_index(place, shape)
            yield pure(
                {infoset: int(action) for infoset, action in zip(infosets, actions, strict=True) if infoset >= 0}
            )

    tied = np.flatnonzero(counts[solved_as] > 1)
    return [
        (max(infosets), LazyList(equilibria(infosets, marks[number]), partial(int, counts[number])))
        for infosets, number in zip(numbers[tied].tolist(), solved_as[tied].tolist(), strict=True)
    ]
