"""Games that each call for one method."""

import math
import random
from fractions import Fraction

import pytest

import maidlang
from benchmarks.families import FAMILIES, Ring
from maidlang.solve import piece_methods
from tests.oracle import Oracle
from tests.random_games import random_game
from tests.support import ROOT, bimatrix, example, payoffs, plays, seeds


def three_players(first, second, third):
    return f"""
        players A, B, C
        decision X : 0..1 by A; decision Y : 0..1 by B; decision Z : 0..1 by C
        utility UA for A; utility UB for B; utility UC for C
        cpd UA, UB, UC = {first}, {second}, {third}
        profile zeros {{ cpd X, Y, Z = 0 }}"""


# Nau, Gomez Canovas and Hansen (2004): the only equilibrium involves the square root of 601.
IRRATIONAL = """
    players A, B, C
    decision X : {top, bottom} by A; decision Y : {left, right} by B; decision Z : 1..2 by C
    utility UA for A; utility UB for B; utility UC for C
    cpd UA, UB, UC given Z, X, Y {
      1, top, left => 3, 0, 2; 1, top, right => 0, 2, 0; 1, bottom, left => 0, 1, 0; 1, bottom, right => 1, 0, 0
      2, top, left => 1, 0, 0; 2, top, right => 0, 1, 0; 2, bottom, left => 0, 3, 0; 2, bottom, right => 2, 0, 3
    }"""


def test_an_irrational_equilibrium_is_close_and_not_called_exact():
    game, root = maidlang.loads(IRRATIONAL), math.sqrt(601)
    (found,) = game.spe()
    chances = [next(iter(rule.rows[0].play.values())) for rule in found.rules.values()]
    assert chances == pytest.approx([(53 - root) / 46, (root - 13) / 24, (root - 23) / 4], abs=1e-12)
    assert not found.exact and 0 < found.regret < 1e-12 and "/" not in str(found.to_json())
    verdict = game.verify("@1")
    assert (verdict.ne, verdict.thpe, verdict.exact) == (True, True, False)
    assert (
        maidlang.loads(IRRATIONAL + "\n" + game.show("@1").source).verify("equilibrium_1").regret
        <= found.regret * 1.001
    )
    # It plays every action, so it is perfect.
    assert len(game.thpe()) == 1 and not game.thpe().undecided


def test_a_rational_equilibrium_of_three_players_is_made_exact():
    # Each player is indifferent at one mixture of the next; the product keeps the game from being pairwise.
    game = maidlang.loads(three_players("X * (Y - 1234/5677) * (1 + Z)", "Y * (Z - 2/7)", "Z * (89/1001 - X)"))
    (found,) = game.ne()
    assert found.exact and [rule.rows[0].play["1"] for rule in found.rules.values()] == list(
        map(Fraction, ("89/1001", "1234/5677", "2/7"))
    )


def test_undominated_is_not_enough_for_three_players():
    # A's action 0 is the better one if both others slip, and the worse if just one does, which is far likelier.
    game = maidlang.loads(three_players("X * (Y + Z - 3 * Y * Z)", "-Y", "-Z"))
    verdict = game.verify("zeros")
    assert (verdict.spe, verdict.thpe) == (True, False)
    assert list(map(plays, game.thpe())) == [{"X": ["1"], "Y": ["0"], "Z": ["0"]}]


def test_trembles_of_unequal_orders_are_found():
    # A stays at 0 only if C slips at most about as often as B does twice over.
    game = maidlang.loads(
        three_players("X * (Z - Y * W)", "-Y", "-Z").replace("cpd X, Y, Z", "cpd X, Y, Z, W")
        + "\nplayer D; decision W : 0..1 by D; utility UD for D; cpd UD = -W"
    )
    orders = {each.decision: each.order for each in game.verify("zeros").trembles}
    assert orders["Z"] >= orders["Y"] + orders["W"]


def test_conditions_that_conflict_only_together_are_refuted():
    # Row 0 is beaten by an even mixture of the others, though by neither alone.
    game = maidlang.loads(
        bimatrix([[0, 0, 0], [0, 2, -1], [0, -1, 2]], [[1, 0, 0]] * 3) + "profile p { cpd Row, Col = 0 }"
    )
    assert (game.verify("p").ne, game.verify("p").thpe) == (True, False)


def test_a_later_mixture_that_makes_an_earlier_player_indifferent():
    game = maidlang.loads("""
        players A, B; decision Enter : bool by A; decision Fight : bool by B; utility UA for A; utility UB for B
        edge Enter -> Fight; allow Fight if Enter or not Fight
        cpd UA = if not Enter then 0 else if Fight then -2 else 1
        cpd UB = 0""")
    answer = game.spe(mixed=True)
    assert answer.complete and answer.count == 4
    assert {"false": "2/3", "true": "1/3"} in [plays(each)["Fight"][1] for each in answer]


def test_no_pure_spe_needs_backtracking():
    # The last player is indifferent, and only their second choice lets the others settle.
    game = maidlang.loads("""
        players A, B, C; decision X : bool by A; decision Y : bool by B; decision Z : bool by C
        utility UA for A; utility UB for B; utility UC for C
        cpd UA = if X == Y then 1 else 0
        cpd UB = if (X == Y) == Z then 1 else 0
        cpd UC = 0""")
    assert [plays(each)["Z"] for each in game.spe()] == [["true"]] * 2 and game.spe(count=True).count == 2


@pytest.mark.parametrize(
    "text",
    [
        "for i in 1..200 { player P[i]; decision D[i] : bool by P[i]; utility U[i] for P[i]; cpd U[i] = 0 }",
        """players A, B; chance X : 1..200; cpd X = uniform; decision D : bool by A; decision E : bool by B
           edge X -> D -> E; edge X -> E; utility U for A; utility V for B
           cpd V = if not D and E then 1 else 0; cpd U = if not D then 1 else if E then 2 else 0""",
        """player P; for t in 1..200 { decision D[t] : 0..2 by P; utility U[t] for P; chance S[t] : bool
           cpd S[t] = D[t] > 0; cpd U[t] = if S[t] then 1 else 0 }""",
    ],
    ids=["players", "contexts", "periods"],
)
def test_two_to_the_200_equilibria_are_counted_and_listed(text):
    game = maidlang.loads(text)
    listed = game.spe()
    assert game.spe(count=True).count == 2**200 and not listed.complete
    assert len({str(plays(each)) for each in listed}) == 10


@pytest.mark.parametrize(
    ("family", "size"), [("road", 12), ("chain", 1200), ("machine", 150), ("ring", 100), ("types", 12)]
)
@pytest.mark.slow
def test_the_benchmark_families_pass_their_own_checks(family, size):
    made = FAMILIES[family](size)
    (found,) = maidlang.loads(made.source).spe(one=True).to_json()["equilibria"]
    assert found["exact"] and made.is_right(found)
    first = next(iter(found["rules"].values()))["rows"][0]
    first["play"] = {"0": "1/2", "1": "1/2"}
    assert not made.is_right(found)


@seeds(12)
def test_rings_are_counted_by_elimination(seed):
    ring = Ring(30, seed)
    assert maidlang.loads(ring.source).ne(count=True).count == ring.pure_count()


@seeds(4)
def test_rings_are_solved_by_logit_alone(seed):
    ring = Ring(25, seed)
    assert ring.is_right(maidlang.loads(ring.source).ne(solver="logit").to_json()["equilibria"][0])


def test_fractions_that_would_grow_without_bound_are_rounded():
    game = maidlang.loads("""
        for i in 1..14 {
          players P[i], Q[i]; decision A[i] : 0..1 by P[i]; decision B[i] : 0..1 by Q[i]
          utility U[i] for P[i]; utility V[i] for Q[i]
          if i > 1 { edge A[i - 1], B[i - 1] -> A[i], B[i] }
          cpd U[i] = (if A[i] == B[i] then 20 else 0) + (if i < 14 then A[i + 1] * (1 + B[i + 1]) else 0) + (if i > 1 then A[i] * B[i - 1] else 0)
          cpd V[i] = (if A[i] == B[i] then 0 else 23) + (if i < 14 then B[i + 1] * (2 + A[i + 1]) else 0) + (if i > 1 then B[i] * A[i - 1] * (2 + B[i - 1]) else 0)
        }""")
    (found,) = game.spe(one=True)
    assert not found.exact and 0 < found.regret < 1e-10 and len(str(found.to_json())) < 50_000


def test_a_wrong_answer_from_a_method_is_never_shown(monkeypatch):
    monkeypatch.setattr(piece_methods, "lemke", lambda game, _: {cell: {0: 1} for cell in game.actions})
    with pytest.raises(maidlang.QueryError, match="did not pass the best-response check"):
        example("matching_pennies").ne()


def driver(exits, payoff):
    draws = "".join(f"chance X[{k}] : Move; cpd X[{k}] = sample(Rule)\n" for k in range(1, exits + 1))
    return f"player P; domain Move = 0..2; decision Rule : Move by P; utility U for P\n{draws}cpd U = {payoff}\n"


def test_an_absent_minded_rule_over_three_actions():
    (best,) = maidlang.loads(driver(3, "if X[1] == 0 and X[2] == 1 and X[3] == 2 then 27 else 0")).spe()
    assert plays(best) == {"Rule": [dict.fromkeys("012", "1/3")]} and float(best.utilities["P"]) == 1


def test_an_irrational_absent_minded_rule():
    # p - p^3 is greatest at the square root of 1/3.
    (best,) = maidlang.loads(
        driver(3, "if X[1] == 0 and X[2] + X[3] > 0 then 1 else 0") + "allow Rule if Rule < 2"
    ).spe()
    assert not best.exact and best.rules["Rule"].rows[0].play["0"] == pytest.approx(3**-0.5, abs=1e-12)


@seeds(15)
def test_an_absent_minded_optimum_beats_a_grid(seed):
    chance = random.Random(seed)
    table = {(a, b): chance.randint(0, 9) for a in range(3) for b in range(3)}
    rows = "; ".join(f"{a}, {b} => {value}" for (a, b), value in table.items())
    game = maidlang.loads(f"def f(x, y) {{ {rows} }}\n" + driver(2, "f(X[1], X[2])"))
    grid = [(i / 60, j / 60, 1 - (i + j) / 60) for i in range(61) for j in range(61 - i)]
    best = max(sum(p[a] * p[b] * value for (a, b), value in table.items()) for p in grid)
    assert best - 1e-9 <= game.spe()[0].utilities["P"] <= best + 0.02


def test_an_absent_minded_player_among_others():
    text = (
        (ROOT / "examples" / "driver.maid")
        .read_text()
        .replace("stay, exit => 4", "stay, exit => if Toll then 3 else 4")
    )
    game = maidlang.loads(
        text
        + "player Keeper; decision Toll : bool by Keeper; utility V for Keeper\ncpd V = if Toll and First == stay then 1 else 0"
    )
    (found,) = game.spe()
    assert plays(found) == {"Rule": [{"exit": "1/4", "stay": "3/4"}], "Toll": ["true"]} and payoffs(found) == (
        "9/8",
        "3/4",
    )


@pytest.mark.parametrize(("both_off", "is_perfect"), [(1, True), (2, None)])
def test_a_forgetful_player_with_too_many_rules_to_try(both_off, is_perfect):
    # With a second optimum that trembles favour, no proof may be claimed.
    game = maidlang.loads(f"""
        player P; utility U for P
        for i in 1..12 {{ decision D[i] : bool by P }}
        def pay(count) {{ 12 => 2; 0 => {both_off}; 1 => 1; _ => 0 }}
        cpd U = pay(sum(1 for i in 1..12 if D[i]))
        profile on {{ for i in 1..12 {{ cpd D[i] = true }} }}""")
    assert game.verify("on").spe and game.verify("on").thpe is is_perfect


def test_a_long_chain_of_undercutting_that_ends_in_mixing():
    game = maidlang.loads("""
        def pay(a, b) = min(a, b) + (if a < b then 2 else if a > b then -2 else 0) + (if a == 2 and b == 0 then 9 else 0)
        for i in 1..2 { player P[i]; decision D[i] : 0..80 by P[i]; utility U[i] for P[i]; cpd U[i] = pay(D[i], D[3 - i]) }""")
    (found,) = game.ne()
    assert found.exact and all(set(rule.rows[0].play) <= set("012") for rule in found.rules.values())


def test_a_decision_with_one_action_that_observes_another():
    plain = random_game(3017, decisions=5, most_profiles=10**5, spread=2)
    game, oracle = maidlang.loads(plain.source()), Oracle(plain)
    assert any(node.size == 1 and node.parents for node in oracle.game.of_kind("decision"))
    assert [oracle.is_spe(each) for each in oracle.listed(game.spe(limit=1))] == [True]
