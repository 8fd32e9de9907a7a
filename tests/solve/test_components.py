"""The connected sets of equilibria."""

import random
from fractions import Fraction
from itertools import combinations, product

import networkx as nx

import maidlang
from maidlang.view.answers import PageQueries
from tests.oracle import Oracle
from tests.random_games import random_game
from tests.support import bimatrix, example, seeds


def solved(rows, size):
    """The one solution of a linear system whose last column is its right side, or None."""
    rows = [list(map(Fraction, row)) for row in rows]
    for k in range(size):
        place = next((number for number in range(k, size) if rows[number][k]), None)
        if place is None:
            return None
        pivot = rows.pop(place)
        rows = [[entry - row[k] / pivot[k] * each for entry, each in zip(row, pivot, strict=True)] for row in rows]
        rows.insert(k, pivot)
    return [row[-1] / row[k] for k, row in enumerate(rows)]


def vertices(table):
    """Each vertex of the best-response polytope against the table's rows, as a mixture and its best rows."""
    size, found = len(table[0]), {}
    limits = [[*(-int(j == k) for j in range(size)), 0] for k in range(size)] + [
        [*(each + 1 for each in row), 1] for row in table
    ]
    for tight in combinations(limits, size):
        point = solved(tight, size)
        levels = point and [sum(a * x for a, x in zip(row, point, strict=False)) - row[-1] for row in limits]
        if point and any(point) and max(levels) <= 0:
            found[tuple(each / sum(point) for each in point)] = {
                k for k, level in enumerate(levels[size:]) if not level
            }
    return found


def played(mixture):
    return {k for k, p in enumerate(mixture) if p}


@seeds(80)
def test_components_of_degenerate_tables_are_those_of_brute_force(seed):
    chance = random.Random(seed)
    rows, columns, top = chance.randint(2, 4), chance.randint(2, 4), chance.randint(1, 3)
    first, second = ([[chance.randint(0, top) for _ in range(columns)] for _ in range(rows)] for _ in "ab")
    pairs = product(vertices(list(zip(*second, strict=True))).items(), vertices(first).items())
    extreme = [
        (x, y) for (x, best_columns), (y, best_rows) in pairs if played(x) <= best_rows and played(y) <= best_columns
    ]
    graph = nx.Graph((("x", x), ("y", y)) for x, y in extreme)
    expected = {
        frozenset(pair for pair in extreme if ("x", pair[0]) in nodes) for nodes in nx.connected_components(graph)
    }
    answer = maidlang.loads(bimatrix(first, second)).ne(mixed=True, all=True)

    def point(number):
        sides = zip(answer[number - 1].rules.values(), (rows, columns), strict=True)
        return tuple(tuple(rule.rows[0].play.get(str(k), 0) for k in range(size)) for rule, size in sides)

    assert {frozenset(map(point, each.equilibria)) for each in answer.components} == expected


@seeds(60)
def test_a_random_point_of_each_convex_part_is_an_equilibrium(seed):
    plain, chance = random_game(seed + 51_000, players=2, decisions=2, spread=1, most_profiles=100), random.Random(seed)
    game, oracle = maidlang.loads(plain.source()), Oracle(plain)
    for ask, regret in ((game.ne, oracle.regret), (game.spe, oracle.subgame_regret)):
        answer = ask(mixed=True, all=True)
        listed = oracle.listed(answer)
        assert answer.components or len(answer) > 100
        for part in (part for component in answer.components or () for part in component.convex):
            weights = {number: chance.randint(1, 9) for number in part}
            point = {
                cell: [
                    Fraction(
                        sum(weight * listed[number - 1][cell][action] for number, weight in weights.items()),
                        sum(weights.values()),
                    )
                    for action in range(len(chances))
                ]
                for cell, chances in listed[0].items()
            }
            assert regret(point) == 0


def ranges(component):
    return {(each.decision, *each.given, each.action): (each.least, each.greatest) for each in component.ranges}


def test_entry_deterrence():
    answer = maidlang.loads(bimatrix([[0, 0], [-1, 1]], [[2, 2], [-1, 1]])).ne(mixed=True)
    threat, entry = answer.components
    assert ranges(threat)["Col", "0"] == (Fraction(1, 2), 1) and not entry.ranges
    assert answer.to_json()["components"][1]["utilities"]["A"] == {"least": "1", "greatest": "1"}


def test_kuhns_family_of_strategies():
    (only,) = example("kuhn_poker").ne(mixed=True, all=True).components
    assert ranges(only)["Open", "1", "bet"] == (0, Fraction(1, 3))
    assert ranges(only)["Call", "2", "pass", "bet", "bet"] == (Fraction(1, 3), Fraction(2, 3))


def test_both_ways_to_pool_over_breakfast():
    beer, quiche = example("beer_quiche").sequential(mixed=True).components
    assert ranges(beer)["Reply", "quiche", "duel"] == ranges(quiche)["Reply", "beer", "duel"] == (Fraction(1, 2), 1)


def test_a_list_that_is_cut_short_has_no_components():
    answer = example("kuhn_poker").ne(mixed=True, limit=1)
    assert answer.components is None and "components" not in answer.to_json()


def test_the_page_shows_the_components():
    page = PageQueries(example("beer_quiche"), None)
    shown = page.equilibria("sequential --outcomes --mixed")
    assert shown["html"].count("duel with 1/2 to 1") == 2 and len(shown["choices"]) == 2
