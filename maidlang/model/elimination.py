"""Variable elimination: sums of products of tables.

Dense tables are eliminated in whichever order keeps them smallest. Sparse ones are taken in the order given, parents
first, so that each product lists only combinations that can occur together.
"""

import heapq
import math
import random
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import Any, Protocol, TypeAlias, TypeVar

from maidlang.model.contexts import check_cells
from maidlang.model.factor import ONE, Factor
from maidlang.model.simplifying import simplified
from maidlang.reporting.errors import LimitError
from maidlang.runtime import budgets, limits
from maidlang.runtime.budgets import StepBudget

_NOT_WORTH_ORDERING = 200  # cells
_WIDEST_DENSE = 2_000_000
_WORTH_A_SECOND_ORDER = 20_000  # cells for each variable
_MOST_REORDERED = 1000  # variables
_MOST_RETRIED, _FURTHER_ORDERS = 300, 4
_HOPELESS = 10**6  # times the limit
_BITS_IN_A_WORD = 55
_FEW_FACTORS, _MANY_ROWS = 12, 4096

Order: TypeAlias = list[tuple[str, set[str]]]  # each variable to eliminate, with its neighbours at that time


class Scoped(Protocol):
    @property
    def scope(self) -> tuple[str, ...]: ...


Table = TypeVar("Table")
Variable = TypeVar("Variable")
ScopedTable = TypeVar("ScopedTable", bound=Scoped)


def product(factors: Iterable[Factor]) -> Factor:
    first, *rest = sorted(factors, key=lambda factor: factor.cells.size) or [ONE]
    for factor in _linked_first(first, rest) if len(rest) > _FEW_FACTORS else rest:
        first = first * factor
    return first


def _linked_first(first: Factor, rest: Sequence[Factor]) -> Iterator[Factor]:
    """Each next table adds the fewest nodes, so that its zeros can thin the product out before that has grown."""
    met, waiting = set(first.scope), list(rest)
    if len(waiting) > _MOST_REORDERED or len(met.union(*(each.scope for each in rest))) <= _FEW_FACTORS:
        yield from waiting
        return
    while waiting:
        new_nodes = [(met.isdisjoint(each.scope), len(set(each.scope) - met)) for each in waiting]
        factor = waiting.pop(new_nodes.index(min(new_nodes)))
        met.update(factor.scope)
        yield factor


def elimination_order(
    scopes: Iterable[Collection[Any]], sizes: Mapping[Any, int], keep: Collection[Any] = ()
) -> Iterator[tuple[Any, set[Any]]]:
    """Each variable to eliminate, with its neighbours at that time: greedily, the smallest table first."""
    neighbours: dict[Any, set[Any]] = {}
    for scope in scopes:
        for variable in scope:
            neighbours.setdefault(variable, set()).update(scope)
    rank = {variable: index for index, variable in enumerate(neighbours)}

    def cost(variable: Any) -> int:
        around = neighbours[variable]
        return math.prod(map(sizes.__getitem__, around)) if len(around) < 64 else len(around) << 64

    costs = {variable: cost(variable) for variable in neighbours if variable not in keep}
    heap = [(size, rank[variable], variable) for variable, size in costs.items()]
    heapq.heapify(heap)
    while heap:
        size, _, variable = heapq.heappop(heap)
        if costs.get(variable) != size:
            continue
        del costs[variable]
        around = neighbours.pop(variable) - {variable}
        for other in around:
            neighbours[other].discard(variable)
            neighbours[other] |= around
            if other in costs:
                costs[other] = cost(other)
                heapq.heappush(heap, (costs[other], rank[other], other))
        yield variable, around


def cells_over(names: Iterable[str], sizes: Mapping[str, int]) -> int:
    return math.prod(map(sizes.__getitem__, names))


def work_in(order: Order, sizes: Mapping[str, int]) -> int:
    """The cells in all the products."""
    return sum(sizes[variable] * cells_over(around, sizes) for variable, around in order)


def _by_least_fill(
    scopes: Iterable[Collection[str]], keep: Collection[str], weights: Mapping[str, float] | None = None
) -> Order:
    """Greedily, the variable whose neighbours lack the fewest links among themselves, or the lightest."""
    neighbours: dict[str, set[str]] = {}
    for scope in scopes:
        for variable in scope:
            neighbours.setdefault(variable, set()).update(scope)

    def fill(variable: str) -> float:
        around = neighbours[variable]
        if weights is None:
            return sum(len(around - neighbours[other]) for other in around)
        return math.fsum(weights[one] * weights[other] for one in around for other in around - neighbours[one])

    fills, order = {variable: fill(variable) for variable in neighbours if variable not in keep}, []
    while fills:
        variable = min(fills, key=fills.__getitem__)
        del fills[variable]
        around = neighbours.pop(variable) - {variable}
        for other in around:
            neighbours[other] = (neighbours[other] | around) - {variable}
        fills |= {other: fill(other) for other in fills.keys() & set().union(*map(neighbours.__getitem__, around))}
        order.append((variable, around))
    return order


def cheapest_order(scopes: Sequence[Collection[str]], sizes: Mapping[str, int], keep: Collection[str] = ()) -> Order:
    """A second rule of thumb is tried where the first leaves much work."""
    order = list(elimination_order(scopes, sizes, keep))
    if work_in(order, sizes) <= _WORTH_A_SECOND_ORDER * len(order) or len(order) > _MOST_REORDERED:
        return order
    return min(order, _by_least_fill(scopes, keep), key=lambda each: work_in(each, sizes))


def widest_in(order: Order, sizes: Mapping[str, int]) -> int:
    """The cells of the largest product."""
    return max((sizes[variable] * cells_over(around, sizes) for variable, around in order), default=1)


def feasible_order(scopes: Sequence[Collection[str]], sizes: Mapping[str, int], keep: Collection[str] = ()) -> Order:
    """Where the cheapest order would be refused, more are tried: by weighted fill, with some noise in the weights."""
    best = cheapest_order(scopes, sizes, keep)
    most = limits.CELLS.value
    if len(best) > _MOST_RETRIED or not most < widest_in(best, sizes) < _HOPELESS * most:
        return best
    for attempt in range(_FURTHER_ORDERS):
        noise = random.Random(attempt)
        weights = {name: sizes[name] * noise.uniform(1, 1 + attempt) for name in sorted(sizes)}
        best = min(best, _by_least_fill(scopes, keep, weights), key=lambda order: widest_in(order, sizes))
        if widest_in(best, sizes) <= most:
            break
    return best


def eliminate(
    tables: Iterable[Table],
    order: Sequence[Variable],
    scope_of: Callable[[Table], Collection[Variable]],
    combine: Callable[[Variable, list[Table]], Table],
) -> list[Table]:
    """Bucket elimination (Dechter, 1999). It gives the tables that are left, which mention none of the variables.

    Each table waits in the bucket of its first variable. `combine` makes one table without that variable from a bucket.
    """
    turn = {variable: index for index, variable in enumerate(order)}
    buckets: list[list[Table]] = [[] for _ in range(len(order) + 1)]

    def file(table: Table) -> None:
        buckets[min([turn.get(name, len(order)) for name in scope_of(table)], default=-1)].append(table)

    for table in tables:
        file(table)
    for variable, bucket in zip(order, buckets, strict=False):
        file(combine(variable, bucket))
        bucket.clear()
    return buckets[-1]


def buckets_summed(
    tables: Iterable[ScopedTable],
    order: Sequence[str],
    summed: Callable[[Sequence[ScopedTable], Collection[str]], ScopedTable],
) -> ScopedTable:
    """`summed` multiplies some tables and sums some variables out."""
    left = eliminate(tables, order, attrgetter("scope"), lambda variable, bucket: summed(bucket, (variable,)))
    return summed(left, ())


def contract(factors: Sequence[Factor], keep: Collection[str] = (), budget: StepBudget | None = None) -> Factor:
    """The product of the factors, summed over every node but those to keep. The budget pays for dense work first."""
    if any(factor.listed for factor in factors):
        return _with_many_zeros(factors, keep)
    sizes = {name: size for factor in factors for name, size in zip(factor.scope, factor.cells.shape, strict=True)}
    if len(sizes) < 10 and math.prod(sizes.values()) <= _NOT_WORTH_ORDERING:
        return product(factors).summed(sizes.keys() - keep)
    order = cheapest_order([factor.scope for factor in factors], sizes, keep)
    if budget:
        budget.spend(steps_for(work_in(order, sizes), factors))
    if widest_in(order, sizes) <= _WIDEST_DENSE:
        return _in_buckets(factors, order)
    try:
        if sum(factor.has_zeros for factor in factors) > len(factors) // 2:
            return _with_many_zeros(factors, keep)
        for variable, around in order:
            check_cells(sorted({variable, *around}), cells_over({variable, *around}, sizes))
    except LimitError:
        if (total := _as_a_last_resort(simplified(factors, keep), keep)) is None:
            raise
        return total
    return _in_buckets(factors, order)


def _as_a_last_resort(factors: Sequence[Factor], keep: Collection[str]) -> Factor | None:
    sizes = {name: size for factor in factors for name, size in factor.sizes.items()}
    order = feasible_order([factor.scope for factor in factors], sizes, keep)
    is_quick = steps_for(work_in(order, sizes), factors) <= budgets.WIDE_INFERENCE
    return _in_buckets(factors, order) if is_quick and widest_in(order, sizes) <= limits.CELLS.value else None


def _in_buckets(factors: Sequence[Factor], order: Order) -> Factor:
    return buckets_summed(factors, [name for name, _ in order], lambda bucket, away: product(bucket).summed(away))


def _free_nodes_at_once(factors: Sequence[Factor], keep: Collection[str]) -> dict[str, int]:
    """The largest set of nodes that the given order holds together, and whose values no zero ties to each other."""
    last = {name: index for index, factor in enumerate(factors) for name in factor.scope}
    met: set[str] = set()
    free: dict[str, int] = {}
    widest, most = dict(free), 1
    for index, factor in enumerate(factors):
        new = {name: size for name, size in factor.sizes.items() if name not in met}
        met.update(new)
        if not factor.has_zeros:
            free |= new
        elif not new:
            free = {name: size for name, size in free.items() if name not in factor.scope}
        if (cells := math.prod(free.values())) > most:
            widest, most = dict(free), cells
        for name in factor.scope:
            if last[name] == index and name not in keep:
                free.pop(name, None)
    return widest


def _in_step(factors: Sequence[Factor], free: Collection[str]) -> list[Factor]:
    """Each table that reads a free node comes right after that node, even if it also reads one that comes later.

    So all the running totals over the free nodes advance together, and each free node can be summed out at once.
    """
    sources: dict[str, set[int]] = {name: {place} for place, name in enumerate(free)}
    places = []
    for factor in factors:
        read = [sources[name] for name in factor.scope if name in sources]
        above = set[int]().union(*read)
        read_directly = [place for each in read if len(each) == 1 for place in each]
        places.append(max(read_directly or above, default=-1))
        sources |= {name: above for name in factor.scope if name not in sources}
    return [factors[number] for number in sorted(range(len(factors)), key=places.__getitem__)]


def _with_many_zeros(factors: Sequence[Factor], keep: Collection[str]) -> Factor:
    """In the order given, unless that is sure to be wide, as when two running totals read the same nodes in turn."""
    free = _free_nodes_at_once(factors, keep) if len(factors) > _FEW_FACTORS else {}
    if (rows := math.prod(free.values())) > _MANY_ROWS:
        sizes = {name: size for factor in factors for name, size in factor.sizes.items()}
        order = cheapest_order([factor.scope for factor in factors], sizes, keep)
        if max((cells_over(around, sizes) for _, around in order), default=1) <= min(100 * rows, limits.CELLS.value):
            return _in_buckets(factors, order)
        in_step = _in_step(factors, free)
        if math.prod(_free_nodes_at_once(in_step, keep).values()) <= _MANY_ROWS:
            return _in_the_order_given(in_step, keep)
        check_cells(free, rows)
    return _in_the_order_given(factors, keep)


def steps_for(cells: int, factors: Iterable[Factor]) -> int:
    """For so many exact products of these tables' cells. Long numbers cost more, and machine words far less."""
    bits = sum(factor.denominator.bit_length() - 1 for factor in factors)
    return cells // 100 if bits < _BITS_IN_A_WORD else cells * (bits + 1000) // 15_000


def _in_the_order_given(factors: Sequence[Factor], keep: Collection[str]) -> Factor:
    last = {name: index for index, factor in enumerate(factors) for name in factor.scope}
    result = None
    for index, factor in enumerate(factors):
        result = factor if result is None else result * factor
        result = result.summed([name for name in result.scope if last[name] == index and name not in keep])
    return result or ONE
