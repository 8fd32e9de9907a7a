"""`repeat`, `state` and `next`: what they compile to, and each mistake's message."""

from fractions import Fraction

import pytest

import maidlang
from maidlang.editing.formatter import formatted
from maidlang.reporting.source import Source

HEAD = "player P\ndecision D : bool by P\nutility U for P\ncpd U = if D then 1 else 0\n"
ENDLESS = HEAD + "repeat forever discount 1/2\n"
STATE = "state S : bool\ncpd S = true\nnext S = D\n"


@pytest.mark.parametrize(
    ("source", "code", "words"),
    [
        (ENDLESS + "state S : bool\ncpd S = true", "E309", "has no `next`"),
        (ENDLESS + "state S : bool\nnext S = D", "E309", "no value in the first period"),
        (ENDLESS + "state S : bool\ncpd S = D\nnext S = D", "E309", "only on other states"),
        (HEAD + "repeat 2\nstate S : bool\ncpd S = D\nnext S = D", "E309", "only on other states"),
        (ENDLESS + STATE + "edge D -> S", "E309", "nothing in its own period"),
        (ENDLESS + "next D = true", "E309", "`next` is for a state"),
        (ENDLESS + STATE + "next S = S", "E305", "two CPDs"),
        (ENDLESS + STATE + "next T = S", "E201", "unknown node `T`"),
        (ENDLESS + "state S : bool\ncpd S = true\nnext S = U > 0", "E303", "is a utility"),
        (ENDLESS + "state S : 0..2\ncpd S = 0\nnext S = S + 1", "E203", "not a value"),
        (HEAD + "repeat forever", "E308", "below 1"),
        (HEAD + "repeat forever discount 1", "E308", "below 1"),
        (HEAD + "repeat 3 discount 3/2", "E308", "between 0 and 1"),
        (HEAD + "repeat 0", "E308", "whole number from 1"),
        (HEAD + "repeat always discount 1/2", "E308", "`forever`"),
        (HEAD + STATE, "E308", "one period"),
        (HEAD + "profile p {\n" + STATE + "cpd D = S }", "E308", "one period"),
        (ENDLESS + STATE + "profile p { cpd S = true; cpd D = S }", "E309", "state of the game"),
        (ENDLESS + "state S : 0..2\ncpd S = 0\nnext S = S - 1", "E203", "`min` or `max`"),
        (ENDLESS + "state S : 0..2 = 0", "E101", "with `cpd`"),
        (ENDLESS + "profile p { cpd D = not D }", "E302", "keep it in a `state`"),
        (HEAD + "repeat 2\nchance C : bool\ncpd C[1], C[2] = true", "E308", "cannot name one"),
        (ENDLESS + "repeat 2", "E202", "twice"),
        (
            ENDLESS + "chance C : bool\ncpd C = S\nprofile p {\n" + STATE + "cpd D = S }",
            "E310",
            "memory of the profile `p`",
        ),
        (ENDLESS + "profile p {\n" + STATE + "cpd D = S }\nprofile q { cpd D = S }", "E310", "only that profile"),
        (ENDLESS + STATE + "profile p { next S = true; cpd D = S }", "E309", "state of the game"),
        (ENDLESS + STATE + "profile p {\n" + STATE + "cpd D = S }", "E202", "twice"),
        (ENDLESS + "state S : bool\ncpd S = true\nnext S = not D\nallow D if S and D", "E407", "no allowed action"),
    ],
)
def test_mistakes(source, code, words):
    with pytest.raises(maidlang.GameError) as caught:
        maidlang.loads(source)
    first = caught.value.diagnostics[0]
    assert first.code == code and words in str(first)


def test_the_new_words_stay_names():
    game = maidlang.loads("""param discount = 1/2
players repeat, state
chance next : {repeat, forever}
decision state : bool by repeat
utility U for repeat
cpd next = {forever: discount,
  repeat: 1 - discount}
cpd U given next {
  repeat => 4
  forever => if state then 2 else 0
}""")
    assert game.spe()[0].utilities["repeat"] == 3
    endless = maidlang.loads(ENDLESS + "state state, next : bool\ncpd state, next = true\nnext state, next = next, D")
    assert endless.show().repeat.states == 4


def test_the_formatter_lays_out_the_new_statements():
    messy = "repeat   forever  discount 9 / 10\nstate S:bool\nnext S given D{true=>S\nfalse=>false}\n"
    tidy = "repeat forever discount 9/10\nstate S : bool\nnext S given D {\n  true  => S\n  false => false\n}\n"
    assert formatted(Source.of(messy)) == tidy


def test_only_states_that_can_be_reached_are_built():
    ring = (
        "for i in 1..40 { state S[i] : bool; cpd S[i] = i == 1; next S[i] = if D then S[(i - 2) % 40 + 1] else S[i] }"
    )
    game = maidlang.loads(ENDLESS + ring)
    assert game.show().repeat.states == 40 and game.mpe()[0].utilities["P"] == 2


def test_a_formula_need_hold_only_in_states_that_can_be_reached():
    source = ENDLESS + "state S : -2..4\ncpd S = 1\nnext S = if D then floor(sqrt(S)) else min(S + {}, 4)"
    assert maidlang.loads(source.format(1)).show().repeat.states == 4
    with pytest.raises(maidlang.GameError, match="E410"):
        maidlang.loads(source.replace("min(S + {}, 4)", "max(S - 1, -2)"))


def test_too_many_states_are_refused():
    many = "for i in 1..60 { state S[i] : bool; cpd S[i] = false; next S[i] = if D then uniform else S[i] }"
    with pytest.raises(maidlang.LimitError, match="MAID_MAX_STATES"):
        maidlang.loads(ENDLESS + many)
    game = maidlang.loads(ENDLESS + f"profile p {{\n{many}\ncpd D = true }}")
    assert game.mpe()[0].utilities == {"P": 2}
    with pytest.raises(maidlang.LimitError, match="memory of `p`"):
        game.utility("p")


def test_a_profile_may_give_the_rule_of_one_period():
    game = maidlang.loads(HEAD + "repeat 2 discount 1/2\nprofile p { cpd D[1] = false; cpd D[2] = not D[1] }")
    assert game.utility("p").utilities == {"P": Fraction(1, 2)}


@pytest.mark.parametrize(("periods", "payoff"), [("2", Fraction(3, 2)), ("forever", 2)])
def test_a_memory_may_read_another_players_turn(periods, payoff):
    game = maidlang.loads(f"""{HEAD}repeat {periods} discount 1/2; player Q; decision E : bool by Q when D
        profile p {{ state M : bool; cpd M = true; next M = E_turn; cpd D, E = M }}""")
    assert game.utility("p").utilities["P"] == payoff


@pytest.mark.parametrize(("periods", "query"), [("3", "spe"), ("forever", "mpe")])
def test_next_need_not_cover_forbidden_actions(periods, query):
    source = f"""repeat {periods} discount 9/10; player P; state Cake : 0..2; decision Eat : 0..2 by P
        allow Eat if Eat <= Cake; utility U for P; cpd U = Eat * (4 - Eat); cpd Cake = 2; next Cake = Cake - Eat"""
    assert getattr(maidlang.loads(source), query)()[0].utilities["P"] == 3 + Fraction(27, 10)
    with pytest.raises(maidlang.GameError, match="`-1` is not a value"):
        maidlang.loads(source.replace("<= Cake", "<= Cake + 1"))


def test_a_random_memory_needs_an_endless_game():
    profile = "profile p { state M : bool; cpd M = true; next M = uniform; cpd D = M }"
    assert maidlang.loads(ENDLESS + profile).utility("p").utilities["P"] == Fraction(3, 2)
    with pytest.raises(maidlang.QueryError, match="random"):
        maidlang.loads(HEAD + "repeat 2\n" + profile).utility("p")


def test_the_period_is_the_last_index_and_wide_formulas_are_written_with_it(tmp_path, thresholds):
    thresholds(contexts_in_a_whole_table=1, nodes_worth_splitting=2)
    source = """param n = 3
param periods = 1
repeat periods discount 1/2
player P
state Total : 0..n
cpd Total = 0
for i in 1..n { decision D[i] : 0..1 by P when Total < n }
next Total = sum(1 for i in 1..n if D[i] == 1)
utility U for P
cpd U = Total + sum(i for i in 1..n if D[i] == 1)
profile all { state Odd : bool; cpd Odd = true; next Odd = not Odd; for i in 1..n { cpd D[i] = if Odd then 1 else 0 } }"""
    game = maidlang.loads(source, {"periods": 3})
    assert "D[3,2]" in [node.name for node in game.show().nodes]
    assert game.utility("all").utilities["P"] == 6 + Fraction(3, 2) + Fraction(6, 4)
    again = maidlang.load(game.export(tmp_path / "out.maid").path)
    assert again.utility("all").utilities == game.utility("all").utilities
    assert again.utility("uniform").utilities == game.utility("uniform").utilities


def test_only_the_draws_of_a_sampled_decision_become_public():
    source = """player P; decision D : 0..1 by P; chance A, B : 0..1; cpd A, B = sample(D)
utility U for P; cpd U = A * (1 - B); repeat {} discount 1/2"""
    assert maidlang.loads(source.format(2)).show("D[2]").parents == ["A[1]", "B[1]"]
    assert maidlang.loads(source.format("forever")).utility("uniform").utilities["P"] == Fraction(1, 2)
    with pytest.raises(maidlang.QueryError, match="cannot be used together"):
        maidlang.loads(source.format("forever")).mpe()


def test_an_action_is_needed_only_in_states_that_can_be_reached():
    assert maidlang.loads(ENDLESS + STATE + "allow D if S and D").show().repeat.states == 1
